"""What is painted on a wall: cracks, stresses or a property, each on a scale of round numbers."""

from dataclasses import dataclass, replace

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap, ListedColormap
from matplotlib.ticker import MaxNLocator

from sfea.base.arrays import Floats
from sfea.base.errors import InputError, option
from sfea.solver.finite_elements import principal_stresses
from sfea.study.keys import unit_of_key
from sfea.wall.materials.properties import cell_materials, joint_properties
from sfea.wall.mesh.arrays import Kind
from sfea.wall.response.realisation import CrackState, Realisation

OF_A_STATE = (
    "cracks",
    "principal_stress",
    "principal_tension",
    "normal_stress",
    "shear_stress",
    "bond_left",
)
VISIBLE_CRACK = 0.02  # of the scale; finer cracks are drawn as plain joints
CRUSHED = 0.2**0.5  # of the way down the cap's parabola: a tenth of the strength is lost
# The pale end of the map would vanish against the brick.
_CRACK_COLOURS = ListedColormap(colormaps["plasma_r"](np.linspace(0.35, 1, 128)))


@dataclass(frozen=True, eq=False)
class Layer:
    title: str
    values: Floats  # at each interface point, or each cell; NaN is not painted
    ticks: Floats  # the first and last bound the scale
    colours: Colormap
    widths: Floats | float = 1.0  # of a joint's band, as a share of the widest
    angles: Floats | None = None  # of the stress in each cell, if it is the cells that are painted
    marked: np.ndarray | None = None  # the points that have crushed
    largest: str = ""  # of a stress, whose scale stops short of it


def round_ticks(low: float, high: float) -> Floats:
    margin = 0.0 if high > low else 0.1 * abs(low) + 1e-3
    return np.asarray(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low - margin, high + margin))


def crack_scale(state: CrackState) -> float:
    """The width, in mm, that all but a few cracks stay within: a loose unit must not set it."""
    widths = state.crack_width
    return float(np.quantile(widths[widths >= VISIBLE_CRACK * widths.max()], 0.95))


def of_cracks(widths: Floats, scale: float) -> Layer:
    ticks = round_ticks(0, max(scale, 1e-3))
    share = (widths / ticks[-1]).clip(0, 1)
    values = np.where(share > VISIBLE_CRACK, widths, np.nan)
    title = "Crack width, opening and slip (mm)"
    return Layer(title, values, ticks, _CRACK_COLOURS, 0.4 + 0.6 * share)


def cracks(realisation: Realisation, state: CrackState, scale: float) -> Layer:
    """With the joints that have crushed."""
    mesh = realisation.mesh
    joints = joint_properties(realisation.study, mesh, realisation.fields)[mesh.point_joint]
    past_peak = (state.crushing - 1) * joints["peak_plastic_displacement"]
    crushed = past_peak > CRUSHED * joints["softening_displacement"]
    return replace(of_cracks(state.crack_width, scale), marked=crushed)


def of_state(realisation: Realisation, state: CrackState, show: str) -> Layer:
    """A toe's few high stresses would leave the rest blank, so a scale of stress stops short."""
    mesh, unit = realisation.mesh, realisation.study.unit
    if show == "cracks":
        return cracks(realisation, state, crack_scale(state))
    if show.startswith("principal"):
        larger, smaller, angle = principal_stresses(
            mesh.nodes[mesh.cells],
            state.node_displacement[mesh.cells],
            cell_materials(realisation.study, mesh).modulus,
            unit.poisson_ratio,
        )
        tension = show == "principal_tension"
        values = (larger if tension else -smaller).clip(0)
        title = f"Principal {'tension' if tension else 'compression'} in the units (MPa)"
        ticks = round_ticks(0, np.quantile(values, 0.95))
        colours = colormaps["YlOrRd" if tension else "YlGnBu"]
        angles = angle if tension else angle + np.pi / 2
        return Layer(title, values, ticks, colours, angles=angles, largest=_largest(values))
    values = np.where(mesh.point_kind == Kind.CRACK, np.nan, getattr(state, show))
    if show == "bond_left":
        return Layer(
            "Fraction of the bond that remains", values, round_ticks(0, 1), colormaps["viridis"]
        )
    largest = np.nanquantile(np.abs(values), 0.9)
    title = _label(show) + (", tension positive" if show == "normal_stress" else "")
    ticks = round_ticks(-largest, largest)
    return Layer(title, values, ticks, colormaps["coolwarm"], 2.5, largest=_largest(values))


def _largest(stress: Floats) -> str:
    low, high = np.nanmin(stress), np.nanmax(stress)
    return f"Maximum {high:.3g} MPa" + (f", minimum {low:.3g} MPa" if low < 0 else "")


def of_property(realisation: Realisation, name: str) -> Layer:
    mesh = realisation.mesh
    joints = joint_properties(realisation.study, mesh, realisation.fields)
    mortar = mesh.joint_kind != Kind.CRACK
    # What the joint law used comes first: it holds the base joint's own values, for one.
    known = realisation.fields | {
        n: np.where(mortar, joints[n], np.nan) for n in joints.dtype.names or ()
    }
    if name not in known or not np.isfinite(known[name]).any():
        choices = (n for n, values in known.items() if np.isfinite(values).any())
        raise InputError(f"{option('show', name)}: choose {', '.join([*OF_A_STATE, *choices])}.")
    values = np.where(np.isfinite(known[name]), known[name], np.nan)[mesh.point_joint]
    ticks = round_ticks(np.nanmin(values), np.nanmax(values))
    return Layer(_label(name), values, ticks, colormaps["viridis"], 2.0)


def _label(name: str) -> str:
    unit = unit_of_key(name)
    return name.replace("_", " ").capitalize() + (f" ({unit})" if unit else "")
