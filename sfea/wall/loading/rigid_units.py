"""Small units as rigid bodies, whose flexibility is put in series with their joints.

Each half of a unit then has three unknowns in place of eight. A joint at a distance d from the
middle of the half gains the flexibilities

    normal  d / E        shear  d / 2G

which give back the unit's own compliance under any uniform stress, Poisson's effect aside. Shear
strain is shared between the beds and the upright joints, hence the 2. This is a rigid-body-spring
model. Near the corners of a wall the stress is far from uniform, so units there stay
elastic. So do lintels, and units that a tie, a stop or a floor's links act on.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu
from scipy.spatial import KDTree

from sfea.base.arrays import Floats, Ints
from sfea.solver.couples import SecondOrder
from sfea.solver.problem import Problem
from sfea.study.model import Study
from sfea.wall.loading.matrices import from_entries
from sfea.wall.mesh.arrays import Kind, WallMesh
from sfea.wall.mesh.blocks import block_size
from sfea.wall.mesh.edges import pieces_of
from sfea.wall.mesh.layout import SNAP

ROUND_OFF = 1e-9  # of the largest entry in a row
REACH = 1.5  # unit lengths: within this of a corner, the wall is resolved more finely
STRAIGHT = np.radians(20)  # an outline that turns by less than this has no corner


class Corners:
    """Where stresses peak: the wall's toes, and the corners of its openings."""

    def __init__(self, study: Study, mesh: WallMesh) -> None:
        corners, steps = _corners(mesh), _steps_of_slopes(study)
        if steps:
            corners = corners[KDTree(steps).query(corners)[0] > 2 * SNAP]
        self._tree, self._reach = KDTree(corners), REACH * study.unit_pitch

    def are_near(self, points: Floats) -> np.ndarray:
        """Which of the (points, 2) are within reach of a corner."""
        return self._tree.query(points)[0] < self._reach


