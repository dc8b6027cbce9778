"""One wall in its rig: try a step, then keep it or discard it."""

import inspect
import math
from typing import Any, NamedTuple

import numpy as np

from sfea.distributions import Floats
from sfea.mesh.arrays import WallMesh
from sfea.solver import equilibrium, joint_law
from sfea.solver.algebra import linear
from sfea.solver.algebra.anderson import empty_memory
from sfea.solver.assembly import Structure
from sfea.solver.equilibrium import Limits, Outcome, Points, Work
from sfea.solver.rig import RISE, SWAY, beam_springs
from sfea.solver.second_order import NO_COUPLES
from sfea.study.model import Study


class Step(NamedTuple):
    """A converged step, with its own copy of the state."""

    actuator: float  # mm
    displacement: float  # mm, where the study reads it
    force: float  # N
    unknowns: Floats
    traction: Floats
    jump: Floats
    history: np.ndarray


class Specimen:
    def __init__(
        self, study: Study, mesh: WallMesh, structure: Structure, joints: np.ndarray
    ) -> None:
        self._study, self._structure = study, structure
        joint = np.concatenate([joints[mesh.point_joint], structure.contacts.joint])
        count, rows = len(joint), structure.b.shape[0]
        history = np.zeros(count, joint_law.HISTORY)
        history["plastic_opening"][len(mesh.pairs) :] = -structure.contacts.gap
        self.points = Points(
            joint,
            history,
            np.zeros(count, joint_law.STRENGTH),
            structure.areas.repeat(2),
            penalty=np.zeros(2 * count),
            flexibility=np.zeros(2 * count),
            scale=np.zeros(2 * count),
            traction=np.zeros(2 * count),
            jump=np.zeros(2 * count),
            inelastic=np.zeros((count, 3)),
        )
        self.work = Work(
            load=structure.load,
            couples=NO_COUPLES,
            weights=np.zeros(rows),
            pull=np.zeros(rows),
            displacement=linear.aligned_zeros(len(structure.load)),
            reached=np.zeros(rows),
            iterate=np.zeros(2 * count),
            update=np.zeros(2 * count),
            counts=np.zeros(2, np.int64),
        )
        self._memory = empty_memory(2 * count)
        self._matrix: Any
        self._equilibrate: Any = equilibrium.equilibrate
        self._refactorise: Any = equilibrium.refactorise
        if study.solver.linear_solver == "superlu":  # the same loop, run by Python
            self._matrix = linear.SuperLU(structure.stiffness, structure.b)
            self._equilibrate = inspect.unwrap(self._equilibrate)
            self._refactorise = inspect.unwrap(self._refactorise)
        else:
            self._matrix = linear.with_own_factor(structure.cholesky, rows)

        self._springs, self._spring_pull = self.work.weights[-3:], self.work.pull[-3:]
        self._springs[:] = beam_springs(study)
        self._springs[RISE] = 0  # until the vertical load is on
        self._vertical_load = float(np.abs(structure.load).sum())
        self.displacement = self.force = self._largest_force = 0.0  # at the last step kept
        self._kept = np.zeros((2, 2 * count))  # tractions and jumps
        self._rate = np.zeros((2, 2 * count))  # their change for each mm of the last step
        self._unknowns = np.zeros(len(structure.load))
        self._last_move = self._target = 0.0
        self.discard(afresh=True)

    def attempt(self, target: float, accelerated: bool = True) -> Outcome:
        """Seek equilibrium with the actuator at `target` mm."""
        move = target - self.displacement
        guess = self._kept + move * self._rate if move * self._last_move > 0 else self._kept
        self.points.traction[:], self.points.jump[:] = guess
        self._target = target
        self._spring_pull[SWAY] = self._springs[SWAY] * target
        return self._solve(self._matrix, self.work, accelerated)

    def creep(self, target: float, damping: float) -> Outcome:
        """Move towards equilibrium against dashpots, and keep that state if it converges.

        `damping` is relative to the units' stiffness. The state is a result, like that of an
        `attempt`, only if it is AT_REST: all the dashpots together then carry less than the
        tolerance. Otherwise an `attempt` with no dashpots must follow.
        """
        spring = damping * self._study.unit.elastic_modulus * self._study.wall.thickness
        matrix = linear.anchored(self._matrix, spring)
        work = self.work._replace(load=self.work.load + spring * self._unknowns)
        self.points.traction[:], self.points.jump[:] = self._kept
        self._target = target
        self._spring_pull[SWAY] = self._springs[SWAY] * target
        self._refactorise(matrix, work)
        outcome = self._solve(matrix, work, accelerated=True)
        drag = spring * np.abs(work.displacement - self._unknowns).sum()
        limits = self._limits(accelerated=True)
        if outcome == Outcome.CONVERGED and drag < min(limits.force, limits.resultant):
            outcome = Outcome.AT_REST
        else:
            if outcome == Outcome.CONVERGED:
                self._commit()
            self.discard(afresh=False)
        self._last_move = 0.0
        self._refactorise(self._matrix, self.work)
        return outcome

    def _solve(self, matrix: Any, work: Work, accelerated: bool) -> Outcome:
        limits = self._limits(accelerated)
        coupling = self._structure.coupling
        return self._equilibrate(matrix, coupling, self.points, work, self._memory, limits)

    def _commit(self) -> None:
        equilibrium.commit_step(self.points)
        self._kept = np.array([self.points.traction, self.points.jump])
        self._unknowns = self.work.displacement.copy()
        if second_order := self._structure.second_order:
            self.work = self.work._replace(couples=second_order.couples(self._unknowns))

    @property
    def trial_force(self) -> float:
        """The actuator's force, in N, at the last attempt."""
        return float(self._springs[SWAY] * (self._target - self.work.reached[SWAY - 3]))

    @property
    def rise(self) -> float:
        """Of the beam, in mm, at the last attempt."""
        return float(self.work.reached[RISE - 3])

    @property
    def largest_slip(self) -> float:
        """Of any joint, in mm, at the last state kept."""
        return float(np.abs(self._kept[1, 1::2]).max())

    @property
    def iterations(self) -> int:
        return int(self.work.counts[0])

    @property
    def factorisations(self) -> int:
        return int(self.work.counts[1])

    def keep(self) -> Step:
        before = self._kept
        self._commit()
        self._last_move = self._target - self.displacement
        if self._last_move:
            self._rate = (self._kept - before) / self._last_move
        self.displacement, self.force = self._target, self.trial_force
        self._largest_force = max(self._largest_force, abs(self.force))
        # NumPy copies plain floats far faster than records.
        history = self.points.history.view(np.float64).copy().view(joint_law.HISTORY)
        traction, jump = self._kept
        shown, rig = self.displacement, self._study.rig
        if rig.displacement_at == "top":
            sway, _, turn = self.work.reached[-3:]
            arm = self._study.load_height - self._study.wall.height
            # Without the spring's share, which is all but nothing unless the rig has one.
            shown = float(sway if math.isfinite(rig.lateral_stiffness) else shown) + turn * arm
        return Step(self.displacement, shown, self.force, self._unknowns, traction, jump, history)

    def discard(self, afresh: bool) -> None:
        """Go back to the last step kept; `afresh` also forgets the penalties and the trend."""
        equilibrium.discard_step(self.points)
        if afresh:
            self._last_move = 0.0
            equilibrium.reset_penalty(self.points, self.work)
            self._refactorise(self._matrix, self.work)

    def engage_vertical_spring(self) -> None:
        """From here on the rig resists the beam's rise, and sheds load as the beam sinks."""
        if stiffness := self._study.rig.vertical_stiffness:
            self._springs[RISE], self._spring_pull[RISE] = stiffness, stiffness * self.rise
            self._refactorise(self._matrix, self.work)

    def _limits(self, accelerated: bool) -> Limits:
        """Tolerances in proportion to the wall, so that any size and load is treated alike."""
        wall, tolerance = self._study.wall, self._study.solver.tolerance
        section = wall.length * wall.thickness
        force = max(self._vertical_load, self._largest_force, 1e-3 * section)
        course = wall.height / self._study.courses
        small_stress = 0.06 * force / section
        return Limits(
            force=tolerance * force,
            mismatch=tolerance * course / 4,
            resultant=2.5 * tolerance * max(self._largest_force, force / 20),
            softening=min(0.01, 10 * tolerance),
            travel=course / 2 + wall.length / wall.height * abs(self._target),
            iterations=self._study.solver.max_iterations,
            accelerated=accelerated,
            small_stress=small_stress,
            small_penalty=small_stress / (course / 4),
        )
