"""The columns of a record that say in which order its rows were read, and whose they are."""

import math
import re
from contextlib import suppress
from datetime import date

import numpy as np

from sfea.tables import numbers
from sfea.tables.columns import Heading
from sfea.tables.layout import Layout
from sfea.tables.workbook import Stored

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
        found = {"clock": clocks[:1], **{f"case {p}": [p] for p in cases}}
        self.places = {name: at[0] for name, at in found.items() if at and layout.is_record}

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
