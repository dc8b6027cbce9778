"""The corners of a wall where stresses peak: its toes, and the corners of its openings."""

import numpy as np
from scipy.spatial import KDTree

from sfea.distributions import Floats
from sfea.mesh.arrays import Kind, WallMesh
from sfea.mesh.layout import SNAP
from sfea.study.model import Study

REACH = 1.5  # unit lengths: within this of a corner, the wall is resolved more finely
STRAIGHT = np.radians(20)  # an outline that turns by less than this has no corner


class Corners:
    def __init__(self, study: Study, mesh: WallMesh) -> None:
        found, steps = _corners(mesh), _steps_of_slopes(study)
        if steps:
            found = found[KDTree(steps).query(found)[0] > 2 * SNAP]
        self._tree, self._reach = KDTree(found), REACH * study.unit_pitch

    def are_near(self, points: Floats) -> np.ndarray:
        """Which of the (points, 2) are within reach of a corner."""
        return self._tree.query(points)[0] < self._reach


def _steps_of_slopes(study: Study) -> list[tuple[float, float]]:
    """The foot of each step in the top that is one course high. It carries next to nothing."""
    shape = study.shape

    def ends(course: int) -> set[float]:
        return {x for span in shape.spans(course) for x in span}

    return [
        (x, course * shape.course_height)
        for course in range(shape.eaves, shape.courses)
        for x in ends(course) - ends(course + 1)
    ]


def _corners(mesh: WallMesh) -> Floats:
    """Where the outline turns inwards, and where it leaves the footing or the beam."""
    nodes = mesh.nodes @ [1, 1j]
    places, place = np.unique(mesh.nodes.round(3) @ [1, 1j], return_inverse=True)
    here = nodes[mesh.cells]
    ahead, behind = (np.roll(here, shift, axis=1) - here for shift in (-1, 1))
    is_triangle = mesh.cells[:, 2] == mesh.cells[:, 3]
    ahead[is_triangle, 2] = ahead[is_triangle, 3]  # its repeated node then has the angle once
    angles = np.angle(behind * ahead.conj()) * (behind != 0)
    filled = np.bincount(place[mesh.cells].ravel(), angles.ravel(), len(places))
    is_held = np.zeros(len(places), bool)
    is_held[place[mesh.pairs.max(axis=1)[np.isin(mesh.point_kind, (Kind.BASE, Kind.TOP))]]] = True
    turns_inwards = (filled > np.pi + STRAIGHT) & (filled < 2 * np.pi - STRAIGHT)
    found = places[turns_inwards | (is_held & (filled < np.pi - STRAIGHT))]
    if len(found) == 0:
        found = places[is_held]
    return np.column_stack([found.real, found.imag])
