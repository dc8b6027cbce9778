"""The corners of a wall where stresses peak: its toes, and the corners of its openings."""

import numpy as np
from scipy.spatial import KDTree

from sfea.distributions import Floats
from sfea.mesh.arrays import Kind, WallMesh

STRAIGHT = np.radians(20)  # an outline that turns by less than this has no corner


def distance_to_corners(mesh: WallMesh, points: Floats) -> Floats:
    """From each of the (points, 2) to the nearest corner, in mm."""
    return KDTree(_corners(mesh)).query(points)[0]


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
