"""Which column a name stands for. A heading is taken only where no other could be meant."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations

from sfea.tables.units import KNOWN, UNITS, fold, split_unit

LATERAL = {"lateral", "horizontal", "horiz", "hor", "shear", "lat"}
_HARMLESS = LATERAL | {"top", "applied", "actuator", "total", "net", "wall", "measured", "base"}
# With one of these words, a force or a displacement is not that of the lateral curve.
_ELSEWHERE = {
    *("vertical", "vert", "ver", "axial", "normal", "gravity", "dead", "compression", "n"),
    *("precompression", "uplift", "slip", "sliding", "diagonal", "out", "oop", "transverse"),
    *("command", "cmd", "setpoint", "target", "error", "rate", "break", "peak", "max", "maximum"),
    *("min", "minimum", "yield", "ultimate", "step", "stage", "cycle", "cumulative", "residual"),
}
_ELSEWHERE_IN_MM = {
    *("base", "bottom", "footing", "foundation", "mid", "middle", "crack", "opening"),
    *("settlement", "width", "height", "length", "thickness"),
}
_OF_THE_RIG = {"actuator", "jack", "ram", "cylinder", "piston", "cell", "loadcell", "lc"}
_SCALED = re.compile(r"(?:(?<![a-z])x|[*/\u00d7])\s*(?:10+|0?[.,]0*1)", re.IGNORECASE)


@dataclass(frozen=True)
class TableOptions:
    """Options that tell sfea how to read a table that is ambiguous.

    Most tables need no options. If sfea cannot tell which column, unit, decimal mark or sheet you
    mean, its error message names the option to give. See docs/reference/tables.md.

    Args:
        columns: Which column of the file contains each quantity. A key is the name that sfea uses
            for the quantity. A value is the heading in the file, or the number of the column,
            counted from 1. Examples are `{"force": "Load cell 2"}` and `{"force": "3"}`.
        units: The unit of the numbers in each column, as in `{"force": "N"}`. The keys are the same
            names as in `columns`. A unit given here replaces a unit given in the file.
        decimal: The decimal mark of the numbers: "." or ",". By default, sfea detects it.
        sheet: The name of the sheet to read, if the file is a workbook.

    Examples:
        >>> import sfea
        >>> from pathlib import Path
        >>> rows = ["0,0", "1,60000", "2,90000", "4,100000", "8,70000"]  # no headings, no units
        >>> _ = Path("logger.csv").write_text("\\n".join(rows))
        >>> options = sfea.TableOptions(
        ...     columns={"displacement": "1", "force": "2"},
        ...     units={"displacement": "mm", "force": "N"},
        ... )
        >>> sfea.read_curve("logger.csv", options).envelope
        <Envelope: pull 100 kN>
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class Column:
    """A channel of a record has `keywords`; any other column goes by its whole name."""

    name: str
    unit: str = ""  # a key of UNITS, "" for a plain number, or "text"
    aliases: tuple[str, ...] = ()
    required: bool = True
    keywords: tuple[str, ...] = ()  # words that say what it is
    hints: tuple[str, ...] = ()  # words that could also head another channel
    qualifiers: tuple[str, ...] = ()  # patterns of the words that may stand beside a whole name


@dataclass(frozen=True)
class Heading:
    text: str
    words: tuple[str, ...]
    units: tuple[str, ...]  # its own, and that of the row of units

    @classmethod
    def of(cls, text: str, unit_below: str = "") -> "Heading":
        name, unit = split_unit(text)
        return cls(" ".join(text.split()), words(name), tuple(filter(None, (unit, unit_below))))

    def measures(self, column: Column) -> bool:
        return any(unit in UNITS.get(column.unit, ()) for unit in self.units)


def words(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W_]+", fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text))))


def first_spelling() -> Callable[[str], str]:
    """A function that spells each name as it first met it: "PIER" and "pier" are one series."""
    met: dict[tuple[str, ...], str] = {}
    return lambda name: met.setdefault(words(name), name)


def chosen_number(column: Column, options: TableOptions) -> int | None:
    """The place, from 0, that the user gave for this column."""
    chosen = str(options.columns.get(column.name, ""))
    return int(chosen) - 1 if chosen.isdecimal() and len(chosen) < 9 else None


def candidates(column: Column, headings: Sequence[Heading], options: TableOptions) -> list[int]:
    """The places that could be this column. With more than one, the user must choose."""
    if (place := chosen_number(column, options)) is not None:
        return [place] if 0 <= place < len(headings) else []
    if (chosen := options.columns.get(column.name)) is not None:
        whole = [i for i, h in enumerate(headings) if words(h.text) == words(chosen)]
        return whole or [i for i, h in enumerate(headings) if h.words == words(chosen)]
    if column.keywords:
        return _channel(column, headings)
    named = [i for i, h in enumerate(headings) if _is(h, column.name)]
    others = [i for i, h in enumerate(headings) if any(_is(h, a) for a in column.aliases)]
    if column.qualifiers:  # beside "Sa", "Mean Sa" is a rival
        others = sorted({*others, *(i for i, h in enumerate(headings) if _is_qualified(h, column))})
    # Of "stress [MPa]" and "stress [%]", only one can be meant.
    fitting = ([i for i in matches if headings[i].measures(column)] for matches in (named, others))
    return next(filter(None, fitting), named or others)


def _is(heading: Heading, name: str) -> bool:
    return "".join(heading.words) == name.replace("_", "")


def _is_qualified(heading: Heading, column: Column) -> bool:
    """One of its names, with only harmless words before and after it."""
    has = heading.words[:12]
    names = {name.replace("_", "") for name in (column.name, *column.aliases)}
    harmless = [
        any(re.fullmatch(each, word) for each in column.qualifiers) for word in heading.words
    ]
    return any(
        "".join(has[start:end]) in names and all(harmless[:start] + harmless[end:])
        for start, end in combinations(range(len(has) + 1), 2)
    )


def _channel(column: Column, headings: Sequence[Heading]) -> list[int]:
    elsewhere = _ELSEWHERE | (_ELSEWHERE_IN_MM if column.unit == "mm" else set())
    if _all_axial(headings):
        elsewhere = elsewhere - {"axial"}
    words_at = {
        place: {word.rstrip("0123456789") for word in heading.words}
        for place, heading in enumerate(headings)
        if not (set(heading.words) & elsewhere or _SCALED.search(heading.text))
    }
    names = {*column.keywords, *column.hints}
    named = [
        place
        for place, has in words_at.items()
        if has & names or any(_is(headings[place], alias) for alias in column.aliases)
    ]
    fitting = [place for place in words_at if headings[place].measures(column)]
    rivals = fitting if set(fitting) & set(named) else named and sorted({*named, *fitting})
    # Beside "Lateral force", a bare "Load" or "V" is something else. "Load cell" may not be.
    placed = LATERAL | {"top"}
    if any(_is_explicit(words_at[place], names, placed) for place in rivals):
        telling = {*column.keywords, *placed, *_OF_THE_RIG}
        return [place for place in rivals if words_at[place] & telling]
    return rivals


def _is_explicit(has: set[str], names: set[str], placed: set[str]) -> bool:
    """It says what was measured and where, and that was not the actuator's own gauge."""
    return bool(has & names and has & placed) and has <= (names | _HARMLESS) - _OF_THE_RIG


def _all_axial(headings: Sequence[Heading]) -> bool:
    """A testing machine calls its own axis axial, whichever way the actuator points."""
    spatial = [h for h in headings if set(h.units) & (KNOWN - UNITS["%"].keys())]
    return len(spatial) > 1 and all("axial" in heading.words for heading in spatial)