class RigidUnits:
    def __init__(self, study: Study, mesh: WallMesh, problem: Problem, corners: Corners) -> None:
        """`problem` has every unit elastic. Those near a corner stay so."""
        self._study, self._mesh, self._problem = study, mesh, problem
        self._piece = piece = pieces_of(mesh)
        low, high = np.full((piece.max() + 1, 2), np.inf), np.full((piece.max() + 1, 2), -np.inf)
        np.minimum.at(low, piece, mesh.nodes)
        np.maximum.at(high, piece, mesh.nodes)
        self._centres = (low + high) / 2
        # Whole units: a stiff crack plane between an elastic and a rigid half would be sheared.
        unit = np.empty(len(self._centres), np.int64)
        unit[piece[mesh.cells[:, 0]]] = mesh.cell_unit
        middles = np.column_stack(
            [np.bincount(unit, c) / np.bincount(unit) for c in self._centres.T]
        )
        is_rigid = ~corners.are_near(middles)
        is_rigid[mesh.cell_unit[mesh.cell_lintel]] = False
        is_rigid[unit[piece[self._nodes_acted_on()]]] = False
        self._is_rigid = is_rigid[unit]
        self._rigid_nodes = np.flatnonzero(self._is_rigid[piece])
        self._other_nodes = np.setdiff1d(np.arange(len(problem.positions)), self._rigid_nodes)
        self._unknowns = _unknowns_of(self._rigid_nodes)
        self.basis = self._basis(np.hypot(*(high - low).T) / 2)

    def _nodes_acted_on(self) -> Ints:
        """By a contact, or by a link to another piece."""
        count, links = len(self._piece), self._problem.stiffness.tocoo()
        one, other = links.row // 2, links.col // 2
        within = (one < count) & (other < count)
        one, other = one[within], other[within]
        touched = self._problem.contacts.opening.indices // 2
        return np.append(one[self._piece[one] != self._piece[other]], touched[touched < count])

    def _basis(self, radii: Floats) -> sparse.csr_array:
        """Sway, rise and turn of each rigid piece, then the other unknowns -> those of all nodes.

        A turn counts as the movement of the piece's corner, so that every unknown is in mm.
        """
        nodes, piece = self._rigid_nodes, self._piece[self._rigid_nodes]
        x, y = (self._mesh.nodes[nodes] - self._centres[piece]).T / radii[piece]
        first, one = 3 * (self._is_rigid.cumsum() - 1)[piece], np.ones(len(nodes))
        others, count = _unknowns_of(self._other_nodes), 3 * self._is_rigid.sum()
        return from_entries(
            (len(self._problem.load), count + len(others)),
            (2 * nodes, first, one),
            (2 * nodes + 1, first + 1, one),
            (2 * nodes, first + 2, -y),
            (2 * nodes + 1, first + 2, x),
            (others, count + np.arange(len(others)), np.ones(len(others))),
        )

    def reduced(self, problem: Problem) -> Problem:
        """The same wall with the fewer unknowns. It may have gained integration points."""
        basis, control, second = self.basis, problem.control, problem.second_order

        def rows(matrix: sparse.csr_array) -> sparse.csr_array:
            return _without_round_off(sparse.csr_array(matrix @ basis))

        is_elastic = np.ones(len(problem.load))
        is_elastic[self._unknowns] = 0
        elastic = sparse.diags_array(is_elastic) @ basis
        sizes = np.repeat([3, 2], [self._is_rigid.sum(), len(self._other_nodes)])
        positions = np.vstack([self._centres[self._is_rigid], problem.positions[self._other_nodes]])
        # A piece touches four others, and a diagonal parts such a grid with the fewest pieces.
        grid = positions / (self._study.unit_pitch / 2, self._study.course_height)
        grid /= block_size(self._study)
        return replace(
            problem,
            node=np.arange(len(sizes)).repeat(sizes),
            positions=np.hstack([positions, (grid @ [[1, 1], [1, -1]]).round(3)]),
            stiffness=sparse.csr_array(elastic.T @ problem.stiffness @ elastic),
            load=problem.load @ basis,
            jumps=rows(problem.jumps),
            contacts=replace(problem.contacts, opening=rows(problem.contacts.opening)),
            springs=replace(problem.springs, stretch=rows(problem.springs.stretch)),
            control=replace(
                control,
                pattern=control.pattern @ basis,
                gauge=None if control.gauge is None else control.gauge @ basis,
                rise=control.rise @ basis,
            ),
            second_order=second
            and SecondOrder(second.piece, rows(second.levers), rows(second.spread)),
        )

    def flexibilities(self) -> Floats:
        """(points of the mesh, 2): what the units add to the joint's normal and shear, mm/MPa."""
        mesh, unit = self._mesh, self._study.unit
        piece = self._piece[mesh.pairs]
        arms = mesh.positions[:, None] - self._centres[piece]
        distance = np.abs(np.einsum("psk,pk->ps", arms, mesh.normals))
        depth = (distance * (mesh.pairs >= 0) * self._is_rigid[piece]).sum(axis=1)
        return np.outer(depth / unit.elastic_modulus, [1, 1 + unit.poisson_ratio])

    def strained(self, unknowns: Floats, traction: Floats, force: float) -> Floats:
        """The displacements of all nodes, with each rigid piece strained by the forces on it.

        So its cells show their stress. `traction` is at the mesh's points, and `force` in N.
        """
        problem, moved = self._problem, self.basis @ unknowns
        if len(self._unknowns):
            pull = (problem.areas[:, None] * traction).ravel() @ problem.jumps
            forces = problem.load + force * problem.control.pattern - pull
            moved[self._unknowns] += self._floating.solve(forces[self._unknowns])
        return moved

    @cached_property
    def _floating(self) -> SuperLU:
        """The stiffness of the rigid pieces, each held against its three rigid motions alone."""
        own = self._unknowns
        stiffness, motions = self._problem.stiffness[own][:, own], self.basis[own]
        held = stiffness + self._problem.scales.stiffness * (motions @ motions.T)
        return splu(held.tocsc())


def _unknowns_of(nodes: Ints) -> Ints:
    return np.column_stack([2 * nodes, 2 * nodes + 1]).ravel()


def _without_round_off(matrix: sparse.csr_array) -> sparse.csr_array:
    """Terms that cancel leave specks, which would cost as much as real entries."""
    if matrix.nnz:
        largest = abs(matrix).max(axis=1).toarray().ravel().repeat(np.diff(matrix.indptr))
        matrix.data[np.abs(matrix.data) < ROUND_OFF * largest] = 0
        matrix.eliminate_zeros()
    return matrix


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
    corners = places[turns_inwards | (is_held & (filled < np.pi - STRAIGHT))]
    if len(corners) == 0:
        corners = places[is_held]
    return np.column_stack([corners.real, corners.imag])
