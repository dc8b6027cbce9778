"""The pictures of a table of walls, and of a sweep."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from sfea.base.constants import TARGET_BETA
from sfea.base.files import PathLike
from sfea.laboratory.scoring import COMPARED, Score, log_ratios
from sfea.plots.figures import MEASURED, SIMULATED, figure_with, finish, plain
from sfea.study.keys import unit_of_key
from sfea.workflows.predictions import Predictions
from sfea.workflows.sweeps import Sweep

_PANELS = {
    "strength": ("Strength: sfea", "kN"),
    "strength_ntc": ("Strength: NTC 2018", "kN"),
    "drift_best": ("Ultimate drift: sfea's best estimate", "%"),
    "drift_ntc": ("Ultimate drift: NTC 2018", "%"),
}


def plot_predictions(
    predictions: Predictions,
    out: PathLike | None = None,
    *,
    ax: Axes | Sequence[Axes] | None = None,
) -> Figure:
    """Plot tested against predicted strength and drift, for sfea and for NTC 2018.

    A point below the diagonal line is a prediction on the unsafe side.

    Args:
        predictions: The result of `predict_walls`.
        out: The path of a .png, .svg or .pdf file to write. By default, no file is written.
        ax: The matplotlib axes to draw the panels in. If you give one Axes, only the first panel is
            drawn. By default, a new figure is made.

    Returns:
        The matplotlib figure.
    """
    table = predictions.table
    scores = {name: Score.of(log_ratios(table, name)) for name in _PANELS}
    panels = [name for name in _PANELS if scores[name].n] or list(_PANELS)[:2]
    figure, axes = figure_with(ax, columns=2, rows=(len(panels) + 1) // 2)
    for axis, name in zip(axes, panels, strict=False):
        (tested, predicted), (title, unit) = COMPARED[name], _PANELS[name]
        for number, kind in enumerate(np.unique(table["unit"])):
            rows = table[table["unit"] == kind]
            style = {"ms": 4.5, "alpha": 0.8, "label": kind.replace("_", " ").capitalize()}
            axis.plot(rows[predicted], rows[tested], "os^vDPX"[number], **style)
        alike = [COMPARED[other] for other in panels if COMPARED[other][0] == tested]
        values = np.concatenate([table[column] for pair in alike for column in pair])
        values = values[values > 0] if (values > 0).any() else np.ones(1)
        ends = (values.min() / 1.3, values.max() * 1.3)
        axis.plot(ends, ends, color="black", lw=0.8)
        axis.set(xscale="log", yscale="log", xlim=ends, ylim=ends, title=title)
        axis.set(xlabel=f"Predicted ({unit})", ylabel=f"Tested ({unit})")
        _plain_ticks(axis)
        text = f"Test / prediction\nmean, scatter: {scores[name]}"
        axis.text(0.97, 0.04, text, ha="right", transform=axis.transAxes, fontsize="small")
    axes[0].legend(fontsize="small", loc="upper left")
    return finish(figure, out)


def _plain_ticks(axis: Any) -> None:
    for scale in (axis.xaxis, axis.yaxis):
        scale.set_major_locator(LogLocator(subs=(1, 2, 5)))
        scale.set_major_formatter(StrMethodFormatter("{x:g}"))
        scale.set_minor_formatter(NullFormatter())


def plot_sweep(
    sweep: Sweep, out: PathLike | None = None, *, ax: Axes | Sequence[Axes] | None = None
) -> Figure:
    """Plot the strength and the drift against the input that a sweep varied.

    Args:
        sweep: The result of `sweep`.
        out: The path of a .png, .svg or .pdf file to write. By default, no file is written.
        ax: The matplotlib axes to draw the panels in. If you give one Axes, only the first panel is
            drawn. By default, a new figure is made.

    Returns:
        The matplotlib figure.
    """
    numeric = all(type(row[sweep.key]) in (int, float) for row in sweep.rows)
    rows = sorted(sweep.rows, key=lambda row: row[sweep.key]) if numeric else sweep.rows
    x = [row[sweep.key] if numeric else plain(str(row[sweep.key])) for row in rows]

    def column(name: str) -> np.ndarray:
        return np.array([row[name] for row in rows], float)

    unit = unit_of_key(sweep.key)
    figure, (force, drift) = figure_with(ax, columns=2)
    if column("realisations").min() > 2:  # that of two would dwarf the curve
        bounds = column("peak_low_kN"), column("peak_high_kN")
        force.vlines(x, *bounds, color=SIMULATED, label="95 % interval of the mean")
    for axis, name, label, colour in (
        (force, "peak_kN", "Simulated mean", SIMULATED),
        (force, "characteristic_kN", "Characteristic", "black"),
        (force, "design_kN", f"Design, \u03b2 = {TARGET_BETA}", MEASURED),
        (drift, "drift_ultimate_pct", "Simulated mean", SIMULATED),
        (drift, "drift_capacity_pct", "Best estimate", "black"),
    ):
        if np.isfinite(column(name)).any():
            axis.plot(x, column(name), "o-" if numeric else "o", color=colour, label=label)
    for axis, label in ((force, "Strength (kN)"), (drift, "Ultimate drift (%)")):
        axis.set(
            xlabel=plain(sweep.key) + (f" ({unit})" if unit else ""),
            ylabel=label,
            ylim=(0, 1.08 * axis.get_ylim()[1]),
        )
        if axis.lines:
            axis.legend(fontsize="small", loc="lower right")
        else:
            axis.text(
                0.5,
                0.5,
                "No wall reached its ultimate state",
                ha="center",
                transform=axis.transAxes,
            )
    if ax is None:
        figure.suptitle(plain(sweep.results[0].study.name))
    return finish(figure, out)
