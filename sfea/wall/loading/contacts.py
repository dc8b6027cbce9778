"""Stops and ties. Each is one more interface point, so that the joint law serves them too."""

import math
from typing import NamedTuple

import numpy as np

from sfea.base.arrays import Floats
from sfea.base.errors import InputError
from sfea.solver.problem import Contacts
from sfea.study.model import Study
from sfea.wall.loading.matrices import along, from_rows
from sfea.wall.materials.properties import unbreakable
from sfea.wall.mesh import faces
from sfea.wall.mesh.arrays import WallMesh


class Contact(NamedTuple):
    opening: Floats  # a row over the unknowns
    area: float  # mm2
    joint: np.ndarray  # one JOINT record
    gap: float = 0.0  # mm
    preload: float = math.nan  # MPa


def stop(
    opening: Floats, area: float, stiffness: float, gap: float = 0, held: bool = False
) -> Contact:
    """It bears once its gap has shut. One that is `held` pulls too."""
    joint = unbreakable(1, 1.0)
    joint["normal_stiffness"], joint["tensile_strength"] = stiffness, math.inf if held else 0
    return Contact(opening, area, joint, gap)


def ties(study: Study, mesh: WallMesh, size: int) -> list[Contact]:
    """A tie is a stop seen in a mirror: it bears as the wall lengthens, and goes slack otherwise.

    The cap of the joint law is its yield, reached at once and never lost.
    """
    contacts = []
    for number, tie in enumerate(study.ties):
        half = tie.plate_height / 2
        left, right = faces.on_ends(mesh, tie.level - half, tie.level + half)
        if min(left.sum(), right.sum()) < 0.99 * tie.plate_height:
            raise InputError(
                f"ties[{number}].level: at {tie.level:g} mm the tie has nothing to bear on. Each "
                f"plate needs a vertical face that is {tie.plate_height:g} mm high at the end of "
                "the wall."
            )
        shares = left / left.sum() - right / right.sum()
        length = -shares @ mesh.nodes[:, 0]
        bar = stop(along(0, shares, size), tie.area, tie.elastic_modulus / length)
        bar.joint["compressive_strength"] = tie.yield_strength
        bar.joint["peak_plastic_displacement"] = (
            1e-4 * length * tie.yield_strength / tie.elastic_modulus
        )
        bar.joint["softening_displacement"] = math.inf
        contacts.append(bar._replace(preload=-1e3 * tie.prestress_kN / tie.area))
    return contacts


def gathered(contacts: list[Contact], size: int) -> Contacts:
    return Contacts(
        opening=from_rows([each.opening for each in contacts], size),
        area=np.array([each.area for each in contacts], float),
        gap=np.array([each.gap for each in contacts], float),
        preload=np.array([each.preload for each in contacts], float),
        joint=np.concatenate([unbreakable(0, 1.0), *(each.joint for each in contacts)]),
    )
