"""Dotted keys, as in "rig.precompression": changing them, and naming each fault by its key."""

import copy
import difflib
import re
from collections.abc import Mapping, Sequence
from typing import Any, get_args

import numpy as np
from pydantic import BaseModel, ValidationError

from sfea.base.errors import InputError, log

Tables = dict[str, Any]
LISTS = ("floors", "zones", "loads", "ties")  # of tables

# Setting one of these keys drops the keys of its table that it stands in for.
REPLACES = {
    "joint.mortar_modulus": ("normal_stiffness", "shear_stiffness"),
    "joint.normal_stiffness": ("mortar_modulus",),
    "joint.shear_stiffness": ("mortar_modulus",),
    "joint.tensile_strength": ("flexural_bond_strength",),
    "joint.flexural_bond_strength": ("tensile_strength",),
    "joint.residual_friction": ("residual_friction_ratio",),
    "joint.residual_friction_ratio": ("residual_friction",),
    "rig.precompression": ("axial_load_kN",),
    "rig.axial_load_kN": ("precompression",),
    "protocol.amplitudes": ("drifts_pct", "monotonic", "both_ways", "history"),
    "protocol.drifts_pct": ("amplitudes", "monotonic", "both_ways", "history"),
    "protocol.monotonic": ("amplitudes", "drifts_pct", "cycles", "history"),
    "protocol.history": ("amplitudes", "drifts_pct", "cycles", "monotonic", "both_ways"),
}

# Values that suit one size or material, and the keys whose change leaves them behind.
_SIZE = ("wall.length", "wall.height", "wall.thickness")
_FOLLOWS = {
    "rig.load_height": ("wall.height",),
    "rig.control_level": ("wall.height",),
    "wall.courses": ("wall.height", "unit.height", "masonry.unit_height"),
    "wall.overlap": ("unit.length", "masonry.unit_length"),
    "wall.openings": ("wall.length", "wall.height"),
    "protocol.amplitudes": ("wall.height",),
    "protocol.history": ("wall.height",),
    "rig.rotational_stiffness": _SIZE,
    "rig.lateral_stiffness": _SIZE,
    "rig.vertical_stiffness": _SIZE,
    "unit.crack_stiffness": ("unit.elastic_modulus", "unit.length"),
    "joint.residual_friction": ("joint.friction",),
}
# By the end of a key's name. The first that fits holds.
_UNITS = {
    "N mm/rad": ("rotational_stiffness",),
    "N/mm": ("energy", "vertical_stiffness", "lateral_stiffness"),
    "N/mm3": ("stiffness",),
    "": ("with_cohesion",),
    "MPa": ("strength", "cohesion", "modulus", "stress", "stress_limit", "precompression"),
    "mm": (
        *("length", "height", "thickness", "overlap", "displacement", "slip", "slope"),
        *("amplitudes", "monotonic", "history", "openings", "depth", "width", "level", "diameter"),
        "top_edge",
    ),
    "1/mm": ("dilatancy_decay",),
    "kg/m3": ("density",),
    "kN": ("_kN",),
    "%": ("_pct",),
    "rad": ("play",),
}
MOST_SHOWN = 20


def apply_changes(tables: Mapping[str, Any], changes: Mapping[str, Any]) -> Tables:
    changed = copy.deepcopy(dict(tables))
    for dotted, value in changes.items():
        *parents, key = dotted.split(".")
        table = changed
        for parent in parents:
            table = _inner(table, parent, dotted)
            if not isinstance(table, dict):
                raise InputError(
                    f"{dotted}: {parent} is a single value, and has no keys inside it. Set "
                    f"{parent} as a whole."
                )
        if key.endswith("]"):  # a whole entry of a list, as "loads[0]"
            _inner(table, key, dotted)
            key, place = key[:-1].split("[")
            entries = [*table[key]]
            entries[int(place) : int(place) + 1] = [] if value is None else [value]
            value = entries
        if value is None and (key in table or dotted in LISTS):
            table.pop(key, None)
            continue
        for replaced in REPLACES.get(dotted, ()) if value is not None else ():
            if f"{parents[0]}.{replaced}" not in changes:
                table.pop(replaced, None)
        if isinstance(value, BaseModel):
            value = value.model_dump()
        is_array = isinstance(value, np.generic | np.ndarray)
        table[key] = (
            value.tolist() if is_array else copy.deepcopy(value)
        )  # a later key may reach in
    if isinstance(origins := changed.get("origins"), list | tuple):
        # A value that is set is the user's from now on, even if the rule gave the same.
        keys = [key.split(".")[:2] for key in changes]
        changed["origins"] = [
            entry
            for entry in origins
            if not isinstance(entry, dict) or str(entry.get("key")).split(".") not in keys
        ]
    return changed


