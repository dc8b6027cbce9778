"""One run of a wall through its half-cycles, and the states that it passes."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple, get_args

import numpy as np

from sfea.base.arrays import Floats
from sfea.curves.envelope import INNER, RUIN, ULTIMATE_SHARE
from sfea.solver.specimen import Specimen, Step
from sfea.solver.stepping import Actuator, Collapse, NoConvergence
from sfea.study.model import Study
from sfea.wall.analysis.quasi_static import QuasiStatic
from sfea.wall.analysis.steps import HalfCycles, merge_straight
from sfea.wall.response.failure_mode import FAILED_IN_SHEAR
from sfea.wall.response.gauges import Gauges
from sfea.wall.response.realisation import FAILED_CRACK, CrackState, Status
from sfea.wall.response.states import States
from sfea.wall.response.trace import Trace, trace_of

LEVEL = 0.05  # d ln(force) / d ln(displacement), of an envelope that has all but reached its peak
# Where a code check will end is not known until the run is over. So the last step short of each of
# these drifts is kept, under a name that starts with RUNG.
LADDER, RUNG = np.geomspace(5e-4, 0.0125, 24), "rung"
Watch = Callable[[Callable[[], CrackState]], None]


class RunHistory:
    """The curve so far, the steps worth keeping, and how far the envelope has fallen."""

    def __init__(self, half_cycles: list[list[float]], late: float, either_way: bool) -> None:
        self._governing = max if either_way else min  # a façade has failed once one direction has
        self._late = late  # mm: a wall that is still intact here has not failed in shear
        self.curve: list[tuple[float, float]] = []
        self.steps: dict[str, Step] = {}
        self.rows: list[tuple[Any, ...]] = []  # of its trace
        directions = {int(np.sign(half_cycle[-1])) for half_cycle in half_cycles} - {0}
        self._peak = dict.fromkeys(directions, 0.0)
        self._reach = dict.fromkeys(directions, 0.0)
        self._ahead = dict.fromkeys(directions, 0.0)  # like the reach, but of every step
        self._is_push = len(half_cycles) == 1
        self._drop = dict.fromkeys(directions, 0.0)
        self._turns_in_ruin = 0
        self._turns: dict[int, list[tuple[float, float]]] = {sign: [] for sign in directions}

    @property
    def peak(self) -> float:
        return max(self._peak.values())

    @property
    def drop(self) -> float:
        """The share of the peak that the envelope has lost, in the direction that governs."""
        return self._governing(self._drop.values())

    @property
    def is_ruined(self) -> bool:
        """Half the strength is gone one way, and two more turning points have followed."""
        return self._turns_in_ruin > 2

    def has_levelled(self, beyond: float) -> bool:
        """Whether each direction has passed this many mm, and no longer gains strength."""
        for turns in self._turns.values():
            if len(turns) < 2 or turns[-1][0] < beyond:
                return False
            (near, before), (far, peak) = turns[-2:]
            if math.log(peak / before) > LEVEL * math.log(far / near):
                return False
        return True

    def add(self, step: Step) -> Step:
        self.curve.append((step.displacement, step.force))
        self.steps["end"] = step
        if len(self.curve) == 1:
            return step
        if abs(step.actuator) > abs(self.steps.setdefault("furthest", step).actuator):
            self.steps["furthest"] = step
        self.steps.setdefault("peak", step)
        for sign, peak in self._peak.items():
            if sign * step.force <= peak:
                continue
            # As in the envelope, a reading inside a loop neither moves the peak nor undoes a fall.
            if not self._reach[sign] or sign * step.actuator >= INNER * self._reach[sign]:
                if sign * step.force > self.peak:
                    self.steps["peak"] = step
                self.steps["peak_pull" if sign > 0 else "peak_push"] = step
                self._drop[sign] = 0.0
                if self.drop < 1 - ULTIMATE_SHARE:
                    self.steps.pop("ultimate", None)
            self._peak[sign] = sign * step.force
        self._keep_a_fall(step)
        return step

    def _keep_a_fall(self, step: Step) -> None:
        """As in the envelope, the gauge may step back as a wall fails on its way to a turn."""
        for sign, ahead in self._ahead.items():
            self._ahead[sign] = max(ahead, sign * step.actuator)
            is_new = self._is_push or ahead > self._reach[sign]
            steps_back = is_new and 0 < sign * step.actuator < ahead
            if steps_back and sign * step.force <= ULTIMATE_SHARE * self._peak[sign]:
                self.steps.setdefault("first_failure", step)
                if self._governing is max or len(self._ahead) == 1:
                    self.steps.setdefault("ultimate", step)

    def mark_turning_point(self) -> None:
        """Only a first visit counts: repeat cycles are always lower."""
        step = self.steps["end"]
        for sign, reach in self._reach.items():
            if not self._is_push:  # what follows is an unloading, even after an overshoot
                self._ahead[sign] = 0.0
            if sign * step.actuator > reach and self._peak[sign] > 0:
                self._reach[sign] = sign * step.actuator
                if sign * step.displacement > 0:
                    self._turns[sign].append((sign * step.displacement, self._peak[sign]))
                self._drop[sign] = max(self._drop[sign], 1 - sign * step.force / self._peak[sign])
                self._turns_in_ruin += max(self._drop.values()) >= RUIN
        if max(self._drop.values()) >= 1 - ULTIMATE_SHARE:
            self.steps.setdefault("first_failure", step)
        if self.drop >= 1 - ULTIMATE_SHARE:
            self.steps.setdefault("ultimate", step)
        elif abs(step.actuator) >= self._late * (1 - 1e-9) and not any(
            drop >= 1 - ULTIMATE_SHARE for drop in self._drop.values()
        ):
            self.steps.setdefault("intact", step)


class Observer(NamedTuple):
    """What the caller of an analysis wants from it."""

    state_of: States
    watch: Watch | None
    gauges: Gauges | None  # of a wall that has piers and spandrels
    peak_beyond: float  # mm: past this, a run ends as soon as its envelope has levelled off


class Outcome(NamedTuple):
    status: Status
    curve: Floats  # (steps, 2): displacement in mm, and force in N
    steps: dict[str, Step]  # by load stage
    iterations: int
    factorisations: int
    trace: Trace | None = None


class Run(NamedTuple):
    status: Status
    history: RunHistory
    iterations: int
    factorisations: int


class _Follower:
    """Adds to the trace each step that goes further than any before."""

    def __init__(self, study: Study, history: RunHistory, observer: Observer) -> None:
        self._history, self._observer, self._reach = history, observer, {True: 0.0, False: 0.0}
        self._rungs = LADDER * study.drift_height if study.protocol.past_spikes else LADDER[:0]

    def __call__(self, step: Step) -> None:
        state_of, gauges = self._observer.state_of, self._observer.gauges
        is_pull, reach = step.displacement > 0, abs(step.displacement)
        if reach <= self._reach[is_pull] or len(self._history.curve) == 1:
            return
        self._reach[is_pull] = reach
        piers = gauges.piers(state_of(step)) if gauges else np.empty((0, 4))
        self._history.rows.append((step.displacement, *state_of.lost_kN(step), piers))
        if (rung := np.searchsorted(self._rungs, reach)) < len(self._rungs):
            self._history.steps[f"{RUNG}{is_pull}{rung}"] = step


def drive(
    analysis: QuasiStatic, specimen: Specimen, half_cycles: HalfCycles, observer: Observer
) -> Run:
    late = FAILED_IN_SHEAR * analysis.study.drift_height
    history = RunHistory(half_cycles, late, analysis.fails_either_way)
    state_of, watch, gauges, peak_beyond = observer
    status: Status = "ok"
    follow = _Follower(analysis.study, history, observer)
    try:
        for step in _steps(analysis, specimen, half_cycles, history):
            follow(step)
            is_sound = gauges and "first_failure" not in history.steps
            if is_sound and state_of.widest_crack(step) >= FAILED_CRACK:
                history.steps["first_failure"] = step
            if watch:
                watch(partial(state_of, step))
            if history.has_levelled(peak_beyond):
                break
    except Collapse:
        status = "collapsed"
        if "end" in history.steps:
            history.steps.setdefault("first_failure", history.steps["end"])
    except NoConvergence:
        status = "failed"
    return Run(status, history, specimen.iterations, specimen.factorisations)


def joined(runs: list[Run]) -> Outcome:
    return Outcome(
        max((run.status for run in runs), key=get_args(Status).index),
        np.array([point for run in runs for point in run.history.curve]).reshape(-1, 2),
        _governing_steps(runs),
        sum(run.iterations for run in runs),
        sum(run.factorisations for run in runs),
        trace_of([row for run in runs for row in run.history.rows]),
    )


def _governing_steps(runs: list[Run]) -> dict[str, Step]:
    """Of a push both ways: the weaker peak, the earlier first failure, and the rest from the run
    that falls sooner."""

    def earliest(stage: str) -> RunHistory:
        def lateness(history: RunHistory) -> tuple[float, float]:
            step = history.steps.get(stage)
            return abs(step.displacement) if step else np.inf, history.peak

        return min((run.history for run in runs), key=lateness)

    of_each = ("peak_", RUNG)
    steps = {k: v for run in runs for k, v in run.history.steps.items() if k.startswith(of_each)}
    steps |= earliest("ultimate").steps
    weaker = min((run.history for run in runs), key=lambda history: history.peak)
    for stage, history in (("peak", weaker), ("first_failure", earliest("first_failure"))):
        if stage in history.steps:
            steps[stage] = history.steps[stage]
    for run in runs:  # the end is there to show what went wrong
        if run.status != "ok" and "end" in run.history.steps:
            steps["end"] = run.history.steps["end"]
    return steps


def falling_mm(study: Study) -> tuple[float, float]:
    """The slip of a joint, and the opening, at which a unit drops out of the wall."""
    return study.lap if study.wall.has_headers else study.unit_pitch / 2, study.unit_pitch


def _steps(
    analysis: QuasiStatic, specimen: Specimen, half_cycles: HalfCycles, history: RunHistory
) -> Iterator[Step]:
    study, in_drift = analysis.study, analysis.study.protocol.drifts_pct
    (bearing, pitch), pattern = falling_mm(study), study.rig.pattern
    actuator = Actuator(
        specimen,
        bearing if in_drift or pattern else np.inf,
        pitch if pattern else np.inf,
        study.wall.height / study.drift_height,
    )
    step = history.add(actuator.apply_vertical_load())
    yield step
    curves: dict[bool, list[tuple[float, float]]] = {}  # of the last half-cycle in each direction
    for half_cycle in half_cycles:
        is_pull, curve = half_cycle[-1] > step.actuator, [(step.actuator, step.force)]
        earlier, curves[is_pull] = curves.get(is_pull, []), curve
        for target in merge_straight(half_cycle, np.array(earlier)):
            for step in (
                actuator.follow(target, half_cycle[-1]) if pattern else actuator.move_to(target)
            ):
                curve.append((step.actuator, step.force))
                yield history.add(step)
            if target == half_cycle[-1] or len(half_cycles) == 1:
                history.mark_turning_point()
                if analysis.has_ended(history, target):
                    return
