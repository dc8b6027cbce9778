"""Pictures of a wall. PyVista draws it, and matplotlib frames it or draws it as vectors."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from PIL import Image

from sfea.base.arrays import Floats
from sfea.base.errors import InputError, expect
from sfea.base.files import PathLike, check_suffix, replacing
from sfea.plots import layers
from sfea.plots.display import require_renderer
from sfea.plots.figures import Picture, finish, is_in_notebook, plain, show_inline
from sfea.plots.marks import draw_arrow, draw_floors_and_ties, draw_loads, draw_names, draw_zones
from sfea.plots.scene import Shapes, joint_middles, plotter_for, rendered, shapes_of, show_shapes
from sfea.wall.mesh.arrays import WallMesh
from sfea.wall.mesh.blocks import block_size
from sfea.wall.replay import load_path, state_at
from sfea.wall.response.gauges import leaning_pier
from sfea.wall.response.realisation import (
    CAPACITIES,
    STATUS_NAMES,
    CrackState,
    Realisation,
    Stage,
    most_cracked,
)

ROOM = np.array([1100, 610])  # pixels for the wall
SIDES, ABOVE, BELOW, NARROWEST = 220, 100, 210, 640  # and round it
# The first is the first state to be kept beyond the ultimate displacement.
STAGE_TITLES = {"Ultimate": "Past ultimate"} | dict.fromkeys(
    map(str.capitalize, CAPACITIES), "Near capacity"
)
FONT, LINE = 14, 27  # points; and the pixels of one more line of the caption


@dataclass(frozen=True, eq=False)
class _View:
    realisation: Realisation
    state: CrackState | None
    layer: layers.Layer
    magnify: float
    stage: str
    title: str = ""  # of a time history

    @property
    def nodes(self) -> Floats:
        moved = self.magnify * self.state.node_displacement if self.state else 0
        return self.realisation.mesh.nodes + moved

    @property
    def scene(self) -> list[Shapes]:
        return shapes_of(self.realisation.study, self.realisation.mesh, self.nodes, self.layer)

    @property
    def bounds(self) -> Floats:
        """[[left, right], [bottom, top]] in mm, with room for the sway and the load's arrow."""
        study, size = self.realisation.study, self.realisation.mesh.size
        below, above = (part.depth if part else 0.0 for part in (study.footing, study.beam))
        rig = np.array([[-below, size[0] + below], [-below, size[1] + above]])
        usual = rig + size.max() * np.array([[-0.08, 0.08], [-0.03, 0.12]])
        reached = np.column_stack([self.nodes.min(axis=0), self.nodes.max(axis=0)])
        return np.column_stack([np.minimum(usual, reached)[:, 0], np.maximum(usual, reached)[:, 1]])

    @property
    def _mechanism(self) -> str:
        """What a reader sees in a façade. Empty if that cannot be told.

        A pier that rocks opens stepped cracks in the masonry around it. They may be the widest, but
        they are not the mechanism.
        """
        wall, at = self.realisation, self.stage.lower()
        if at == "peak" and self.state:
            at = "peak_pull" if self.state.force_kN > 0 else "peak_push"
        worst = most_cracked(wall.elements.get(at, ()))
        leaning = self.state and leaning_pier(wall.study, wall.mesh, self.state)
        if leaning and leaning[1] and not (worst and worst.mode == "flexural_compression"):
            return f"Rocking of {leaning[0]}"
        if worst:
            return f"{worst.mode.replace('_', ' ').capitalize()} in {worst.element}"
        return f"Shear in {leaning[0]}" if leaning else ""

    @property
    def caption(self) -> list[str]:
        wall = self.realisation
        title = wall.study.name[:40] + (
            f", realisation {wall.number}" if wall.number is not None else ""
        )
        if (size := block_size(wall.study)) > 1:
            title += f", blocks of {size} \u00d7 {size} bricks"
        mode = (wall.mode or "no failure mode").replace("_", " ").capitalize()
        if wall.study.is_facade and wall.mode:
            last = wall.most_cracked("ultimate")
            mode = self._mechanism or f"Fails in {mode.lower()}" + (
                f", {last.element}" if last else ""
            )
        mode += f" ({STATUS_NAMES[wall.status]})" if wall.status != "ok" else ""
        if self.state is None:
            return [title, mode]
        drift = 100 * self.state.displacement_mm / wall.study.drift_height
        force, moved = self.state.force_kN, self.state.displacement_mm
        point = f"{force:.1f} kN at {moved:.2f} mm, {drift:.2f} % drift"
        if self.title:
            title = f"{self.title}: {force:.1f} kN at {moved:.1f} mm"
            return [title, f"{self.stage}. Magnified \u00d7 {self.magnify:g}"]
        scaled = "Displacements" if len(mode) < 33 else "Moved"
        return [
            title,
            f"{STAGE_TITLES.get(self.stage, self.stage.replace('_', ' '))}: {point}",
            f"{mode}. {scaled} \u00d7 {self.magnify:g}",
            *filter(None, [wall.solved_again]),
        ]


