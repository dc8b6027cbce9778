"""Elevations of a wall: as it was understood, and by which of its elements fails first."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sfea.base.arrays import Floats
from sfea.base.errors import InputError
from sfea.base.files import PathLike, check_suffix
from sfea.campaign.results import Results
from sfea.plots.figures import Picture, finish, plain
from sfea.plots.marks import FLOOR, LETTER, TIE, draw_floors_and_ties, draw_loads, draw_names
from sfea.plots.scene import BRICK, LINTEL, joint_lines, supports
from sfea.study.geometry.placement import floor_level
from sfea.study.geometry.weights import top_load_kN, total_weight_kN
from sfea.study.model import Study
from sfea.wall.loading.problem import build_problem
from sfea.wall.mesh import build_mesh
from sfea.wall.mesh.arrays import WallMesh
from sfea.wall.mesh.blocks import block_size
from sfea.wall.mesh.openings import find_openings
from sfea.wall.mesh.thickness import thickness_of
from sfea.wall.response.frame import find_frame

CONTROL, FONT = "#1a7f4b", 9
PATTERNS = {
    "uniform": "in proportion to mass",
    "triangular": "in proportion to mass times height",
    "floors": "only at the floors",
}
_COLOURS = ListedColormap(colormaps["Reds"](np.linspace(0.08, 1, 128)))  # white is an opening


def plot_wall(study: Study, out: PathLike | None = None) -> Figure:
    """Draw the model of a wall, so that you can check it before you run a campaign.

    The picture shows the units, lintels, zones, floors, loads and ties, and the names of the piers
    and spandrels.

    Args:
        study: The study of the wall. sfea builds its mesh and its loads, but simulates nothing.
        out: The path of a .png, .svg or .pdf file to write. By default, no file is written.

    Returns:
        The matplotlib figure.

    Raises:
        InputError: If the wall cannot be built.

    Examples:
        >>> import sfea
        >>> figure = sfea.plot_wall(sfea.preset("surveyed-pier"), "wall.png")
        >>> figure.axes[0].get_xlabel()
        'x (mm)'
    """
    if out is not None:
        check_suffix(out, ".png", ".svg", ".pdf")
    mesh = build_mesh(study)
    build_problem(study, mesh)  # refuses what a run would
    return finish(elevation(study, mesh), out)


def elevation(study: Study, mesh: WallMesh) -> Figure:
    rig = supports(study, mesh, mesh.nodes)
    points = np.vstack([mesh.nodes, *(part.corners.reshape(-1, 2) for part in rig)])
    margins = mesh.size.max() * np.array([[-0.06, -0.01], [0.06, 0.1]])
    low, high = np.array([points.min(axis=0), points.max(axis=0)]) + margins
    scale = float(((8, 7) / (high - low)).min())  # inches for each mm
    width, height = scale * (high - low)
    size = max(width + 3.2, 8.0), height + 2.4
    figure = Picture(figsize=size, dpi=120)
    left = (size[0] - width) / 2 - 0.6
    axis = figure.add_axes(tuple(np.array([left, 1.35, width, height]) / np.tile(size, 2)))
    for part in rig:
        axis.add_collection(PolyCollection(list(part.corners), color=part.colours, lw=0.2))
    keys = draw_masonry(axis, study, mesh)
    draw_floors_and_ties(axis, study, mesh, mesh.nodes)
    draw_loads(axis, study, mesh, mesh.nodes, FONT)
    draw_names(axis, study, mesh, mesh.nodes, scale)
    size_openings(axis, mesh, scale)
    _label_levels(axis, study, mesh, high[0])
    axis.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel="x (mm)", ylabel="y (mm)")
    axis.spines[["top", "right"]].set_visible(False)
    figure.suptitle("\n".join(_caption(study, mesh)), y=1 - 0.12 / size[1], size=10.5)
    handles = keys + axis.get_legend_handles_labels()[0]
    figure.legend(handles=handles, loc="lower center", ncols=4, frameon=False, fontsize=FONT)
    return figure


def _caption(study: Study, mesh: WallMesh) -> list[str]:
    wall, rig, unit = study.wall, study.rig, study.unit
    count = len(np.unique(mesh.cell_unit[~mesh.cell_lintel]))
    bond = (
        f"of {unit.length:g} \u00d7 {unit.height:g} mm, {study.courses} courses, {wall.bond} bond"
    )
    size = block_size(study)
    units = f"blocks, of {size} \u00d7 {size} units" if size > 1 else "units"
    top = {"free": "Free top", "fixed": "Top fixed against rotation", "cantilever": "Cantilever"}
    force = f"force on the beam, at {study.load_height:g} mm"
    if rig.pattern:
        force = f"forces {PATTERNS[rig.pattern]}"
    on_top = f", with {top_load_kN(study):.4g} kN on top" if rig.precompression else ""
    weight = "" if study.mesh.file else f" Weight with all loads: {total_weight_kN(study):.4g} kN"
    return [
        plain(study.name[:60]),
        f"{wall.length:g} \u00d7 {wall.height:g} mm. {count:,} {units} "
        + ("of the user's mesh" if study.mesh.file else bond),
        f"{top[rig.top]}{on_top}. Lateral {force}.",
        weight.strip(),
    ]


def draw_masonry(axis: Any, study: Study, mesh: WallMesh) -> list[Any]:
    """Darker where it is thicker. Returns the legend's keys."""
    cells, thickness = mesh.nodes[mesh.cells], thickness_of(study, mesh).cells
    values, keys = np.unique(thickness), []
    shades = colormaps["Oranges"](np.linspace(0.1, min(0.25 * len(values), 0.7), len(values)))
    for value, shade in zip(values, shades, strict=True):
        colour = shade if len(values) > 1 else BRICK
        axis.add_collection(PolyCollection(cells[thickness == value], color=colour, lw=0.2))
        keys.append(Patch(color=colour, label=f"{value:g} mm thick"))
    if mesh.cell_lintel.any():
        axis.add_collection(PolyCollection(cells[mesh.cell_lintel], color=LINTEL, lw=0.2))
        has_ring = any(floor.kind == "ring_beam" for floor in study.floors)
        keys.append(Patch(color=LINTEL, label="Lintel or ring beam" if has_ring else "Lintel"))
    axis.add_collection(
        LineCollection(list(joint_lines(mesh, mesh.nodes)), color="#8a7f74", lw=0.25)
    )
    return keys


