"""A wall's mass, in the solver's order, and its natural periods. Masses are in t."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from sfea.base.arrays import Floats
from sfea.solver.algebra import linear
from sfea.solver.assembly import Structure

MODES, SMALL = 6, 60  # to look among; and the unknowns of a problem that is solved whole


class Inertia(NamedTuple):
    mass: sparse.csr_array  # M
    shift: Floats  # r: the unknowns, when all moves with the ground by 1 mm

    @property
    def total_t(self) -> float:
        """The mass that the ground moves."""
        return float(self.shift @ self.mass @ self.shift)


class Modes(NamedTuple):
    """The longest first."""

    periods_s: Floats
    mass_shares: Floats  # of all the mass that the ground moves

    @property
    def main_s(self) -> float:
        """The period of the mode that the ground excites most."""
        return float(self.periods_s[self.mass_shares.argmax()])


class MovingStructure:
    """With its mass, and with no actuator. All realisations of a wall share it."""

    def __init__(self, structure: Structure, inertia: Inertia) -> None:
        problem, size = structure.problem, len(structure.place)
        control = problem.control
        gauge = control.pattern if control.gauge is None else control.gauge
        free = replace(control, flexibility=np.inf, is_held=False, gauge=gauge)
        self.structure = replace(structure, problem=replace(problem, control=free))
        reorder = sparse.csr_array(
            (np.ones(size), (np.arange(size), structure.place)), (size, structure.b.shape[1])
        )
        self.mass = sparse.csr_array(reorder.T @ inertia.mass @ reorder)
        self.ground = structure.ordered(inertia.mass @ inertia.shift)  # M r
        self.total_t = inertia.total_t
        both = abs(structure.stiffness) + abs(self.mass)
        self._both = linear.prepare_cholesky(structure.cholesky.pattern, both, structure.b)
        self._values = [linear.values_of(self._both, m) for m in (structure.stiffness, self.mass)]

    def matrix(self, on_stiffness: float, on_mass: float) -> linear.Cholesky | linear.SuperLU:
        """A solver for K and M, times these factors."""
        structure = self.structure
        if structure.problem.settings.use_superlu:
            return linear.SuperLU(
                on_stiffness * structure.stiffness + on_mass * self.mass, structure.b
            )
        values = on_stiffness * self._values[0] + on_mass * self._values[1]
        whole = self._both.whole._replace(value=values)
        return linear.with_own_factor(self._both._replace(whole=whole))

    def modes(self, weights: Floats) -> Modes:
        """`weights` is the stiffness of each row of B, in N/mm.

        Some unknowns have no mass, so this solves M x = K x / omega^2.
        """
        b, size = self.structure.b, len(self.ground)
        stiffness = (self.structure.stiffness + b.T @ sparse.diags_array(weights) @ b).tocsc()
        if size <= SMALL:
            values, shapes = linalg.eigh(self.mass.toarray(), stiffness.toarray())
        else:
            factor = splu(
                stiffness, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
            )
            inverse, start = LinearOperator((size, size), factor.solve), factor.solve(self.ground)
            values, shapes = eigsh(self.mass, MODES, stiffness, Minv=inverse, v0=start, tol=1e-6)
        longest = [k for k in np.argsort(-values)[:MODES] if values[k] > 1e-10 * values.max()]
        values, shapes = values[longest], shapes[:, longest]
        shares = (self.ground @ shapes) ** 2 / values / self.total_t  # as x' K x = 1
        return Modes(2 * np.pi * np.sqrt(values), shares)
