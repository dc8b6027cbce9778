"""The exceptions that sfea raises on purpose, the names in their messages, and input checks."""

import logging
import math
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from importlib import import_module
from typing import Any

log = logging.getLogger("sfea")  # for warnings, and for how files were read
_OF_TABLES = ("columns", "units", "decimal", "sheet")


class SfeaError(Exception):
    """The base class of the errors that sfea raises on purpose.

    The message explains the problem. Catch this class to catch both `InputError` and
    `MissingLibraryError`.
    """


class InputError(SfeaError, ValueError):
    """The error that sfea raises when an input is not valid.

    The message names the file, and the key or row, and says how to correct the input. An
    `InputError` is also a `ValueError`.
    """


class MissingLibraryError(SfeaError):
    """The error that sfea raises when a system library or an optional package is not installed.

    The message says how to install the library or package.
    """


def _as_argument(name: str, value: Any) -> str:
    def code(each: Any) -> str:
        if isinstance(each, Mapping):
            return "{" + ", ".join(f"{code(k)}: {code(v)}" for k, v in each.items()) + "}"
        return f'"{each}"' if isinstance(each, str) and not each.isupper() else str(each)

    if value is None:
        return f"TableOptions.{name}" if name in _OF_TABLES else f"`{name}`"
    return f"TableOptions({name}={code(value)})" if name in _OF_TABLES else f"{name}={code(value)}"


SPELLING: ContextVar[Callable[[str, Any], str]] = ContextVar("spelling", default=_as_argument)


def option(name: str, value: Any = None) -> str:
    """An argument of the library, as its caller writes it. The commands put their flag instead.

    A `value` in capitals stands for one that the caller must choose.
    """
    return SPELLING.get()(name, value)


def expect(name: str, value: Any, kinds: type | tuple[type, ...], wanted: str) -> None:
    """Refuse the wrong kind of object, such as a campaign in place of one of its walls."""
    if not isinstance(value, kinds):
        raise InputError(f"{name}: must be {wanted}, not a {type(value).__name__}.")


def optional(package: str) -> Any:
    try:
        return import_module(package)
    except ImportError:
        raise MissingLibraryError(
            f"this feature needs {package}, which could not be imported. Install it with: pip "
            f"install {package}"
        ) from None


def positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise InputError(f"{name}: must be a positive number, not {value}.")


def between(low: float, high: float, unit: str = "", /, **values: float) -> None:
    for name, value in values.items():
        if not low <= value <= high:
            allowed = f"{low:g} to {high:g} {unit}".strip()
            raise InputError(f"{name}: must be from {allowed}, not {value}.")


def one_of(*choices: str, **values: str) -> None:
    for name, value in values.items():
        if value not in choices:
            raise InputError(f"{name}: choose {' or '.join(choices)}, not {value!r}.")
