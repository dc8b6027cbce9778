"""A wall on moving ground: implicit steps in time, with the joint law and the iteration unchanged.

The rate of each quantity y is taken as c (y - y~), where y~ is known from the steps before. With
steps of length h, that is BDF2: c = 3 / 2h, and y~ = (4 y_n - y_n-1) / 3. It damps what is too fast
for its step, which suits impacts. With u relative to the ground, a step solves

    ((1 + beta c) K + c^2 M + B' W R B) u
        = f - M r a_g + M (c^2 u~ + c v~) + beta c K u~ + B' W (R z - t)

Damping is a dashpot of beta times the stiffness beside each elastic spring, of a unit or a joint.
A joint's dashpot feels only its elastic displacement e, and its strength limits the two together:

    t = k (e + beta c (e - e~)) = k' (e - s e~),    k' = (1 + beta c) k,    s = 1 - k / k'

That is the usual law, with a stiffer spring and with s e~ added to the plastic displacement. So an
open crack, a sliding joint and a rigid movement are not damped at all.
"""

import math
from typing import NamedTuple

import numpy as np

from sfea.base.arrays import Floats
from sfea.solver import couples
from sfea.solver.inertia import Modes, MovingStructure
from sfea.solver.specimen import Specimen
from sfea.solver.state import MUST_FACTORISE, Limits, Outcome

# These set the speed. With mass in the matrix a factorisation pays sooner; and no force is read
# from the sum of a bed's residuals.
RELUCTANCE, RESULTANT = 0.5, 10.0
FIRST_TRY = 400  # iterations: a shorter step is cheaper than more of them
# A residual does work, which shows in the balance of energy. So the tolerances follow that balance:
# they are the study's at this imbalance, and between these multiples of them otherwise.
USUAL_IMBALANCE, TIGHTEST, LOOSEST = 0.004, 0.03, 3.0
STEP_IMBALANCE = 0.0005  # of the energy so far: the most work of the weight over one mismatch


class Energy(NamedTuple):
    """Since the shaking began, in N mm. The first equals the sum of the others, as far as the
    steps are in equilibrium. Each work is the sum of force times velocity times step."""

    earthquake: float = 0.0  # the work of the ground's inertia forces
    kinetic: float = 0.0
    wall: float = 0.0  # spent on the units, the joints and the ties, and against the weights
    impacts: float = 0.0  # taken out by the scheme, where a velocity jumps within a step

    @property
    def imbalance(self) -> float:
        return self.earthquake - self.kinetic - self.wall - self.impacts


class _Past:
    """What BDF2 keeps of one quantity: its value, its rate, and its slope over the last step."""

    def __init__(self, value: Floats) -> None:
        self.value, self.rate, self.slope = value, np.zeros_like(value), np.zeros_like(value)

    def respace(self, ratio: float) -> None:
        """The slope that a step of this many times the length would have had."""
        self.slope = self.rate + ratio * (self.slope - self.rate)

    def known(self, step: float) -> Floats:
        return self.value + step / 3 * self.slope

    def advance(self, value: Floats, step: float) -> None:
        slope = (value - self.value) / step
        self.value, self.rate, self.slope = value, 1.5 * slope - 0.5 * self.slope, slope


