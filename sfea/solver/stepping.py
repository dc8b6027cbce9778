"""Load steps: their size, cutting them, and telling collapse from a failure to converge."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from sfea import limits
from sfea.solver.equilibrium import Outcome
from sfea.solver.specimen import Specimen, Step
from sfea.study.model import Study

MAX_CUTS, MAX_FAILED_CUTS = 5, 2  # halvings: to find a peak, and to find an equilibrium
MAX_CREEPS, FIRST_DAMPING, LEAST_DAMPING = 60, 1e-4, 1e-6
_NEXT_DAMPING = {Outcome.CONVERGED: 1 / 3, Outcome.STALLED: 6, Outcome.RAN_OFF: 0}
# Beyond the largest displacement so far, a step is a tenth of that, between these drifts.
SMALLEST_DRIFT, LARGEST_DRIFT = 2e-5, 4e-4
MISSED_PEAK = 0.005  # of the force: a step that could hide more than this is cut


class Collapse(Exception):
    """The wall can no longer carry its vertical load."""


class NoConvergence(Exception):
    """Not even the smallest step reached equilibrium."""


def plan_steps(study: Study) -> list[list[float]]:
    """The displacements of each leg of the protocol, from one waypoint to the next."""
    factor, height = study.solver.step_factor, study.wall.height

    def step_at(reach: float) -> float:
        # A protocol in drift goes on to failure, and a wall that lasts so long is only rocking.
        largest = max(LARGEST_DRIFT * height, reach / 40 if study.protocol.drifts_pct else 0)
        return factor * min(max(reach / 10, SMALLEST_DRIFT * height), largest)

    legs, total = [], 0
    reach = {1: 0.0, -1: 0.0}
    for start, end in pairwise([0.0, *study.protocol.waypoints(height)]):
        if start == end:
            continue
        sign = 1 if end > start else -1
        # Ground that the wall has covered before holds no peak, so it takes longer steps.
        known = sign * min(sign * end, reach[sign])
        step = 2 * step_at(max(reach.values()))
        leg = np.linspace(start, known, math.ceil(abs(known - start) / step - 1e-9) + 1)[
            1:
        ].tolist()
        while (left := sign * end - reach[sign]) > 0:
            pieces = math.ceil(left / step_at(reach[sign]) - 1e-9)
            reach[sign] = reach[sign] + left / pieces if pieces > 1 else sign * end
            leg.append(sign * reach[sign])
        total += len(leg)
        limits.refuse_above(
            limits.STEPS, total, "protocol, steps", "Shorten it, or raise solver.step_factor."
        )
        legs.append(leg)
    return legs


class Actuator:
    """Drives a specimen. It hands back converged steps, and no others.

    Contacts stay where they were drawn, but a real unit drops once it has slid off the next.
    A wall has collapsed when any joint has slid by more than `bearing`, in mm.
    """

    def __init__(self, specimen: Specimen, bearing: float) -> None:
        self.specimen, self._bearing = specimen, bearing
        self._peak = {1: 0.0, -1: 0.0}  # N, in each direction
        self._slope = 0.0  # N/mm, of the last step

    def apply_vertical_load(self) -> Step:
        if self.specimen.attempt(0.0) != Outcome.CONVERGED:
            self._last_resort(0.0)
        step = self.specimen.keep()
        self.specimen.engage_vertical_spring()
        return step

    def move_to(self, target: float, cuts: int = 0) -> Iterator[Step]:
        specimen = self.specimen
        start = specimen.displacement
        converged = specimen.attempt(target) == Outcome.CONVERGED
        wanted = not converged or self._may_hide_peak(target - start)
        if wanted and cuts < (MAX_CUTS if converged else MAX_FAILED_CUTS):
            specimen.discard(afresh=not converged)
            yield from self.move_to((start + target) / 2, cuts + 1)
            yield from self.move_to(target, cuts + 1)
            return
        if not converged:
            self._last_resort(target)
        self._slope = (specimen.trial_force - specimen.force) / (target - start)
        step = specimen.keep()
        sign = 1 if specimen.force > 0 else -1
        self._peak[sign] = max(self._peak[sign], abs(specimen.force))
        yield step
        self._check_bearing()

    def _check_bearing(self) -> None:
        if self._bearing < math.inf and self.specimen.largest_slip > self._bearing:
            raise Collapse

    def _may_hide_peak(self, move: float) -> bool:
        """Whether the force was climbing through its record, and then broke off in this step."""
        sign = 1 if move > 0 else -1
        before, after = sign * self.specimen.force, sign * self.specimen.trial_force
        climb = self._slope * abs(move)
        return (
            before + climb > self._peak[sign]
            and climb > MISSED_PEAK * before > 0
            and after < before + climb / 4
        )

    def _last_resort(self, target: float) -> None:
        """Get through a step that cutting did not help, or raise.

        A wall held by friction can lose its stability with no equilibrium nearby. The real one
        then jumps, and ours creeps there against dashpots, which are let off as it comes to rest.
        """
        specimen, damping = self.specimen, FIRST_DAMPING
        specimen.discard(afresh=True)
        for _ in range(MAX_CREEPS):
            if damping >= LEAST_DAMPING:
                if (outcome := specimen.creep(target, damping)) == Outcome.AT_REST:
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
        raise NoConvergence
