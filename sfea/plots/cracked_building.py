"""A building's cracks in three dimensions. PyVista draws them, and matplotlib frames the views."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from sfea.base.arrays import Floats
from sfea.base.errors import InputError, expect, option
from sfea.base.files import PathLike, check_suffix
from sfea.building.folder import joined_of
from sfea.building.joined import parted
from sfea.building.plan import Plan
from sfea.building.walls import PlacedWall
from sfea.plots import layers
from sfea.plots.figures import Picture, finish, is_in_notebook, plain, show_inline
from sfea.plots.scene import BRICK, JOINT, LINTEL, crack_bands, joint_lines, plotter_for
from sfea.plots.wall import colour_bar
from sfea.seismic.buildings.result import BuildingAssessment
from sfea.seismic.out_of_plane.result import OutOfPlane
from sfea.seismic.result import SeismicAssessment
from sfea.wall.mesh.arrays import WallMesh
from sfea.wall.response.realisation import CrackState

HINGE = "#0b6e99"
BEARINGS, ELEVATION = (-122.0, 58.0), 24.0  # degrees, of the two cameras
PIXELS = 1100
WIDEST = 40.0  # mm, of the colour scale: one loose brick must not fade all the other cracks


class Cracked(NamedTuple):
    wall: PlacedWall
    mesh: WallMesh
    state: CrackState


def plot_building_cracks(
    assessment: BuildingAssessment,
    out: PathLike | None = None,
    *,
    at: str | None = None,
    realisation: int | None = None,
) -> None:
    """Draw the cracks of a building in three dimensions, in a file, a notebook or a window.

    A wall under flexible floors is shown with the cracks from its own separate analysis. Walls that
    are joined by rigid floors are shown together, loaded in their weaker direction. A blue line
    marks the hinge of a wall that fails out of plane.

    Args:
        assessment: The assessment of a building. Its folder must still exist.
        out: The path of a .png, .svg or .pdf file to write. By default, the picture is shown in the
            notebook or in a window.
        at: The load stage: "peak", "ultimate", "end", "capacity_pull" or "capacity_push". The
            default is the displacement capacity of the check that governs.
        realisation: The number of the realisation to draw. The default is the typical realisation
            of each check.

    Raises:
        InputError: If the folder does not have that load stage or that realisation.
        MissingLibraryError: If VTK finds no OpenGL library to draw with.
    """
    expect(
        "assessment", assessment, BuildingAssessment, "the assessment of a building, from `assess`"
    )
    if out is not None:
        check_suffix(out, ".png", ".svg", ".pdf")
        finish(cracked_building(assessment, at, realisation), out)
    elif is_in_notebook():
        show_inline(cracked_building(assessment, at, realisation))
    else:
        with plotter_for(window=True) as plotter:
            walls = [*_cracked_walls(assessment, at, realisation)]
            _build_scene(plotter, assessment._layout.plan, walls, None, assessment.out_of_plane)
            _aim(plotter, BEARINGS[0])
            plotter.show()


def cracked_building(
    assessment: BuildingAssessment, at: str | None = None, realisation: int | None = None
) -> Figure:
    walls = [*_cracked_walls(assessment, at, realisation)]
    is_joined = any(each.wall.is_joined for each in walls)
    subject = _shown_parts(assessment)[-1].name if is_joined else "each wall"
    near = f"near {'their' if is_joined else 'its'} capacity in plane"
    title = (
        f"{assessment.name[:40]}: cracks of {subject} {f'at the load stage {at!r}' if at else near}"
    )
    return two_views(assessment._layout.plan, walls, title, None, assessment.out_of_plane)


def two_views(
    plan: Plan, walls: list[Cracked], title: str, scale: float | None, across: OutOfPlane | None
) -> Figure:
    """From opposite corners. `scale` is the widest crack of the colours, in mm."""
    figure = Picture(figsize=(11, 6.6), dpi=110)
    with plotter_for(window=False) as plotter:
        layer = _build_scene(plotter, plan, walls, scale, across)
        plotter.window_size = [PIXELS, PIXELS]
        for number, bearing in enumerate(BEARINGS):
            centre, to_view, half = _aim(plotter, bearing)
            plotter.render()
            axis = figure.add_axes((0.01 + 0.5 * number, 0.16, 0.48, 0.8))
            axis.imshow(
                plotter.screenshot(), extent=(-half, half, -half, half), interpolation="antialiased"
            )
            axis.set_axis_off()
            for wall in _facing(plan, [each.wall for each in walls], to_view[2]):
                foot = np.append(plan.at(wall.number, wall.bare.wall.length / 2), 0.0)
                x, y = to_view[:2] @ (foot - centre) - (0, 0.12 * half)
                axis.text(x, y, plain(wall.name[:18]), ha="center", va="center", size=12)
    figure.suptitle(plain(title), size=14)
    colour_bar(figure, figure.add_axes((0.1, 0.095, 0.42, 0.025)), layer)
    if across and not across.is_safe:
        axis.plot([], [], c=HINGE, lw=3, label="Hinge of a wall that fails out of plane")
        figure.legend(loc="center", bbox_to_anchor=(0.77, 0.09), frameon=False, fontsize=13)
    return figure


def _shown_parts(assessment: BuildingAssessment) -> list[SeismicAssessment]:
    """The walls that stand alone; and then the joined ones, in their weaker direction."""
    parts, state = assessment._in_plane.items(), assessment._critical_state
    joined = sorted(
        (own for part, own in parts if part.is_joined), key=lambda o: o.index[state].value
    )
    return [*(own for part, own in parts if not part.is_joined), *joined[:1]]


def _cracked_walls(
    assessment: BuildingAssessment, at: str | None, number: int | None
) -> Iterator[Cracked]:
    shown = _shown_parts(assessment)
    for part, own in (pair for pair in assessment._in_plane.items() if pair[1] in shown):
        check = own._critical
        capacity = own._capacity_of(check)
        results = capacity.results
        assert results is not None
        run = results.realisation(
            int(capacity.numbers[check.median_wall]) if number is None else number
        )
        stage = at or next(
            (s for s in (f"capacity_{check.direction}", "end") if s in run.states), ""
        )
        if stage not in run.states:
            known = ", ".join(run.states) or "none"
            raise InputError(
                f"{option('at', at)}: realisation {run.number} of {part.name} does not have this "
                f"load stage. Its load stages are: {known}."
            )
        if folder := joined_of(results):
            yield from map(
                Cracked, part.walls, folder.meshes, parted(run.states[stage], folder.meshes)
            )
        else:
            yield Cracked(part.walls[0], run.mesh, run.states[stage])


def _build_scene(
    plotter: Any, plan: Plan, walls: list[Cracked], scale: float | None, across: OutOfPlane | None
) -> layers.Layer:
    """Returns a layer of all the cracks, for the colour bar."""
    import pyvista

    widths = np.concatenate([each.state.crack_width for each in walls])
    scale = min(scale or max(layers.crack_scale(each.state) for each in walls), WIDEST)
    size = max(np.ptp(plan.ends, axis=(0, 1)).max(), *(each.mesh.size[1] for each in walls))

    def add(corners: Floats, colours: Any, width: float = 1.0) -> None:
        if not len(corners):
            return
        count, sides = corners.shape[:2]
        cells = np.column_stack(
            [np.full(count, sides), np.arange(count * sides).reshape(count, -1)]
        )
        kind = {"lines" if sides == 2 else "faces": cells.ravel()}
        data = pyvista.PolyData(corners.reshape(-1, 3), **kind)
        data.cell_data["colour"] = (255 * np.broadcast_to(colours, (count, 3))).astype(np.uint8)
        plotter.add_mesh(
            data, scalars="colour", rgb=True, lighting=False, line_width=width, render=False
        )

    for wall, mesh, state in walls:
        layer = layers.of_cracks(state.crack_width, scale)
        bands, values = crack_bands(mesh, mesh.nodes, layer, 1.3 * size)
        colours = layer.colours(values / layer.ticks[-1]).reshape(-1, 4)[:, :3]
        cells, half = mesh.nodes[mesh.cells], wall.bare.wall.thickness / 2
        light = 0.8 + 0.2 * abs(plan.along[wall.number, 0])  # tells the two directions apart
        bodies = np.where(mesh.cell_lintel[:, None], to_rgb(LINTEL), to_rgb(BRICK))
        edges = np.stack([cells, np.roll(cells, -1, axis=1)], axis=2).reshape(-1, 2, 2)
        _, first, uses = np.unique(edges.mean(axis=1).round(1), True, return_counts=True, axis=0)
        outline = edges[first[uses == 1]][:, [0, 1, 1, 0]]
        add(_in_space(plan, wall, outline, half * np.array([1, 1, -1, -1])), 0.68 * bodies[0])
        hinges = np.empty((0, 2, 2))
        if across and not (own := across.of_wall(wall.name)).is_safe:
            level = (falling := own.governing[own._critical]).middle_mm or falling.level_mm
            hinges = np.array([[(0, level), (mesh.size[0], level)]])
        for side in (1, -1):
            add(_in_space(plan, wall, cells, side * half), light * bodies)
            add(
                _in_space(plan, wall, joint_lines(mesh, mesh.nodes), side * (half + 4)),
                to_rgb(JOINT),
            )
            add(_in_space(plan, wall, bands, side * (half + 10)), colours)
            add(_in_space(plan, wall, hinges, side * (half + 25)), to_rgb(HINGE), 6)
    return layers.of_cracks(widths, scale)


def _in_space(plan: Plan, wall: PlacedWall, points: Floats, offset: Any) -> Floats:
    """From a wall's own x and y. It is drawn a little longer, to close the corners."""
    own, along = wall.bare.wall, plan.along[wall.number]
    x = np.interp(
        points[..., 0],
        [0, own.length],
        [20 - own.thickness / 2, own.length + own.thickness / 2 - 20],
    )
    in_plan = plan.at(wall.number, x) + np.multiply.outer(offset, [-along[1], along[0]])
    return np.concatenate([in_plan, points[..., 1:]], axis=-1)


