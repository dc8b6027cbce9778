"""The response measures of a force-displacement curve, simulated or measured."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from sfea.distributions import Floats
from sfea.errors import InputError

ULTIMATE_SHARE = 0.8  # of the peak force
REPEAT_SHARE = 0.03  # a measured cycle that goes no further than this past the last is a repeat


@dataclass(frozen=True)
class Bilinear:
    """Elastic and perfectly plastic, with the envelope's area; the secant at 70 % of the peak."""

    stiffness_kN_per_mm: float
    yield_kN: float
    disp_yield_mm: float
    disp_end_mm: float  # the ultimate displacement, or the last one if the force never fell


@dataclass(frozen=True, eq=False)
class Branch:
    """The envelope in one direction, from the origin. It is signed; the measures are not."""

    displacement_mm: Floats
    force_kN: Floats
    peak_kN: float
    disp_peak_mm: float
    disp_ultimate_mm: float | None
    bilinear: Bilinear | None


@dataclass(frozen=True, eq=False)
class Envelope:
    """Pull is positive. A direction that was never loaded is None."""

    pull: Branch | None
    push: Branch | None

    @property
    def branches(self) -> list[Branch]:
        return [branch for branch in (self.pull, self.push) if branch is not None]

    def measures(self) -> dict[str, float | None]:
        """Means of the two directions, and each alone. A mean that lacks a part is missing."""
        measures = {}
        for stem, unit in (("peak", "kN"), ("disp_peak", "mm"), ("disp_ultimate", "mm")):
            name = f"{stem}_{unit}"
            values = [getattr(branch, name) for branch in self.branches]
            measures[name] = sum(values) / len(values) if values and None not in values else None
            measures[f"{stem}_pull_{unit}"] = getattr(self.pull, name, None)
            measures[f"{stem}_push_{unit}"] = getattr(self.push, name, None)
        return measures


def envelope(displacement_mm: ArrayLike, force_kN: ArrayLike, *, noisy: bool = True) -> Envelope:
    """The turning point of the first cycle at each amplitude, and the peak.

    A curve that never turns is its own envelope. With `noisy`, wiggles within the scatter of the
    readings are not taken for reversals. The peak is always the extreme reading.
    """
    displacement, force = np.asarray(displacement_mm, float), np.asarray(force_kN, float)
    if displacement.ndim != 1 or displacement.shape != force.shape:
        raise InputError("displacement and force must be two lists of the same length.")
    if not np.isfinite([displacement, force]).all():
        raise InputError("the curve holds NaN or infinite values.")
    if len(force) == 0:
        return Envelope(None, None)
    noise = min(scatter(displacement), 0.02 * np.abs(displacement).max()) if noisy else 0.0
    gate = max(10 * noise, 0.002 * np.abs(displacement).max()) if noisy else 0.0
    pull, push = (
        _branch(sign, sign * displacement, sign * force, noise, gate) for sign in (1.0, -1.0)
    )
    return Envelope(pull, push)


def scatter(readings: Floats) -> float:
    """The standard deviation of white noise on a smooth signal."""
    if len(readings) < 10:
        return 0.0
    return float(np.median(np.abs(np.diff(readings, 2)))) / 0.6745 / math.sqrt(6)


def _excursions(reach: Floats, gate: float) -> list[range]:
    """Each outward movement, from its low point to where it has clearly turned back."""
    found, low, high = [], 0, -1
    values = reach.tolist()
    for index, value in enumerate(values):
        if high < 0:
            if value <= values[low]:
                low = index
            elif value > values[low] + gate:
                high = index
        elif value > values[high]:
            high = index
        elif value < values[high] - gate:
            found.append(range(low, index))
            low, high = index, -1
    return [*found, range(low, len(values))] if high >= 0 else found


def _branch(sign: float, reach: Floats, force: Floats, noise: float, gate: float) -> Branch | None:
    excursions = _excursions(reach, gate)
    turns, furthest = [], gate / 2
    for excursion in excursions:
        amplitude = reach[excursion].max()
        if amplitude > furthest + (REPEAT_SHARE * furthest + 3 * noise) * bool(gate):
            # Among readings that noise cannot tell from the turn, some are already unloading.
            at_turn = np.flatnonzero(reach[excursion] >= amplitude - 3 * noise) + excursion.start
            turns.append(at_turn[force[at_turn].argmax()])
            furthest = amplitude
    peak = int(force.argmax())
    if not turns or force[peak] <= 0:
        return None
    index, level = np.array(turns), force
    if len(excursions) == 1 and not _excursions(-reach[: turns[0] + 1], gate):
        index = np.arange(excursions[0].start, turns[0] + 1)
        if noise or (gate and scatter(force) > 0.002 * force[peak]):
            level = ndimage.median_filter(force, 2 * (len(index) // 100) + 1, mode="nearest")
    # An earlier, weaker point beyond the peak's displacement is not a fall from that peak.
    before = index[(reach[index] < reach[peak]) & (reach[index] > 0)]
    after = index[(index > peak) & (reach[index] >= reach[peak])]
    before, after = (part[np.argsort(reach[part], kind="stable")] for part in (before, after))
    x = np.concatenate([[0.0], reach[before], [max(reach[peak], 0.0)], reach[after].clip(0)])
    y = np.concatenate([[0.0], level[before], [force[peak]], level[after]])

    ultimate, threshold = None, ULTIMATE_SHARE * force[peak]
    fallen = np.flatnonzero(level[after] <= threshold)
    if len(fallen):
        k = len(before) + 2 + fallen[0]
        ultimate = float(np.interp(threshold, (y[k], y[k - 1]), (x[k], x[k - 1])))
    bilinear = _idealise(x, y, float(x[-1]) if ultimate is None else ultimate)
    return Branch(
        sign * x, sign * y, float(force[peak]), abs(float(reach[peak])), ultimate, bilinear
    )


def _idealise(x: Floats, y: Floats, end: float) -> Bilinear | None:
    """None where no such curve exists: the secant is too soft to enclose the envelope's area."""
    level = 0.7 * y.max()
    k = int(np.argmax(y >= level))
    crossing = float(np.interp(level, y[k - 1 : k + 1], x[k - 1 : k + 1]))
    grid = np.append(x[x < end], end)
    area = np.trapezoid(np.append(y[x < end], np.interp(end, x, y)), grid)
    room = end**2 - 2 * area * crossing / level
    if crossing <= 0 or room < -1e-9 * end**2:
        return None
    elastic = end - math.sqrt(max(room, 0.0))
    return Bilinear(float(level / crossing), float(level / crossing * elastic), elastic, end)