class ShakenSpecimen(Specimen):
    """It takes its vertical load as any specimen does. Then it is released, and shaken."""

    def __init__(self, moving: MovingStructure, joints: np.ndarray) -> None:
        super().__init__(moving.structure, joints)
        self._moving, self._is_released = moving, False
        self.energy, self.most_energy = Energy(), 0.0

    def modes(self) -> Modes:
        """With every joint elastic, and each stop that is shut."""
        weights, gap = self.work.weights.copy(), self._structure.problem.contacts.gap
        is_shut = np.append(np.ones(self._contacts.start), gap == 0).repeat(2)
        weights[: len(is_shut)] = self.points.area * self.points.stiffness * is_shut
        return self._moving.modes(weights)

    def release(self, beta: float) -> None:
        """`beta` is each dashpot over its spring, in s."""
        self._beta, self._stiffening, self._step, self.time = beta, 1.0, 0.0, 0.0
        self._weight, self._is_released = self.work.load.copy(), True
        history = self.points.history  # it begins with the plastic opening and slip
        self._plastic = history.view(np.float64).reshape(len(history), -1)[:, :2]
        self._u, self._v = _Past(self._unknowns), _Past(np.zeros_like(self._unknowns))
        self._e = _Past(self._kept[0] / self.points.stiffness)
        self._spring_rows = self._structure.b[self._springs]

    def shake(self, step: float, ground: float, accelerated: bool = True) -> bool:
        """Go on by `step` s, to a ground acceleration in mm/s2. False if that does not converge."""
        moving, c, before = self._moving, 1.5 / step, self._kept
        if step != self._step:
            self._take_steps_of(step)
        u, v, e = (each.known(step) for each in (self._u, self._v, self._e))
        offset = (1 - 1 / self._stiffening) * e
        self._plastic += offset.reshape(-1, 2)
        self.work.load[:] = self._weight - ground * moving.ground + moving.mass @ (c * (c * u + v))
        self.work.load[:] += self._beta * c * (self._structure.stiffness @ u)
        if not len(self.work.couples.lever):  # with them, each step finds its base anyway
            self.work.counts[MUST_FACTORISE] = 1
        converged = self.attempt(self.time + step, accelerated) == Outcome.CONVERGED
        if converged:
            turning = np.zeros_like(u)
            couples.add_all(self.work.couples, self.points.traction, turning)
            self._commit()
        self._plastic -= offset.reshape(-1, 2)
        if not converged:
            self.discard(afresh=True)
            return False
        self.time, earlier = self.time + step, self._v.slope
        self._path.add(self.time, before, self._kept, 1.0)
        self._u.advance(self._unknowns, step)
        self._v.advance(self._u.rate, step)
        self._e.advance(offset + self._kept[0] / self.points.stiffness, step)
        self._account(step, ground, turning, step * (self._v.slope - earlier))
        self.force = -float(moving.ground @ self._v.rate + moving.total_t * ground)
        self._largest_force = max(self._largest_force, abs(self.force))
        self._read_gauge()
        return True

    @property
    def unknowns(self) -> Floats:
        return self._unknowns

    def _take_steps_of(self, step: float) -> None:
        for each in (self._u, self._v, self._e):
            each.respace(step / (self._step or step))
        points, c = self.points, 1.5 / step
        factor = (1 + self._beta * c) / self._stiffening
        self._stiffening, self._step = 1 + self._beta * c, step
        self._matrix = self._moving.matrix(self._stiffening, c * c)
        for stiff in (points.stiffness, points.penalty, self.work.weights[: len(points.area)]):
            stiff *= factor
        for soft in (points.compliance, points.flexibility):
            soft /= factor
        points.joint["normal_stiffness"] = points.stiffness[::2]
        points.joint["shear_stiffness"] = points.stiffness[1::2]
        self.work.counts[MUST_FACTORISE] = 1

    def _account(self, step: float, ground: float, turning: Floats, jolt: Floats) -> None:
        """`turning` is the second-order load, and `jolt` the second difference of the velocity."""
        u, mass, springs, work = self._u, self._moving.mass, self._spring_rows, self.work
        units = self._structure.stiffness @ (u.value + self._beta * u.rate)
        pull = work.weights[self._springs] * (springs @ u.value) - work.base_pull[self._springs]
        on_rows = np.append(self.points.area * self._kept[0], pull)
        power = (units - self._weight - turning) @ u.rate + on_rows @ (self._structure.b @ u.rate)
        ahead = u.rate + step * self._v.slope  # BDF2's kinetic energy is the mean of two
        self.energy = Energy(
            self.energy.earthquake - step * ground * float(self._moving.ground @ u.rate),
            (u.rate @ (mass @ u.rate) + ahead @ (mass @ ahead)) / 4,
            self.energy.wall + step * power,
            self.energy.impacts + jolt @ (mass @ jolt) / 4,
        )
        self.most_energy = max(self.most_energy, self.energy.earthquake, self.energy.kinetic)

    def _limits(self, accelerated: bool, least_force: float = 0.0) -> Limits:
        limits = super()._limits(accelerated, least_force)
        if not self._is_released:
            return limits
        off = abs(self.energy.imbalance) / self.most_energy if self.most_energy else 0.0
        factor = min(max((USUAL_IMBALANCE / (off or 1e-9)) ** 2, TIGHTEST), LOOSEST)
        harmless = STEP_IMBALANCE * self.most_energy / (self._structure.problem.scales.load or 1.0)
        return limits._replace(
            force=factor * limits.force,
            mismatch=max(min(factor * limits.mismatch, harmless), TIGHTEST**2 * limits.mismatch),
            resultant=factor * RESULTANT * limits.resultant,
            travel=math.inf,
            iterations=min(limits.iterations, FIRST_TRY) if accelerated else limits.iterations,
            reluctance=RELUCTANCE * limits.reluctance,
        )
