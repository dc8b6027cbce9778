"""One wall under its loads: try a step, then keep it or discard it."""

import inspect
import math
from typing import Any, NamedTuple

import numpy as np

from sfea.distributions import Floats
from sfea.solver import equilibrium, joint_law
from sfea.solver.algebra import linear
from sfea.solver.algebra.anderson import empty_memory
from sfea.solver.assembly import Structure
from sfea.solver.couples import NO_COUPLES
from sfea.solver.equilibrium import FORCE, SERIES_FLEXIBILITY, TARGET, Limits, Outcome, Points, Work

TIGHT = 1e-3  # of a preload, or of a tenth of its contact's strength if that is more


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
    def __init__(self, structure: Structure, joints: np.ndarray) -> None:
        """`joints` has a JOINT record for each point of the wall."""
        self._structure, problem = structure, structure.problem
        joint = np.concatenate([joints, problem.contacts.joint])
        count, rows = len(joint), structure.b.shape[0]
        history = np.zeros(count, joint_law.HISTORY)
        self._contacts = slice(len(joints), count)
        history["plastic_opening"][self._contacts] = -problem.contacts.gap
        control, load = problem.control, structure.ordered(problem.load)
        self.points = Points(
            joint,
            history,
            np.zeros(count, joint_law.STRENGTH),
            np.append(problem.areas, problem.contacts.area).repeat(2),
            penalty=np.zeros(2 * count),
            flexibility=np.zeros(2 * count),
            scale=np.zeros(2 * count),
            traction=np.zeros(2 * count),
            jump=np.zeros(2 * count),
            inelastic=np.zeros((count, 3)),
        )
        self.work = Work(
            load=load,
            pattern=structure.ordered(control.pattern),
            influence=linear.aligned_zeros(len(load)),
            rise=structure.ordered(control.rise),
            control=np.zeros(4),
            couples=NO_COUPLES,
            weights=np.zeros(rows),
            pull=np.zeros(rows),
            displacement=linear.aligned_zeros(len(load)),
            reached=np.zeros(rows),
            iterate=np.zeros(2 * count),
            update=np.zeros(2 * count),
            counts=np.zeros(2, np.int64),
        )
        self._memory = empty_memory(2 * count)
        self._matrix: Any
        self._equilibrate: Any = equilibrium.equilibrate
        self._refactorise: Any = equilibrium.refactorise
        if problem.settings.use_superlu:  # the same loop, run by Python
            self._matrix = linear.SuperLU(structure.stiffness, structure.b)
            self._equilibrate = inspect.unwrap(self._equilibrate)
            self._refactorise = inspect.unwrap(self._refactorise)
        else:
            self._matrix = linear.with_own_factor(structure.cholesky, rows)

        self._springs = slice(2 * count, rows)
        self.work.weights[self._springs] = problem.springs.stiffness * ~problem.springs.is_late
        self.work.control[SERIES_FLEXIBILITY] = control.flexibility if control.is_held else math.inf
        self._gauge = None if control.gauge is None else structure.ordered(control.gauge)
        self._control_zero = self._gauge_zero = self.reading = 0.0
        self._vertical_load = float(np.abs(load).sum())
        self.displacement = self.force = self._largest_force = 0.0  # at the last step kept
        self._kept = np.zeros((2, 2 * count))  # tractions and jumps
        self._rate = np.zeros((2, 2 * count))  # their change for each mm of the last step
        self._unknowns = np.zeros(len(load))
        self._last_move = self._target = 0.0
        self.discard(afresh=True)

    def attempt(self, target: float, accelerated: bool = True) -> Outcome:
        """Seek equilibrium with the actuator at `target` mm."""
        move = target - self.displacement
        guess = self._kept + move * self._rate if move * self._last_move > 0 else self._kept
        self.points.traction[:], self.points.jump[:] = guess
        self._target = target
        self.work.control[TARGET] = self._control_zero + target
        return self._solve(self._matrix, self.work, accelerated)

    def creep(self, target: float, damping: float) -> Outcome:
        """Move towards equilibrium against dashpots, and keep that state if it converges.

        `damping` is relative to the units' stiffness. The state is a result, like that of an
        `attempt`, only if it is AT_REST: all the dashpots together then carry less than the
        tolerance. Otherwise an `attempt` with no dashpots must follow.
        """
        spring = damping * self._structure.problem.scales.stiffness
        matrix = linear.anchored(self._matrix, spring)
        work = self.work._replace(load=self.work.load + spring * self._unknowns)
        self.points.traction[:], self.points.jump[:] = self._kept
        self._target = target
        self.work.control[TARGET] = self._control_zero + target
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
        return float(self.work.control[FORCE])

    @property
    def rise(self) -> float:
        """Of the top, in mm, at the last attempt."""
        return float(self.work.rise @ self.work.displacement)

    @property
    def largest_jump(self) -> tuple[float, float]:
        """The widest opening and the longest slip of any joint, in mm, at the last state kept."""
        opening, slip = self._kept[1].reshape(-1, 2)[: self._contacts.start].T
        return float(opening.max()), float(np.abs(slip).max())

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
        self.reading = self.displacement
        if self._gauge is not None:
            self.reading = float(self._gauge @ self._unknowns) - self._gauge_zero
        return Step(
            self.displacement, self.reading, self.force, self._unknowns, traction, jump, history
        )

    def discard(self, afresh: bool) -> None:
        """Go back to the last step kept; `afresh` also forgets the penalties and the trend."""
        equilibrium.discard_step(self.points)
        if afresh:
            self._last_move = 0.0
            equilibrium.reset_penalty(self.points, self.work)
            self._refactorise(self._matrix, self.work)

    def tighten(self) -> bool:
        """Shim each preloaded contact towards its preload. False once they all hold theirs."""
        contacts = self._structure.problem.contacts
        stress, opening = self._kept[:, ::2][:, self._contacts]
        wanted = contacts.preload / contacts.joint["normal_stiffness"]  # elastic opening
        preloaded, history = ~np.isnan(wanted), self.points.history[self._contacts]
        allowed = TIGHT * np.maximum(-contacts.preload, contacts.joint["compressive_strength"] / 10)
        slack = opening - history["plastic_opening"] - wanted
        off = np.maximum(
            np.abs(stress - contacts.preload), slack * contacts.joint["normal_stiffness"]
        )
        if not (off > allowed)[preloaded].any():
            return False
        history["plastic_opening"][preloaded] = (opening - wanted)[preloaded]
        return True

    def lock_off(self, step: Step) -> Step:
        """The vertical load is on: the late springs take hold, and so does the control."""
        control, springs = self._structure.problem.control, self._structure.problem.springs
        if springs.is_late.any():
            self.work.weights[self._springs] = springs.stiffness
            at_rest = springs.stiffness * self.work.reached[self._springs]
            self.work.pull[self._springs] = at_rest * springs.is_late
            self._refactorise(self._matrix, self.work)
        if not control.is_held:
            self.work.control[SERIES_FLEXIBILITY] = control.flexibility
            self._control_zero = float(self.work.pattern @ self._unknowns)
            self._gauge_zero, self.reading = self.reading, 0.0
        return step._replace(displacement=self.reading)

    def _limits(self, accelerated: bool) -> Limits:
        """Tolerances in proportion to the wall, so that any size and load is treated alike."""
        scales, settings = self._structure.problem.scales, self._structure.problem.settings
        section, course, tolerance = scales.section, scales.course, settings.tolerance
        force = max(self._vertical_load, self._largest_force, 1e-3 * section)
        small_stress = 0.06 * force / section
        return Limits(
            force=tolerance * force,
            mismatch=tolerance * course / 4,
            resultant=2.5 * tolerance * max(self._largest_force, force / 20),
            softening=min(0.01, 10 * tolerance),
            travel=course / 2 + scales.squatness * abs(self._target),
            iterations=settings.max_iterations,
            accelerated=accelerated,
            small_stress=small_stress,
            small_penalty=small_stress / (course / 4),
        )
