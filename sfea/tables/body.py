"""The rows under the headings: which are data, which are something else, and which are unclear."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from sfea.base.errors import InputError
from sfea.tables import numbers
from sfea.tables.columns import TableOptions, candidates, words
from sfea.tables.grids import SPACES, Rows, is_remark, without_remark
from sfea.tables.labels import Markers, check_numbering, is_specimen, is_statistic
from sfea.tables.layout import Layout, cell, filled_width, headings_in, is_wordy
from sfea.tables.workbook import Spanned, Stored, Uncalculated

_STAGES = {"cycle", "step", "stage", "segment", "block", "page", "pause", "hold"}
_SPECIMENS = re.compile(r"\b(specimen|sample|wall|probe|case)\b", re.IGNORECASE)
_PLAIN = b'0123456789eE+-.,;:/|"\t \n'
EMPTY = "empty or NaN"
MOST_EXTREMES = 4  # rows: the largest and the least of two channels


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
        self.markers = Markers(layout, self._decimal)
        self._count = layout.first  # rows passed
        self._last: list[str] = []  # the last row of data
        self._break: tuple[int, list[str]] | None = None  # the first text since then
        self._between: Rows = []  # all such text
        self._summary: list[int] | None = None  # in a summary block, the places of our channels
        self._summary_rows = 0
        self._new_block = self._units_seen = False
        self._labels: list[tuple[int, str]] = []
        self._parts: list[np.ndarray] = []  # row number, each numeric column, each marker
        self.texts: list[list[str]] = []
        self.skipped: dict[str, list[int]] = defaultdict(list)
        self.per_cent: dict[str, list[int]] = defaultdict(list)  # by column, rows with that sign
        self.shown_units: dict[str, dict[str, int]] = defaultdict(dict)  # with a row that has it
        self.oddly_named: list[tuple[int, str]] = []  # specimens that could be taken for statistics

        self._take(grid.head[layout.first :])
        for chunk in grid.tail():
            if not self._take_at_once(chunk):
                self._take(grid.split(chunk))
        if 0 not in self._places and len(self._text_places) <= 1:
            check_numbering(self._labels)
        self.values = np.concatenate(self._parts)
        self._parts.clear()

    def _typed_cells(self) -> Iterator[str]:
        """The numbers as typed: those of the first rows, and more while none shows its mark."""
        grid = self._layout.grid

        def typed(rows: Rows) -> list[str]:
            held = (row for row in rows if not any(is_wordy(cell(row, p)) for p in self._places))
            numeric = (cell(row, p) for row in held if not is_remark(row) for p in self._places)
            return [text for text in numeric if not isinstance(text, Stored)]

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
        if not unbroken or not self._layout.is_record:
            return False
        if "D" in chunk:  # Fortran's exponent
            chunk = chunk.replace("D+", "E+").replace("D-", "E-")
        if chunk.encode().translate(None, _PLAIN):
            return False
        spaced, width = delimiter == SPACES, len(self._last)
        if (not spaced and chunk.count(delimiter) != (width - 1) * lines) or not chunk.strip():
            return False
        last = self._layout.grid.split(chunk[chunk.rfind("\n", 0, -1) + 1 :])[0]
        if self._decimal == ",":
            chunk = chunk.replace(".", "?").replace(",", ".")
        wanted = [*self._places, *self.markers.places.values()]
        # A marker that is no number stays unknown here. The last column shows that none is lost.
        read = {*self._places, *(p for p in wanted if numbers.looks_numeric(cell(self._last, p)))}
        read |= set(range(width)) if spaced else {width - 1} if self._last[-1] else set()
        try:
            values = np.loadtxt(
                chunk.split("\n"),
                delimiter=None if spaced else delimiter,
                usecols=None if spaced else sorted(read),
                comments=None,
                quotechar='"',
                ndmin=2,
            )
        except ValueError:
            return False
        if values.shape != (lines, len(read)):
            return False
        at = dict(zip(sorted(read), values.T, strict=True))
        if not all(np.isfinite(at[place]).all() for place in self._places):
            return False
        columns = (at[p] if p in at else np.full(lines, np.nan) for p in wanted)
        self._parts.append(np.column_stack([self._count + 1 + np.arange(lines), *columns]))
        self._count, self._last = self._count + lines, last
        return True

    def _take(self, rows: Rows) -> None:
        taken: list[list[float]] = []
        markers = self.markers.places.items()
        for cells in rows:
            self._count += 1
            if reason := self._other_than_data(cells) or self._in_summary(cells, taken):
                self.skipped[reason].append(self._count)
                continue
            self._check_data(cells)
            values = [float(self._count)]
            for place, name in zip(self._places, self._names, strict=True):
                values.append(self._number(cell(cells, place), name))
                if numbers.is_per_cent(cell(cells, place)):
                    self.per_cent[name].append(self._count)
                if unit := getattr(cell(cells, place), "unit", ""):
                    self.shown_units[name].setdefault(unit, self._count)
            taken.append(values + [self.markers.value(name, cell(cells, p)) for name, p in markers])
            if not self._layout.is_record:
                self.texts.append([" ".join(cell(cells, p).split()) for p in self._text_places])
                self._labels.append((self._count, cell(cells, 0).strip()))
            self._last, self._break, self._between, self._new_block = cells, None, [], False
        self._parts.append(np.array(taken, float).reshape(-1, 1 + len(self._places) + len(markers)))

    def _other_than_data(self, cells: list[str]) -> str:
        """Why this row is skipped, if it is."""
        filled = [text for text in cells if text.strip()]
        if not filled:
            return EMPTY
        if self._count in self._layout.grid.hidden_rows:
            return "hidden"
        texts = [cell(cells, place) for place in self._places]
        held = sum(map(numbers.looks_numeric, texts))
        title = next((text for text in filled if not isinstance(text, Spanned)), filled[0])
        if held == len(texts) and numbers.looks_numeric(title):
            return ""
        if self._bare(cells) in (self._headings, self._units):
            if self._new_block and self._bare(cells) == self._units:
                self._units_seen = True
            elif self._bare(cells) == self._headings:
                self._new_block, self._units_seen = True, False
            self._break = self._summary = None
            return "repeated headings"
        if is_remark(cells):
            self._between.append(cells)
            return "text"
        label = set(words(title))
        if is_statistic(label):
            above = [] if self.skipped["statistics"] else [name for _, name in self._labels]
            if is_specimen(self._layout, self._count, cells, title, above):
                self.oddly_named.append((self._count, title.strip()))
                return ""
            if self._layout.is_record:
                self._break = self._break or (self._count, cells)
                if is_wordy(cell(self._last, cells.index(title))):
                    self._refuse_break()  # among other labels, it may name a point of the curve
            return "statistics"
        if self._layout.is_record:
            is_text = any(map(is_wordy, texts)) or (not held and is_wordy(filled[0]))
            # A title's own numbers stand under other columns than a reading's label would.
            is_text |= is_wordy(cells[0]) and numbers.looks_numeric(cell(self._last, 0))
            is_text |= bool(self._break) and not any(map(numbers.looks_numeric, cells))
            is_text |= self._new_block and not held
        else:
            is_text = not held and len(filled) <= max(1, len(self._layout.places) // 4)
        if not is_text:
            return ""
        self._between.append(cells)
        heads_a_group = len(filled) == 1 and (label & _STAGES or not self._layout.is_record)
        if held or not (heads_a_group or (self._new_block and is_wordy(filled[0]))):
            self._break = self._break or (self._count, cells)
        return "text"

    def _in_summary(self, cells: list[str], taken: list[list[float]]) -> str:
        """Testing machines add short blocks, such as of extremes, which hold no new reading."""
        if not (self._layout.is_record and self._last and (self._break or self._new_block)):
            return ""
        if self._summary is None:
            self._summary, self._summary_rows = self._summary_places(cells), 0
        if self._summary is None:
            return ""
        self._summary_rows += 1
        fits = self._summary_rows < len(taken) + sum(map(len, self._parts))
        if self._summary:
            fits &= self._summary_rows <= MOST_EXTREMES
            for k, (place, name) in enumerate(zip(self._summary, self._names, strict=True), 1):
                known = np.concatenate([[row[k] for row in taken], *(p[:, k] for p in self._parts)])
                value = self._number(cell(cells, place), name)
                margin = 0.02 * np.abs(known).max(where=~np.isnan(known), initial=0)
                fits &= bool((known <= value + margin).any() and (known >= value - margin).any())
        if not fits and self._break:
            self._refuse_break()
        if not fits:
            self._refuse_restart(self._count - self._summary_rows + 1)
        return "summary block"

    def _summary_places(self, cells: list[str]) -> list[int] | None:
        """Where the block that starts here has our channels; empty if it lacks one.

        None if it is no summary: it goes on with the record, or it is unclear.
        """
        layout = self._layout
        if self._names_a_specimen():
            return None
        if not self._break:
            return self._places if self._restarts(cells) else None
        if not (headings := headings_in(layout.grid, self._between, filled_width(cells))):
            return None
        fitting = [candidates(column, headings, TableOptions()) for column in layout.places]
        if not all(fitting):
            return []
        ours = [layout.headings[place].units for place in self._places]
        places = [each[0] for each in fitting]
        return places if [headings[place].units for place in places] == ours else None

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
            return self._check_calculated(cells)
        width = len(layout.headings)
        if filled_width(cells) > width:
            raise InputError(
                f"row {row} has more cells than there are headings. Give each column a heading. If "
                "the numbers have decimal commas, separate the columns with semicolons or tabs."
            )
        full = filled_width(self._last or cells)
        lost = len(cells) < full and any(map(numbers.looks_numeric, self._last[len(cells) :]))
        if (layout.grid.delimiter == SPACES and len(cells) != width) or (
            layout.is_record and lost and len(cells) > max(self._places)
        ):
            raise InputError(
                f"row {row} has {len(cells)} cells, but the other rows have {max(full, width)}. "
                "sfea cannot tell which cell belongs to which column. Correct the row, or delete "
                "it."
            )

    def _check_calculated(self, cells: list[str]) -> None:
        for column, place in self._layout.places.items():
            if isinstance(cell(cells, place), Uncalculated):
                raise InputError(
                    f"row {self._count}: {column.name} is a formula, and the file does not contain "
                    "its result. Open the workbook in a spreadsheet program, recalculate it and "
                    "save it. You can also type the value in the cell."
                )

    def _refuse_break(self) -> None:
        assert self._break
        row, cells = self._break
        raise InputError(
            f"row {row}, {' '.join(cells).strip()!r:.60}, is text that interrupts the rows of "
            "numbers. If the rows below it are another table, delete them. If they continue the "
            f"same table, correct or delete row {row}."
        )

    def _check_continues(self, cells: list[str]) -> None:
        """Headings come again on a new page, but also for another specimen."""
        layout = self._layout
        if layout.unit_row > layout.heading_row and not self._units_seen:
            raise InputError(
                f"the headings are repeated above row {self._count}, but the units of row "
                f"{layout.unit_row + 1} are missing or different there. Put the same row of units "
                "under each row of headings."
            )
        if layout.is_record and self._restarts(cells):
            self._refuse_restart(self._count)

    def _names_a_specimen(self) -> bool:
        return any(_SPECIMENS.search(" ".join(cells)) for cells in self._between)

    def _restarts(self, cells: list[str]) -> bool:
        restarts = self._names_a_specimen()
        for place, heading in enumerate(self._layout.headings):
            pair = cell(self._last, place), cell(cells, place)
            if "time" in heading.words and all(map(numbers.looks_numeric, pair)):
                restarts = self._number(pair[1], "time") < self._number(pair[0], "time")
        return restarts

    def _refuse_restart(self, row: int) -> None:
        raise InputError(
            f"another record seems to start at row {row}. Save each record in its own file."
        )

    def _number(self, text: str, name: str) -> float:
        try:
            return numbers.to_number(text, "." if isinstance(text, Stored) else self._decimal)
        except ValueError:
            raise InputError(
                f"row {self._count}: {name} is {text.strip()!r:.40}, which is not a number. "
                "Correct it, or empty the cell."
            ) from None
