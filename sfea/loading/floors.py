"""Floors: their weight on the wall, and the hold of those that keep their length."""

import numpy as np
from scipy import sparse

from sfea.distributions import Floats
from sfea.errors import InputError
from sfea.loading.matrices import from_entries
from sfea.mesh import faces
from sfea.mesh.arrays import WallMesh
from sfea.study.model import Study
from sfea.study.placement import floor_level

LINK = 1e3  # times the wall's own stiffness, between each two nodes of an inextensible floor


def floor_shares(study: Study, mesh: WallMesh) -> list[Floats]:
    """For each floor, the share of its load that each node takes."""
    found = []
    for number, floor in enumerate(study.floors):
        level = faces.nearest_bed(mesh, floor_level(study, floor))
        lengths = faces.along_bed(mesh, level)
        across = mesh.nodes[np.abs(mesh.nodes[:, 1] - level) < faces.LEVEL, 0]
        if not lengths.sum() > 0.999 * np.ptp(across):
            raise InputError(
                f"floors[{number}].level: the bed at {level:g} mm runs through an opening, or does "
                "not cross the whole wall."
            )
        found.append(lengths / lengths.sum())
    return found


def floor_stiffness(
    study: Study, mesh: WallMesh, shares: list[Floats], size: int
) -> sparse.csr_array:
    """Stiff links that make all the nodes under an inextensible floor sway alike."""
    stiffness = sparse.csr_array((size, size))
    for floor, share in zip(study.floors, shares, strict=True):
        if floor.kind == "inextensible":
            nodes = np.flatnonzero(share)
            sway = 2 * nodes[np.argsort(mesh.nodes[nodes, 0], kind="stable")]
            link, one = np.arange(len(sway) - 1), np.ones(len(sway) - 1)
            stretch = from_entries(
                (len(link), size), (link, sway[1:], one), (link, sway[:-1], -one)
            )
            stiffness += (
                LINK * study.unit.elastic_modulus * study.wall.thickness * (stretch.T @ stretch)
            )
    return stiffness
