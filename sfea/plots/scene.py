"""A deformed wall as coloured shapes, and their rendering by PyVista."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb

from sfea.base.arrays import Floats
from sfea.plots.display import require_renderer
from sfea.plots.layers import Layer
from sfea.study.model import Study
from sfea.wall.mesh.arrays import Kind, WallMesh

BRICK, LINTEL, FOOTING, JOINT = "#e4d9cc", "#b4b4b4", "#8c8c8c", "#a1978c"
ELASTIC = "#8fa3b3"  # of a beam or a footing that is
WIDEST_BAND = 0.0065  # of the wall's larger size


@dataclass(frozen=True, eq=False)
class Shapes:
    corners: Floats  # (shapes, 4, 2) for faces, or (shapes, 2, 2) for lines; mm
    colours: Floats  # (shapes, 3)


def _plain(corners: Floats, colour: str) -> Shapes:
    return Shapes(corners, np.tile(to_rgb(colour), (len(corners), 1)))


def shapes_of(study: Study, mesh: WallMesh, nodes: Floats, layer: Layer) -> list[Shapes]:
    """From back to front."""

    def painted(corners: Floats, values: Floats) -> Shapes:
        shares = np.interp(values, layer.ticks[[0, -1]], (0, 1))
        return Shapes(corners, layer.colours(shares).reshape(-1, 4)[:, :3])

    cells, joints = nodes[mesh.cells], _plain(joint_lines(mesh, nodes), JOINT)
    if layer.angles is None:
        bodies = [_plain(cells[~mesh.cell_lintel], BRICK), _plain(cells[mesh.cell_lintel], LINTEL)]
        of_wall = [*bodies, joints, painted(*crack_bands(mesh, nodes, layer, mesh.size.max()))]
    else:
        of_wall = [painted(cells, layer.values), joints, _plain(_strokes(cells, layer), "#202020")]
    return [shapes for shapes in (*supports(study, mesh, nodes), *of_wall) if len(shapes.corners)]


def joint_lines(mesh: WallMesh, nodes: Floats) -> Floats:
    """Both faces of each mortar joint: (lines, 2, 2)."""
    outline = mesh.segments[mesh.point_kind[mesh.segments[:, 0]] != Kind.CRACK]
    sides = np.vstack([mesh.pairs[outline, 0], mesh.pairs[outline, 1]])
    return nodes[sides[(sides >= 0).all(axis=1)]]


def supports(study: Study, mesh: WallMesh, nodes: Floats) -> list[Shapes]:
    """The footing, and a beam if it is elastic. Elastic ones have their true depth.

    States do not hold their movement, so each lies along the joint where that is shut.
    """
    length, height = mesh.size
    depth = study.footing.depth if study.footing else 0.02 * mesh.size.max()
    footing = np.array(
        [[-depth, 0], [-depth, -depth], [length + depth, -depth], [length + depth, 0]]
    )
    if study.footing:
        footing[:, 1] += min(nodes[mesh.pairs[mesh.point_kind == Kind.BASE, 1], 1].min(), 0)
    blocks = [_plain(footing[None], ELASTIC if study.footing else FOOTING)]
    if study.beam:
        top = mesh.pairs[mesh.point_kind == Kind.TOP, 0]
        x, (sway, rise) = mesh.nodes[top, 0], (nodes - mesh.nodes)[top].T
        line = np.polyfit(x, rise, 1)
        line[1] += (rise - np.polyval(line, x)).max()
        ends = np.array([x.min(), x.max(), x.max(), x.min()])
        levels = height + np.polyval(line, ends) + study.beam.depth * np.array([0, 0, 1, 1])
        blocks.append(_plain(np.column_stack([ends + sway.mean(), levels])[None], ELASTIC))
    return blocks


def joint_middles(mesh: WallMesh, nodes: Floats) -> Floats:
    return nodes[np.where(mesh.pairs < 0, mesh.pairs[:, ::-1], mesh.pairs)].mean(axis=1)


def crack_bands(mesh: WallMesh, nodes: Floats, layer: Layer, size: float) -> tuple[Floats, Floats]:
    """A strip along each painted piece of joint, in a picture of this size in mm: its four corners,
    and its value."""
    painted = ~np.isnan(layer.values)
    ends = mesh.segments[painted[mesh.segments].any(axis=1)]
    half = (WIDEST_BAND * size / 2 * layer.widths * painted)[:, None] * mesh.normals
    walk = ends[:, [0, 1, 1, 0]]
    corners = joint_middles(mesh, nodes)[walk] + np.array([-1, -1, 1, 1])[:, None] * half[walk]
    return corners, np.nanmean(layer.values[ends], axis=1) if len(ends) else np.empty(0)


def _strokes(cells: Floats, layer: Layer) -> Floats:
    """A line along each stress that matters, as long as its size."""
    assert layer.angles is not None
    share = (layer.values / layer.ticks[-1]).clip(0, 1)
    reach = 0.5 * np.sqrt(share) * np.ptp(cells, axis=1).min(axis=1)
    along = reach[:, None] * np.column_stack([np.cos(layer.angles), np.sin(layer.angles)])
    centres = cells.mean(axis=1)
    return np.stack([centres - along, centres + along], axis=1)[share > 0.1]


@contextmanager
def plotter_for(window: bool) -> Iterator[Any]:
    require_renderer(window)
    import pyvista

    # Lighting and anti-aliasing both leave streaks that look like cracks.
    plotter = pyvista.Plotter(off_screen=not window, window_size=(1100, 900), lighting="none")
    plotter.disable_anti_aliasing()
    plotter.set_background("white")
    try:
        yield plotter
    finally:
        plotter.close()


def show_shapes(plotter: Any, scene: list[Shapes], view: Floats) -> None:
    """`view` is [[left, right], [bottom, top]] in mm. Its height fills the window."""
    import pyvista

    plotter.clear()
    for depth, shapes in enumerate(scene):
        count, corners = shapes.corners.shape[:2]
        points = np.column_stack([shapes.corners.reshape(-1, 2), np.full(count * corners, depth)])
        cells = np.column_stack(
            [np.full(count, corners), np.arange(len(points)).reshape(count, -1)]
        )
        data = pyvista.PolyData(points, **{"lines" if corners == 2 else "faces": cells.ravel()})
        data.cell_data["colour"] = (255 * shapes.colours).round().astype(np.uint8)
        plotter.add_mesh(
            data, scalars="colour", rgb=True, lighting=False, line_width=1.5, render=False
        )
    centre, height = view.mean(axis=1), np.ptp(view[1])
    plotter.enable_parallel_projection()
    plotter.camera_position = [(*centre, height), (*centre, 0), (0, 1, 0)]
    plotter.camera.parallel_scale = height / 2
    plotter.camera.clipping_range = (height - 10, height + 10)
    plotter.enable_image_style()


def rendered(plotter: Any, scene: list[Shapes], view: Floats, pixels: Floats) -> np.ndarray:
    plotter.window_size = pixels.round().astype(int).tolist()
    show_shapes(plotter, scene, view)
    plotter.render()
    return plotter.screenshot()
