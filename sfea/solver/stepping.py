"""Taking load steps: cutting them, and telling collapse from a failure to converge."""

import math
from collections.abc import Iterator

from sfea.solver.specimen import Specimen, Step
from sfea.solver.state import Outcome

MAX_CUTS, MAX_FAILED_CUTS = 5, 2  # halvings: to find a peak, and to find an equilibrium
MAX_VISCOUS_STEPS, FIRST_DAMPING, LEAST_DAMPING = 120, 1e-4, 1e-6
_NEXT_DAMPING = {Outcome.CONVERGED: 1 / 3, Outcome.STALLED: 6, Outcome.RAN_OFF: 0}
MISSED_PEAK = 0.005  # of the force: a step that could hide more than this is cut
FINE_TIGHTENINGS, MAX_TIGHTENINGS = 30, 40
LOOSE = 0.5  # of the slip at which a unit drops
MAX_FOLLOWS = 40  # steps in which a gauge fails to move by one


class Collapse(Exception):
    """The wall can no longer carry its vertical load."""


class NoConvergence(Exception):
    """Not even the smallest step reached equilibrium."""


class Actuator:
    """Drives a specimen. It hands back converged steps, and no others.

    Contacts stay where they were drawn, but a real unit drops once it has slid off the next.
    A wall has collapsed when any joint has slid by more than `bearing`, or opened by more than
    `gap`, in mm. `leverage` is the wall's height over its gauge's: a low gauge moves less.
    """

    def __init__(
        self,
        specimen: Specimen,
        bearing: float = math.inf,
        gap: float = math.inf,
        leverage: float = 1.0,
    ) -> None:
        self.specimen, self._bearing, self._gap = specimen, bearing, gap
        # Of the control's movement to the gauge's: in the last step, and over the last half-cycle.
        self._ratio, self._usual_ratio, self._most_ratio = 0.8, 0.8 * leverage, 1.2 * leverage
        self._wanted, self._turn = 0.0, (0.0, 0.0)  # the last target; both movements at a reversal
        self._peak = {1: 0.0, -1: 0.0}  # N, in each direction
        self._reach = {1: 0.0, -1: 0.0}  # mm
        self._slope = 0.0  # N/mm, of the last step

    def apply_vertical_load(self) -> Step:
        """Then the ties are tightened, in turns, since the wall gives a little under each."""
        for turn in range(MAX_TIGHTENINGS):
            if self.specimen.attempt(0.0) != Outcome.CONVERGED:
                self._last_resort(0.0)
            step = self.specimen.keep()
            if not self.specimen.tighten(roughly=turn >= FINE_TIGHTENINGS):
                return self.specimen.lock_off(step)
        raise NoConvergence

    def follow(self, target: float, end: float) -> Iterator[Step]:
        """Bring the gauge to `target` by moving the control: to within half a step, or exactly if
        that is the `end` of the half-cycle.

        The gauge cannot be prescribed itself: a part that breaks away need not move it at all.
        """
        specimen, stride, exactly = self.specimen, abs(target - self._wanted), target == end
        sign, self._wanted = math.copysign(1, target - self._wanted), target
        near = 1e-3 * max(abs(target), stride)
        for _ in range(MAX_FOLLOWS):
            start, before = specimen.displacement, specimen.reading
            left = sign * (target - before)
            if left <= (near if exactly else stride / 2):
                break
            # A reversal is neared from below, since a step too far cannot be taken back.
            aim = min(left, stride) * (0.85 if exactly and left > 0.2 * stride else 1)
            for step in self.move_to(start + sign * self._ratio * aim):
                shown = end if abs(step.displacement - end) <= near else step.displacement
                yield step._replace(actuator=shown, displacement=shown)
            share = (specimen.reading - before) / (specimen.displacement - start)
            self._ratio = 1 / min(max(share, 0.8 / self._usual_ratio), 5.0)
        else:
            raise Collapse  # the load goes on moving a part of the wall, and no longer its top
        if exactly and specimen.reading != self._turn[1]:
            usual = (specimen.displacement - self._turn[0]) / (specimen.reading - self._turn[1])
            self._usual_ratio, self._turn = (
                min(max(usual, 0.2), self._most_ratio),
                (specimen.displacement, specimen.reading),
            )

    def move_to(self, target: float, cuts: int = 0) -> Iterator[Step]:
        specimen = self.specimen
        start = specimen.displacement
        least = self._least_force(target - start) if cuts < MAX_CUTS else 0.0
        outcome = specimen.attempt(target, least_force=least)
        converged = outcome == Outcome.CONVERGED
        gave_way = outcome == Outcome.GAVE_WAY or (
            converged and specimen.trial_force * least < least**2
        )
        if gave_way or (not converged and cuts < MAX_FAILED_CUTS):
            specimen.discard(afresh=not gave_way)
            yield from self.move_to((start + target) / 2, cuts + 1)
            yield from self.move_to(target, cuts + 1)
            return
        if not converged:
            self._last_resort(target)
        self._slope = (specimen.trial_force - specimen.force) / (target - start)
        step = specimen.keep()
        sign = 1 if specimen.force > 0 else -1
        self._peak[sign] = max(self._peak[sign], abs(specimen.force))
        self._reach = {way: max(reach, way * target) for way, reach in self._reach.items()}
        yield step
        self._check_bearing()

    def _check_bearing(self) -> None:
        if min(self._bearing, self._gap) < math.inf:
            opening, slip = self.specimen.largest_jump
            if slip > self._bearing or opening > self._gap:
                raise Collapse

    def _least_force(self, move: float) -> float:
        """A step that ends below this may hide a peak; 0 unless the force is nearing its record."""
        sign = 1 if move > 0 else -1
        before, climb = sign * self.specimen.force, self._slope * abs(move)
        climbing = before + climb > self._peak[sign] and climb > MISSED_PEAK * before > 0
        is_new = sign * (self.specimen.displacement + move) > self._reach[sign]
        return sign * (before + climb / 4) if climbing and is_new else 0.0

    def _last_resort(self, target: float) -> None:
        """Get through a step that cutting did not help, or raise.

        A wall held by friction can lose its stability with no equilibrium nearby. The real one
        then jumps, and ours gets there by viscous regularisation, let off as it comes to rest.
        """
        specimen, damping = self.specimen, FIRST_DAMPING
        specimen.discard(afresh=True)
        for _ in range(MAX_VISCOUS_STEPS):
            if damping >= LEAST_DAMPING:
                if (outcome := specimen.viscous_step(target, damping)) == Outcome.AT_REST:
                    return
                self._check_bearing()
                damping *= _NEXT_DAMPING[outcome]
                continue
            # Without acceleration, whose leaps could look like a collapse.
            outcome = specimen.attempt(target, accelerated=False)
            if outcome == Outcome.CONVERGED:
                return
            if outcome == Outcome.RAN_OFF and specimen.rise < 0:
                raise Collapse
            specimen.discard(afresh=True)
            damping = FIRST_DAMPING
        if self._gap < math.inf and max(specimen.largest_jump) > LOOSE * self._bearing:
            raise Collapse  # a part that has moved so far, and will not come to rest, is falling
        raise NoConvergence
