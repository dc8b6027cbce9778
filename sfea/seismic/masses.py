"""The masses that move with a wall, and the shape that they move in."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sfea.base.arrays import Floats
from sfea.base.constants import G
from sfea.base.errors import InputError
from sfea.base.notes import Note, caution, grave
from sfea.seismic.oscillator import participation
from sfea.seismic.site import Mass
from sfea.study.geometry.weights import (
    Weight,
    acceleration_at,
    braced_levels,
    carried_t,
    gauge_height,
    inertia_of,
    total_weight_kN,
)
from sfea.study.model import Study

# The mass that a wall braces, over all that stands on its base.
MOST_BRACED, USUAL_BRACED = 50.0, 5.0
UNLIKE = 0.005  # a smaller correction of the forces is only the rounding of a mass


class MassRow(NamedTuple):
    """One mass, or several that are added up. phi is the sway of each over that on the curve."""

    name: str
    height_mm: float | None  # of their centre
    tonnes: float
    m_phi: float
    m_phi_squared: float


@dataclass(frozen=True)
class ModalMass:
    rows: tuple[MassRow, ...]
    total_t: float
    equivalent_t: float  # m*
    gamma: float
    description: str
    notes: tuple[Note, ...] = ()
    force_factor: float = 1.0  # on a simulation whose pattern was kinder than these masses


def masses_of_curve(mass: Mass) -> ModalMass:
    if mass.storeys_t is None:
        raise InputError(
            "mass.storeys_t: is required for a curve. List every mass that moves with the wall, "
            "in t, including the mass of the wall itself. mass.floors_t is used only for a result "
            "folder."
        )
    shape = mass.shape or (1.0,)
    words = ", ".join(
        f"{m:g} t (relative displacement {phi:g})"
        for m, phi in zip(mass.storeys_t, shape, strict=True)
    )
    rows = (
        MassRow(f"storey {k}", None, m, m * phi, m * phi**2)
        for k, (m, phi) in enumerate(zip(mass.storeys_t, shape, strict=True), 1)
    )
    modal = participation(mass.storeys_t, shape)
    return ModalMass(tuple(rows), sum(mass.storeys_t), *modal, words)


def masses_of_wall(study: Study, mass: Mass) -> ModalMass:
    """`mass.floors_t` stands for the floors' loads; or, with no floor, for the load on top."""
    borne, levels, braced = carried_t(study), braced_levels(study), braced_masses(study, mass)
    weights = inertia_of(study, braced)
    masses, heights = np.array([(w.kN / G, w.y) for w in weights]).T
    if not masses.any():
        raise InputError(
            "mass.floors_t: gives no mass, and the wall has no weight either. A seismic check "
            "needs a mass greater than 0."
        )
    shape = _shape(study, mass, levels, heights)

    total, standing = float(masses.sum()), total_weight_kN(study) / G
    beside = f"the total seismic mass, {total:.4g} t, is "
    beside += f"{total / standing:.0f} times" if standing else ""
    beside += f" the {standing:.3g} t that the base of the wall carries"
    if total > MOST_BRACED * standing > 0:
        raise InputError(f"mass.floors_t: {beside}. Is the mass in kg? Give it in tonnes.")
    notes = []
    if total > USUAL_BRACED * standing > 0:
        text = f"{beside}. Is mass.floors_t in kN? It must be in tonnes."
        notes.append(grave("large_mass").says(text))
    if sum(braced) < 0.9 * sum(borne):
        text = (
            f"mass.floors_t adds up to {sum(braced):.3g} t, which is less than the "
            f"{sum(borne):.3g} t that the wall carries at those levels. Check that another part of "
            "the building braces the remaining mass."
        )
        notes.append(grave("small_mass").says(text))
    if study.rig.pattern is None and study.floors:
        text = (
            "the horizontal load was applied only through the beam on top, and not at the floors."
        )
        notes.append(grave("beam_alone").says(text))
    if (factor := _force_factor(study, weights)) < 1 - UNLIKE:
        notes.append(
            caution("unlike_pattern", factor=factor).says(
                "the horizontal forces in the simulation were not distributed like the site's "
                "masses, which act higher on the wall. sfea multiplies the simulated forces by "
                f"{factor:.2f}, which is on the safe side. To simulate the correct load pattern, "
                "run `sfea assess` with this site file."
            )
        )

    def row(name: str, which: np.ndarray) -> MassRow:
        return mass_row(name, masses[which], heights[which], shape[which])

    sources, places = np.array([w.source for w in weights]), np.arange(len(weights))
    rows = [row(f"floor {k + 1}", places == k) for k in range(len(study.floors))]
    others = {"rig": "mass on top", "load": "other loads", "wall": "the wall itself"}
    rows += [row(name, sources == key) for key, name in others.items() if masses @ (sources == key)]
    words = ", ".join(f"{r.tonnes:.3g} t ({r.name}) at {r.height_mm:.0f} mm" for r in rows)
    return ModalMass(tuple(rows), total, *participation(masses, shape), words, tuple(notes), factor)


def mass_row(name: str, tonnes: Floats, heights: Floats, shape: Floats) -> MassRow:
    centre = np.average(heights, weights=tonnes if tonnes.any() else None)
    return MassRow(name, *map(float, (centre, tonnes.sum(), tonnes @ shape, tonnes @ shape**2)))


def braced_masses(study: Study, mass: Mass) -> tuple[float, ...]:
    borne = carried_t(study)
    if mass.floors_t is None and not (study.floors or any(borne)):
        return (0.0,)
    if mass.floors_t is None or len(mass.floors_t) != len(borne):
        where = f"each of its {len(borne)} floors, from the lowest" if study.floors else "its top"
        raise InputError(
            f"mass.floors_t: give the mass in t that the wall braces at {where}. If the wall "
            "braces only the load that it carries, write floors_t = "
            f"[{', '.join(f'{each:.3g}' for each in borne)}]."
        )
    return mass.floors_t


def _shape(study: Study, mass: Mass, levels: list[float], heights: Floats) -> Floats:
    """That of the pattern, unless the user gave one. Above the gauge it goes on as a rigid body."""
    if mass.shape is None or mass.storeys_t:
        return acceleration_at(study, heights / gauge_height(study))
    known = {0.0: 0.0, gauge_height(study): 1.0} | dict(zip(levels, mass.shape, strict=True))
    at, values = np.array(sorted(known.items())).T
    return np.where(heights > at[-1], values[-1] * heights / at[-1], np.interp(heights, at, values))


def _force_factor(study: Study, wanted: list[Weight]) -> float:
    """What keeps every storey's shear and moment, under these masses, within the simulated ones."""
    if study.rig.pattern not in ("uniform", "triangular"):
        return 1.0
    feet = np.array([0.0, *braced_levels(study)[:-1]])

    def actions(weights: list[Weight]) -> Floats:
        """At the foot of each storey, under a base shear of 1."""
        kN, heights = np.array([(w.kN, w.y) for w in weights]).T
        forces, arms = kN * acceleration_at(study, heights), (heights - feet[:, None]).clip(0)
        return np.append((arms > 0) @ forces, arms @ forces) / forces.sum()

    simulated, needed = actions(inertia_of(study)), actions(wanted)
    return float(np.min(simulated[needed > 0] / needed[needed > 0], initial=1.0))