def plot_cracks(
    realisation: Realisation,
    at: Stage = "peak",
    out: PathLike | None = None,
    *,
    show: str = "cracks",
    magnify: float | None = None,
) -> None:
    """Draw the cracks, stresses or properties of a wall, in a file, a notebook or a window.

    Args:
        realisation: One sampled wall, for example from `Results.weakest`.
        at: The load stage: "peak", "ultimate" or "end". A façade also has "peak_pull", "peak_push"
            and "first_failure". "ultimate" is the first step at which a loss of 20 % of the
            strength is detected. Under cyclic loading, that step may be well beyond the ultimate
            displacement, which is interpolated on the envelope. The realisations of `assess` also
            have "capacity_pull" and "capacity_push", which are the states nearest to the
            displacement capacity of the code check.
        out: The path of a .png, .svg or .pdf file to write. By default, the picture is shown in the
            notebook or in a window.
        show: What to draw. "cracks" shows the crack widths. "principal_stress" and
            "principal_tension" show the stresses in the units. "normal_stress", "shear_stress" and
            "bond_left" show the state of the joints. You can also give the name of a joint
            property, such as "cohesion".
        magnify: The factor by which the displacements are magnified. By default, sfea chooses a
            factor that makes them visible.

    Raises:
        InputError: If the wall did not reach that load stage.
        MissingLibraryError: If VTK finds no OpenGL library to draw with.

    Examples:
        >>> import sfea
        >>> from pathlib import Path
        >>> wall = sfea.WallModel(sfea.preset("gooch2024-V")).realisation(0)
        >>> sfea.plot_cracks(wall, at="peak", out="cracks.svg")
        >>> Path("cracks.svg").exists()
        True
    """
    expect("realisation", realisation, Realisation, "one wall, such as `results.weakest()`")
    suffix = None if out is None else check_suffix(out, ".png", ".svg", ".pdf")
    if magnify is not None and not 0 <= magnify < np.inf:
        raise InputError(f"magnify: must be 0 or more, not {magnify}.")
    if show in layers.OF_A_STATE:
        realisation, state = state_at(realisation, at)
        magnify = _magnification(realisation.mesh, [state]) if magnify is None else magnify
        view = _View(
            realisation, state, layers.of_state(realisation, state, show), magnify, at.capitalize()
        )
    else:
        view = _View(realisation, None, layers.of_property(realisation, show), 0.0, "")
    if suffix in (".svg", ".pdf"):
        finish(_framed(view, None), out)
        return
    in_window = out is None and not is_in_notebook()
    with plotter_for(window=in_window) as plotter:
        if in_window:
            _open_window(view, plotter)
        elif out is None:
            show_inline(_framed(view, plotter))
        else:
            finish(_framed(view, plotter), out)


def crack_gallery(walls: Sequence[tuple[Realisation, Stage]]) -> list[Figure]:
    """Realisations of one study, all to one scale."""
    return list(_to_one_scale([(*state_at(w, at), at.capitalize()) for w, at in walls]))


def animate_cracks(realisation: Realisation, out: PathLike, *, frames: int = 120) -> None:
    """Write an animated GIF of the cracks along the load path, with one scale for all pictures.

    Args:
        realisation: One sampled wall, for example from `Results.weakest`.
        out: The path of the .gif file to write.
        frames: The largest number of pictures.

    Raises:
        MissingLibraryError: If VTK finds no OpenGL library to draw with.
    """
    check_suffix(out, ".gif")
    require_renderer(window=False)
    realisation, states = load_path(realisation, frames)
    write_gif(_to_one_scale([(realisation, s, f"Step {step}") for step, s in states.items()]), out)


def write_gif(figures: Iterable[Figure], out: PathLike) -> None:
    pictures = []
    for figure in figures:
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        pictures.append(picture.quantize(128, dither=Image.Dither.NONE))
    with replacing(out) as scratch:
        pictures[0].save(scratch, save_all=True, append_images=pictures[1:], duration=120, loop=0)


def _to_one_scale(
    stages: list[tuple[Realisation, CrackState, str]], title: str = ""
) -> Iterator[Figure]:
    """A `title` is that of a time history, whose stages are named in full."""
    states = [state for _, state, _ in stages]
    widest = max(map(layers.crack_scale, states))
    magnify = _magnification(stages[0][0].mesh, states)
    with plotter_for(window=False) as plotter:
        for wall, state, name in stages:
            layer = layers.cracks(wall, state, widest)
            yield _framed(_View(wall, state, layer, magnify, name, title), plotter)


def _magnification(mesh: WallMesh, states: list[CrackState]) -> float:
    """A round factor that moves no node by more than a twenty-fifth of the wall."""
    furthest = max(1e-9, *(np.abs(state.node_displacement).max() for state in states))
    rounds = [digit * 10**power for power in range(4) for digit in (1, 2, 5)]
    return max([f for f in rounds if f * furthest <= 0.04 * mesh.size.max()], default=1)


