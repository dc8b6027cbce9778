"""What a row's labels say: when it was read, whose it is, and whether it is only a statistic."""

import math
import re
from contextlib import suppress
from datetime import date

import numpy as np

from sfea.base.errors import InputError
from sfea.tables import numbers
from sfea.tables.columns import Heading, words
from sfea.tables.layout import Layout, cell
from sfea.tables.workbook import Spanned, Stored

_TIME = {"time", "timestamp", "datetime", "zeit", "tempo", "temps", "tiempo"}
_TIME_UNITS = {"s", "sec", "secs", "seconds", "ms", "min", "h"}
_STEP = {"step", "index", "scan", "increment", "frame"}
_CASE = {
    *("case", "loadcase", "pattern", "combo", "combination", "analysis", "model", "run"),
    *("specimen", "sample", "wall", "test", "series", "curve", "realisation", "lastfall"),
}
_OF_TIME = _TIME | _TIME_UNITS | {"t", "elapsed", "running", "total", "test", "date", "stamp"}
_OF_LABEL = {"load", "output", "id", "no", "nr", "num", "number", "name", "label"}
_STAMP = re.compile(r"(?:(\d{4}-\d\d-\d\d)[ T])?(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?")
DAY = 86_400  # s
_STATISTICS = {
    *("total", "totals", "sum", "mean", "average", "avg", "median", "min", "max", "minimum"),
    *("maximum", "std", "stdev", "stddev", "sd", "deviation", "dev", "cov", "cv", "variation"),
    *("variance", "characteristic", "design", "count", "range", "fractile", "quantile"),
    *("percentile", "mittelwert", "summe", "moyenne", "media"),
}
_FILLERS = {"standard", "st", "coefficient", "coeff", "of", "value", "values", "strength", "all"}
CODE = 3  # letters; a longer label is a word


class Markers:
    """`places` has the column of the "clock", a time or a step, and those that name a case."""

    def __init__(self, layout: Layout, decimal: str) -> None:
        self._decimal = decimal
        self._codes: dict[str, float] = {}
        self._latest = math.nan  # the last time of day
        spare = {p: h for p, h in enumerate(layout.headings) if p not in layout.places.values()}
        clocks = [p for p, h in spare.items() if _is_time(h)]
        clocks += [p for p, h in spare.items() if _is_label(h, _STEP)]
        cases = [p for p, h in spare.items() if _is_label(h, _CASE)]
        by_marker = {"clock": clocks[:1], **{f"case {p}": [p] for p in cases}}
        self.places = {name: at[0] for name, at in by_marker.items() if at and layout.is_record}

    def value(self, name: str, text: str) -> float:
        """A number for any cell, or NaN: these columns never stop a table from being read."""
        with suppress(ValueError):
            return numbers.to_number(text, "." if isinstance(text, Stored) else self._decimal)
        if name != "clock":
            return self._codes.setdefault(text.strip().casefold(), -0.5 - len(self._codes))
        with suppress(ValueError):
            return self._seconds(text)
        return math.nan

    def _seconds(self, text: str) -> float:
        if not (stamp := _STAMP.search(text)):
            raise ValueError(text)
        seconds = 3600 * int(stamp[2]) + 60 * int(stamp[3])
        within_day = seconds + float((stamp[4] or "0").replace(",", "."))
        if stamp[1]:
            return DAY * date.fromisoformat(stamp[1]).toordinal() + within_day
        # Without a date, the nearest such time is meant, on a clock of 12 hours or of 24.
        turns = 0 if math.isnan(self._latest) else round((self._latest - within_day) / (DAY / 2))
        self._latest = within_day + turns * DAY / 2
        return self._latest


def runs_backwards(clock: np.ndarray) -> bool:
    if clock[0] < clock[-1]:
        return False
    steps = np.diff(clock[~np.isnan(clock)])
    return bool((steps < 0).sum() > max(1, 0.9 * (steps != 0).sum()))


def _is_time(heading: Heading) -> bool:
    has = {word for word in heading.words if not word.isdecimal()}
    in_seconds = bool({*has, *heading.units} & _TIME_UNITS)
    return has <= _OF_TIME and bool(has & _TIME or ("t" in has and in_seconds))


def _is_label(heading: Heading, keywords: set[str]) -> bool:
    has = set(heading.words)
    return bool(has & keywords) and has <= keywords | _OF_LABEL and not heading.units


def is_statistic(label: set[str]) -> bool:
    """Such as "Mean" or "5 % fractile", but not the specimen "SD1" or "CV 2"."""
    rest = label - _STATISTICS - _FILLERS
    spelt_out = any(len(word) > CODE for word in label & _STATISTICS)
    return bool(label & _STATISTICS) and (not rest or (spelt_out and len(rest) < 3))


def is_specimen(layout: Layout, row: int, cells: list[str], label: str, above: list[str]) -> bool:
    """Whether a row with a statistic's label holds what only a specimen has.

    No statistic has a kind of unit or a mode of failure. It may well have a series or a material.
    `above` has the labels of the specimens so far, or is empty after a row of statistics.
    """

    def is_given(text: str) -> bool:
        return numbers.tidy(text) not in numbers.MISSING and text != label

    texts = {c: cell(cells, place) for c, place in layout.places.items() if c.unit == "text"}
    letters = len("".join(words(label)))
    if required := [text for column, text in texts.items() if column.required]:
        is_complete = all(map(is_given, required))
        is_lent = any(isinstance(text, Spanned) for text in required)
        if is_complete and is_lent and letters <= CODE:
            raise InputError(
                f"row {row}, {label!r}, shares merged cells with other rows, so it could be a "
                "specimen or a statistic, such as a mean. If the row is a specimen, give it "
                "another name. If the row is a statistic, delete it."
            )
        return is_complete and not is_lent
    has_mode = any(is_given(text) for column, text in texts.items() if column.name == "mode")
    among_codes = bool(above) and all(re.fullmatch(f"[A-Z]{{{letters}}}", name) for name in above)
    return letters <= CODE and (has_mode or among_codes)


def check_numbering(labels: list[tuple[int, str]]) -> None:
    """Unnumbered rows under numbered specimens may be statistics, by a name that we lack."""
    numbered = [bool(re.search(r"\d", label)) for _, label in labels]
    if sum(numbered) >= 2 and not numbered[-1] and numbered == sorted(numbered, reverse=True):
        row, label = labels[numbered.index(False)]
        raise InputError(
            f"row {row}, {label!r:.40}, has no number in its name, but the rows above it do. If "
            "the row is a statistic of those rows, such as a mean, delete it. If the row is a "
            "specimen, add a number to its name."
        )
