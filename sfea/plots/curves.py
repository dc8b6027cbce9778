"""Force-displacement curves, strengths and convergence, in matplotlib."""

from collections.abc import Sequence
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sfea.base.errors import InputError, expect
from sfea.base.files import PathLike
from sfea.campaign.results import Results, expect_results
from sfea.campaign.summary import SETTLED_COV, SETTLED_MEAN
from sfea.curves.envelope import ULTIMATE_SHARE, Envelope
from sfea.laboratory.measured import Curve
from sfea.laboratory.wall_tests import WallTests
from sfea.plots.figures import MEASURED, SIMULATED, figure_for, figure_with, finish, plain
from sfea.stats.intervals import estimate
from sfea.wall.response.realisation import MODES, STATUS_NAMES, Realisation

MOST_ENVELOPES = 200
_MEASURED_COLOURS = (MEASURED, "#2a8a4a", "#8a4fb0", "#b8860b")


def plot_hysteresis(
    source: Realisation | Curve,
    out: PathLike | None = None,
    *,
    measured: Sequence[Curve] = (),
    ax: Axes | None = None,
) -> Figure:
    """Plot a force-displacement curve with its envelope and its bilinear line.

    Args:
        source: A realisation, or a measured curve from `read_curve`.
        out: The path of a .png, .svg or .pdf file to write. By default, no file is written.
        measured: Measured curves from `read_curve`, which are drawn on top of `source`.
        ax: The matplotlib axis to draw in. By default, a new figure is made.

    Returns:
        The matplotlib figure. A notebook shows the figure if it is the last value of a cell.
    """
    expect(
        "source",
        source,
        (Realisation, Curve),
        "one wall, such as `results.weakest()`, or a measured curve",
    )
    figure, axis = figure_for(ax)
    if isinstance(source, Curve):
        title = Path(source.name).name
    else:
        title = f"{source.study.name}, realisation {source.number} ({STATUS_NAMES[source.status]})"
    axis.plot(source.displacement_mm, source.force_kN, color=SIMULATED, lw=0.7, label="Hysteresis")
    _draw_envelope(axis, source.envelope, color="black", lw=1.4, label="Envelope")
    for branch in source.envelope.branches:
        if line := branch.bilinear:
            sign = np.sign(branch.force_kN.sum())
            x, y = np.array([[0, line.disp_yield_mm, line.disp_end_mm], [0, *[line.yield_kN] * 2]])
            axis.plot(sign * x, sign * y, "--", color="0.45", lw=1, label="Bilinear")
    for curve, colour in zip(measured, cycle(_MEASURED_COLOURS)):
        label = plain(Path(curve.name).name)
        axis.plot(curve.displacement_mm, curve.force_kN, color=colour, lw=0.7, label=label)
    _label_curve_axes(axis, title, None if isinstance(source, Curve) else source.study.drift_height)
    return finish(figure, out)


