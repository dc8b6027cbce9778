"""Whether a row's label names a specimen, or a statistic of the rows above it."""

import re

from sfea.base.errors import InputError
from sfea.tables import numbers
from sfea.tables.columns import words
from sfea.tables.layout import Layout, cell
from sfea.tables.workbook import Spanned

_STATISTICS = {
    *("total", "totals", "sum", "mean", "average", "avg", "median", "min", "max", "minimum"),
    *("maximum", "std", "stdev", "stddev", "sd", "deviation", "dev", "cov", "cv", "variation"),
    *("variance", "characteristic", "design", "count", "range", "fractile", "quantile"),
    *("percentile", "mittelwert", "summe", "moyenne", "media"),
}
_FILLERS = {"standard", "st", "coefficient", "coeff", "of", "value", "values", "strength", "all"}
CODE = 3  # letters; a longer label is a word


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
                f"row {row}, {label!r}, lies under merged cells, so it could be a specimen or a "
                "statistic. Give a specimen another name, or delete a statistic."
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
            f"row {row}, {label!r:.40}, has no number like the rows above it. If it sums them "
            "up, delete it. If it is a specimen, give it a number."
        )
