"""Pictures of time histories: their curves, their cracks, an animation, and a fragility."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from matplotlib.figure import Figure

from sfea.base.display import as_sentence
from sfea.base.errors import InputError, between, expect, log, one_of
from sfea.base.files import PathLike, check_suffix
from sfea.building.files import load_building
from sfea.building.joined import JoinedWalls, parted
from sfea.building.walls import Layout
from sfea.campaign import records
from sfea.dynamics.assessment import DynamicAssessment
from sfea.dynamics.folder import SUBJECT
from sfea.dynamics.result import TimeHistory
from sfea.plots import layers
from sfea.plots.cracked_building import Cracked, two_views
from sfea.plots.display import require_renderer
from sfea.plots.figures import MEASURED, SIMULATED, Picture, finish, new_figure, plain
from sfea.plots.seismic import STATE_COLOURS, plot_fragility
from sfea.plots.wall import _to_one_scale, write_gif
from sfea.seismic.words import TITLES
from sfea.wall.response.realisation import STATUS_NAMES, CrackState, Realisation
from sfea.wall.time_history import Shaking

FRAME_S = 0.05  # between two pictures of an animation
SAME_PEAK = 0.02


def plot_history(
    history: TimeHistory, out: PathLike | None = None, *, show: str = "curves"
) -> Figure:
    """Draw the time histories or the cracks of one run of `shake`.

    Args:
        history: One run, for example `histories.worst()` or `histories[0]`.
        out: The path of a .png, .svg or .pdf file to write. By default, no file is written.
        show: What to draw. "curves" shows the ground acceleration, the displacement and the base
            shear against time. "peak" shows the cracks at the largest displacement. "end" shows the
            cracks at the end of the run.

    Returns:
        The matplotlib figure.

    Raises:
        InputError: If the wall could not carry its vertical load.
        MissingLibraryError: If VTK finds no OpenGL library to draw the cracks with.
    """
    _check(history)
    one_of("curves", "peak", "end", show=show)
    if out is not None:
        check_suffix(out, ".png", ".svg", ".pdf")
    return finish(_curves(history) if show == "curves" else cracks(history)[show == "end"], out)


def animate_history(history: TimeHistory, out: PathLike, *, frames: int = 120) -> None:
    """Write an animated GIF of the wall and its cracks, around its largest displacement.

    The run is simulated again to make the pictures.

    Args:
        history: One run, for example `histories.worst()` or `histories[0]`.
        out: The path of the .gif file to write.
        frames: The largest number of pictures. The pictures are 0.05 s apart.

    Raises:
        InputError: If the wall could not carry its vertical load.
        MissingLibraryError: If VTK finds no OpenGL library to draw with.
    """
    _check(history)
    check_suffix(out, ".gif")
    between(2, 2000, frames=frames)
    require_renderer(window=False)
    header, part = history._header, history._of._part(history.part)
    length, end = frames * FRAME_S, history.time_s[-1]
    first = max(min(history.worst_s - length / 2, end - length + FRAME_S), 0.0)
    states, reached_s = list[tuple[CrackState, str]](), 0.0

    def watch(now: float, state: Callable[[], CrackState]) -> None:
        nonlocal reached_s
        reached_s = now
        if len(states) < frames and now >= first + len(states) * FRAME_S - 1e-6:
            states.append((state(), f"At {now:.2f} s"))

    def is_done(_: object) -> bool:
        return len(states) == frames or reached_s >= end

    with records.opened(history._of._folder.run_file(header["file"])) as archive:
        shaking = Shaking(archive["record"], header["record_step_s"], header["is_whole"])
    again = part.shaken.run(part.model.normals(history.realisation), shaking, is_done, watch)
    if abs(again.peaks.sway_mm.max() / header["peak_sway_mm"] - 1) > SAME_PEAK:
        log.warning(
            "The run was solved again for the animation, and its response differs on this release "
            "or machine. The animation shows the new response. The results in the folder are not "
            "changed."
        )
    write_gif(_pictures(history, states or [(again.states["end"], "At the end")]), out)


def _check(history: TimeHistory) -> None:
    expect("history", history, TimeHistory, "one run, such as `histories.worst()`")
    if not history.states:
        raise InputError(
            f"realisation {history.realisation} could not carry its vertical load, so there is no "
            "time history to draw."
        )


def _title(history: TimeHistory) -> str:
    part = as_sentence(history.part[:32])
    return (
        f"{part}, realisation {history.realisation}\n{history.record[:22]} at {history.pga_g:.3g} g"
    )


def cracks(history: TimeHistory) -> list[Figure]:
    """At the largest sway and at the end, to one scale."""
    ending = "End" if history.status == "ok" else STATUS_NAMES[history.status].capitalize()
    names = (
        f"Peak displacement, at {history.worst_s:.2f} s",
        f"{ending}, at {history.time_s[-1]:.2f} s",
    )
    return [*_pictures(history, [*zip(history.states.values(), names, strict=True)])]


def _pictures(history: TimeHistory, states: Sequence[tuple[CrackState, str]]) -> Iterator[Figure]:
    model = history._of._part(history.part).model
    if isinstance(model, JoinedWalls):
        layout = Layout(load_building(history._of.folder / SUBJECT))
        walls = [wall for wall in layout.walls if wall.is_joined]
        scale = max(layers.crack_scale(state) for state, _ in states)
        for state, name in states:
            cracked = [*map(Cracked, walls, model.meshes, parted(state, model.meshes))]
            title = f"{_title(history)}. {name}: {state.force_kN:.0f} kN at "
            yield two_views(
                layout.plan, cracked, f"{title}{state.displacement_mm:.1f} mm", scale, None
            )
        return
    normals = model.normals(history.realisation)
    fields, curve = model._sample(normals).fields, (history.sway_mm, history.base_shear_kN)
    about = model.study, model.mesh, history.realisation, normals, history.status
    wall = Realisation(*about, None, fields, *curve, history.states, 0.0, 0, 0, 0)
    yield from _to_one_scale([(wall, state, name) for state, name in states], _title(history))


def _curves(history: TimeHistory) -> Figure:
    figure = Picture(figsize=(11, 5.6), dpi=110, layout="constrained")
    axes = figure.subplot_mosaic("gl;sl;vl", width_ratios=[2.1, 1])
    for key, values, label in (
        ("g", history.ground_g, "Ground accel. (g)"),
        ("s", history.sway_mm, "Displacement (mm)"),
        ("v", history.base_shear_kN, "Base shear (kN)"),
    ):
        axes[key].plot(history.time_s, values, color="0.3" if key == "g" else SIMULATED, lw=0.8)
        axes[key].set(ylabel=label, xlim=(0, max(history.time_s[-1], 1e-3)))
        axes[key].tick_params(labelbottom=key == "v")
    axes["v"].set_xlabel("Time (s)")
    axes["l"].plot(history.sway_mm, history.base_shear_kN, color=SIMULATED, lw=0.6)
    axes["l"].set(xlabel="Displacement (mm)", ylabel="Base shear (kN)")
    worst = history.states["peak"]
    axes["s"].plot(history.worst_s, worst.displacement_mm, "o", color=MEASURED, clip_on=False)
    label = f"Peak displacement, {abs(worst.displacement_mm):.3g} mm"
    axes["l"].plot(worst.displacement_mm, worst.force_kN, "o", color=MEASURED, label=label)
    axes["l"].legend(loc="upper left", fontsize=9)
    for axis in axes.values():
        axis.grid(color="0.9")
    ending = "" if history.status == "ok" else f" ({STATUS_NAMES[history.status]})"
    figure.suptitle(plain(_title(history).replace("\n", ": ") + ending))
    return figure


def plot_dynamic_fragility(assessment: DynamicAssessment, out: PathLike | None = None) -> Figure:
    """Plot the PGA capacity under each record, and the dynamic and static fragility curves.

    Args:
        assessment: The `assessment` of the result of `shake` with `fragility=True`.
        out: The path of a .png, .svg or .pdf file to write. By default, no file is written.

    Returns:
        The matplotlib figure.
    """
    expect("assessment", assessment, DynamicAssessment, "the `assessment` of time histories")
    figure, (left, right) = new_figure(2)
    static, pgas = assessment._side.capacities_g["verdict"], assessment._capacities_g
    for k, (state, colour) in enumerate(STATE_COLOURS.items()):
        places, first = k + np.linspace(-0.2, 0.2, len(pgas)), k == 0
        left.plot(places, pgas[:, k], "o", color=colour, ms=4, alpha=0.7)
        for pga, style, label in (
            (assessment.capacity[state].median_g, "-", "Median of the time histories"),
            (static[state], "--", "Static check"),
            (assessment.site.spectra[state].pga, ":", "The site's PGA"),
        ):
            left.plot([k - 0.35, k + 0.35], [pga] * 2, style, c="k", label=label if first else None)
    left.set_xticks(range(3), TITLES, fontsize=9)
    left.set(ylim=(0, None), ylabel="PGA capacity in plane (g)")
    left.set_title("A dot for each record and realisation")
    left.legend(fontsize=8, ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.17))
    plot_fragility({"Time histories": assessment, "Static": assessment.static}, ax=right)
    figure.set_figheight(5.6)
    figure.suptitle(f"{plain(assessment.name[:50])}. Not compared with any shake-table test")
    return finish(figure, out)
