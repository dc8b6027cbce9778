"""The first guess of a step: the last state kept, plus an earlier change of state.

Under cycles, the change over the same ground on one of the last two half-cycles is often nearer
than the trend of the last step. Any sum of kept states is in equilibrium and compatible, so the
joint law alone tells which guess is best, with no solve. A guess sets the speed, not the answer.
"""

import math
from bisect import bisect_left
from collections import deque
from typing import Any

import numpy as np

from sfea.base.arrays import Floats
from sfea.solver import joint_law
from sfea.solver.compiler import inline_kernel, kernel
from sfea.solver.state import Points

MOST_STATES = 48  # of one half-cycle, to bound the memory

Change = tuple[tuple[float, ...], tuple[Floats, ...]]  # four weights, and the states that they sum


class _HalfCycle:
    """The states between two reversals. A state's rows are t and z."""

    def __init__(self, way: float, place: float, state: Floats) -> None:
        self.way, self._places, self._states = way, [way * place], [state]

    def add(self, place: float, state: Floats) -> None:
        if len(self._places) == MOST_STATES:
            del self._places[1::2], self._states[1::2]
        self._places.append(self.way * place)
        self._states.append(state)

    def change(self, start: float, end: float) -> Change | None:
        """From one place to another, in mm, if the half-cycle passed both."""
        places, weights, states = self._places, [], []
        for sign, place in ((-1, self.way * start), (1, self.way * end)):
            if not places[0] <= place <= places[-1]:
                return None
            after = bisect_left(places, place, 1)
            share = (place - places[after - 1]) / (places[after] - places[after - 1])
            weights += [sign * (1 - share), sign * share]
            states += self._states[after - 1 : after + 1]
        return tuple(weights), tuple(states)


class LoadPath:
    """Where the wall has been."""

    def __init__(self, state: Floats) -> None:
        self._place = self._move = self._trust = 0.0
        self._last_step = (state, state)
        self._half_cycles: deque[_HalfCycle] = deque(maxlen=3)  # they start at the first reversal

    def add(self, place: float, before: Floats, after: Floats, trust: float) -> None:
        """A step has ended at `place` mm. The next may follow the share `trust` of its trend."""
        if move := place - self._place:
            if move * self._move < 0:
                self._half_cycles.append(_HalfCycle(math.copysign(1, move), self._place, before))
            if self._half_cycles:
                self._half_cycles[-1].add(place, after)
            self._place, self._move, self._trust = place, move, trust
            self._last_step = (before, after)

    def lose(self) -> None:
        """Until the next step has ended, the guess is the kept state itself."""
        self._trust = 0.0

    def guess(self, points: Points, judges: np.ndarray, kept: Floats, target: float) -> None:
        """Set every point's t and z for a step to `target` mm. The `judges` choose the guess."""
        trend = self._trust and self._trust * max((target - self._place) / self._move, 0.0)
        best: Change = (-trend, trend, 0.0, 0.0), 2 * self._last_step
        if self._trust and (
            earlier := [
                *filter(
                    None,
                    (half_cycle.change(self._place, target) for half_cycle in self._half_cycles),
                )
            ]
        ):
            best = min(best, *earlier, key=lambda change: _misfit(points, judges, kept, *change))
        _take(points, kept, *best)


@inline_kernel
def _changed(kept: Floats, weights: Any, states: Any, row: int, i: Any) -> float:
    total = kept[row, i]
    for k in range(4):
        total += weights[k] * states[k][row, i]
    return total


@kernel
def _take(points: Points, kept: Floats, weights: Any, states: Any) -> None:
    for row, vector in enumerate((points.traction, points.jump)):
        for i in range(len(vector)):
            vector[i] = _changed(kept, weights, states, row, i)


@kernel
def _misfit(points: Points, judges: np.ndarray, kept: Floats, weights: Any, states: Any) -> float:
    """The energy of the correction that the joint law would make to this guess."""
    energy = 0.0
    for p in judges:
        n, s = np.uintp(2 * p), np.uintp(2 * p + 1)
        stress, shear = _changed(kept, weights, states, 0, n), _changed(kept, weights, states, 0, s)
        response = joint_law.respond(
            points.joint[p],
            points.history[p],
            points.strength[p],
            _changed(kept, weights, states, 1, n) + stress * points.compliance[n],
            _changed(kept, weights, states, 1, s) + shear * points.compliance[s],
            points.flexibility[n],
            points.flexibility[s],
        )
        energy += points.area[n] * (
            (response.normal_stress - stress) ** 2 * points.compliance[n]
            + (response.shear_stress - shear) ** 2 * points.compliance[s]
        )
    return energy
