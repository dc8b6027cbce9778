"""Crack states that were not stored. A realisation is a pure function, so it can be run again.

Another release or processor rounds differently, and may take the same wall along another path.
Each function therefore hands back the realisation that its states belong to, labelled if it is not
the stored one.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import get_args

import numpy as np

from sfea.base.errors import InputError, log, option
from sfea.wall.response.realisation import CAPACITIES, WALL_STAGES, CrackState, Realisation, Stage

SAME_PATH = 0.02  # of the largest force


def state_at(realisation: Realisation, stage: str) -> tuple[Realisation, CrackState]:
    choices = get_args(Stage) if realisation.elements else WALL_STAGES
    if not realisation.study.protocol.past_spikes:
        choices = tuple(each for each in choices if each not in CAPACITIES)
    elif not realisation.elements:
        choices += CAPACITIES
    if stage not in choices:
        raise InputError(
            f"{option('at', stage)}: choose {', '.join(choices[:-1])} or {choices[-1]}."
        )
    wall = realisation if realisation.states else _run_again(realisation, None)
    if not wall.states:
        raise InputError(
            f"realisation {wall.number} never carried its vertical load, so it has no crack states."
        )
    if stage not in wall.states:
        raise InputError(
            f"realisation {wall.number} (status: {wall.status}) never reached its {stage} state. "
            f"Use {option('at', 'end')} for the last step."
        )
    return wall, wall.states[stage]


def load_path(realisation: Realisation, frames: int) -> tuple[Realisation, dict[int, CrackState]]:
    """States by step number: at most `frames` of them, evenly spread, and the peak."""
    if not 2 <= frames <= 2000:
        raise InputError(f"frames: must be from 2 to 2000, not {frames}.")
    if not (steps := len(realisation.force_kN)):
        raise InputError(
            f"realisation {realisation.number} never carried its vertical load, so it has no load "
            "steps."
        )
    wanted = set(np.linspace(0, steps - 1, frames).round().astype(int).tolist())
    wanted.add(int(np.abs(realisation.force_kN).argmax()))
    states, counter = {}, count()

    def watch(state: Callable[[], CrackState]) -> None:
        if (step := next(counter)) in wanted:
            states[step] = state()

    wall = _run_again(realisation, watch)
    if wall.solved_again and not realisation.solved_again:  # its steps are only known now
        return wall, load_path(wall, frames)[1]
    return wall, states


def _run_again(
    stored: Realisation, watch: Callable[[Callable[[], CrackState]], None] | None
) -> Realisation:
    from sfea.wall.model import WallModel  # loads Numba, which stored states do not need

    model = WallModel(stored.study, stored.mesh)
    again = model.simulate(stored.normals, number=stored.number, watch=watch)
    force, allowed = stored.force_kN, SAME_PATH * np.abs(stored.force_kN).max(initial=0)
    if len(again.force_kN) == len(force) and np.allclose(again.force_kN, force, 0, allowed):
        return replace(stored, states=again.states)
    before, now = stored.peak_kN, again.peak_kN
    change = f"{100 * (now / before - 1):+.1f} %" if before and now else "unknown"
    log.warning(
        "Realisation %s was solved again, and its curve is different with this release or on this "
        "machine. The change in its peak force is %s. The results in the folder are not changed.",
        stored.number,
        change,
    )
    return replace(again, solved_again=f"Solved again; change in peak force: {change}")
