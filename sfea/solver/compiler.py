"""How kernels are compiled and cached."""

import hashlib
import pickle
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from llvmlite import binding
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

from sfea.base.errors import log

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any  # one element of a NumPy record array, whose fields kernels reach by name


def _cache_folder() -> Path | None:
    """The first place that can be written to; None if there is none, and every run compiles.

    Numba checks only a kernel's own file, so after an upgrade it would keep stale copies of what
    that kernel calls. And unlike processors that share a home would race for one index. A folder
    for each state of the sources, and each processor, rules out both.
    """
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    processor = f"{binding.get_host_cpu_name()} {numba.core.codegen.get_host_cpu_features()}"
    name = hashlib.sha256(sources + processor.encode()).hexdigest()[:16]
    for place in (numba.config.CACHE_DIR, platformdirs.user_cache_dir("sfea")):
        with suppress(OSError):
            if place:
                Path(place, name).mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=Path(place, name)).close()
                return Path(place, name)
    log.warning(
        "sfea cannot write to any cache folder, so it must compile the solver again in every run. "
        "Set the environment variable NUMBA_CACHE_DIR to a folder that you can write to."
    )
    return None


_CACHE = _cache_folder()

OPTIONS = {
    # Not plain fastmath: that assumes no inf, and inf switches a failure mechanism off.
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,  # no kernel is passed as a value
    "_nrt": False,  # kernels allocate nothing, so they need no reference counts
}


def kernel(function: Function) -> Function:
    return cast(Function, _Kernel(function, inline=False))


def inline_kernel(function: Function) -> Function:
    """For the small functions of the innermost loop, where a call costs more than the work."""
    return cast(Function, _Kernel(function, inline=True))


def either_way(function: Function) -> Function:
    """Compiled into a kernel that calls it, and plain Python where SciPy's solver is in use."""
    return cast(Function, register_jitable(**OPTIONS)(function))


class _MendingCache(FunctionCache):
    """A file cut short, by a kill or a full disk, is compiled again like one that is missing."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):  # it then compiles once more
            super().save_overload(signature, compiled)


class _Kernel:
    """Python and other kernels each call a copy of their own, which is compiled on first use.

    Most kernels are called only by others. Such a copy needs no code to unpack Python's objects,
    which for a wall's many arrays takes longer to compile than the kernel itself.
    """

    def __init__(self, function: Callable[..., Any], inline: bool) -> None:
        update_wrapper(self, function)
        self._inner = numba.njit(forceinline=inline, no_cpython_wrapper=True, **OPTIONS)(function)
        self._numba_type_ = numba.typeof(self._inner)

    @cached_property
    def _outer(self) -> Any:
        # Without the GIL, a cluster worker can still answer its scheduler.
        compiled = numba.njit(nogil=True, **OPTIONS)(self._inner.py_func)
        if _CACHE:
            theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_CACHE)
            try:
                compiled._cache = _MendingCache(compiled.py_func)
            finally:
                numba.config.CACHE_DIR = theirs
        return compiled

    def __call__(self, *arguments: Any) -> Any:
        return self._outer(*arguments)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._outer, name)
