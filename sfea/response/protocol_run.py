"""One run of a wall through its protocol, and the states that it passes."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from sfea.curves.envelope import ULTIMATE_SHARE
from sfea.loading.steps import HalfCycles, merge_straight
from sfea.response.failure_mode import SHEAR_DRIFT
from sfea.response.realisation import FAILED_CRACK, CrackState, Status
from sfea.response.run_history import RunHistory
from sfea.response.states import States
from sfea.solver.specimen import Specimen, Step
from sfea.solver.stepping import Actuator, Collapse, NoConvergence
from sfea.study.model import Study

Watch = Callable[[Callable[[], CrackState]], None]


class Run(NamedTuple):
    status: Status
    history: RunHistory
    iterations: int
    factorisations: int


def drive(
    study: Study,
    specimen: Specimen,
    half_cycles: HalfCycles,
    state_of: States,
    watch: Watch | None,
    has_elements: bool,
    peak_beyond: float,
) -> Run:
    """Past `peak_beyond` mm, the run ends as soon as the envelope has levelled off."""
    history = RunHistory(half_cycles, SHEAR_DRIFT * study.drift_height, study.is_facade)
    status: Status = "ok"
    try:
        for step in _steps(study, specimen, half_cycles, history):
            is_sound = has_elements and "first_failure" not in history.steps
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


def governing_steps(runs: list[Run]) -> dict[str, Step]:
    """Of a push both ways: the weaker peak, the earlier first failure, and the rest from the run
    that falls sooner."""

    def earliest(stage: str) -> RunHistory:
        def lateness(history: RunHistory) -> tuple[float, float]:
            step = history.steps.get(stage)
            return abs(step.displacement) if step else np.inf, history.peak

        return min((run.history for run in runs), key=lateness)

    steps = {k: v for run in runs for k, v in run.history.steps.items() if k.startswith("peak_")}
    steps |= earliest("ultimate").steps
    weaker = min((run.history for run in runs), key=lambda history: history.peak)
    for stage, history in (("peak", weaker), ("first_failure", earliest("first_failure"))):
        if stage in history.steps:
            steps[stage] = history.steps[stage]
    for run in runs:  # the end is there to show what went wrong
        if run.status != "ok" and "end" in run.history.steps:
            steps["end"] = run.history.steps["end"]
    return steps


def _steps(
    study: Study, specimen: Specimen, half_cycles: HalfCycles, history: RunHistory
) -> Iterator[Step]:
    stop, in_drift = study.protocol.stop_at_drop, study.protocol.drifts_pct
    pitch, pattern = study.unit_pitch, study.rig.pattern
    bearing = study.lap if study.wall.has_headers else pitch / 2
    actuator = Actuator(
        specimen,
        bearing if in_drift or pattern else np.inf,
        pitch if pattern else np.inf,
        study.wall.height / study.drift_height,
    )
    to_failure = in_drift and stop <= 1 - ULTIMATE_SHARE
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
                # A façade finishes its cycle, so that both directions have gone as far.
                is_midway = study.is_facade and study.protocol.filled().cycles and target > 0
                if (
                    stop
                    and not is_midway
                    and (history.drop >= stop or (to_failure and history.is_ruined))
                ):
                    return
