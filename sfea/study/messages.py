"""All that is wrong with a study, each fault in a line that starts with its key."""

import difflib
from collections.abc import Mapping
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

MOST_SHOWN = 20


def explain(error: ValidationError, model: type[BaseModel]) -> str:
    errors, known = error.errors(), known_keys(model)
    # A misspelt key also shows as a missing one; the misspelling is the cause.
    unknown = [e for e in errors if e["type"] == "extra_forbidden"][:MOST_SHOWN]
    meant = {_nearest(e["loc"], known) for e in unknown}
    shown = [e for e in errors if e["type"] != "missing" or _plain(e["loc"]) not in meant]
    # Likewise a list with a bad item also shows as too short.
    with_bad_items = {e["loc"][:-1] for e in errors}
    shown = [e for e in shown if e["type"] != "too_short" or e["loc"] not in with_bad_items]
    faults = list(dict.fromkeys(line for e in shown[:MOST_SHOWN] for line in _lines(e, known)))
    if len(faults) == 1:
        return faults[0]
    more = [f"and {len(shown) - MOST_SHOWN} more."] if len(shown) > MOST_SHOWN else []
    return "\n  ".join([f"{len(faults)} faults:", *faults, *more])


def known_keys(annotation: Any, prefix: str = "") -> list[str]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [
            key
            for name, field in annotation.model_fields.items()
            for key in (prefix + name, *known_keys(field.annotation, f"{prefix}{name}."))
        ]
    return [key for inner in get_args(annotation) for key in known_keys(inner, prefix)]


def _plain(location: tuple[Any, ...]) -> str:
    return ".".join(part for part in location if isinstance(part, str) and part[:1] != "<")


def _nearest(location: tuple[Any, ...], known: list[str]) -> str:
    misplaced = [key for key in known if key.endswith(f".{location[-1]}")]
    return difflib.get_close_matches(_plain(location)[:100], misplaced or known, n=1, cutoff=0)[0]


def _lines(error: Mapping[str, Any], known: list[str]) -> list[str]:
    parts = [part for part in error["loc"] if not str(part).startswith("<")]
    key = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in parts).lstrip(".")
    match error["type"]:
        case "extra_forbidden":
            return [f"{key:.100}: unknown key. Did you mean {_nearest(error['loc'], known)}?"]
        case "missing":
            return [f"{key}: is required.{_remedy(key)}"]
        case "value_error":
            return [_with_key(key, line) for line in str(error["ctx"]["error"]).split("\n")]
        case "model_type":
            return [f"{key}: must be a table of keys, not {error['input']!r:.60}."]
    wanted = error["msg"].replace("Input should", "must").replace("tuple", "list")
    return [f"{key}: {wanted}, not {error['input']!r:.60}."]


def _remedy(missing: str) -> str:
    if missing in ("unit", "joint"):
        return " Or give [masonry], which fills it."
    if missing == "rig.precompression":
        return " Or give axial_load_kN."
    switches_off = missing.endswith("strength") and not missing.startswith("masonry")
    return " Use inf to switch this failure off." if switches_off else ""


def _with_key(key: str, message: str) -> str:
    names_its_key = message.split(" ", 1)[0].endswith(":")
    return f"{key}.{message}".lstrip(".") if names_its_key else f"{key}: {message}".lstrip(": ")
