"""The units that a heading or a row of units may give."""

import re
import unicodedata
from collections.abc import Iterable

from sfea.errors import InputError, option

_KGF, _LBF = 9.80665e-3, 4.4482216e-3  # kN

# For each unit that sfea works in, the size of the others. "ton" could be any of three.
UNITS = {
    "mm": {"mm": 1.0, "cm": 10.0, "m": 1e3, "\u03bcm": 1e-3, "um": 1e-3, "ft": 304.8}
    | dict.fromkeys(("in", "in.", "inch", "inches"), 25.4),
    "kN": {"kn": 1.0, "n": 1e-3, "dan": 1e-2, "mn": 1e3, "kgf": _KGF, "kg": _KGF}
    | dict.fromkeys(("tf", "t", "tonne", "tonnes"), 1e3 * _KGF)
    | dict.fromkeys(("lbf", "lb", "lbs"), _LBF)
    | dict.fromkeys(("kip", "kips", "klbf"), 1e3 * _LBF),
    "MPa": {"mpa": 1.0, "n/mm2": 1.0, "kpa": 1e-3, "kn/m2": 1e-3, "pa": 1e-6, "gpa": 1e3}
    | {"psi": 6.894757e-3, "ksi": 6.894757, "kgf/cm2": 10 * _KGF, "kg/cm2": 10 * _KGF},
    "kN/mm": {"kn/mm": 1.0, "n/mm": 1e-3, "kn/m": 1e-3, "mn/m": 1.0, "kn/cm": 0.1},
    "s": {"s": 1.0, "sec": 1.0},
    "g": {"g": 1.0, "m/s2": 1 / 9.81, "cm/s2": 1 / 981},
    "%": {"%": 1.0, "pct": 1.0, "percent": 1.0, "\u2030": 0.1}
    | {"rad": 100.0, "mrad": 0.1, "mm/mm": 100.0},
}
# A site's tables are in these unless they say otherwise. No other table is recognised by them.
_OF_SITES = ("s", "g")
KNOWN = {unit for ours, sizes in UNITS.items() if ours not in _OF_SITES for unit in sizes}
_BRACKETED = re.compile(r"(.*?)[\[(]([^\[\]()]*)[\])]")
# Tools that re-case headings turn "force_kN" into "Force K N", which must not read as newtons.
_SPLIT_PREFIX = re.compile(r"(?<![a-z])([km])[ _.-](n|pa)(?=$|[/)\]])", re.IGNORECASE)
_PER = re.compile(r"[ _.-]per[ _.-]|(?<=N)Per(?=M)", re.IGNORECASE)
# A bare "t" or "ft" after a name is more often a subscript than a unit.
_SUFFIXES = "|".join(map(re.escape, sorted(KNOWN - {"t", "ft"})))
_SUFFIXED = re.compile(rf"(.+?)(?:\s+in\s+|[\s_/,.-]+)({_SUFFIXES})", re.IGNORECASE)
_CAMEL = re.compile(r"(.+?[a-z])(Mm|KN|Kn|MPa|Mpa|Pct|K[Nn]/Mm)")
_CHANNEL = re.compile(r"\s+CH ?= ?\d+$")  # as catman ends its headings
LONGEST_HEADING = 200


class WrongColumnError(InputError):
    """The table lacks a column, or has it in a unit of another kind of quantity."""


def fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().replace("^", "").strip()


def unit_of(cell: str) -> str:
    """A unit as `UNITS` spells it; empty for none."""
    bare = cell.strip().strip("[]() ")
    return "millinewton" if bare == "mN" else "" if bare == "-" else fold(bare)


def split_unit(heading: str) -> tuple[str, str]:
    """A heading without its unit, and that unit if it gives one."""
    text = unicodedata.normalize("NFKC", heading[:LONGEST_HEADING]).replace("^", "").strip()
    text = _SPLIT_PREFIX.sub(r"\1\2", _PER.sub("/", _CHANNEL.sub("", text)))
    match = _BRACKETED.fullmatch(text) or _SUFFIXED.fullmatch(text) or _CAMEL.fullmatch(text)
    return (match[1], unit_of(match[2])) if match else (text, "")


def conversion(name: str, ours: str, stated: Iterable[str]) -> tuple[str, float]:
    """The file's unit for this column, and the factor from it to ours."""
    given = set(stated) - {""}
    if ours not in UNITS:
        return ("%", 0.01) if given & {"%", "pct", "percent"} else ("", 1.0)
    sizes = UNITS[ours]
    if ours in _OF_SITES and not given:
        return ours, 1.0
    known = ", ".join(_spelt(unit) for unit in sizes if unit.isascii())
    remedy = (
        f"Say which its numbers are in, with {option('units', {name: 'UNIT'})}. Known: {known}."
    )
    if not given:
        raise InputError(f"the {name} column has no unit. {remedy}")
    if unknown := given - sizes.keys():
        # No option is offered: naming another unit would not convert the numbers.
        raise (WrongColumnError if unknown <= KNOWN else InputError)(
            f"the {name} column is in {min(unknown)!r:.40}, which sfea cannot convert. "
            f"Convert its numbers and its heading to one of: {known}."
        )
    if len({sizes[unit] for unit in given}) > 1:
        raise InputError(f"the {name} column has two units, {sorted(given)}. {remedy}")
    return _spelt(min(given)), sizes[min(given)]


def _spelt(unit: str) -> str:
    proper = ("N", "daN", "kN", "MN", "Pa", "kPa", "MPa", "GPa")
    spelling = {name.casefold(): name for name in proper}
    return "/".join(spelling.get(part, part) for part in unit.split("/"))
