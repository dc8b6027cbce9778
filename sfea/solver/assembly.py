"""A problem in the solver's own order, ready to factorise. All realisations of a wall share it."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sfea.base.arrays import Floats, Ints
from sfea.solver.algebra.linear import Cholesky, prepare_cholesky
from sfea.solver.algebra.ordering import order_unknowns
from sfea.solver.couples import SecondOrder
from sfea.solver.coupling import Coupling, coupling_of
from sfea.solver.problem import Problem


@dataclass(frozen=True)
class Structure:
    """The unknowns are in the solver's order, padded to whole blocks."""

    problem: Problem
    place: Ints  # of each of the problem's unknowns
    stiffness: sparse.csr_array  # K
    b: sparse.csr_array  # two rows for each point of the joints and each contact; then the springs
    coupling: Coupling  # B again, for the kernels
    cholesky: Cholesky
    second_order: SecondOrder | None

    @property
    def points(self) -> int:
        """How many there are: those of the joints, and the contacts."""
        return len(self.problem.areas) + len(self.problem.contacts.area)

    def ordered(self, vector: Floats) -> Floats:
        moved = np.zeros(self.b.shape[1])
        moved[self.place] = vector
        return moved


def assemble(problem: Problem) -> Structure:
    size, contacts = len(problem.load), problem.contacts
    no_slip = sparse.kron(contacts.opening, np.array([[1.0], [0.0]]))
    b = sparse.csr_array(sparse.vstack([problem.jumps, no_slip, problem.springs.stretch]))
    b.eliminate_zeros()
    links = (abs(problem.stiffness) + abs(b).T @ abs(b)).tocoo()
    ends = problem.node[links.row], problem.node[links.col]
    graph = sparse.csr_array((links.data, ends), (len(problem.positions),) * 2)
    place, pattern = order_unknowns(graph, problem.positions, problem.node)
    padded = 4 * (len(pattern.column_start) - 1)
    reorder = sparse.csr_array((np.ones(size), (np.arange(size), place)), (size, padded))
    idle = links.diagonal() @ reorder == 0  # padding, and unknowns that are held or spare
    stiffness = sparse.csr_array(
        reorder.T @ problem.stiffness @ reorder + sparse.diags_array(1.0 * idle)
    )
    b = sparse.csr_array(b @ reorder)
    return Structure(
        problem=problem,
        place=place,
        stiffness=stiffness,
        b=b,
        coupling=coupling_of(b),
        cholesky=prepare_cholesky(pattern, stiffness, b),
        second_order=problem.second_order and problem.second_order.reordered(reorder),
    )
