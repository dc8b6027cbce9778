"""What all matplotlib figures share. None goes through pyplot unless it is to be shown."""

import io
import sys
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sfea.base.errors import MissingLibraryError, option
from sfea.base.files import PathLike, check_suffix, replacing

SIMULATED, MEASURED = "#1f6fb2", "#c8401f"


class Picture(Figure):
    """A figure that a notebook shows, whether or not pyplot has been set up."""

    def _repr_png_(self) -> bytes:
        stream = io.BytesIO()
        self.savefig(stream, format="png", dpi=self.dpi)
        return stream.getvalue()


def new_figure(columns: int = 1, rows: int = 1) -> tuple[Figure, Any]:
    """A figure and a flat array of its axes."""
    figure = Picture(figsize=(1.6 + 4.8 * columns, 0.6 + 3.8 * rows), dpi=110, layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    for axis in axes:
        axis.grid(color="0.9")
        axis.set_axisbelow(True)
    return figure, axes


def figure_for(ax: Axes | None) -> tuple[Figure, Axes]:
    """The caller's axis with its figure, or a new pair."""
    if ax is not None:
        return cast(Figure, ax.get_figure(root=True)), ax
    figure, (axis,) = new_figure()
    return figure, axis


def figure_with(ax: Any, columns: int, rows: int = 1) -> tuple[Figure, Any]:
    """For a plot of several panels: the caller's axes, or new ones.

    Panels for which the caller gave no axis are drawn in a figure that nobody sees.
    """
    figure, axes = new_figure(columns, rows)
    if ax is None:
        return figure, axes
    given = np.ravel(ax)[: len(axes)]
    return figure_for(given[0])[0], [*given, *axes[len(given) :]]


def plain(text: str) -> str:
    """Users' text, which matplotlib must not read as mathematics or hide from a legend."""
    return text.replace("$", r"\$").lstrip("_")


def finish(figure: Figure, out: PathLike | None) -> Figure:
    if out is not None:
        check_suffix(out, ".png", ".pdf", ".svg")
        with replacing(out) as scratch:
            figure.savefig(scratch)
    return figure


def show(figure: Figure) -> None:
    from matplotlib import pyplot

    def ours(*_: Any, **__: Any) -> Figure:
        return figure

    if pyplot.figure(FigureClass=cast(Any, ours)).canvas.required_interactive_framework is None:
        raise MissingLibraryError(
            "there is no display on which to open a window. Write the picture to a file with "
            f"{option('out')}."
        )
    pyplot.show()


def is_in_notebook() -> bool:
    shell = "IPython" in sys.modules and sys.modules["IPython"].get_ipython()
    return hasattr(shell, "kernel")


def show_inline(figure: Figure) -> None:
    sys.modules["IPython"].display.display(figure)
