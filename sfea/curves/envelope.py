"""The response measures of a force-displacement curve, simulated or measured."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from sfea.base.arrays import Floats, Ints
from sfea.base.display import Records, Tabular, fields_of
from sfea.curves.steps_back import StepBack, steps_back, straightened, uncommanded

SECANT = 0.7  # of the peak force: where the stiffness is taken
ULTIMATE_SHARE = 0.8  # of the peak force
RUIN = 0.5  # a wall that has lost this share in one direction has failed in both
STILL_LOADED = 0.5  # of the peak force
INNER = 0.5  # of the furthest so far: a reading short of this is inside a loop
REPEAT_SHARE = 0.03  # a measured cycle that goes no further than this past the last is a repeat
STRONGER = 0.06  # of the peak force: a cycle that carries this much more than any before is none
SOFTENED = 0.95  # of the peak force
SPARSE = 20  # readings a cycle


class Noise(NamedTuple):
    """How far the readings of a curve can be trusted."""

    blur_mm: float = 0.0  # of a turning point
    gate_mm: float = 0.0  # a step back by less than this is no reversal
    is_rough: bool = False  # the force needs smoothing
    is_exact: bool = False  # the blur stands only for the unevenness of the steps


EXACT = Noise()


@dataclass(frozen=True)
class Bilinear:
    """The bilinear idealisation of an envelope: an elastic line, followed by a constant force.

    The elastic line is the secant of the envelope at 70 % of the peak force. The constant force is
    chosen so that the bilinear line and the envelope have the same area up to `disp_end_mm`.

    Attributes:
        stiffness_kN_per_mm: The slope of the elastic line, in kN/mm.
        yield_kN: The constant force of the plastic part, in kN.
        disp_yield_mm: The displacement at which the elastic line reaches `yield_kN`, in mm.
        disp_end_mm: The ultimate displacement, in mm. If the envelope ends before the force falls
            to 80 % of the peak, this value is the last displacement, and is only a lower bound (it
            is censored).
    """

    stiffness_kN_per_mm: float
    yield_kN: float
    disp_yield_mm: float
    disp_end_mm: float


@dataclass(frozen=True, eq=False)
class Branch:
    """The envelope of a force-displacement curve in one direction, starting at the origin.

    The arrays `displacement_mm` and `force_kN` keep their signs, so they are negative in the push
    direction. The other attributes are magnitudes.

    Attributes:
        displacement_mm: The displacement at each point of the envelope, in mm.
        force_kN: The force at each point of the envelope, in kN.
        peak_kN: The peak force, which is the strength in this direction, in kN.
        disp_peak_mm: The displacement at the peak force, in mm.
        disp_ultimate_mm: The ultimate displacement, in mm: the displacement at which the force
            first falls to 80 % of the peak. It is None if the curve ends before that point.
        bilinear: The bilinear idealisation. It is None if the envelope starts under load, or if the
            secant stiffness is too low to give a bilinear line with the same area.
    """

    displacement_mm: Floats
    force_kN: Floats
    peak_kN: float
    disp_peak_mm: float
    disp_ultimate_mm: float | None
    bilinear: Bilinear | None

    def __repr__(self) -> str:
        return f"<Branch: {self.peak_kN:.4g} kN at {self.disp_peak_mm:.4g} mm>"


@dataclass(frozen=True, eq=False)
class Envelope(Tabular):
    """The envelope of a force-displacement curve, in both directions.

    The envelope is also called the backbone or the capacity curve. It gives the force when the wall
    reaches each displacement for the first time.

    Attributes:
        pull: The envelope in the positive direction, or None if that direction was not loaded.
        push: The envelope in the negative direction, or None if that direction was not loaded.
    """

    pull: Branch | None
    push: Branch | None

    @property
    def branches(self) -> list[Branch]:
        """The envelopes of the directions that were loaded, with pull before push."""
        return [branch for branch in (self.pull, self.push) if branch is not None]

    def measures(self) -> dict[str, float | None]:
        """Return the peak force, the displacement at the peak, and the ultimate displacement.

        The ultimate displacement is the displacement at which the force first falls to 80 % of the
        peak.

        Returns:
            A dictionary of magnitudes, in kN and mm. `peak_kN`, `disp_peak_mm` and
            `disp_ultimate_mm` are means over the directions that were loaded. A mean is None if one
            of those directions has no value. Keys such as `peak_pull_kN` and
            `disp_ultimate_push_mm` give the value in one direction.
        """
        measures = {}
        for stem, unit in (("peak", "kN"), ("disp_peak", "mm"), ("disp_ultimate", "mm")):
            name = f"{stem}_{unit}"
            values = [getattr(branch, name) for branch in self.branches]
            measures[name] = sum(values) / len(values) if values and None not in values else None
            measures[f"{stem}_pull_{unit}"] = getattr(self.pull, name, None)
            measures[f"{stem}_push_{unit}"] = getattr(self.push, name, None)
        return measures

    def _rows(self) -> Records:
        for direction in ("pull", "push"):
            if branch := getattr(self, direction):
                measures = ("peak_kN", "disp_peak_mm", "disp_ultimate_mm")
                row = {"direction": direction} | {name: getattr(branch, name) for name in measures}
                yield row | (fields_of(branch.bilinear) if branch.bilinear else {})

    def __repr__(self) -> str:
        peaks = (f"{row['direction']} {row['peak_kN']:.4g} kN" for row in self._rows())
        return f"<Envelope: {', '.join(peaks)}>"


def exact_envelope(displacement: Floats, force: Floats) -> Envelope:
    """That of readings with no noise, whose steps back are judged by their forces."""
    sides = {sign: _outwards(sign * displacement, sign * force) for sign in (1.0, -1.0)}
    return Envelope(*(branch_of(sign, *side, [*steps_back(*side)]) for sign, side in sides.items()))


def simulated_envelope(
    displacement: Floats, force: Floats, waypoints: Sequence[float], is_push: bool
) -> Envelope:
    """That of a simulation, in which only the protocol unloads the wall.

    With `is_push`, each waypoint is the end of a run of its own, from the undamaged wall.
    """
    curves, least_cycle = dict.fromkeys((1.0, -1.0), (displacement, force)), np.inf
    if is_push:
        is_start = (displacement == displacement[:1]) & (force == force[:1])
        second = np.flatnonzero(is_start)[1 : len(waypoints)]
        runs = zip(np.split(displacement, second), np.split(force, second), strict=True)
        curves |= zip(np.sign(waypoints).tolist(), runs, strict=False)
    else:
        backs = (1 - end / start for start, end in pairwise(waypoints[:-1]) if start)
        least_cycle = min([2.0, *(back for back in backs if back > 0)])
    sides = {sign: (sign * x, sign * y) for sign, (x, y) in curves.items()}
    return Envelope(
        *(
            branch_of(sign, *side, [*uncommanded(*side, least_cycle)])
            for sign, side in sides.items()
        )
    )


def _outwards(reach: Floats, force: Floats) -> tuple[Floats, Floats]:
    """An exact curve as it is; or its one side reversed, if that is listed from its far end."""
    side = np.flatnonzero(reach > 0)
    inwards = len(side) > 0 and np.diff(reach[side]).max(initial=0) <= 0 <= force[side].min()
    if inwards and reach[side[0]] > reach[side[-1]]:
        return reach[side[::-1]], force[side[::-1]]
    return reach, force


def _advances(reach: Floats, force: Floats, gate: float) -> list[Ints]:
    """The readings that go as far as any before, in groups that a clear reversal parts."""
    furthest = np.flatnonzero((reach >= np.maximum.accumulate(reach)) & (reach > 0))
    if len(furthest) == 0:
        return []
    retreat = reach[furthest] - np.minimum.reduceat(reach, furthest)
    reverses = retreat > gate
    if gate:  # the force shows a cycle that is too small for the displacement to show
        tip = force[furthest]
        unloads = (np.minimum.reduceat(force, furthest) < tip / 2) & (tip > STRONGER * force.max())
        reverses |= unloads & (retreat > REPEAT_SHARE * reach[furthest])
    return np.split(furthest, np.flatnonzero(reverses[:-1]) + 1)


def _first_loading(
    reach: Floats, force: Floats, noise: float, gate: float, rough: bool, is_exact: bool
) -> tuple[Ints, Floats]:
    """The readings of the envelope, and the forces with their noise taken out."""
    level, kept = force.copy(), [np.empty(0, np.int64)]
    turn, furthest, peak, advances = -1, gate / 2, force.max(), _advances(reach, force, gate)
    # Among many readings, a first cycle that is both small and weak is the seating of the rig.
    strongest = 0.0 if len(reach) < SPARSE * len(advances) else peak / 3
    for advance in advances:
        amplitude = reach[advance[-1]]
        unloaded = turn >= 0 and force[turn : advance[0] + 1].min() < force[turn] / 2
        repeats = furthest + (REPEAT_SHARE * furthest * unloaded + 3 * noise) * bool(gate)
        best = advance[force[advance].argmax()]  # the first reading of all is no cycle's
        stronger = gate and best > 0 and force[best] > strongest + STRONGER * peak
        if amplitude <= repeats and not stronger:
            continue
        # Among readings that noise cannot tell from the turn, some are already unloading.
        start = advance[np.argmax(reach[advance] >= amplitude - 3 * noise)]
        near = start + np.flatnonzero(reach[start : advance[-1] + 1] >= amplitude - 3 * noise)
        end = near[force[near].argmax()]
        if is_exact and strongest == peak and force[end] < SOFTENED * peak:
            start = end = advance[-1]  # on a falling branch, the strongest of them is too early
        path = np.append(
            advance[(advance < start) & (reach[advance] > furthest * (turn >= 0))], end
        )
        if rough:
            stretch = slice(path[0], end + 1)
            width = 2 * ((end - path[0]) // 100) + 1
            level[stretch] = ndimage.median_filter(force[stretch], width, mode="nearest")
        if turn >= 0:
            # A reloading wall is still climbing back to the envelope when it passes the last turn.
            chord = np.interp(reach[path], reach[[turn, end]], level[[turn, end]])
            back = (level[path] > chord) | (level[path] == level[path].max())
            path = path[back.argmax() :]
        kept.append(path)
        turn, furthest, strongest = end, amplitude, max(strongest, force[path].max())
    return np.concatenate(kept), level


def branch_of(
    sign: float, reach: Floats, force: Floats, steps: list[StepBack], noise: Noise = EXACT
) -> Branch | None:
    """The envelope of one direction, in which `reach` and `force` count positive."""
    if force.max(initial=0) <= 0:
        return None
    reach, force = straightened(reach, force, steps)
    index, level = _first_loading(reach, force, *noise)
    if len(index) == 0:
        return None
    if steps and steps[-1].end == len(reach) and steps[-1].lowest > index[-1]:
        index = np.append(index, steps[-1].lowest)  # it ends in a fall, and not as it unloads
    peak = int(force.argmax())
    # The extreme reading can fall anywhere on a late loop, even behind the origin of a ruined wall.
    # That says nothing of the loop's amplitude, so it goes to the top of the envelope so far.
    top, earlier = peak, index[index < peak][::-1]
    if len(earlier) and reach[peak] < INNER * reach[:peak].max():
        top = int(earlier[level[earlier].argmax()])
    at_peak = max(float(reach[top]), 0.0)
    # An earlier, weaker point beyond the peak's displacement is not a fall from that peak.
    rises_from = top - int(np.argmax(reach[top::-1] != reach[top]))  # if straight up to it
    is_before = (reach[index] < at_peak) | ((index > rises_from) & (index < top))
    before = index[is_before & (reach[index] > 0)]
    after = index[(index > top) & (reach[index] >= at_peak)]
    before, after = (part[np.argsort(reach[part], kind="stable")] for part in (before, after))
    x = np.concatenate([[0.0], reach[before], [at_peak], reach[after].clip(0)])
    y = np.concatenate([[0.0], level[before], [force[peak]], level[after]])

    ultimate, threshold, standing = None, ULTIMATE_SHARE * force[peak], (x, y)
    fallen = np.flatnonzero(level[after] <= threshold)
    if len(fallen):
        k = len(before) + 2 + fallen[0]
        ultimate = float(np.interp(threshold, (y[k], y[k - 1]), (x[k], x[k - 1])))
        standing = np.append(x[:k], ultimate), np.append(y[:k], threshold)
    bilinear = idealise(*standing)
    # After yielding one way, a wall passes zero under load, and shows no stiffness the other way.
    crossing = slice(max(index[0] - 1, 0), index[0] + 1)
    at_zero = np.interp(0, reach[crossing], force[crossing]) if reach[crossing.start] <= 0 else 0.0
    if at_zero > STILL_LOADED * force[peak]:
        bilinear = None
    return Branch(sign * x, sign * y, float(force[peak]), at_peak, ultimate, bilinear)


def idealise(x: Floats, y: Floats) -> Bilinear | None:
    """None where no such curve exists: the secant is too soft to enclose the envelope's area."""
    level = SECANT * y.max()
    k = int(np.argmax(y >= level))
    crossing = float(np.interp(level, y[k - 1 : k + 1], x[k - 1 : k + 1]))
    end, area = float(x[-1]), np.trapezoid(y, x)
    room = end**2 - 2 * area * crossing / level
    if crossing <= 0 or room < -1e-9 * end**2:
        return None
    elastic = end - math.sqrt(max(room, 0.0))
    return Bilinear(float(level / crossing), float(level / crossing * elastic), elastic, end)