def plot_envelopes(
    results: Results,
    out: PathLike | None = None,
    *,
    measured: Sequence[Curve] = (),
    tests: WallTests | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Plot the envelopes (capacity curves) of the realisations, with any test results.

    Args:
        results: The results of a campaign, from `run` or `load_results`.
        out: The path of a .png, .svg or .pdf file to write. By default, no file is written.
        measured: Measured curves from `read_curve`. Their envelopes are drawn on top of the
            simulated envelopes.
        tests: Tested walls from `read_tests`. The tests that match the study are marked.
        ax: The matplotlib axis to draw in. By default, a new figure is made.

    Returns:
        The matplotlib figure. A notebook shows the figure if it is the last value of a cell.
    """
    expect_results(results)
    figure, axis = figure_for(ax)
    usable = (realisation for realisation in results if realisation.status != "failed")
    shown = min(len(results.peaks_kN), MOST_ENVELOPES)
    label = f"Simulated ({shown} of {len(results)})"
    for realisation in islice(usable, shown):
        _draw_envelope(axis, realisation.envelope, color=SIMULATED, lw=0.8, alpha=0.5, label=label)
    for curve, colour in zip(measured, cycle(_MEASURED_COLOURS)):
        _draw_envelope(axis, curve.envelope, color=colour, label=plain(Path(curve.name).name))
    for test in tests.of(results.study) if tests else ():
        for sign, (peak, at_peak, ultimate) in ((1, test.pull), (-1, test.push)):
            axis.plot(sign * at_peak, sign * peak, "o", color=MEASURED, label="Tests: peak")
            axis.plot(
                sign * ultimate,
                sign * ULTIMATE_SHARE * peak,
                "x",
                color=MEASURED,
                label="Tests: ultimate",
            )
        if np.isnan([test.pull[1], test.push[1]]).all():
            axis.axhline(test.peak_kN, color=MEASURED, lw=0.8, label="Tests: peak force")
    _label_curve_axes(axis, results.study.name, results.study.drift_height)
    return finish(figure, out)


def plot_strengths(
    results: Results,
    out: PathLike | None = None,
    *,
    tests: WallTests | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Plot the strength of each realisation, with a marker that shows its failure mode.

    Args:
        results: The results of a campaign, from `run` or `load_results`.
        out: The path of a .png, .svg or .pdf file to write. By default, no file is written.
        tests: Tested walls from `read_tests`. The tests that match the study are marked.
        ax: The matplotlib axis to draw in. By default, a new figure is made.

    Returns:
        The matplotlib figure. A notebook shows the figure if it is the last value of a cell.
    """
    expect_results(results)
    figure, axis = figure_for(ax)
    table = results.table
    for index, (mode, marker) in enumerate(zip((*MODES, ""), "os^vDx", strict=True)):
        rows = table[(table["mode"] == mode) & (table["status"] != "failed")]
        if len(rows):
            label = f"{mode.replace('_', ' ').capitalize() or 'No mode'} ({len(rows)})"
            size = 6 if len(table) < 200 else 2
            axis.plot(
                rows["realisation"], rows["peak_kN"], marker, c=f"C{index}", ms=size, label=label
            )
    for test in tests.of(results.study) if tests else ():
        axis.axhline(test.peak_kN, color="black", ls="--", lw=0.8, label="Tested walls")
    failed = len(table) - len(results.peaks_kN)
    title = plain(results.study.name) + (f" ({failed} unconverged, not shown)" if failed else "")
    axis.set(xlabel="Realisation", ylabel="Peak force (kN)", title=title)
    axis.xaxis.set_major_locator(MaxNLocator(integer=True))
    _legend(axis)
    return finish(figure, out)


def plot_convergence(
    results: Results, out: PathLike | None = None, *, ax: Axes | Sequence[Axes] | None = None
) -> Figure:
    """Plot the running mean and COV of the strength, with their 95 % confidence intervals.

    Args:
        results: The results of a campaign, from `run` or `load_results`.
        out: The path of a .png, .svg or .pdf file to write. By default, no file is written.
        ax: The matplotlib axes to draw the panels in. If you give one Axes, only the first panel is
            drawn. By default, a new figure is made.

    Returns:
        The matplotlib figure. A notebook shows the figure if it is the last value of a cell.

    Raises:
        InputError: If the campaign has fewer than four usable realisations.
    """
    expect_results(results)
    peaks = results.peaks_kN
    if len(peaks) < 4:
        raise InputError(f"{results.folder}: a convergence plot needs 4 realisations or more.")
    figure, axes = figure_with(ax, columns=2)
    counts = np.unique(np.linspace(min(5, len(peaks) - 1), len(peaks), 200).astype(int))
    running = [estimate(peaks[:count]) for count in counts]
    for axis, name, label in zip(
        axes, ("mean", "cov"), ("Mean peak force (kN)", "COV"), strict=True
    ):
        values = np.array([getattr(e, name) for e in running], float)
        bounds = np.array([getattr(e, f"{name}_interval") or (np.nan, np.nan) for e in running])
        axis.fill_between(counts, *bounds.T, color=SIMULATED, alpha=0.2, label="95 % interval")
        axis.plot(counts, values, color=SIMULATED, label="Running value")
        band, text = SETTLED_COV, f"{SETTLED_COV:g}"
        if name == "mean":
            band, text = SETTLED_MEAN * values[-1], f"{100 * SETTLED_MEAN:g} %"
        for level in (max(values[-1] - band, 0), values[-1] + band):
            axis.axhline(level, color="0.4", ls="--", lw=0.8, label=f"Final \u00b1 {text}")
        axis.set(xlabel="Realisations", ylabel=label)
        axis.xaxis.set_major_locator(MaxNLocator(integer=True))
        _legend(axis)
    if ax is None:
        figure.suptitle(plain(results.study.name))
    return finish(figure, out)


def _draw_envelope(axis: Any, envelope: Envelope, **style: Any) -> None:
    for branch in envelope.branches:
        axis.plot(branch.displacement_mm, branch.force_kN, **style)


def _label_curve_axes(axis: Any, title: str, height: float | None) -> None:
    if height:
        scales = (lambda mm: 100 * mm / height, lambda pct: pct * height / 100)
        axis.secondary_xaxis("top", functions=scales).set_xlabel("Drift (%)")
    axis.axhline(0, color="0.5", lw=0.6)
    axis.axvline(0, color="0.5", lw=0.6)
    axis.set(xlabel="Displacement (mm), pull positive", ylabel="Force (kN)", title=plain(title))
    _legend(axis)


def _legend(axis: Any) -> None:
    """One entry for each label, however many lines carry it."""
    handles, labels = axis.get_legend_handles_labels()
    if entries := dict(zip(labels, handles, strict=True)):
        axis.legend(entries.values(), entries.keys(), fontsize="small")