def _framed(view: _View, plotter: Any) -> Figure:
    """With no plotter, the wall is drawn as vectors."""
    bounds = view.bounds
    extent = np.ptp(bounds, axis=1)
    pixels = extent * (ROOM / extent).min()
    above = ABOVE + LINE * bool(view.realisation.solved_again)
    size = np.array([max(pixels[0] + SIDES, NARROWEST), pixels[1] + above + BELOW]).round()
    figure = Picture(figsize=tuple(size / 100), dpi=100)

    def place(width: float, bottom: float, height: float) -> Any:
        box = np.array([(size[0] - width) / 2, bottom, width, height]) / np.tile(size, 2)
        return figure.add_axes(tuple(box))

    axis = place(pixels[0], BELOW, pixels[1])
    if plotter is not None:
        image = rendered(plotter, view.scene, bounds, 2 * pixels)
        axis.imshow(image, extent=bounds.ravel(), aspect="auto", interpolation="antialiased")
    else:
        for depth, shapes in enumerate(view.scene):
            kind: Any = LineCollection if shapes.corners.shape[1] == 2 else PolyCollection
            width = 0.5 if kind is LineCollection else 0.2  # an edge hides the seams between cells
            axis.add_collection(
                kind(shapes.corners, color=shapes.colours, lw=width, zorder=depth / 10)
            )
    axis.set(xlim=bounds[0], ylim=bounds[1])
    _annotate(axis, view, pixels[0] / extent[0] / figure.dpi)
    for scale, name, count in zip((axis.xaxis, axis.yaxis), "xy", pixels // 90, strict=True):
        scale.set_major_locator(MaxNLocator(int(count) + 1, steps=[1, 2, 5, 10]))
        scale.set_label_text(f"{name} (mm)", fontsize=FONT)
    axis.tick_params(labelsize=FONT - 1)
    axis.spines[["top", "right"]].set_visible(False)
    caption = "\n".join(map(plain, view.caption))
    figure.text(
        0.5, 1 - 12 / size[1], caption, ha="center", va="top", fontsize=FONT, linespacing=1.35
    )
    colour_bar(figure, place(440, 92, 18), view.layer)
    return figure


def _annotate(axis: Any, view: _View, scale: float) -> None:
    """What acts on the wall, its elements' names, and a cross wherever a joint has crushed."""
    study, mesh, marked = view.realisation.study, view.realisation.mesh, view.layer.marked
    if view.state and abs(view.state.force_kN) > 1e-3:
        draw_arrow(axis, study, mesh, view.state.force_kN)
    draw_floors_and_ties(axis, study, mesh, view.nodes)
    draw_zones(axis, study, mesh, view.nodes)
    draw_loads(axis, study, mesh, view.nodes, FONT - 4)
    draw_names(axis, study, mesh, view.nodes, scale)
    if marked is not None and marked.any():
        x, y = joint_middles(mesh, view.nodes)[marked].T
        axis.plot(x, y, "x", color="#00584a", ms=5, mew=1.2, label="Crushed")
    if count := len(axis.get_legend_handles_labels()[0]):
        tight = {"handletextpad": 0.2, "borderpad": 0.1, "columnspacing": 0.8}
        axis.figure.legend(
            loc="lower right",
            ncols=count,
            frameon=False,
            fontsize=FONT - 1,
            borderaxespad=0.1,
            **tight,
        )


def colour_bar(figure: Figure, axis: Any, layer: layers.Layer) -> None:
    low, high = layer.ticks[[0, -1]]
    beyond = (layer.values < low).any() + 2 * (layer.values > high).any()
    bar = figure.colorbar(
        ScalarMappable(Normalize(low, high), layer.colours),
        axis,
        orientation="horizontal",
        ticks=layer.ticks,
        format="{x:g}",
        extend=("neither", "min", "max", "both")[beyond],
    )
    bar.set_label("\n".join(filter(None, [layer.title, layer.largest])), fontsize=FONT)
    axis.tick_params(labelsize=FONT - 1)


def _open_window(view: _View, plotter: Any) -> None:
    import pyvista

    bounds, layer = view.bounds, view.layer
    height = max(np.ptp(bounds[1]), np.ptp(bounds[0]) * 0.65)
    show_shapes(
        plotter,
        view.scene,
        np.array([bounds[0], bounds[1].mean() + height * np.array([-0.7, 0.65])]),
    )
    bar = {"title": layer.title, "color": "black", "n_labels": len(layer.ticks), "fmt": "%g"}
    ends = layer.ticks[[0, -1]]  # the bar needs something to belong to
    plotter.add_mesh(
        pyvista.PolyData(np.zeros((2, 3))),
        scalars=ends,
        cmap=layer.colours,
        opacity=0,
        scalar_bar_args=bar | {"position_x": 0.2},
        reset_camera=False,
    )
    # VTK reads text between dollar signs as mathematics, and a bar as a column break.
    caption = "\n".join([*view.caption, layer.largest]).replace("$", "\uff04").replace("|", "/")
    plotter.add_text(caption, font_size=11, color="black")
    plotter.show()
