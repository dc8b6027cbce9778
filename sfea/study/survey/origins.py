"""Where each value of a surveyed study came from.

Each record repeats its value. While all still agree with the study, it is taken as it stands, so a
stored study outlives a change of the rule. Once one differs, that value is the user's, and the
rule fills the others afresh.
"""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

from pydantic import BaseModel

from sfea.study.keys import Tables
from sfea.study.quantity import Section

Kind = Literal["given", "source", "fitted", "assumed"]
TABLES = (
    *("wall", "masonry", "unit", "joint", "base_joint", "top_joint", "correlation", "rig"),
    *("lintel", "beam", "footing", "protocol", "mesh", "solver"),
)
# What the rule reads of the lists of tables.
READ_IN_LISTS = {
    "floors.load_kN": ("load_kN",),
    "loads.load_kN": ("load_kN",),
    "zones.thickness": ("x", "y", "width", "height", "thickness"),
}
# The defaults that the published model has. All others are assumptions of ours.
_PUBLISHED = {
    "joint.shear_fracture_energy",
    "joint.shear_fracture_energy_slope",
    "joint.dilatancy_stress_limit",
    "joint.dilatancy_decay",
    "joint.cap_shear_factor",
    "correlation.bond_along_course",
    "correlation.bond_with_cohesion",
}


class Origin(Section):
    key: str
    value: str
    origin: Kind
    basis: str = ""  # how sfea arrived at it; empty where the user wrote this very key


def describe(value: Any) -> str:
    """A value as text, alike before and after it has been through a file."""
    if isinstance(value, BaseModel):
        value = value.model_dump()
    if isinstance(value, Mapping):
        shown = {k: v for k, v in value.items() if (k, v) != ("wall_cov", 0)}
        return ", ".join(f"{key} {describe(shown[key])}" for key in sorted(shown, key=_order))
    if isinstance(value, list | tuple):
        if value and all(isinstance(each, list | tuple) for each in value):
            return ", ".join(f"({', '.join(map(describe, point))})" for point in value)
        return "; ".join(map(describe, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, int | float) else str(value)


def _order(key: str) -> tuple[bool, str]:
    return key != "mean", key


def values(tables: Tables) -> Iterator[tuple[str, Any]]:
    """The values that have an origin, by dotted key. A file's place is not one of them."""
    for name in TABLES:
        if isinstance(table := tables.get(name), Mapping):
            for key, value in table.items():
                derived = key == "precompression" and table.get("axial_load_kN") is not None
                if value is not None and not derived and (name, key) != ("mesh", "file"):
                    yield f"{name}.{key}", value
    for dotted, keys in READ_IN_LISTS.items():
        if (entries := tables.get(dotted.split(".")[0])) and isinstance(entries, list | tuple):
            each = (dict(entry) for entry in entries if isinstance(entry, Mapping | BaseModel))
            yield dotted, [entry.get(key) for entry in each for key in keys]


def _records(tables: Tables) -> dict[str, Origin]:
    records = tables.get("origins") or ()
    if not isinstance(records, list | tuple):
        raise ValueError("origins: only sfea may write this key. Remove it from the file.")
    return {record.key: record for record in map(Origin.model_validate, records)}


def intact(tables: Tables) -> bool:
    recorded = {key: record.value for key, record in _records(tables).items()}
    return bool(recorded) and recorded == {key: describe(value) for key, value in values(tables)}


def given_part(tables: Tables) -> Tables:
    """The tables without their origins, and without whatever sfea itself filled in."""
    records = _records(tables)
    given = {
        name: dict(table) if name in TABLES and isinstance(table, Mapping | BaseModel) else table
        for name, table in tables.items()
        if name not in ("origins", "survey_edition")
    }
    for dotted, value in values(tables):
        record = records.get(dotted)
        if record and record.basis and record.value == describe(value):
            name, key = dotted.split(".")
            del given[name][key]
    return given


def with_defaults(tables: Tables, known: list[Origin]) -> list[Origin]:
    """A record for every value of a complete study, in its order."""
    by_key, records = {record.key: record for record in known}, []
    for key, value in values(tables):
        default = Origin(key=key, value="", origin="assumed", basis="the default")
        if key in _PUBLISHED:
            default = Origin(key=key, value="", origin="source", basis="Gooch et al. (2024)")
        records.append(by_key.get(key, default).model_copy(update={"value": describe(value)}))
    return records
