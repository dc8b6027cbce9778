"""How results show in a notebook, and turn into pandas tables."""

import dataclasses
import html
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any, TypeVar

from sfea.base.errors import optional

MOST_SHOWN = 30
Row = TypeVar("Row")
Records = Iterable[Mapping[str, Any]]
Shown = tuple[str, Records, Iterable[str]]  # a title, the rows and the warnings


class Tabular:
    """A result that is a table."""

    def _rows(self) -> Records:
        raise NotImplementedError

    @property
    def _title(self) -> str:
        return repr(self).strip("<>")

    def _shown(self) -> Shown:
        """What a notebook shows."""
        return self._title, self._rows(), getattr(self, "notes", ())

    def to_dataframe(self) -> Any:
        """Convert this result to a pandas table.

        pandas is an optional dependency of sfea. Install it with `pip install pandas`.

        Returns:
            A `pandas.DataFrame`. If a column has a unit, the name of the column includes the unit.

        Raises:
            MissingLibraryError: If pandas is not installed.
        """
        return optional("pandas").DataFrame(list(self._rows()))

    def _repr_html_(self) -> str:
        title, rows, notes = self._shown()
        shown = list(islice(rows, MOST_SHOWN + 1))
        names = list(dict.fromkeys(name for row in shown for name in row))
        lines = [_line("th", names)]
        lines += [_line("td", (row.get(name) for name in names)) for row in shown[:MOST_SHOWN]]
        more = [f"only the first {MOST_SHOWN} rows are shown."] if shown[MOST_SHOWN:] else []
        remarks = (as_sentence(note.strip()) for note in (*more, *notes))
        items = "".join(f"<li>{html.escape(remark)}</li>" for remark in remarks)
        return f"<p><b>{html.escape(title)}</b></p><table>{''.join(lines)}</table><ul>{items}</ul>"


class Rows(Tabular, list[Row]):
    """A list of results that a notebook shows as a table.

    Use it like any Python list. `to_dataframe()` converts the list to a pandas table.
    """

    def _rows(self) -> Records:
        return map(fields_of, self)

    def _shown(self) -> Shown:
        return "", self._rows(), ()


def fields_of(record: Any) -> dict[str, Any]:
    """Those of a named tuple or a dataclass that its `repr` shows."""
    if isinstance(record, tuple):
        return record._asdict()  # type: ignore[attr-defined]
    return {f.name: getattr(record, f.name) for f in dataclasses.fields(record) if f.repr}


def rows_of(table: Any) -> Iterable[dict[str, Any]]:
    """Of a NumPy record array."""
    return (dict(zip(table.dtype.names, row, strict=True)) for row in table.tolist())


def _line(tag: str, cells: Iterable[Any]) -> str:
    texts = (cell_text(cell, "") for cell in cells)
    return f"<tr>{''.join(f'<{tag}>{html.escape(text)}</{tag}>' for text in texts)}</tr>"


def cell_text(value: Any, missing: str = "-") -> str:
    if value is None or value != value:
        return missing
    if isinstance(value, list | tuple):
        return ", ".join(map(cell_text, value))
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def as_sentence(text: str) -> str:
    """With a capital first letter, unless it starts with the name sfea."""
    return text if text.startswith("sfea ") else text[:1].upper() + text[1:]


def spoken(name: str) -> str:
    return name.replace("_", " ")
