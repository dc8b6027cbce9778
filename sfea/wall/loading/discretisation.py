"""Between the mesh and the solver, which may have more integration points and fewer unknowns.

Two points at the ends of an edge give it three times its true stiffness in bending and three times
its cracking moment, and a corner that crushes keeps its whole lever arm. Lobatto's rules add
points between the ends. Three points, which is Simpson's rule, are exact for that stiffness and
that moment. Unlike Gauss's rules they keep the ends, so a rigid block still rocks on its corner.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Legendre
from scipy import sparse
from scipy.sparse.linalg import spsolve

from sfea.base.arrays import Floats, Ints
from sfea.solver.couples import SecondOrder
from sfea.solver.inertia import Inertia
from sfea.solver.problem import Problem
from sfea.study.model import Study
from sfea.wall.loading.matrices import along
from sfea.wall.loading.problem import build_problem
from sfea.wall.loading.rigid_units import Corners, RigidUnits
from sfea.wall.mesh.arrays import Kind, WallMesh
from sfea.wall.mesh.thickness import Thickness, thickness_of

# Points on an edge. A toe under a light load crushes over a small part of one, and needs more.
USUAL_POINTS, TOE_POINTS = 3, 7


class Discretisation:
    """`problem` is the solver's. The methods carry values there from the mesh, and back."""

    def __init__(self, study: Study, mesh: WallMesh) -> None:
        self._mesh, corners, thickness = mesh, Corners(study, mesh), thickness_of(study, mesh)
        self.problem = nodal = build_problem(study, mesh)
        self._nodal_size = len(nodal.load)
        is_lobatto = study.mesh.integration == "lobatto"
        self._points = points = (
            lobatto(mesh, thickness, corners.are_near) if is_lobatto else at_nodes(mesh, thickness)
        )
        self.mesh_points = points.of_mesh  # where they are among the solver's
        self.point_kind = mesh.point_kind[points.beside]
        # Tractions at the mesh's points that put the same forces on the nodes.
        self._lumped = sparse.csr_array(
            points.shape.T.multiply(points.areas).multiply(1 / nodal.areas[:, None])
        )
        if is_lobatto:
            self.problem = self._integrated(nodal)
        self._rigid = RigidUnits(study, mesh, nodal, corners) if study.mesh.rigid_units else None
        if self._rigid:
            self.problem = self._rigid.reduced(self.problem)

    def _integrated(self, nodal: Problem) -> Problem:
        points, second = self._points, nodal.second_order
        if second:
            levers = _for_each(4, self._lumped.T) @ second.levers
            second = SecondOrder(second.piece[points.beside], levers, second.spread)
        return replace(
            nodal,
            jumps=_for_each(2, points.shape) @ nodal.jumps,
            areas=points.areas,
            bed=nodal.bed[points.beside],
            second_order=second,
        )

    def sway_row(self, shares: Floats) -> Floats:
        """The row over the problem's unknowns that adds up these shares of the nodes' sways."""
        row = along(0, shares, self._nodal_size)
        return row @ self._rigid.basis if self._rigid else row

    def inertia(self, nodal: Inertia) -> Inertia:
        """The same, over the problem's unknowns."""
        if not self._rigid:
            return nodal
        basis = self._rigid.basis
        shift = spsolve((basis.T @ basis).tocsc(), nodal.shift @ basis)
        return Inertia(sparse.csr_array(basis.T @ nodal.mass @ basis), shift)

    def at_points(self, joints: np.ndarray) -> np.ndarray:
        """A JOINT record for each of the solver's points, from one for each joint."""
        records = joints[self._mesh.point_joint]
        if self._rigid:
            for name, added in zip(
                ("normal_stiffness", "shear_stiffness"), self._rigid.flexibilities().T, strict=True
            ):
                records[name] = 1 / (1 / records[name] + added)
        return records[self._points.beside]

    def on_mesh(self, unknowns: Floats, traction: Floats, force: float) -> tuple[Floats, Floats]:
        """The displacements (nodes, 2) and the tractions (points, 2) of the mesh.

        From the problem's unknowns, the tractions at its points, and the lateral force in N.
        """
        traction = self._lumped @ traction
        if self._rigid:
            unknowns = self._rigid.strained(unknowns, traction, force)
        return unknowns[: 2 * len(self._mesh.nodes)].reshape(-1, 2), traction


def _for_each(components: int, matrix: sparse.csr_array) -> sparse.csr_array:
    """The same map between points, for vectors with several components at each."""
    return sparse.csr_array(sparse.kron(matrix, sparse.eye_array(components), "csr"))


@dataclass(frozen=True, eq=False)
class Quadrature:
    """The mesh's own interface points, at the node pairs, are among its points."""

    shape: sparse.csr_array  # values at the mesh's points -> at these
    areas: Floats  # tributary, mm2
    beside: Ints  # for each, a point of the mesh on the same edge
    of_mesh: Ints  # where each of the mesh's points is among these


def at_nodes(mesh: WallMesh, thickness: Thickness) -> Quadrature:
    own = np.arange(len(mesh.lengths))
    same = sparse.eye_array(len(own), format="csr")
    return Quadrature(same, mesh.lengths * thickness.points, own, own)


def lobatto(
    mesh: WallMesh, thickness: Thickness, is_near_corner: Callable[[Floats], np.ndarray]
) -> Quadrature:
    """Beds near a corner of the wall get the most points."""
    ends, count = mesh.positions[mesh.segments], len(mesh.lengths)
    faces = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) * thickness.segments
    is_bed = mesh.point_kind[mesh.segments[:, 0]] <= Kind.TOP
    is_toe = is_bed & is_near_corner(ends.mean(axis=1))
    own, at_ends = np.arange(count), np.zeros(count)
    pairs, shares, areas = [np.column_stack([own, own])], [np.zeros(count)], [at_ends]
    for edges, points in ((~is_toe, USUAL_POINTS), (is_toe, TOE_POINTS)):
        along, weights = _rule(points)
        segments = mesh.segments[edges]
        at_ends += np.bincount(segments.ravel(), weights[0] * faces[edges].repeat(2), count)
        pairs.append(segments.repeat(points - 2, axis=0))
        shares.append(np.tile(along[1:-1], len(segments)))
        areas.append(np.outer(faces[edges], weights[1:-1]).ravel())
    # The points of an edge stay together, as they are solved together.
    order = np.argsort(np.concatenate(pairs).min(axis=1), kind="stable")
    pair, share = np.concatenate(pairs)[order], np.concatenate(shares)[order]
    entries = np.column_stack([1 - share, share]).ravel()
    rows = np.arange(len(order)).repeat(2)
    shape = sparse.csr_array((entries, (rows, pair.ravel())), (len(order), count))
    return Quadrature(shape, np.concatenate(areas)[order], pair[:, 0], order.argsort()[:count])


def _rule(points: int) -> tuple[Floats, Floats]:
    """Lobatto's places and weights, on an edge of unit length."""
    legendre = Legendre.basis(points - 1)
    # The roots are real, but NumPy 2.5 and later hand them back as complex numbers.
    places = np.concatenate([[-1], np.sort(legendre.deriv().roots().real), [1]])
    return (places + 1) / 2, 1 / (points * (points - 1) * legendre(places) ** 2)
