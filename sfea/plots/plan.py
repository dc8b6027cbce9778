"""A building as it was understood: the plan of each floor, and the elevation of each wall."""

import math
from typing import Any

import numpy as np
import shapely
from matplotlib.figure import Figure

from sfea.base.arrays import Floats
from sfea.base.files import PathLike, check_suffix
from sfea.building.schema import Building
from sfea.building.walls import Layout, PlacedWall
from sfea.plots.elevation import draw_masonry, size_openings
from sfea.plots.figures import Picture, finish, plain
from sfea.plots.marks import FLOOR, draw_floors_and_ties, draw_loads
from sfea.wall.loading.problem import build_problem
from sfea.wall.mesh import build_mesh
from sfea.wall.mesh.arrays import WallMesh

PANEL = 5.2, 4.6  # inches
WALL, DECK = "#8a5a3c", {False: "#f3ead8", True: "#dde3ea"}


def plot_building(building: Building, out: PathLike | None = None) -> Figure:
    """Draw the model of a building, so that you can check it before you assess it.

    The picture shows the plan of each floor with the loads on its walls, and the elevation of each
    wall.

    Args:
        building: The building. sfea builds the meshes of its walls, but simulates nothing.
        out: The path of a .png, .svg or .pdf file to write. By default, no file is written.

    Returns:
        The matplotlib figure.

    Raises:
        InputError: If the building cannot be built.
    """
    if out is not None:
        check_suffix(out, ".png", ".svg", ".pdf")
    layout, meshes = Layout(building), []
    for wall in layout.walls:
        with layout.naming(wall.number):
            meshes.append(build_mesh(wall.study))
            build_problem(wall.study, meshes[-1])  # refuses what a run would
    figure, axes = _panels(layout, len(layout.levels) + len(meshes))
    largest = np.max([mesh.size for mesh in meshes], axis=0)
    for axis, wall, mesh in zip(axes[len(layout.levels) :], layout.walls, meshes, strict=False):
        _draw_elevation(axis, wall, mesh, largest)
    return finish(figure, out)


def plans(layout: Layout) -> Figure:
    return _panels(layout, len(layout.levels))[0]


def _panels(layout: Layout, count: int) -> tuple[Figure, Any]:
    """The first of them hold the plans."""
    columns = min(count, 2 if count <= 6 else 3)
    rows = math.ceil(count / columns)
    figure = Picture(
        figsize=(PANEL[0] * columns, PANEL[1] * rows + 0.6), dpi=110, layout="constrained"
    )
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    for number, axis in enumerate(axes):
        axis.set(aspect="equal", visible=number < count)
        axis.spines[["top", "right"]].set_visible(False)
        axis.tick_params(labelsize=8)
        if number < len(layout.levels):
            _draw_plan(axis, layout, number)
    figure.suptitle(
        f"{plain(layout.building.name[:60])}: {layout.weight_kN:.0f} kN in total, with "
        f"{layout.building.corners} corners\nLengths are in mm. A dot marks the start of each wall."
    )
    return figure, axes


def _draw_plan(axis: Any, layout: Layout, number: int) -> None:
    plan, deck = layout.plan, layout.plan.decks[number]

    def shown(points: Floats) -> Floats:
        return points @ plan.axes + plan.origin

    outline, floor = shown(shapely.get_coordinates(deck.outline.exterior)), deck.floor
    axis.fill(*outline.T, color=DECK[deck.is_rigid], lw=0)
    size, below = np.ptp(plan.ends, axis=(0, 1)).max(), ([0.0, *layout.levels])[number]
    # The arrow stands in the largest room, clear of the inner walls and their labels.
    walls = shapely.union_all(shapely.buffer(np.take(plan.lines, deck.walls), 1.0))
    room = max(shapely.get_parts(deck.outline - walls), key=shapely.area)
    middle = shapely.get_coordinates(room.representative_point())[0]
    for way in {"x": [0], "y": [1]}.get(floor.span or "", [0, 1]):
        ends = shown(middle + 0.09 * size * np.outer([-1, 1], np.eye(2)[way]))
        axis.annotate("", *ends, arrowprops={"arrowstyle": "<|-|>", "color": FLOOR})
    for wall in (layout.walls[k] for k in deck.walls):
        along, own = plan.along[wall.number], wall.bare.wall
        across = np.array([-along[1], along[0]])
        spans = [(0.0, own.length, WALL)]
        spans += [(o.x, o.x + o.width, "white") for o in own.openings if below <= o.y < floor.level]
        for left, right, colour in spans:
            corners = plan.at(wall.number, [left, right, right, left])
            corners += own.thickness / 2 * np.outer([-1, -1, 1, 1], across)
            axis.fill(*shown(corners).T, fc=colour, ec=WALL, lw=0.6)
        axis.plot(
            *shown(plan.at(wall.number, min(0.04 * size, own.length / 4))),
            "o",
            c="white",
            mec="k",
            ms=4.5,
            zorder=4,
        )
        centre, offset = plan.at(wall.number, own.length / 2), own.thickness / 2 + 0.035 * size
        sides = shapely.points(centre + offset * np.outer([1, -1], across))
        # Outside the floor; or between two rooms, on the side that is further from other walls.
        clear = shapely.distance(sides[:, None], np.delete(plan.lines, wall.number)).min(axis=1)
        across *= (1, -1)[(clear - size * deck.outline.contains(sides)).argmax()]
        angle = (np.degrees(np.arctan2(along[1], along[0]) + plan.angle) + 89.9) % 180 - 89.9
        label = f"{plain(wall.name[:18])}: {wall.floor_loads_kN[number]:.3g} kN"
        axis.text(
            *shown(centre + offset * across),
            label,
            ha="center",
            va="center",
            size=9,
            rotation=angle,
        )
    corners = shown(plan.ends.reshape(-1, 2))
    low, high = corners.min(axis=0) - 0.12 * size, corners.max(axis=0) + 0.12 * size
    axis.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel="x", ylabel="y")
    axis.set_title(
        f"Floor at {floor.level:g}: {floor.kind}, {'not ' * (not floor.is_anchored)}anchored"
        f"\n{deck.area_m2:.1f} m\u00b2 at {floor.load_kPa:g} kPa. Arrow: span direction",
        size=10,
    )


def _draw_elevation(axis: Any, wall: PlacedWall, mesh: WallMesh, largest: Floats) -> None:
    """All to one scale."""
    study, margin = wall.study, 0.06 * largest.max()
    keys = draw_masonry(axis, study, mesh)
    draw_floors_and_ties(axis, study, mesh, mesh.nodes)
    draw_loads(axis, study, mesh, mesh.nodes, 8)
    size_openings(axis, mesh, 0.75 * float((PANEL / largest).min()))
    axis.set(xlim=(-margin, largest[0] + margin), ylim=(0, largest[1] + margin))
    flanges = ", with flanges" * (study is not wall.bare)
    axis.set_title(
        f"{plain(wall.name[:30])}: {study.wall.length:g} \u00d7 {study.wall.height:g}{flanges}",
        size=10,
    )
    handles = keys + axis.get_legend_handles_labels()[0]
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.06), "ncols": 3}
    axis.legend(handles=handles, frameon=False, fontsize=7.5, **place)