def _aim(plotter: Any, bearing: float) -> tuple[Floats, Floats, float]:
    """The view's centre; its right, up and backward directions; and half its height, in mm."""
    turn, tilt = np.radians([bearing, ELEVATION])
    back = np.array([np.cos(turn) * np.cos(tilt), np.sin(turn) * np.cos(tilt), np.sin(tilt)])
    right = np.array([-np.sin(turn), np.cos(turn), 0.0])
    to_view, bounds = (
        np.array([right, np.cross(back, right), back]),
        np.reshape(plotter.bounds, (3, 2)),
    )
    centre, reach = bounds.mean(axis=1), np.abs(to_view) @ np.ptp(bounds, axis=1) / 2
    plotter.enable_parallel_projection()
    plotter.camera_position = [tuple(centre + 3 * reach.max() * back), tuple(centre), (0, 0, 1)]
    plotter.camera.parallel_scale = half = 1.04 * float(reach[:2].max())
    plotter.reset_camera_clipping_range()
    return centre, to_view, half


def _facing(plan: Plan, walls: list[PlacedWall], back: Floats) -> Iterator[PlacedWall]:
    """Those that no floor hides from the camera."""
    import shapely

    for wall in walls:
        middle = plan.at(wall.number, wall.bare.wall.length / 2)
        sight = shapely.LineString([middle + plan.play * back[:2], middle + 1e6 * back[:2]])
        if not any(sight.intersects(deck.outline) for deck in plan.decks):
            yield wall
