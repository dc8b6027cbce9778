"""One wall under its loads: try a step, then keep it or discard it.

All its arrays are made here, since the kernels allocate nothing.
"""

import inspect
import math
from typing import Any, NamedTuple

import numpy as np

from sfea.base.arrays import Floats
from sfea.solver import equilibrium, joint_law
from sfea.solver.active_set import reset_penalties
from sfea.solver.algebra import linear
from sfea.solver.algebra.anderson import empty_memory
from sfea.solver.algebra.cholesky import empty_reach
from sfea.solver.algebra.linear import aligned_zeros
from sfea.solver.assembly import Structure
from sfea.solver.batches import BATCH
from sfea.solver.couples import couples_of
from sfea.solver.guess import LoadPath
from sfea.solver.problem import Problem
from sfea.solver.state import (
    FACTORISATIONS,
    FORCE,
    ITERATIONS,
    MUST_FACTORISE,
    SERIES_FLEXIBILITY,
    TARGET,
    ActiveSet,
    Limits,
    Outcome,
    Points,
    Work,
)

# A step that changes the force by this share of its record has passed from one plateau towards
# another, so the next one follows only this share of its trend.
SWING, AFTER_SWING = 0.2, 0.2
TIGHT = 1e-3  # of a preload, or of a tenth of its contact's strength if that is more
LARGE = 30_000  # blocks: beyond this, a factorisation costs as much as more and more iterations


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
        self._present = np.zeros((2, structure.b.shape[0] - len(problem.springs.stiffness)))
        self.points = virgin_points(problem, joints, self._present)
        self._active, self.work = all_active(structure), unloaded(structure)
        count, rows, control = len(self.points.joint), structure.b.shape[0], problem.control
        self._contacts, self._springs = slice(len(joints), count), slice(2 * count, rows)
        self._memory = empty_memory(2 * count)
        self._matrix: Any
        self._equilibrate: Any = equilibrium.equilibrate
        if problem.settings.use_superlu:  # the same loop, run by Python
            self._matrix = linear.SuperLU(structure.stiffness, structure.b)
            self._equilibrate = inspect.unwrap(self._equilibrate)
        else:
            self._matrix = linear.with_own_factor(structure.cholesky)

        self._gauge = None if control.gauge is None else structure.ordered(control.gauge)
        self._control_zero = self._gauge_zero = self.reading = 0.0
        self.displacement = self.force = self._largest_force = 0.0  # at the last step kept
        self._kept = self._present.copy()  # tractions and jumps
        self._path = LoadPath(self._kept)
        self._unknowns = np.zeros(len(self.work.load))
        self._target = 0.0
        self.discard(afresh=True)

    def attempt(self, target: float, accelerated: bool = True, least_force: float = 0.0) -> Outcome:
        """Seek equilibrium with the actuator at `target` mm; give up below `least_force` N."""
        self._path.guess(self.points, self._active_points, self._kept, target)
        self._target = target
        self.work.control[TARGET] = self._control_zero + target
        return self._solve(self._matrix, self.work, self._limits(accelerated, least_force))

    def viscous_step(self, target: float, damping: float) -> Outcome:
        """Move towards equilibrium with viscous regularisation, and keep a converged state.

        `damping` is relative to the units' stiffness. The state is a result, like that of an
        `attempt`, only if it is AT_REST: all the viscous forces together are then less than the
        tolerance. Otherwise an `attempt` with no viscosity must follow.
        """
        spring = damping * self._structure.problem.scales.stiffness
        matrix = linear.anchored(self._matrix, spring)
        work = self.work._replace(load=self.work.load + spring * self._unknowns)
        self._present[:] = self._kept
        self._target = target
        self.work.control[TARGET] = self._control_zero + target
        self.work.counts[MUST_FACTORISE] = 1
        limits = self._limits(accelerated=True)
        outcome = self._solve(matrix, work, limits)
        drag = spring * np.abs(work.displacement - self._unknowns).sum()
        if outcome == Outcome.CONVERGED and drag < min(limits.force, limits.resultant):
            outcome = Outcome.AT_REST
        else:
            if outcome == Outcome.CONVERGED:
                self._commit()
            self.discard(afresh=False)
        self._path.lose()
        self.work.counts[MUST_FACTORISE] = 1
        return outcome

    def _solve(self, matrix: Any, work: Work, limits: Limits) -> Outcome:
        coupling = self._structure.coupling
        return self._equilibrate(
            matrix, coupling, self.points, self._active, work, self._memory, limits
        )

    def _commit(self) -> None:
        equilibrium.commit_step(self.points, self._active_points)
        self._kept = self._present.copy()
        self._unknowns = self.work.displacement.copy()
        if second_order := self._structure.second_order:
            self.work.couples.lever[:] = second_order.levers @ self._unknowns

    @property
    def _active_points(self) -> np.ndarray:
        return self._active.points[: self._active.number[0]]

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
        return int(self.work.counts[ITERATIONS])

    @property
    def factorisations(self) -> int:
        return int(self.work.counts[FACTORISATIONS])

    def keep(self) -> Step:
        before = self._kept
        self._commit()
        self._largest_force = max(self._largest_force, abs(self.trial_force))
        has_swung = abs(self.trial_force - self.force) > SWING * self._largest_force
        self._path.add(self._target, before, self._kept, AFTER_SWING if has_swung else 1.0)
        self.displacement, self.force = self._target, self.trial_force
        self._read_gauge()
        return self.last_step()

    def _read_gauge(self) -> None:
        self.reading = self.displacement
        if self._gauge is not None:
            self.reading = float(self._gauge @ self._unknowns) - self._gauge_zero

    def last_step(self) -> Step:
        """The last that was kept."""
        # NumPy copies plain floats far faster than records.
        history = self.points.history.view(np.float64).copy().view(joint_law.HISTORY)
        traction, jump = self._kept
        return Step(
            self.displacement, self.reading, self.force, self._unknowns, traction, jump, history
        )

    def discard(self, afresh: bool) -> None:
        """Go back to the last step kept; `afresh` also forgets the penalties and the trend."""
        equilibrium.discard_step(self.points, self._active_points)
        if afresh:
            self._path.lose()
            reset_penalties(self.points, self.work)
            self.work.counts[MUST_FACTORISE] = 1

    def tighten(self, roughly: bool) -> bool:
        """Shim each preloaded contact towards its preload. False once they all hold theirs.

        A thin tie in a heavy wall can chase the residual of equilibrium for ever. So `roughly`
        asks no more of it than the tolerance on force.
        """
        contacts = self._structure.problem.contacts
        stress, opening = self._kept[:, ::2][:, self._contacts]
        wanted = contacts.preload / contacts.joint["normal_stiffness"]  # elastic opening
        preloaded, history = ~np.isnan(wanted), self.points.history[self._contacts]
        allowed = TIGHT * np.maximum(-contacts.preload, contacts.joint["compressive_strength"] / 10)
        if roughly:
            allowed = np.maximum(allowed, self._limits(True).force / contacts.area)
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
            at_rest = springs.stiffness * (self._structure.b[self._springs] @ self._unknowns)
            self.work.base_pull[self._springs] = at_rest * springs.is_late
            self.work.counts[MUST_FACTORISE] = 1
        if not control.is_held:
            self.work.control[SERIES_FLEXIBILITY] = control.flexibility
            self._control_zero = float(self.work.pattern @ self._unknowns)
            self._gauge_zero, self.reading = self.reading, 0.0
        return step._replace(displacement=self.reading)

    def _limits(self, accelerated: bool, least_force: float = 0.0) -> Limits:
        """Tolerances in proportion to the wall, so that any size and load is treated alike."""
        scales, settings = self._structure.problem.scales, self._structure.problem.settings
        section, course, tolerance = scales.section, scales.course, settings.tolerance
        force = max(scales.load, self._largest_force, 1e-3 * section)
        small_stress = 0.04 * force / section
        return Limits(
            force=tolerance * force,
            mismatch=tolerance * course / 4,
            resultant=2.5 * tolerance * max(self._largest_force, force / 20),
            softening=min(0.01, 10 * tolerance),
            travel=course / 2 + scales.squatness * abs(self._target),
            least_force=least_force,
            iterations=settings.max_iterations,
            reluctance=max(len(self._structure.cholesky.pattern.block_row) / LARGE, 1.0) ** (1 / 3),
            accelerated=accelerated,
            small_stress=small_stress,
            small_penalty=small_stress / (2.5 * course),
        )


