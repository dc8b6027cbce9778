"""The masses that move with a wall, and the shape that they move in."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sfea.base.arrays import Floats
from sfea.base.constants import G
from sfea.base.errors import InputError
from sfea.base.notes import Note, grave
from sfea.seismic.oscillator import participation
from sfea.seismic.site import Mass
from sfea.study.geometry.weights import (
    acceleration_at,
    gauge_height,
    masses_of,
    resultant_height,
    total_weight_kN,
)
from sfea.study.model import Study

# The mass that a wall braces, over all that stands on its base.
MOST_BRACED, USUAL_BRACED = 50.0, 5.0
UNLIKE = 0.05  # in the height of the lateral force


@dataclass(frozen=True)
class ModalMass:
    total_t: float
    equivalent_t: float  # m*
    gamma: float
    description: str
    notes: tuple[Note, ...] = ()


def masses_of_curve(mass: Mass) -> ModalMass:
    if mass.storeys_t is None:
        raise InputError(
            "mass.storeys_t: is required for a curve: every mass that moves with it, in t, the "
            "wall's own included. mass.floors_t serves a result folder."
        )
    shape = mass.shape or (1.0,)
    words = ", ".join(f"{m:g} t at {phi:g}" for m, phi in zip(mass.storeys_t, shape, strict=True))
    return ModalMass(
        sum(mass.storeys_t), *participation(mass.storeys_t, shape), f"{words} of the sway"
    )


def masses_of_wall(study: Study, mass: Mass) -> ModalMass:
    """`mass.floors_t` stands for the floors' loads; or, with no floor, for the load on top."""
    carried = masses_of(study)
    borne, levels = (each[: carried.floors].tolist() for each in carried[:2])
    braced = _braced(study, mass, borne)
    masses, heights, _ = masses_of(study, braced)
    if not masses.any():
        raise InputError("mass.floors_t: the wall has no weight either, so nothing has mass.")
    shape = _shape(study, mass, levels, heights)

    total, standing = float(masses.sum()), total_weight_kN(study) / G
    beside = f"{total:.4g} t in all is {total / standing:.0f} times" if standing else ""
    beside += f" the {standing:.3g} t that stands on the wall's base"
    if total > MOST_BRACED * standing > 0:
        raise InputError(f"mass.floors_t: {beside}. Is it in kg? Give tonnes.")
    notes = []
    if total > USUAL_BRACED * standing > 0:
        notes.append(grave("large_mass").says(f"the seismic mass of {beside}. Is it in kN?"))
    if sum(braced) < 0.9 * sum(borne):
        text = f"mass.floors_t, {sum(braced):.3g} t, is less than the {sum(borne):.3g} t that the "
        text += "wall carries there. Something else must brace the rest."
        notes.append(grave("small_mass").says(text))
    notes += _pattern_notes(study, float(masses * shape @ heights / (masses @ shape)))
    words = ", ".join(f"{m:g} t at {y:.0f} mm" for m, y in zip(braced, levels, strict=True))
    words += f", and {total - sum(braced):.3g} t of the wall itself and its other loads"
    return ModalMass(total, *participation(masses, shape), words, tuple(notes))


def _braced(study: Study, mass: Mass, borne: list[float]) -> tuple[float, ...]:
    if mass.floors_t is None and not (study.floors or any(borne)):
        return (0.0,)
    if mass.floors_t is None or len(mass.floors_t) != len(borne):
        where = f"each of its {len(borne)} floors, from the lowest" if study.floors else "its top"
        raise InputError(
            f"mass.floors_t: give the mass that the wall braces at {where}, in t. If that is only "
            f"what it carries, write floors_t = [{', '.join(f'{each:.3g}' for each in borne)}]."
        )
    return mass.floors_t


def _shape(study: Study, mass: Mass, levels: list[float], heights: Floats) -> Floats:
    """That of the pattern, unless the user gave one. Above the gauge it goes on as a rigid body."""
    if mass.shape is None or mass.storeys_t:
        return acceleration_at(study, heights / gauge_height(study))
    known = {0.0: 0.0, gauge_height(study): 1.0} | dict(zip(levels, mass.shape, strict=True))
    at, values = np.array(sorted(known.items())).T
    return np.where(heights > at[-1], values[-1] * heights / at[-1], np.interp(heights, at, values))


def _pattern_notes(study: Study, height: float) -> Iterator[Note]:
    """`height` is that of the resultant of the masses' inertia."""
    simulated = resultant_height(study)
    if study.rig.pattern is None and study.floors:
        yield grave("beam_alone").says(
            "the wall was loaded through its beam alone, and not at its floors."
        )
        return
    if study.rig.pattern is None or abs(height / simulated - 1) < UNLIKE:
        return
    effect = "too high" if height > simulated else "too low"
    yield grave("unlike_pattern", height_mm=height).says(
        f"these masses put the lateral force at {height:.0f} mm, and the simulation put it at "
        f"{simulated:.0f} mm. If the wall overturns, its strength is {effect} by about that "
        "ratio."
    )
