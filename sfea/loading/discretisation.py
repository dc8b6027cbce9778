"""Between the mesh and the solver, which may have more integration points and fewer unknowns."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from sfea.distributions import Floats
from sfea.loading.problem import build_problem
from sfea.loading.rigid_units import RigidUnits
from sfea.mesh.arrays import WallMesh
from sfea.mesh.corners import Corners
from sfea.mesh.quadrature import at_nodes, lobatto
from sfea.mesh.thickness import thickness_of
from sfea.solver.couples import SecondOrder
from sfea.solver.problem import Problem
from sfea.study.model import Study


class Discretisation:
    """`problem` is the solver's. The methods carry values there from the mesh, and back."""

    def __init__(self, study: Study, mesh: WallMesh) -> None:
        self._mesh, corners, thickness = mesh, Corners(study, mesh), thickness_of(study, mesh)
        self.problem = nodal = build_problem(study, mesh)
        is_lobatto = study.mesh.integration == "lobatto"
        self._points = points = (
            lobatto(mesh, thickness, corners.are_near) if is_lobatto else at_nodes(mesh, thickness)
        )
        self.mesh_points = points.of_mesh  # where they are among the solver's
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