def size_openings(axis: Any, mesh: WallMesh, scale: float) -> None:
    """As built: with their sills and heads on beds."""
    for box, left, right in find_openings(mesh):
        if box.width * scale > 0.3:
            low, high = max(left[0], right[0]), min(left[1], right[1])
            between = " " if box.width * scale > 0.9 else "\n"
            text = f"{box.width:.0f}{between}\u00d7 {box.height:.0f}"
            text += "" if np.allclose(left, right) else "\noverall"
            axis.text(box.centre[0], (low + high) / 2, text, ha="center", va="center", size=7)


def _label_levels(axis: Any, study: Study, mesh: WallMesh, x: float) -> None:
    """Beside the wall, from the bottom up, and moved apart where they would overlap."""
    labels, shares = [], sum(floor.share for floor in study.floors)
    for floor in study.floors:
        level = floor_level(study, floor)
        text = f"Floor at {level:.0f}: {floor.load_kN:g} kN"
        if floor.kind != "flexible":
            text += f"\n{floor.kind.replace('_', ' ')}"
        if study.rig.pattern == "floors":
            text += f"\n{100 * floor.share / shares:.0f} % of the lateral force"
        labels.append((level, text, FLOOR))
    for number, tie in enumerate(study.ties, 1):
        text = f"Tie {number} at {tie.level:g}: {tie.bars} \u00d7 {tie.diameter:g} mm"
        labels.append((tie.level, text, TIE))
    if study.rig.pattern:
        level = study.drift_height
        axis.plot([0, mesh.size[0]], [level, level], "-.", c=CONTROL, lw=1, label="Control level")
        labels.append((level, f"Drift is read at {level:.0f}", CONTROL))
    line, free = 0.024 * max(mesh.size[1] * 1.13, mesh.size[0]), -np.inf
    for level, text, colour in sorted(labels):
        bottom = max(level - line / 2, free)
        axis.text(x, bottom, text, c=colour, size=FONT, va="bottom")
        free = bottom + line * (1 + text.count("\n"))


