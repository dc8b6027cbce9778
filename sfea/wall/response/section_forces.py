"""The forces across a façade's piers and spandrels, and the movements of their ends."""

from typing import NamedTuple

import numpy as np

from sfea.base.arrays import Floats, Ints
from sfea.solver import finite_elements
from sfea.study.model import Study
from sfea.wall.materials.properties import cell_materials
from sfea.wall.mesh.arrays import WallMesh
from sfea.wall.mesh.faces import LEVEL
from sfea.wall.mesh.openings import Box
from sfea.wall.mesh.thickness import thickness_of
from sfea.wall.response.realisation import CrackState


class Sections:
    """Finds each cut of a wall once, for all its states."""

    def __init__(self, study: Study, mesh: WallMesh) -> None:
        self._study, self._mesh = study, mesh
        self._modulus = cell_materials(study, mesh).modulus
        self._thickness = thickness_of(study, mesh)
        # Nodes on a bed are told apart by the unit that they belong to.
        centres = mesh.nodes[mesh.cells, 1].mean(axis=1)
        unit_level = np.bincount(mesh.cell_unit, centres) / np.bincount(mesh.cell_unit)
        self._own_level = np.empty(len(mesh.nodes))
        self._own_level[mesh.cells] = unit_level[mesh.cell_unit, None]

    def across_bed(self, level: float, left: float, right: float) -> "BedCut":
        mesh = self._mesh
        above = np.where(mesh.pairs < 0, [False, True], self._own_level[mesh.pairs] > level)
        x = mesh.positions[:, 0]
        points = np.flatnonzero((above[:, 0] != above[:, 1]) & (left <= x) & (x < right))
        area = np.where(above[points, 1], 1, -1) * (mesh.lengths * self._thickness.points)[points]
        return BedCut(points, area[:, None] * mesh.normals[points], mesh.positions[points])

    def across_span(self, box: Box) -> "SpanCut":
        """At mid-span, through the cells, since no joint runs through a lintel."""
        corners = self._mesh.nodes[self._mesh.cells]
        y, beyond = corners[..., 1].mean(axis=1), corners[..., 0] > box.centre[0] + LEVEL
        cut = (box.bottom < y) & (y < box.top) & beyond.any(axis=1) & ~beyond.all(axis=1)
        matrices, _ = finite_elements.integrate(
            corners[cut], self._modulus[cut], self._study.unit.poisson_ratio
        )
        weights = beyond[cut] * self._thickness.cells[cut, None]
        forces = np.einsum("cn,cnij->icj", weights, matrices.reshape(-1, 4, 2, 8))
        return SpanCut(self._mesh.cells[cut], forces.reshape(2, -1))

    def ends(self, box: Box) -> tuple[Ints, Ints]:
        """The nodes just below a box and just above it, so that its own end cracks lie between.

        The footing has none.
        """
        x, y = self._mesh.nodes.T
        beside, found = (box.left - LEVEL < x) & (x < box.right + LEVEL), []
        for level, outwards in ((box.bottom, -1), (box.top, 1)):
            distance = np.where(beside, np.abs(y - level), np.inf)
            on = distance < distance.min() + LEVEL
            outside = on & (outwards * (self._own_level - level) > 0)
            found.append(np.flatnonzero(outside if outside.any() or level < LEVEL else on))
        return found[0], found[1]

    def rigid_fit(self, box: Box, x: float) -> "RigidFit":
        mesh = self._mesh
        nodes = np.unique(mesh.cells[box.distance(mesh.nodes[mesh.cells].mean(axis=1)) == 0])
        arm_x, arm_y = (mesh.nodes[nodes] - (x, box.centre[1])).T
        one, zero = np.ones(len(nodes)), np.zeros(len(nodes))
        movements = np.array([[one, zero, -arm_y], [zero, one, arm_x]]).transpose(2, 0, 1)
        return RigidFit(nodes, np.linalg.pinv(movements.reshape(-1, 3)))


class BedCut(NamedTuple):
    points: Ints
    areas: Floats  # (points, 2) along the normal that points into the upper part
    positions: Floats

    def shear_and_compression_kN(self, state: CrackState) -> tuple[float, float]:
        normal = state.normal_stress[self.points] @ self.areas
        shear = state.shear_stress[self.points] @ self.areas
        return (normal[0] + shear[1]) / 1e3, (shear[0] - normal[1]) / 1e3

    def moment_kNm(self, state: CrackState, about: tuple[float, float]) -> float:
        """Of the upper part on the lower, anticlockwise."""
        normal, shear = state.normal_stress[self.points], state.shear_stress[self.points]
        (x, y), (area_x, area_y) = (self.positions - about).T, self.areas.T
        return (
            float(x @ (normal * area_y - shear * area_x) - y @ (normal * area_x + shear * area_y))
            / 1e6
        )


class SpanCut(NamedTuple):
    nodes: Ints
    forces: Floats  # their displacements -> the force of the right part on the left

    def shear_and_compression_kN(self, state: CrackState) -> tuple[float, float]:
        tension, shear = self.forces @ state.node_displacement[self.nodes].ravel() / 1e3
        return shear, -tension


class RigidFit(NamedTuple):
    nodes: Ints
    fit: Floats

    def sway_rise_and_turn(self, state: CrackState) -> Floats:
        return self.fit @ state.node_displacement[self.nodes].ravel()
