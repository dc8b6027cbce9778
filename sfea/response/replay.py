"""Crack states that were not stored. A realisation is a pure function, so it can be run again."""

from collections.abc import Callable
from itertools import count
from typing import get_args

import numpy as np

from sfea.errors import InputError, SfeaError
from sfea.response.realisation import WALL_MOMENTS, CrackState, Moment, Realisation


def state_at(realisation: Realisation, moment: str) -> CrackState:
    choices = get_args(Moment) if realisation.elements else WALL_MOMENTS
    if moment not in choices:
        raise InputError(f"--at {moment}: choose {', '.join(choices[:-1])} or {choices[-1]}.")
    states = realisation.states or _run_again(realisation, None).states
    if not states:
        raise InputError(f"realisation {realisation.number} never carried its vertical load.")
    if moment not in states:
        raise InputError(
            f"realisation {realisation.number} ({realisation.status}) never reached its "
            f"{moment} state. Use --at end."
        )
    return states[moment]


def load_path(realisation: Realisation, frames: int) -> dict[int, CrackState]:
    """States by step number: at most `frames` of them, evenly spread, and the peak."""
    if not 2 <= frames <= 2000:
        raise InputError(f"frames: must be from 2 to 2000, not {frames}.")
    state_at(realisation, "end")
    steps = len(realisation.force_kN)
    wanted = set(np.linspace(0, steps - 1, frames).round().astype(int).tolist())
    wanted.add(int(np.abs(realisation.force_kN).argmax()))
    states, counter = {}, count()

    def watch(state: Callable[[], CrackState]) -> None:
        if (step := next(counter)) in wanted:
            states[step] = state()

    _run_again(realisation, watch)
    return states


def _run_again(
    realisation: Realisation, watch: Callable[[Callable[[], CrackState]], None] | None
) -> Realisation:
    from sfea.response.wall_model import WallModel  # loads Numba, which stored states do not need

    model = WallModel(realisation.study, realisation.mesh)
    again = model.simulate(realisation.normals, number=realisation.number, watch=watch)
    stored, allowed = realisation.force_kN, 0.02 * np.abs(realisation.force_kN).max(initial=0)
    if len(again.force_kN) != len(stored) or not np.allclose(again.force_kN, stored, 0, allowed):
        raise SfeaError(
            f"realisation {realisation.number} takes another path on this machine or release, so "
            "its states cannot be restored. Run its study.toml into a new folder, and use that."
        )
    return again