def plot_elements(results: Results, out: PathLike | None = None) -> Figure:
    """Draw how often each pier and spandrel of a façade is the first element to fail.

    Each element is named, and is coloured by the percentage of the realisations in which it fails
    first.

    Args:
        results: The results of a campaign, from `run` or `load_results`.
        out: The path of a .png, .svg or .pdf file to write. By default, no file is written.

    Returns:
        The matplotlib figure.

    Raises:
        InputError: If the wall is a single pier, with no openings or floors.
    """
    study, (length, height) = results.study, results.mesh.size
    if (frame := find_frame(study, results.mesh)) is None:
        raise InputError(
            f"{results.folder}: the wall is one pier, with no openings or floors. It has no "
            "separate elements to draw."
        )
    first = {each.element: each for each in results.summary().first_to_fail}
    scale = min(9 / length, 7 / height)  # inches for each mm
    size = (max(length * scale + 2.3, 6.5), height * scale + 1.8)
    figure = Picture(figsize=size, dpi=110, layout="constrained")
    axis = figure.subplots()
    cells = results.mesh.nodes[results.mesh.cells]
    axis.add_collection(PolyCollection(list(cells), color=BRICK, lw=0.3))
    for element in frame.elements:
        failure, box = first.get(element.name), element.box
        share, lines = failure.share if failure else 0.0, element.name.capitalize().split()
        own = box.distance(cells.mean(axis=1)) == 0
        axis.add_collection(PolyCollection(cells[own], color=_COLOURS(share), lw=0.3))
        axis.add_collection(LineCollection(_outline(cells[own]), color="0.3", lw=0.6, zorder=2))
        if failure:
            lines = [" ".join(lines), f"{100 * share:.0f} %", *failure.mode.split("_")]
        if box.height * scale < 0.5:
            lines = [" ".join(lines[:2])]
        widest = box.width * scale / (LETTER * max(map(len, lines)))
        font = np.clip(min(widest, 72 * box.height * scale / (1.3 * len(lines))), 5, 11)
        colour = "white" if share > 0.55 else "black"
        behind = {"fc": _COLOURS(share), "lw": 0, "pad": 0.5}  # over a floor's line
        axis.text(
            *box.centre,
            "\n".join(lines),
            ha="center",
            va="center",
            size=font,
            c=colour,
            bbox=behind,
        )
    axis.add_collection(LineCollection(_outline(cells), color="0.3", lw=0.6, zorder=2))
    draw_floors_and_ties(axis, study, results.mesh, results.mesh.nodes)
    margin, failed = 0.04 * max(length, height), sum(each.count for each in first.values())
    axis.set(xlim=(-margin, length + margin), ylim=(0, height + margin), aspect="equal")
    axis.set(xlabel="x (mm)", ylabel="y (mm)")
    axis.set_title(
        f"{plain(study.name[:50])}\nAn element failed in {failed} of {len(results)} realisations"
    )
    axis.spines[["top", "right"]].set_visible(False)
    bar = figure.colorbar(ScalarMappable(Normalize(0, 100), _COLOURS), ax=axis, shrink=0.6)
    bar.set_label("Fails first (% of realisations)")
    if axis.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return finish(figure, out)


def _outline(cells: Floats) -> list[Floats]:
    """The sides that no two of these cells share."""
    sides = np.stack([cells, np.roll(cells, -1, axis=1)], axis=2).reshape(-1, 2, 2)
    middles = sides.mean(axis=1).round(2)
    _, first, uses = np.unique(middles, axis=0, return_index=True, return_counts=True)
    return list(sides[first[uses == 1]])
