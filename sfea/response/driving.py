"""One run of a wall through its protocol, and the states that it passes."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from sfea.loading.steps import Legs, merge_straight
from sfea.response.envelope import ULTIMATE_SHARE
from sfea.response.failure_mode import SHEAR_DRIFT
from sfea.response.log import Log
from sfea.response.realisation import FAILED_CRACK, CrackState, Status
from sfea.response.states import States
from sfea.solver.specimen import Specimen, Step
from sfea.solver.stepping import Actuator, Collapse, NoConvergence
from sfea.study.model import Study

Watch = Callable[[Callable[[], CrackState]], None]


class Run(NamedTuple):
    status: Status
    log: Log
    iterations: int
    factorisations: int


def drive(
    study: Study,
    specimen: Specimen,
    legs: Legs,
    state_of: States,
    watch: Watch | None,
    has_elements: bool,
    peak_beyond: float,
) -> Run:
    """Past `peak_beyond` mm, the run ends as soon as the envelope has levelled off."""
    log = Log(legs, SHEAR_DRIFT * study.drift_height, study.is_facade)
    status: Status = "ok"
    try:
        for step in _steps(study, specimen, legs, log):
            is_sound = has_elements and "first_failure" not in log.steps
            if is_sound and state_of.widest_crack(step) >= FAILED_CRACK:
                log.steps["first_failure"] = step
            if watch:
                watch(partial(state_of, step))
            if log.has_levelled(peak_beyond):
                break
    except Collapse:
        status = "collapsed"
        if "end" in log.steps:
            log.steps.setdefault("first_failure", log.steps["end"])
    except NoConvergence:
        status = "failed"
    return Run(status, log, specimen.iterations, specimen.factorisations)


def governing_steps(runs: list[Run]) -> dict[str, Step]:
    """Of a push both ways: the weaker peak, the earlier first failure, and the rest from the run
    that falls sooner."""

    def earliest(moment: str) -> Log:
        def lateness(log: Log) -> tuple[float, float]:
            step = log.steps.get(moment)
            return abs(step.displacement) if step else np.inf, log.peak

        return min((run.log for run in runs), key=lateness)

    steps = {k: v for run in runs for k, v in run.log.steps.items() if k.startswith("peak_")}
    steps |= earliest("ultimate").steps
    weaker = min((run.log for run in runs), key=lambda log: log.peak)
    for moment, log in (("peak", weaker), ("first_failure", earliest("first_failure"))):
        if moment in log.steps:
            steps[moment] = log.steps[moment]
    for run in runs:  # the end is there to show what went wrong
        if run.status != "ok" and "end" in run.log.steps:
            steps["end"] = run.log.steps["end"]
    return steps


def _steps(study: Study, specimen: Specimen, legs: Legs, log: Log) -> Iterator[Step]:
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
    step = log.add(actuator.apply_vertical_load())
    yield step
    curves: dict[bool, list[tuple[float, float]]] = {}  # of the last leg in each direction
    for leg in legs:
        is_pull, curve = leg[-1] > step.actuator, [(step.actuator, step.force)]
        earlier, curves[is_pull] = curves.get(is_pull, []), curve
        for target in merge_straight(leg, np.array(earlier)):
            for step in actuator.follow(target, leg[-1]) if pattern else actuator.move_to(target):
                curve.append((step.actuator, step.force))
                yield log.add(step)
            if target == leg[-1] or len(legs) == 1:
                log.mark_turning_point()
                # A façade finishes its cycle, so that both directions have gone as far.
                is_midway = study.is_facade and study.protocol.filled().cycles and target > 0
                if stop and not is_midway and (log.drop >= stop or (to_failure and log.is_ruined)):
                    return
