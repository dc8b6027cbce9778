"""Telling a cycle from a fall, where the displacement steps back or stands still.

When part of a wall gives way, the rest springs back, and may take the gauge with it. That is a loss
of strength. A step back is a cycle only if the wall unloads.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from sfea.base.arrays import Floats

LOADED = 0.1  # of the peak force
UNLOADS_TO = 0.25  # of the force at the turn
PARTLY = 0.05  # likewise: a wall that keeps more than this was only partly unloaded
SHEER = 3.0  # times the first stiffness: no wall unloads more steeply
ELASTIC = 1.1  # likewise
SLIGHT = 0.02  # of the peak force
REGAINED = 0.05  # likewise: a wall that comes back to within this of its force has lost nothing
FEW_CYCLES = 3
WHOLE = 0.9  # of the way back to the origin


class StepBack(NamedTuple):
    """The readings from `tip` up to `end`, where the wall goes further again."""

    tip: int
    lowest: int  # the reading of least force
    end: int
    kind: Literal["fall", "wobble", "partial cycle"]


def steps_back(
    reach: Floats, force: Floats, gate: float = 0.0, noise_mm: float = 0.0, noise_kN: float = 0.0
) -> Iterator[StepBack]:
    """Those of a measured direction that are neither plain cycles nor noise.

    Reach and force count positive in that direction. A step back by less than `gate`, in mm, is
    noise unless the force falls with it.
    """
    tips, ends, retreat = _retreats(reach)
    if len(tips) == 0 or (peak := force.max()) <= 0:
        return
    at_tip, lowest = force[tips], np.minimum.reduceat(force, tips)
    lost, slight = at_tip - lowest, SLIGHT * peak + 8 * noise_kN
    stiffness = (at_tip / reach[tips])[at_tip > 2 * LOADED * peak].max(initial=0) or np.inf
    sprung = stiffness * np.maximum(retreat + 6 * noise_mm, 1e-12)  # by unloading so far
    is_whole, is_sheer = retreat >= WHOLE * reach[tips], lost > SHEER * sprung + slight
    unloads = (lowest < UNLOADS_TO * at_tip) & ~is_sheer
    is_plain = is_whole | (unloads & (lowest < PARTLY * at_tip + slight)) | (at_tip < LOADED * peak)
    is_cycle = (is_whole | unloads) & (retreat > gate) & (at_tip > LOADED * peak)
    # Among many cycles, the envelope joins their turning points. A pushover has no such excuse.
    is_pushover = is_cycle.sum() <= FEW_CYCLES and force.min() > -UNLOADS_TO * peak
    is_doubtful = (~is_plain & ((lost > slight) | (retreat > gate))) | (is_cycle & is_pushover)
    is_doubtful[-1] |= is_pushover
    for k in np.flatnonzero(is_doubtful):
        tip, end = int(tips[k]), int(ends[k])
        low = tip + int(force[tip:end].argmin())
        if end == len(reach):  # a test may end as it is being unloaded
            back = reach[tip] - np.minimum.accumulate(reach[tip:]) + 6 * noise_mm
            least = np.maximum(SHEER * stiffness * back.clip(1e-12) + slight, 0.2 * at_tip[k])
            if (at_tip[k] - force[tip:] > least).any() and at_tip[k] > LOADED * peak:
                yield StepBack(tip, low, end, "fall")
        elif (
            is_cycle[k]
            and is_pushover
            and _reloads_to(reach, force, end, stiffness) < 0.8 * at_tip[k]
        ):
            yield StepBack(tip, low, end, "fall")
        elif is_plain[k]:
            continue
        elif unloads[k]:
            yield StepBack(tip, low, end, "partial cycle")
        else:
            came_by = np.interp(reach[low], reach[tips[: k + 1]], at_tip[: k + 1])
            retraces = force[low] >= min(came_by, at_tip[k]) - slight
            is_elastic = lost[k] <= ELASTIC * sprung[k] + slight
            regains = force[end] >= at_tip[k] - REGAINED * peak
            is_harmless = retraces or (is_elastic and regains)
            yield StepBack(tip, low, end, "wobble" if is_harmless else "fall")


def _reloads_to(reach: Floats, force: Floats, start: int, stiffness: float) -> float:
    """The force at which a wall that is being reloaded stops climbing steeply."""
    so_far = np.maximum.accumulate(reach[start:])
    return float(force[start:][(force[start:] - stiffness / 4 * so_far).argmax()])


def uncommanded(reach: Floats, force: Floats, least_cycle: float) -> Iterator[StepBack]:
    """The falls of a simulation, whose protocol never turns back by less than `least_cycle`.

    That is a share of the displacement at the turn: 2 for cycles both ways, and inf for a push.
    """
    tips, ends, retreat = _retreats(reach)
    is_fall = (retreat > 0) & (retreat < least_cycle / 2 * reach[tips])
    # Cycles may end on their way back.
    is_fall &= (ends < len(reach)) | (least_cycle == np.inf)
    for tip, end in zip(tips[is_fall].tolist(), ends[is_fall].tolist(), strict=True):
        yield StepBack(tip, tip + int(force[tip:end].argmin()), end, "fall")


def straightened(reach: Floats, force: Floats, steps: list[StepBack]) -> tuple[Floats, Floats]:
    """The curve with each fall at the furthest displacement so far, and with no wobble."""
    if not (steps := [step for step in steps if step.kind != "partial cycle"]):
        return reach, force  # a long record is not copied
    reach, force = reach.copy(), force.copy()
    for tip, _, end, kind in steps:
        reach[tip:end] = reach[tip]
        if kind == "wobble":
            force[tip:end] = force[tip:end].clip(force[tip])
    return reach, force


def _retreats(reach: Floats) -> tuple[np.ndarray, np.ndarray, Floats]:
    """Each reading that goes further than any before, the next such, and the way back between."""
    tips = np.flatnonzero(reach > np.maximum.accumulate(np.append(0.0, reach[:-1])))
    if len(tips) == 0:
        return tips, tips, np.empty(0)
    return tips, np.append(tips[1:], len(reach)), reach[tips] - np.minimum.reduceat(reach, tips)
