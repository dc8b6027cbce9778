"""The rig: a rigid beam on three springs, the shear stop, and play in the pins."""

import math
from dataclasses import dataclass

import numpy as np

from sfea.distributions import Floats, Ints
from sfea.errors import InputError
from sfea.materials.properties import unbreakable
from sfea.mesh.arrays import Kind, WallMesh
from sfea.study.model import Study

SWAY, RISE, TURN = 0, 1, 2  # the beam's unknowns, at the load point; TURN is anticlockwise


@dataclass(frozen=True)
class Contacts:
    """Rig parts that act as frictionless interface points, each on a single unknown."""

    unknown: Ints
    lever: Floats  # opening for a unit value of that unknown
    area: Floats  # mm2
    gap: Floats  # mm
    joint: np.ndarray  # JOINT records


def beam_springs(study: Study) -> Floats:
    """Stiffness against sway, rise and rotation. Rigid is a million times the wall's own."""
    rig = study.rig
    rigid = 1e6 * study.unit.elastic_modulus * study.wall.thickness
    restrained = rig.top == "fixed" and not rig.rotational_play
    rotation = min(rig.rotational_stiffness, rigid * study.wall.length**2) if restrained else 0.0
    return np.array([min(rig.lateral_stiffness, rigid), rig.vertical_stiffness, rotation])


def rig_contacts(study: Study, mesh: WallMesh) -> Contacts:
    rig, wall = study.rig, study.wall
    parts: list[tuple[int, float, float, float, float, bool]] = []
    if rig.shear_stop:
        held = rig.shear_stop_contact == "held"
        for node, side, length in _ends_of_bottom_course(mesh):
            parts.append((2 * node, side, length * wall.thickness, 0, study.crack_stiffness, held))
    if rig.rotational_play:
        # Two stops, one for each sense of rotation, half a wall's length from the load point.
        arm, area = wall.length / 2, wall.thickness * study.unit.length
        stiffness = min(rig.rotational_stiffness / (arm**2 * area), study.crack_stiffness)
        for lever in (arm, -arm):
            gap = rig.rotational_play * arm
            parts.append((2 * len(mesh.nodes) + TURN, lever, area, gap, stiffness, False))
    unknown, levers, areas, gaps, stiffnesses, pulls = np.array(parts).reshape(-1, 6).T
    joint = unbreakable(len(parts), 1.0)
    joint["normal_stiffness"] = stiffnesses
    joint["tensile_strength"] = np.where(pulls, math.inf, 0)
    return Contacts(unknown.astype(np.int64), levers, areas, gaps, joint)


def _ends_of_bottom_course(mesh: WallMesh) -> list[tuple[int, float, float]]:
    """Each node on the two end faces, the way that it moves off its stop, and its share of face."""
    resting = np.isin(mesh.cells, mesh.pairs[mesh.point_kind == Kind.BASE, 1]).any(axis=1)
    course = np.unique(mesh.cells[np.isin(mesh.cell_unit, mesh.cell_unit[resting])])
    x, y = mesh.nodes[course].T
    ends = []
    for side, face in ((1.0, x < x.min() + 1e-3), (-1.0, x > x.max() - 1e-3)):
        if face.sum() < 2:
            raise InputError("rig.shear_stop: the bottom course needs vertical end faces.")
        order = np.argsort(y[face])
        heights = np.pad(y[face][order], 1, mode="edge")
        shares = (heights[2:] - heights[:-2]) / 2
        ends += [
            (node, side, share) for node, share in zip(course[face][order], shares, strict=True)
        ]
    return ends