def _inner(table: Tables, name: str, dotted: str) -> Any:
    """The table of that name, or an entry of a list of them, as in "ties[0]"."""
    if not (entry := re.fullmatch(r"(\w+)\[(\d{1,3})\]", name)):
        if "]" in name:
            raise InputError(
                f"{dotted}: to name an entry of a list, write its number in brackets, as in "
                "ties[0]."
            )
        if isinstance(table.get(name), list | tuple) and name in (*LISTS, "openings"):
            raise InputError(
                f"{dotted}: {name} is a list. Say which entry you mean, as in {name}[0]."
            )
        return table.setdefault(name, {})
    entries = table.get(entry[1])
    if not isinstance(entries, list | tuple) or int(entry[2]) >= len(entries):
        raise InputError(
            f"{dotted}: the study has no {name}. The entries of a list are counted from 0."
        )
    return entries[int(entry[2])]


def warn_of_stranded(before: Mapping[str, Any], changes: Mapping[str, Any]) -> None:
    """Name the values of `before` which these changes leave behind."""

    def old(dotted: str) -> Any:
        table = before.get(dotted.split(".")[0])
        return table.get(dotted.split(".")[1]) if isinstance(table, Mapping) else None

    records = before.get("origins")
    refilled = {r.get("key") for r in records or () if isinstance(r, Mapping) and r.get("basis")}
    moved = {key for key, value in changes.items() if "." in key and old(key) not in (None, value)}
    left = [
        key
        for key, causes in _FOLLOWS.items()
        if moved & set(causes) and key not in {*changes, *refilled}
        if old(key) not in (None, 0, float("inf"), [], ())
        if not (key.startswith("protocol") and any(k.startswith("protocol.") for k in changes))
    ]
    if not left:
        return
    causes = sorted(moved & {cause for key in left for cause in _FOLLOWS[key]})
    kept = (key + (f" = {old(key):g}" if isinstance(old(key), int | float) else "") for key in left)
    message = "%s changed, but %s did not. Check that the unchanged values still suit the wall."
    log.warning(message, ", ".join(causes), ", ".join(kept))


def unit_of_key(dotted: str) -> str:
    """Empty for a ratio, a count or a word."""
    name = dotted.removesuffix(".mean").rsplit(".", 1)[-1]
    return next((unit for unit, endings in _UNITS.items() if name.endswith(endings)), "")


def flatten(tables: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in tables.items():
        flat |= (
            flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return flat


def explain(error: ValidationError, model: type[BaseModel], more: Sequence[str] = ()) -> str:
    """`more` are keys that the model takes without knowing them."""
    errors, known = error.errors(), [*known_keys(model), *more]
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
    misplaced = [key for key in known if f".{key}".endswith(f".{location[-1]}")]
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
        return " Alternatively, give a survey in [masonry], and sfea fills in this table."
    if missing == "rig":
        return ' For a wall with floors, write [rig] with top = "free" and pattern = "uniform".'
    if missing == "rig.precompression":
        return " Alternatively, give axial_load_kN."
    switches_off = missing.endswith("strength") and not missing.startswith("masonry")
    return " Use inf if this kind of failure must never occur." if switches_off else ""


def _with_key(key: str, message: str) -> str:
    names_its_key = message.split(" ", 1)[0].endswith(":")
    return f"{key}.{message}".lstrip(".") if names_its_key else f"{key}: {message}".lstrip(": ")
