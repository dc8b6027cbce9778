"""The rows under the headings: which are data, which are something else, and which are in doubt."""

import io
import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from sfea.errors import InputError
from sfea.tables import numbers
from sfea.tables.columns import words
from sfea.tables.grids import SPACES, Rows, Stored, is_remark, without_remark
from sfea.tables.layout import Layout, cell, filled_width, is_wordy

_STATISTICS = {
    *("total", "totals", "sum", "mean", "average", "avg", "median", "min", "max", "minimum"),
    *("maximum", "std", "stdev", "stddev", "sd", "deviation", "dev", "cov", "cv", "variation"),
    *("variance", "characteristic", "design", "count", "range", "fractile", "quantile"),
    *("percentile", "mittelwert", "summe", "moyenne", "media"),
}
_FILLERS = {"standard", "st", "coefficient", "coeff", "of", "value", "values", "strength", "all"}
_STAGES = {"cycle", "step", "stage", "segment", "block", "page", "pause", "hold"}
_SPECIMENS = re.compile(r"\b(specimen|sample|wall|probe)\b", re.IGNORECASE)
_PLAIN = str.maketrans("", "", '0123456789eE+-.,;:/|"\t \n')
EMPTY = "empty or NaN"


class Body:
    """Takes rows in order. Text may stand before, between repeated headings, or after the data."""

    def __init__(self, layout: Layout, decimal: str | None) -> None:
        self._layout, grid = layout, layout.grid
        self._places = layout.numeric
        self._names = [column.name for column in layout.places if column.unit != "text"]
        self._text_places = [p for c, p in layout.places.items() if c.unit == "text"]
        self._headings, self._units = (
            self._bare(grid.head[row]) if row >= 0 else None
            for row in (layout.heading_row, layout.unit_row)
        )
        self._decimal = decimal or numbers.decimal_mark(self._typed_cells(), grid.delimiter)
        self._count = layout.first  # rows passed
        self._last: list[str] = []  # the last row of data
        self._break: tuple[int, list[str]] | None = None  # the first text since then
        self._between = ""  # all such text
        self._new_block = self._units_seen = False
        self._labels: list[tuple[int, str]] = []
        self._parts: list[np.ndarray] = []  # row number, then a value for each numeric column
        self.texts: list[list[str]] = []
        self.skipped: dict[str, list[int]] = defaultdict(list)

        self._take(grid.head[layout.first :])
        for chunk in grid.tail():
            if not self._take_at_once(chunk):
                self._take(grid.split(chunk))
        self._check_labels()
        self.values = np.concatenate(self._parts)

    def _typed_cells(self) -> Iterator[str]:
        """The numbers as typed: those of the first rows, and more while none shows its mark."""
        grid = self._layout.grid

        def typed(rows: Rows) -> list[str]:
            held = (row for row in rows if not any(is_wordy(cell(row, p)) for p in self._places))
            found = (cell(row, p) for row in held if not is_remark(row) for p in self._places)
            return [text for text in found if not isinstance(text, Stored)]

        marks = {".", ","} - (
            {grid.delimiter} if '"' not in grid.text[: grid.tail_start] else set()
        )
        chunks = (grid.split(chunk) for chunk in grid.tail() if any(m in chunk for m in marks))
        rows: Rows | None = grid.head[self._layout.first :]
        while rows is not None:
            texts = typed(rows)
            yield from texts
            proven = any(map(numbers.proves_its_mark, texts))
            rows = None if proven else next(chunks, None)

    def _take_at_once(self, chunk: str) -> bool:
        """NumPy reads a stretch of nothing but numbers many times as fast. False if it is not."""
        delimiter, lines = self._layout.grid.delimiter, chunk.count("\n")
        unbroken = self._last and not (self._break or self._new_block or self._text_places)
        if not unbroken or not self._layout.is_record or chunk.translate(_PLAIN):
            return False
        spaced, width = delimiter == SPACES, len(self._last)
        if (not spaced and chunk.count(delimiter) != (width - 1) * lines) or not chunk.strip():
            return False
        if self._decimal == ",":
            chunk = chunk.replace(".", "?").replace(",", ".")
        try:
            values = np.loadtxt(
                io.StringIO(chunk),
                delimiter=None if spaced else delimiter,
                usecols=None
                if spaced
                else [*self._places, width - 1][: len(self._places) + (self._last[-1] != "")],
                comments=None,
                quotechar='"',
                ndmin=2,
            )
        except ValueError:
            return False
        if len(values) != lines or (spaced and values.shape[1] != width):
            return False
        values = values[:, self._places] if spaced else values[:, : len(self._places)]
        if not np.isfinite(values).all():
            return False
        self._parts.append(np.column_stack([self._count + 1 + np.arange(lines), values]))
        self._count += lines
        self._last = self._layout.grid.split(chunk[chunk.rfind("\n", 0, -1) + 1 :])[0]
        return True

    def _take(self, rows: Rows) -> None:
        taken = []
        for cells in rows:
            self._count += 1
            if reason := self._other_than_data(cells):
                self.skipped[reason].append(self._count)
                continue
            self._check_data(cells)
            pairs = zip(self._places, self._names, strict=True)
            taken.append([self._count, *(self._number(cell(cells, p), name) for p, name in pairs)])
            if not self._layout.is_record:
                self.texts.append([" ".join(cell(cells, p).split()) for p in self._text_places])
                self._labels.append((self._count, cell(cells, 0).strip()))
            self._last, self._break, self._between, self._new_block = cells, None, "", False
        self._parts.append(np.array(taken, float).reshape(-1, 1 + len(self._places)))

    def _other_than_data(self, cells: list[str]) -> str:
        """Why this row is skipped, if it is."""
        filled = [text for text in cells if text.strip()]
        if not filled:
            return EMPTY
        texts = [cell(cells, place) for place in self._places]
        held = sum(map(numbers.looks_numeric, texts))
        if held == len(texts) and numbers.looks_numeric(filled[0]):
            return ""
        if self._bare(cells) in (self._headings, self._units):
            if self._new_block and self._bare(cells) == self._units:
                self._units_seen = True
            elif self._bare(cells) == self._headings:
                self._new_block, self._units_seen = True, False
            self._break = None
            return "repeated headings"
        if is_remark(cells):
            self._between += " ".join(cells)
            return "text"
        label = set(words(filled[0]))
        if _is_statistic(label):
            if self._layout.is_record:
                self._break = self._break or (self._count, cells)
                if is_wordy(cell(self._last, cells.index(filled[0]))):
                    self._refuse_break()  # among other labels, it may name a point of the curve
            return "statistics"
        if self._layout.is_record:
            is_text = any(map(is_wordy, texts)) or (not held and is_wordy(filled[0]))
            # A title's own numbers stand under other columns than a reading's label would.
            is_text |= is_wordy(cells[0]) and numbers.looks_numeric(cell(self._last, 0))
            is_text |= self._new_block and not held
        else:
            is_text = not held and len(filled) <= max(1, len(self._layout.places) // 4)
        if not is_text:
            return ""
        self._between += " ".join(cells)
        heads_a_group = len(filled) == 1 and (label & _STAGES or not self._layout.is_record)
        if held or not (heads_a_group or (self._new_block and is_wordy(filled[0]))):
            self._break = self._break or (self._count, cells)
        return "text"

    def _bare(self, cells: list[str]) -> list[str]:
        bare = without_remark(cells[: filled_width(cells)], self._layout.grid.delimiter)
        return [text.strip() for text in bare]

    def _check_data(self, cells: list[str]) -> None:
        layout, row = self._layout, self._count
        if self._break:
            self._refuse_break()
        if self._new_block:
            self._check_continues(cells)
        if layout.grid.sheet:
            return
        width = len(layout.headings)
        if filled_width(cells) > width:
            raise InputError(
                f"row {row} has more cells than there are headings. Give each column a heading; "
                "and with decimal commas, separate the columns by semicolons or tabs."
            )
        full = filled_width(self._last or cells)
        lost = len(cells) < full and any(map(numbers.looks_numeric, self._last[len(cells) :]))
        if (layout.grid.delimiter == SPACES and len(cells) != width) or (
            layout.is_record and lost and len(cells) > max(self._places)
        ):
            raise InputError(
                f"row {row} has {len(cells)} cells where the others have {max(full, width)}, so "
                "it is not clear which is missing. Complete the row, or delete it."
            )

    def _refuse_break(self) -> None:
        assert self._break
        row, cells = self._break
        raise InputError(
            f"row {row}, {' '.join(cells).strip()!r:.60}, breaks into the numbers. If the rows "
            "below are another table, delete them. If they go on, correct or delete this row."
        )

    def _check_continues(self, cells: list[str]) -> None:
        """Headings come again on a new page, but also for another specimen."""
        layout = self._layout
        if layout.unit_row > layout.heading_row and not self._units_seen:
            raise InputError(
                f"the block that starts at row {self._count} lacks the units of row "
                f"{layout.unit_row + 1}, or has others. Give all blocks the same units."
            )
        if not layout.is_record:
            return
        restarts = bool(_SPECIMENS.search(self._between))
        for place, heading in enumerate(layout.headings):
            pair = cell(self._last, place), cell(cells, place)
            if "time" in heading.words and all(map(numbers.looks_numeric, pair)):
                restarts = self._number(pair[1], "time") < self._number(pair[0], "time")
        if restarts:
            raise InputError(
                f"another record seems to start at row {self._count}. Save each in its own file."
            )

    def _check_labels(self) -> None:
        """Unnumbered rows under numbered specimens may be statistics, by a name that we lack."""
        numbered = [bool(re.search(r"\d", label)) for _, label in self._labels]
        if 0 in self._places or len(self._text_places) > 1 or sum(numbered) < 2:
            return
        if not numbered[-1] and numbered == sorted(numbered, reverse=True):
            row, label = self._labels[numbered.index(False)]
            raise InputError(
                f"row {row}, {label!r:.40}, has no number like the rows above it. If it sums them "
                "up, delete it. If it is a specimen, give it a number."
            )

    def _number(self, text: str, name: str) -> float:
        try:
            return numbers.to_number(text, "." if isinstance(text, Stored) else self._decimal)
        except ValueError:
            raise InputError(
                f"row {self._count}: {name} is {text.strip()!r:.40}, which is not a number. "
                "Correct it, or empty the cell."
            ) from None


def _is_statistic(label: set[str]) -> bool:
    """ "Mean" or "5 % fractile", but not the specimen "SD1" or "CV 2"."""
    rest = label - _STATISTICS - _FILLERS
    spelt_out = any(len(word) > 3 for word in label & _STATISTICS)
    return bool(label & _STATISTICS) and (not rest or (spelt_out and len(rest) < 3))
