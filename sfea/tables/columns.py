"""Finding columns by name, and the units that their headers give."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from sfea.errors import InputError

# For each unit that sfea works in, the size of the others.
UNITS = {
    "mm": {"mm": 1.0, "cm": 10.0, "m": 1e3, "in": 25.4},
    "kN": {"kn": 1.0, "n": 1e-3, "dan": 1e-2, "mn": 1e3, "kip": 4.4482216, "lbf": 4.4482216e-3},
    "MPa": {"mpa": 1.0, "n/mm2": 1.0, "kpa": 1e-3, "pa": 1e-6, "gpa": 1e3, "psi": 6.894757e-3},
}
_KNOWN = "|".join(unit for units in UNITS.values() for unit in units)
_BRACKETED = re.compile(r"(.*?)[\[(]([^\])]*)[\])]")
# Tools that re-case headings turn "force_kN" into "Force K N", which must not read as newtons.
_SPLIT_PREFIX = re.compile(r"(?<![a-z])([km])[ _.-](n|pa)$", re.IGNORECASE)
_SUFFIXED = re.compile(rf"(.+?)(?:\s+in\s+|[\s_/,-]+)({_KNOWN})", re.IGNORECASE)


@dataclass(frozen=True)
class TableOptions:
    """What settles an ambiguous table. The same names are flags of every command that reads one.

    `columns` maps sfea's name for a column to the file's heading, or to its number from 1.
    `units` maps that name to a unit, such as "N". `decimal` is "." or ",".
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class Column:
    name: str
    unit: str = ""  # a key of UNITS, "" for a plain number, or "text"
    aliases: tuple[str, ...] = ()
    required: bool = True
    keywords: tuple[str, ...] = ()  # failing a whole name, a heading with one of these words


def fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().replace("^", "").strip()


def words(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text))))


def split_heading(heading: str) -> tuple[tuple[str, ...], str]:
    """The words of a heading, and its unit if it gives one."""
    text = unicodedata.normalize("NFKC", heading).replace("^", "").strip()
    text = _SPLIT_PREFIX.sub(r"\1\2", text)
    match = _BRACKETED.fullmatch(text) or _SUFFIXED.fullmatch(text)
    return (words(match[1]), fold(match[2])) if match else (words(text), "")


def candidates(column: Column, headings: Sequence[str], options: TableOptions) -> list[int]:
    """The places in this row that could be the column's heading."""
    if (chosen := options.columns.get(column.name)) is not None:
        if chosen.isdigit():
            return [int(chosen) - 1] if 0 < int(chosen) <= len(headings) else []
        wanted = words(chosen)
        return [i for i, h in enumerate(headings) if wanted in (words(h), split_heading(h)[0])]
    names = [split_heading(heading)[0] for heading in headings]
    for alias in (column.name, *column.aliases):
        if exact := [i for i, name in enumerate(names) if "".join(name) == "".join(words(alias))]:
            # Of "stress [MPa]" and "stress [%]", only one can be meant.
            fitting = [
                i for i in exact if split_heading(headings[i])[1] in UNITS.get(column.unit, ())
            ]
            return fitting or exact
    return [
        i
        for i, name in enumerate(names)
        if set(name) & set(column.keywords) and not set(name) & {"vertical", "axial", "normal"}
    ]


def unit_size(column: Column, stated: Sequence[str], options: TableOptions) -> float:
    """The factor from the file's unit to ours, given what its header and row of units say."""
    if column.unit not in UNITS:
        if any(fold(unit).strip("[]()") == "%" for unit in stated):
            return 0.01
        return 1.0
    sizes = UNITS[column.unit]
    if column.name in options.units:
        stated = [options.units[column.name]]
    given = {fold(unit).strip("[]() ") for unit in stated} - {"", "-"}
    remedy = (
        f"Settle it with --column-unit {column.name}={column.unit}, or one of: {', '.join(sizes)}."
    )
    if not given:
        raise InputError(f"the {column.name} column has no unit. {remedy}")
    if unknown := given - sizes.keys():
        raise InputError(
            f"the {column.name} column is in {min(unknown)!r}, an unknown unit. {remedy}"
        )
    if len({sizes[unit] for unit in given}) > 1:
        raise InputError(f"the {column.name} column has two units, {sorted(given)}. {remedy}")
    return sizes[given.pop()]
