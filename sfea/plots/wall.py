"""The deformed wall in PyVista: cracks by width, joint stresses, or a sampled field."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from PIL import Image

from sfea.distributions import Floats
from sfea.errors import InputError
from sfea.files import PathLike, check_suffix, replacing
from sfea.materials.properties import joint_properties
from sfea.mesh.arrays import BEAM, FOOTING, Kind, WallMesh
from sfea.plots.display import require_renderer
from sfea.response.realisation import CrackState, Moment, Realisation
from sfea.response.replay import load_path, state_at

SIZE = (1100, 900)  # pixels
VISIBLE_CRACK = 0.02  # of the widest; finer cracks are drawn as plain joints
_UNITS = {"thickness": "mm", "displacement": "mm", "stiffness": "N/mm3", "energy": "N/mm"}
_UNITS |= dict.fromkeys(("strength", "cohesion", "modulus", "stress"), "MPa")


@dataclass(frozen=True)
class _Layer:
    """What is painted on the joints."""

    title: str
    values: Floats  # at each interface point; NaN is not painted
    limits: tuple[float, float]
    colours: str
    widths: Floats | float = 0.6  # share of the widest band


def plot_cracks(
    realisation: Realisation,
    at: Moment = "peak",
    out: PathLike | None = None,
    *,
    show: str = "cracks",
    magnify: float | None = None,
) -> None:
    """Draw the wall in a window, or into a PNG file.

    `show` is "cracks", "normal_stress", "shear_stress", "bond_left", or a sampled or derived
    property such as "cohesion". Displacements are magnified to be seen, unless `magnify` is given.
    """
    if out is not None:
        check_suffix(out, ".png")
    with _scene(realisation, at, show, magnify, window=out is None) as plotter:
        if out is None:
            plotter.show()
        else:
            with replacing(out) as scratch:
                plotter.screenshot(scratch)


def crack_picture(realisation: Realisation, at: Moment) -> Image.Image:
    with _scene(realisation, at, "cracks", None, window=False) as plotter:
        return Image.fromarray(plotter.screenshot())


def animate_cracks(realisation: Realisation, out: PathLike, *, frames: int = 120) -> None:
    """A GIF of the cracks along the load path, all to one scale."""
    check_suffix(out, ".gif")
    require_renderer(window=False)
    states = load_path(realisation, frames)
    widest = max(state.crack_width.max() for state in states.values())
    magnify = min(_magnification(realisation.mesh, state) for state in states.values())
    pictures = []
    with _plotter(window=False) as plotter:
        for step, state in states.items():
            plotter.clear()
            _draw(plotter, realisation, state, _cracks(state, widest), magnify, f"step {step}")
            plotter.render()
            pictures.append(
                Image.fromarray(plotter.screenshot()).quantize(128, dither=Image.Dither.NONE)
            )
    with replacing(out) as scratch:
        pictures[0].save(scratch, save_all=True, append_images=pictures[1:], duration=120, loop=0)


@contextmanager
def _plotter(window: bool) -> Iterator[Any]:
    require_renderer(window)
    import pyvista

    # Lighting and anti-aliasing both leave streaks that look like cracks.
    plotter = pyvista.Plotter(off_screen=not window, window_size=SIZE, lighting="none")
    plotter.disable_anti_aliasing()
    plotter.set_background("white")
    try:
        yield plotter
    finally:
        plotter.close()


@contextmanager
def _scene(
    realisation: Realisation, at: Moment, show: str, magnify: float | None, window: bool
) -> Iterator[Any]:
    if magnify is not None and not 0 <= magnify < np.inf:
        raise InputError(f"magnify: must be 0 or more, not {magnify}.")
    state = None
    if show in ("cracks", "normal_stress", "shear_stress", "bond_left"):
        state = state_at(realisation, at)
        layer = _state_layer(realisation.mesh, state, show)
        magnify = _magnification(realisation.mesh, state) if magnify is None else magnify
    else:
        layer = _property_layer(realisation, show)
    with _plotter(window) as plotter:
        _draw(plotter, realisation, state, layer, magnify or 0.0, at.capitalize())
        yield plotter


def _cracks(state: CrackState, widest: float) -> _Layer:
    widest = max(widest, 1e-3)
    share = state.crack_width / widest
    values = np.where(share > VISIBLE_CRACK, state.crack_width, np.nan)
    return _Layer(
        "Crack width, opening and slip (mm)", values, (0, widest), "plasma_r", 0.25 + 0.75 * share
    )


def _label(name: str) -> str:
    unit = _UNITS.get(name.rsplit("_", 1)[-1])
    return name.replace("_", " ").capitalize() + (f" ({unit})" if unit else "")


def _state_layer(mesh: WallMesh, state: CrackState, show: str) -> _Layer:
    if show == "cracks":
        return _cracks(state, state.crack_width.max())
    values = np.where(mesh.point_kind == Kind.CRACK, np.nan, getattr(state, show))
    if show == "bond_left":
        return _Layer("Share of bond left", values, (0, 1), "viridis")
    largest = max(np.nanmax(np.abs(values)), 1e-6)
    title = _label(show) + ", tension positive" * (show == "normal_stress")
    return _Layer(title, values, (-largest, largest), "RdBu_r")


def _property_layer(realisation: Realisation, name: str) -> _Layer:
    mesh = realisation.mesh
    joints = joint_properties(realisation.study, mesh, realisation.fields)
    mortar = mesh.joint_kind != Kind.CRACK
    # What the joint law used comes first: it holds the base joint's own values, for one.
    known = realisation.fields | {
        n: np.where(mortar, joints[n], np.nan) for n in joints.dtype.names or ()
    }
    if name not in known or not np.isfinite(known[name]).any():
        choices = ", ".join(n for n, values in known.items() if np.isfinite(values).any())
        raise InputError(
            f"--show {name}: choose cracks, normal_stress, shear_stress, bond_left, {choices}."
        )
    values = np.where(np.isfinite(known[name]), known[name], np.nan)[mesh.point_joint]
    low, high = np.nanmin(values), np.nanmax(values)
    margin = 0.0 if high > low else 0.1 * abs(low) + 1e-9
    return _Layer(_label(name), values, (low - margin, high + margin), "viridis")


def _magnification(mesh: WallMesh, state: CrackState) -> float:
    """A round factor that moves no node by more than a twenty-fifth of the wall."""
    fitting = 0.04 * mesh.size.min() / max(np.abs(state.node_displacement).max(), 1e-9)
    rounds = [digit * 10**power for power in range(4) for digit in (1, 2, 5)]
    return max([factor for factor in rounds if factor <= fitting], default=1)


def _cells(points: Floats, cells: np.ndarray, depth: float) -> Any:
    import pyvista

    placed = np.column_stack([points, np.full(len(points), depth)])
    flat = np.column_stack([np.full(len(cells), cells.shape[1]), cells]).ravel()
    return pyvista.PolyData(placed, **{"lines" if cells.shape[1] == 2 else "faces": flat})


def _draw(
    plotter: Any,
    realisation: Realisation,
    state: CrackState | None,
    layer: _Layer,
    magnify: float,
    moment: str,
) -> None:
    mesh = realisation.mesh
    nodes = mesh.nodes + (magnify * state.node_displacement if state else 0)
    flat = {"lighting": False, "render": False}
    length, height = mesh.size
    footing = np.array([[-0.03, 0], [-0.03, -0.03], [1.03, -0.03], [1.03, 0]]) * mesh.size
    plotter.add_mesh(_cells(footing, np.arange(4)[None], -1), color="#8c8c8c", **flat)
    for lintel, colour in ((False, "#e4d9cc"), (True, "#b4b4b4")):
        if (chosen := mesh.cell_lintel == lintel).any():
            plotter.add_mesh(_cells(nodes, mesh.cells[chosen], 0), color=colour, **flat)
    outline = mesh.segments[mesh.point_kind[mesh.segments[:, 0]] != Kind.CRACK]
    sides = np.vstack([mesh.pairs[outline, 0], mesh.pairs[outline, 1]])
    plotter.add_mesh(_cells(nodes, sides[(sides >= 0).all(axis=1)], 1), color="#8a8076", **flat)

    scale = max(
        height, length * SIZE[1] / SIZE[0] * 0.76
    )  # mm that fill the wall's part of the view
    corners, values = _bands(mesh, nodes, layer, 0.014 * scale)
    bar = {"title": layer.title + "\n", "position_x": 0.2, "position_y": 0.025, "width": 0.6}
    bar |= {"height": 0.06, "color": "black", "title_font_size": 20, "label_font_size": 18}
    plotter.add_mesh(
        _cells(corners, np.arange(len(corners)).reshape(-1, 4), 2),
        scalars=values,
        clim=layer.limits,
        cmap=layer.colours,
        scalar_bar_args=bar | {"fmt": "%.3g", "n_labels": 5},
        **flat,
    )
    caption = _caption(realisation, state, moment, magnify)
    plotter.add_text(caption, position=(20, SIZE[1] - 70), font_size=11, color="black")
    centre = (length / 2, height / 2 - 0.04 * scale)
    plotter.enable_parallel_projection()
    plotter.camera_position = [(*centre, scale), (*centre, 0), (0, 1, 0)]
    plotter.camera.parallel_scale = 0.74 * scale
    plotter.camera.clipping_range = (scale - 10, scale + 10)
    plotter.enable_image_style()


def _bands(mesh: WallMesh, nodes: Floats, layer: _Layer, widest: float) -> tuple[Floats, Floats]:
    """A strip along each painted piece of joint: its four corners, and the value at each."""
    pairs = np.where(np.isin(mesh.pairs, (FOOTING, BEAM)), mesh.pairs[:, ::-1], mesh.pairs)
    middle = nodes[pairs].mean(axis=1)
    painted = ~np.isnan(layer.values)
    ends = mesh.segments[painted[mesh.segments].any(axis=1)]
    if len(ends) == 0:  # the colour bar needs something to belong to
        return np.zeros((4, 2)), np.zeros(4)
    half = (widest / 2 * layer.widths * painted)[:, None] * mesh.normals
    walk = ends[:, [0, 1, 1, 0]]
    corners = middle[walk] + np.array([-1, -1, 1, 1])[:, None] * half[walk]
    return corners.reshape(-1, 2), np.nan_to_num(layer.values[walk].ravel())


def _caption(
    realisation: Realisation, state: CrackState | None, moment: str, magnify: float
) -> str:
    # VTK reads text between dollar signs as mathematics, and a bar as a column break.
    title = realisation.study.name[:50].replace("$", "\uff04").replace("|", "/")
    if realisation.number is not None:
        title += f", realisation {realisation.number}"
    title += f": {(realisation.mode or 'no mode').replace('_', ' ')}"
    title += f" ({realisation.status})" * (realisation.status != "ok")
    size = "Wall {:.0f} x {:.0f} mm".format(*realisation.mesh.size)
    if state is None:
        return f"{title}\n{size}"
    return (
        f"{title}\n{moment}: {state.force_kN:.1f} kN at {state.displacement_mm:.2f} mm. "
        f"{size}, displacements x {magnify:g}"
    )
