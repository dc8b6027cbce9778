"""Capacity curves against the demand spectra, and fragility curves."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sfea.base.constants import G
from sfea.base.display import as_sentence, spoken
from sfea.base.files import PathLike
from sfea.plots.figures import figure_for, figure_with, finish, plain
from sfea.seismic.buildings.result import BuildingAssessment
from sfea.seismic.capacity import CapacityCurves
from sfea.seismic.demand import METHODS
from sfea.seismic.oscillator import STATES
from sfea.seismic.result import SeismicAssessment
from sfea.seismic.verdict import Fragile
from sfea.seismic.working import branch_of, curve_of, oscillator_of

STATE_COLOURS = dict(zip(STATES, ("#2a9d5c", "#d98a00", "#b3261e"), strict=True))
PATTERN_COLOURS = ("#1f6fb2", "#8a5fb0", "#555555")
MOST_CURVES = 30
Assessment = SeismicAssessment | BuildingAssessment
_BELOW: Any = {"fontsize": 8, "ncols": 2, "loc": "upper center", "bbox_to_anchor": (0.5, -0.17)}


def plot_demand(
    assessment: SeismicAssessment, out: PathLike | None = None, *, ax: Axes | None = None
) -> Figure:
    """Plot the capacity curves and the elastic spectra, as acceleration against displacement.

    For each limit state, the plot shows the bilinear line of the realisation and the method that
    govern. A dot on that line marks the capacity, and a cross marks the demand. Each simulated
    curve ends at the drift limit.

    Args:
        assessment: The seismic assessment of one wall.
        out: The path of a .png, .svg or .pdf file to write. By default, no file is written.
        ax: The matplotlib axis to draw in. By default, a new figure is made.

    Returns:
        The matplotlib figure.
    """
    figure, axis = figure_for(ax)
    handles = [
        _draw_curves(axis, capacity, PATTERN_COLOURS[min(k, 2)])
        for k, capacity in enumerate(assessment._capacities)
    ]
    reach = _draw_checks(axis, assessment, handles)
    for state, spectrum in assessment.site.spectra.items():
        periods = np.union1d(
            np.linspace(0, min(spectrum.longest, 4), 800), [spectrum.TB, spectrum.TC]
        )
        periods = periods[periods <= spectrum.longest]
        ordinates = spectrum(periods)
        displacements = 1e3 * G * ordinates * (periods / (2 * np.pi)) ** 2
        label = f"{spoken(state).capitalize()}, PGA {spectrum.pga:.3g} g"
        handles += axis.plot(displacements, ordinates, color=STATE_COLOURS[state], label=label)
    axis.set(xlim=(0, 1.15 * reach or None), ylim=(0, None))
    axis.set(xlabel="Spectral displacement (mm)", ylabel="Spectral acceleration (g)")
    axis.set_title(
        f"{plain(as_sentence(assessment.name))}: capacity and elastic demand",
        wrap=True,
    )
    axis.legend(handles=handles, **_BELOW)
    return finish(figure, out)


def _draw_curves(axis: Axes, capacity: CapacityCurves, colour: str) -> Line2D:
    gamma, mass = capacity.masses.gamma, capacity.masses.equivalent_t
    for curve in (each for wall in capacity.curves[:MOST_CURVES] for each in wall if each):
        x, y = curve.reach / gamma, curve.force / (gamma * mass * G)
        axis.plot(x, y, color=colour, lw=0.8, alpha=0.55)
    label = f"{capacity.pattern.capitalize()} pattern" if capacity.pattern else "Capacity curves"
    return Line2D([], [], color=colour, lw=0.8, label=label)


def _draw_checks(axis: Axes, assessment: SeismicAssessment, handles: list[Line2D]) -> float:
    """Returns the displacement that the picture must reach."""
    reach = 0.0
    for state, check in assessment.checks.items():
        if check.demand_mm is None:
            continue
        wall = oscillator_of(check, assessment._capacity_of(check))
        x, y = np.array([0, wall.yield_mm, wall.ultimate_mm]) / wall.gamma, [0, *[wall.yield_g] * 2]
        axis.plot(x, y, color=STATE_COLOURS[state], lw=1.5, ls="--")
        for at, marker in ((check.capacity_mm, "o"), (check.demand_mm, "X")):
            style = {"color": STATE_COLOURS[state], "mec": "white", "ms": 9, "zorder": 5}
            axis.plot(at / wall.gamma, np.interp(at / wall.gamma, x, y), marker, **style)  # type: ignore[arg-type]
        reach = max(reach, x[-1], check.demand_mm / wall.gamma)
    handles.append(Line2D([], [], color="0.3", ls="--", label="Bilinear line of each check"))
    for marker, label in (("o", "Capacity at the limit state"), ("X", "Demand")):
        handles.append(Line2D([], [], marker=marker, ls="", color="0.3", label=label))
    return float(reach)


def plot_capacity(assessment: SeismicAssessment) -> Figure:
    """The one curve that the verdict turns on, from its envelope to its bilinear line."""
    figure, axis = figure_for(None)
    check = assessment._critical
    capacity = assessment._capacity_of(check)
    curve, branch = curve_of(check, capacity), branch_of(check, capacity)
    if curve and branch:
        whole, wall = curve.unlimited or curve, oscillator_of(check, capacity)
        axis.plot(whole.reach, whole.force, color="0.6", lw=1, label="Simulated envelope")
        counted = np.abs(branch.displacement_mm), np.abs(branch.force_kN)
        axis.plot(*counted, color=PATTERN_COLOURS[0], lw=2.5, label="Curve used in the check")
        line = [0, wall.yield_mm, wall.ultimate_mm], [0, wall.yield_kN, wall.yield_kN]
        axis.plot(*line, "k--", lw=1.3, label=f"Bilinear line, for {METHODS[check.method]}")
        label = f"Capacity, {wall.ultimate_mm:.3g} mm"
        axis.axvline(wall.ultimate_mm, color=STATE_COLOURS["near_collapse"], lw=1, label=label)
        axis.set(xlim=(0, 1.8 * wall.ultimate_mm), ylim=(0, 1.1 * whole.force.max()))
        axis.legend(**_BELOW)
    pattern = f", {check.pattern} pattern" if check.pattern else ""
    title = f"Realisation {capacity.numbers[check.median_wall]}, {check.direction}{pattern}"
    axis.set(xlabel="Displacement (mm)", ylabel="Base shear (kN)", title=title)
    return finish(figure, None)


def plot_fragility(
    assessments: Fragile | Mapping[str, Fragile],
    out: PathLike | None = None,
    *,
    ax: Axes | None = None,
) -> Figure:
    """Plot the fragility curves: the probability of exceeding each limit state against the PGA.

    A dot on each curve marks the site's PGA for that limit state.

    Args:
        assessments: The assessment of one wall or building. To compare several, for example before
            and after a repair, give a dictionary of assessments with their labels as keys.
        out: The path of a .png, .svg or .pdf file to write. By default, no file is written.
        ax: The matplotlib axis to draw in. By default, a new figure is made.

    Returns:
        The matplotlib figure.
    """
    figure, axis = figure_for(ax)
    walls = assessments if isinstance(assessments, Mapping) else {"": assessments}
    reach = max(
        max(2.2 * wall.fragility[STATES[2]].median_g, 1.15 * wall.site.spectra[STATES[2]].pga)
        for wall in walls.values()
    )
    pga, handles = np.linspace(0, reach, 400), []
    for k, (label, wall) in enumerate(walls.items()):
        dashes = ("-", "--", ":", "-.")[k % 4]
        for state, curve in wall.fragility.items():
            colour, at = STATE_COLOURS[state], wall.site.spectra[state].pga
            axis.plot(pga, curve(pga), color=colour, ls=dashes)
            axis.plot(at, curve(at), "o", color=colour, mec="white", ms=8)
        if label:
            handles.append(Line2D([], [], color="0.2", ls=dashes, label=plain(label)))
    handles += [
        Line2D([], [], color=c, label=spoken(s).capitalize()) for s, c in STATE_COLOURS.items()
    ]
    handles.append(
        Line2D([], [], marker="o", ls="", color="0.3", label="Site's PGA for each limit state")
    )
    axis.set(xlim=(0, reach), ylim=(0, 1.02), title="Fragility curves")
    axis.set(xlabel="PGA at the surface (g)", ylabel="Probability of exceeding the limit state")
    axis.legend(handles=handles, **_BELOW)
    return finish(figure, out)


def plot_seismic(
    assessment: Assessment,
    out: PathLike | None = None,
    *,
    ax: Axes | Sequence[Axes] | None = None,
) -> Figure:
    """Draw `plot_demand` and `plot_fragility` side by side, with the verdict as the title.

    Args:
        assessment: The assessment of one wall or of a building. For a building, the first panel
            shows its weakest part.
        out: The path of a .png, .svg or .pdf file to write. By default, no file is written.
        ax: The matplotlib axes to draw the panels in. If you give one Axes, only the first panel is
            drawn. By default, a new figure is made.

    Returns:
        The matplotlib figure.
    """
    figure, (left, right) = figure_with(ax, columns=2)
    if isinstance(assessment, BuildingAssessment):
        plot_demand(assessment._weakest(assessment._critical_state)[1], ax=left)
        scope = "Not compared with any test of a building"
    else:
        plot_demand(assessment, ax=left)
        scope = (
            "These curves are in plane"
            if assessment.out_of_plane
            else "Failure out of plane is not checked"
        )
    plot_fragility(assessment, ax=right)
    if ax is None:
        figure.set_figheight(5.6)
        figure.suptitle(f"{assessment.headline}. {scope}")
    return finish(figure, out)
