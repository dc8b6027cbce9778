"""How much of a measured record is noise, and where it really turns back."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from sfea.base.arrays import Floats, Ints
from sfea.curves.steps_back import LOADED

MOST_NOISE = 0.02  # of the furthest displacement
USUAL_NOISE = 0.005  # likewise, and of the largest force
FEW = 8  # readings a half-cycle
UNLOADED = 0.015  # of the largest force, beyond its noise
SAMPLE = 20_000  # readings, which are enough for a median or an outline


@dataclass(frozen=True, eq=False)
class Readings:
    """A record and its noise. Where many readings lie within it, the displacement is smoothed."""

    displacement: Floats
    force: Floats
    noise: float  # of the displacement, as far as steps back that the force ignores show it
    blur: float  # of a turning point: that noise, or the unevenness of the steps
    force_noise: float
    largest_force: float

    @property
    def unloaded_below(self) -> float:
        return UNLOADED * self.largest_force + 3 * self.force_noise

    @property
    def loaded_above(self) -> float:
        return LOADED * self.largest_force + 3 * self.force_noise


def readings_of(displacement: Floats, force: Floats) -> Readings:
    largest, span = float(np.abs(force).max()), float(np.ptp(displacement))
    force_noise = min(scatter(force), USUAL_NOISE * largest)
    moves = np.diff(displacement)
    moving = np.flatnonzero(moves)
    turns = moving[1:][np.diff(moves[moving] > 0)]
    if len(turns) <= 2:  # noise would turn it back now and then; a backbone's uneven steps do not
        return Readings(displacement, force, 0.0, 0.0, force_noise, largest)
    blur = min(scatter(displacement), MOST_NOISE * min(np.abs(displacement).max(), span))
    some = slice(0, len(turns) - 1, 1 + len(turns) // SAMPLE)
    starts, ends = turns[some], turns[1:][some]
    moved = np.abs(displacement[ends] - displacement[starts])
    ignored = np.abs(force[ends] - force[starts]) < 0.05 * largest
    wiggles = moved[ignored & (moved < 4 * MOST_NOISE * span)]
    noise = min(blur, 2 * float(np.median(wiggles))) if len(wiggles) > 2 else 0.0
    if len(moving) < FEW * len(turns):  # the bends are then those of the cycles themselves
        blur = min(blur, max(noise, USUAL_NOISE * float(np.abs(displacement).max())))
    if width := _smoothing_width(displacement, noise):
        displacement = _smoothed(displacement, width, noise)
        noise = blur = noise * max(2 / math.sqrt(width), 0.3)
    return Readings(displacement, force, noise, blur, force_noise, largest)


def scatter(readings: Floats) -> float:
    """The standard deviation of white noise on a smooth signal."""
    if len(readings) < 10:
        return 0.0
    every = 1 + len(readings) // 50_000
    bends = readings[2::every] - readings[1:-1:every] - (readings[1:-1:every] - readings[:-2:every])
    return float(np.median(np.abs(bends))) / 0.6745 / math.sqrt(6)


def _smoothing_width(displacement: Floats, noise: float) -> int:
    """The most readings over which the wall moves by just a few times the noise; 0 if few."""
    width, every = 0, 1 + len(displacement) // SAMPLE
    for trial in (5, 9, 17, 33, 65):
        if not noise or 8 * trial > len(displacement):
            break
        moved = np.abs(displacement[trial::every] - displacement[:-trial:every])
        if np.quantile(moved, 0.9) > 8 * noise:
            break
        width = trial
    return width


def _smoothed(displacement: Floats, width: int, noise: float) -> Floats:
    """A running mean, since the furthest of many noisy readings is always too far."""
    smooth, half = ndimage.uniform_filter1d(displacement, width), width // 2
    for raw, ends in ((displacement, smooth), (displacement[::-1], smooth[::-1])):
        line = np.polynomial.Polynomial.fit(np.arange(width), raw[:width], 1)
        ends[:half] = line(np.arange(half))
    # A jump is no noise, and the readings around it must not be drawn towards it.
    if (jumps := np.abs(smooth - displacement) > 6 * noise).any():
        np.copyto(smooth, displacement, where=ndimage.maximum_filter1d(jumps, width))
    return smooth


def outline(values: Floats) -> Ints:
    """The places of a long record's local extremes, and of its ends; all those of a short one."""
    if (size := 4 * len(values) // SAMPLE) < 3:
        return np.arange(len(values))
    blocks = values[: len(values) // size * size].reshape(-1, size)
    starts = size * np.arange(len(blocks))
    rest = np.arange(blocks.size - 1, len(values))
    return np.unique(np.r_[0, starts + blocks.argmin(1), starts + blocks.argmax(1), rest])


def turning_points(displacement: Floats, gate: float) -> Ints:
    """The ends of the half-cycles: the first reading, each reversal beyond `gate`, and the last."""
    places = outline(displacement)
    values = displacement[places].tolist()
    turns, furthest, heading = [0], 0, 0.0
    for k, value in enumerate(values):
        move = value - values[furthest]
        if move * heading > 0:
            furthest = k
        elif abs(move) > gate:
            turns += [furthest] if heading else []
            furthest, heading = k, move
    return places[[*turns, furthest]]
