"""What all matplotlib figures share. None goes through pyplot unless it is to be shown."""

from typing import Any, cast

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sfea.errors import MissingLibraryError
from sfea.files import PathLike, check_suffix, replacing

SIMULATED, MEASURED = "#1f6fb2", "#c8401f"


def new_figure(columns: int = 1, rows: int = 1) -> tuple[Figure, Any]:
    """A figure and a flat array of its axes."""
    figure = Figure(figsize=(1.6 + 4.8 * columns, 0.6 + 3.8 * rows), dpi=110, layout="constrained")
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
        raise MissingLibraryError("there is no display for a window. Save with --out FILE.png.")
    pyplot.show()
