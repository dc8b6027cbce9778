"""The units that a heading or a row of units may give."""

import re
import unicodedata
from collections.abc import Iterable

from sfea.base.constants import G
from sfea.base.errors import InputError, option

_KGF, _LBF = 9.80665e-3, 4.4482216e-3  # kN
_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
_PER_S2 = ("/s2", "/sec2", "/s/s", "/sec/sec", "s-2", " s-2", ".s-2", "\u00b7s-2")
_YEAR = ("years", "year", "yr", "yrs", "y", "a", "anni")

# For each unit that sfea works in, the size of the others. "ton" could be any of three.
UNITS = {
    "mm": {"mm": 1.0, "cm": 10.0, "m": 1e3, "\u03bcm": 1e-3, "um": 1e-3, "ft": 304.8}
    | dict.fromkeys(("in", "in.", "inch", "inches"), 25.4),
    "kN": {"kn": 1.0, "n": 1e-3, "dan": 1e-2, "mn": 1e3, "kgf": _KGF, "kg": _KGF}
    | dict.fromkeys(("tf", "t", "tonf", "tonne", "tonnes", "tonnef"), 1e3 * _KGF)
    | dict.fromkeys(("lbf", "lb", "lbs"), _LBF)
    | dict.fromkeys(("kip", "kips", "klbf"), 1e3 * _LBF),
    "MPa": {"mpa": 1.0, "n/mm2": 1.0, "kpa": 1e-3, "kn/m2": 1e-3, "pa": 1e-6, "gpa": 1e3}
    | {"psi": 6.894757e-3, "ksi": 6.894757, "kgf/cm2": 10 * _KGF, "kg/cm2": 10 * _KGF},
    "kN/mm": {"kn/mm": 1.0, "n/mm": 1e-3, "kn/m": 1e-3, "mn/m": 1.0, "kn/cm": 0.1},
    "s": dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0) | {"ms": 1e-3},
    "g": {"g": 1.0, "%g": 0.01, "gal": 0.01 / G}
    | {length + per: size / G for per in _PER_S2 for length, size in _METRES.items()}
    | {"g's": 1.0, "% g": 0.01, "g/10": 0.1, "gals": 0.01 / G},
    "years": dict.fromkeys(_YEAR, 1.0),
    "1/year": {f"{per}{year}": 1.0 for per in ("1/", "/", "per ") for year in _YEAR[1:]}
    | {f"{year}-1": 1.0 for year in _YEAR},
    "%": {"%": 1.0, "pct": 1.0, "percent": 1.0, "\u2030": 0.1}
    | {"rad": 100.0, "mrad": 0.1, "mm/mm": 100.0},
}
# A site's tables are in these unless they say otherwise. No other table is recognised by them.
ASSUMED = ("s", "g", "years", "1/year")
KNOWN = {unit for ours, sizes in UNITS.items() if ours not in ASSUMED for unit in sizes}
OF_SITES = {unit for ours in ASSUMED for unit in UNITS[ours]}
MOST_LISTED = 8
_BRACKETED = re.compile(r"(.*?)[\[(]([^\[\]()]*)[\])]")
# Tools that re-case headings turn "force_kN" into "Force K N", which must not read as newtons.
_SPLIT_PREFIX = re.compile(r"(?<![a-z])([km])[ _.-](n|pa)(?=$|[/)\]])", re.IGNORECASE)
_PER = re.compile(r"[ _.-]per[ _.-]|(?<=N)Per(?=M)", re.IGNORECASE)
# A bare "t", "ft" or "s" after a name is more often a subscript than a unit.
_LONGER = {unit for unit in (*UNITS["s"], *UNITS["g"]) if len(unit) > 2 or unit == "%g"}
_SUFFIXES = "|".join(map(re.escape, sorted(KNOWN - {"t", "ft"} | _LONGER)))
_SUFFIXED = re.compile(rf"(.+?)(?:\s+in\s+|[\s_/,.-]+)({_SUFFIXES})", re.IGNORECASE)
_CAMEL = re.compile(r"(.+?[a-z])(Mm|KN|Kn|MPa|Mpa|Pct|K[Nn]/Mm)")
# In "Se(T)", "Sa (5 %)" and "Period (T)" the brackets hold no unit.
_NO_UNIT = re.compile(r"t|tn|tr|sa|se|pga|5 ?%.*")
_CHANNEL = re.compile(r"\s+CH ?= ?\d+$")  # as catman ends its headings
LONGEST_HEADING = 200


class WrongColumnError(InputError):
    """The table lacks a column, or has it in a unit of another kind of quantity."""


def fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().replace("^", "").strip()


def unit_of(cell: str) -> str:
    """A unit as `UNITS` spells it; empty for none."""
    bare = cell.strip().strip("[]() ")
    return (
        "millinewton" if bare == "mN" else "" if bare == "-" else fold(bare).replace("\u2212", "-")
    )


def split_unit(heading: str) -> tuple[str, str]:
    """A heading without its unit, and that unit if it gives one."""
    text = unicodedata.normalize("NFKC", heading[:LONGEST_HEADING]).replace("^", "").strip()
    text = _SPLIT_PREFIX.sub(r"\1\2", _PER.sub("/", _CHANNEL.sub("", text)))
    match = _BRACKETED.fullmatch(text) or _SUFFIXED.fullmatch(text) or _CAMEL.fullmatch(text)
    return (match[1], unit_of(match[2])) if match else (text, "")


def units_among(stated: Iterable[str], ours: str) -> set[str]:
    return {unit for unit in stated if unit and not (ours in ASSUMED and _NO_UNIT.fullmatch(unit))}


def conversion(name: str, ours: str, stated: Iterable[str]) -> tuple[str, float]:
    """The file's unit for this column, and the factor from it to ours."""
    given = units_among(stated, ours)
    if ours not in UNITS:
        return ("%", 0.01) if given & {"%", "pct", "percent"} else ("", 1.0)
    sizes = UNITS[ours]
    if ours in ASSUMED and not given:
        return ours, 1.0
    listed = [_spelt(unit) for unit in sizes if unit.isascii()]
    known = ", ".join(listed[:MOST_LISTED] if ours in ASSUMED else listed)
    remedy = (
        f"Give the unit of its numbers with {option('units', {name: 'UNIT'})}. UNIT can be: "
        f"{known}."
    )
    if not given:
        raise InputError(f"the {name} column has no unit. {remedy}")
    if unknown := given - sizes.keys():
        # No option is offered: naming another unit would not convert the numbers.
        raise (WrongColumnError if unknown <= KNOWN else InputError)(
            f"the {name} column is in {min(unknown)!r:.40}, which sfea cannot convert. Convert its "
            f"numbers to one of these units, and write that unit in the heading: {known}."
        )
    if len({sizes[unit] for unit in given}) > 1:
        raise InputError(f"the {name} column has two different units, {sorted(given)}. {remedy}")
    return _spelt(min(given)), sizes[min(given)]


def _spelt(unit: str) -> str:
    proper = ("N", "daN", "kN", "MN", "Pa", "kPa", "MPa", "GPa")
    spelling = {name.casefold(): name for name in proper}
    return "/".join(spelling.get(part, part) for part in unit.split("/"))
