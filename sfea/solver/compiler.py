"""How kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any  # one element of a NumPy record array, whose fields kernels reach by name

# Numba checks only a kernel's own file, so after an upgrade it would keep stale copies of what
# that kernel calls. A cache folder for each state of the sources rules this out.
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
_CACHE = Path(
    numba.config.CACHE_DIR or platformdirs.user_cache_dir("sfea"),
    hashlib.sha256(_SOURCES).hexdigest()[:16],
)

OPTIONS = {
    # Not plain fastmath: that assumes no inf, and inf switches a failure mechanism off.
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
    "error_model": "numpy",
    "_nrt": False,  # kernels allocate nothing, so they need no reference counts
}


def kernel(function: Function) -> Function:
    return _compile(function, inline=False)


def inline_kernel(function: Function) -> Function:
    """For the small functions of the innermost loop, where a call costs more than the work."""
    return _compile(function, inline=True)


def _compile(function: Function, inline: bool) -> Function:
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_CACHE)
    try:
        # Without the GIL, a cluster worker can still answer its scheduler.
        return cast(
            Function, numba.njit(cache=True, nogil=True, forceinline=inline, **OPTIONS)(function)
        )
    finally:
        numba.config.CACHE_DIR = theirs