def virgin_points(problem: Problem, joints: np.ndarray, present: Floats) -> Points:
    """The wall's points and then the contacts. The rows of `present` hold t and z."""
    joint = np.concatenate([joints, problem.contacts.joint])
    history = np.zeros(len(joint), joint_law.HISTORY)
    history["plastic_opening"][len(joints) :] = -problem.contacts.gap
    return Points(
        joint=joint,
        history=history,
        strength=np.zeros(len(joint), joint_law.STRENGTH),
        area=np.append(problem.areas, problem.contacts.area).repeat(2),
        stiffness=np.column_stack([joint["normal_stiffness"], joint["shear_stiffness"]]).ravel(),
        penalty=np.zeros(2 * len(joint)),
        compliance=np.zeros(2 * len(joint)),
        flexibility=np.zeros(2 * len(joint)),
        traction=present[0],
        jump=present[1],
        inelastic=np.zeros((len(joint), 3)),
    )


def all_active(structure: Structure) -> ActiveSet:
    count = structure.points
    slots = count + -count % 4
    return ActiveSet(
        np.array([count]),
        np.arange(slots, dtype=np.uint32),
        np.ones(count, bool),
        empty_reach(structure.cholesky.pattern, structure.problem.settings.use_superlu),
        aligned_zeros(slots // 4 * BATCH.itemsize // 8).view(BATCH),
        np.zeros(4),
        *np.zeros((3, 2 * slots)),
    )


def unloaded(structure: Structure) -> Work:
    """Ready for the vertical load, under which late springs and a free control do not act."""
    problem, (rows, size), count = structure.problem, structure.b.shape, structure.points
    control, springs = problem.control, problem.springs
    pattern, influence = structure.ordered(control.pattern), aligned_zeros(size)
    bed = np.append(problem.bed, np.full(len(problem.contacts.area), -1))
    work = Work(
        load=structure.ordered(problem.load),
        couples=couples_of(structure.second_order),
        pattern=pattern,
        rise=structure.ordered(control.rise),
        weights=np.append(np.zeros(2 * count), springs.stiffness * ~springs.is_late),
        base_pull=np.zeros(rows),
        base=aligned_zeros(size),
        influence=influence,
        probe=pattern if problem.settings.use_superlu else influence,
        displacement=aligned_zeros(size),
        bed=(bed % (len(problem.bed_share) + 1)).astype(np.uint32),
        bed_share=problem.bed_share,
        bed_sums=np.zeros((len(problem.bed_share) + 1, 2)),
        control=np.zeros(5),
        counts=np.zeros(3, np.int64),
    )
    work.control[SERIES_FLEXIBILITY] = control.flexibility if control.is_held else math.inf
    return work
