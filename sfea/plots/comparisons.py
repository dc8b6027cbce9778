"""Tests against predictions, a sweep, and what drives a wall's resistance."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from sfea.files import PathLike
from sfea.plots.figures import (
    MEASURED,
    SIMULATED,
    figure_with,
    finish,
    new_figure,
    plain,
)
from sfea.study.keys import unit_of_key
from sfea.targets import TARGET_BETA
from sfea.validation.scoring import COMPARED, Score, log_ratios

if TYPE_CHECKING:
    from sfea.assessment.predictions import Predictions
    from sfea.assessment.ranking import Influence
    from sfea.assessment.sweeps import Sweep

_NAMES = {"tensile_strength": "tensile bond"}
_PANELS = {
    "strength": ("Strength: sfea", "kN"),
    "strength_ntc": ("Strength: NTC 2018", "kN"),
    "drift_best": ("Ultimate drift: sfea's best estimate", "%"),
    "drift_ntc": ("Ultimate drift: NTC 2018", "%"),
}


def plot_predictions(
    predictions: "Predictions",
    out: PathLike | None = None,
    *,
    ax: Axes | Sequence[Axes] | None = None,
) -> Figure:
    """Test against prediction, beside the code's. A point below the line is on the unsafe side.

    Args:
        predictions: From `predict_walls`.
        out: A .png, .svg or .pdf file to write.
        ax: Axes to draw its panels in; one, for the first panel alone. By default, a new figure.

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
    sweep: "Sweep", out: PathLike | None = None, *, ax: Axes | Sequence[Axes] | None = None
) -> Figure:
    """Strength and drift against the value that was swept.

    Args:
        sweep: From `sweep`.
        out: A .png, .svg or .pdf file to write.
        ax: Axes to draw its panels in; one, for the first panel alone. By default, a new figure.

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


def plot_influences(influences: Sequence["Influence"]) -> Figure:
    figure, (axis,) = new_figure()
    names = [_NAMES.get(each.name, each.name).replace("_", " ").capitalize() for each in influences]
    places = np.arange(len(names))
    for shift, side, colour, label in (
        (-0.2, "at_low", MEASURED, "5"),
        (0.2, "at_high", SIMULATED, "95"),
    ):
        changes = [100 * getattr(each, side) for each in influences]
        axis.barh(places + shift, changes, 0.4, color=colour, label=f"At its {label} % value")
    axis.axvline(0, color="black", lw=0.8)
    axis.set(yticks=places, yticklabels=names, xlabel="Change in strength (%)")
    axis.invert_yaxis()
    axis.legend(fontsize="small")
    return finish(figure, None)
