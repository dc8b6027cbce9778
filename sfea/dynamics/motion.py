"""A record of the ground's acceleration, its response spectrum, and what looks wrong in it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from sfea.base import limits
from sfea.base.arrays import Floats
from sfea.base.errors import InputError, between
from sfea.base.notes import Note, caution, grave

STRONG_G, IMPOSSIBLE_G, FAINT_G = 2.0, 10.0, 0.005  # of a PGA
SLOW_S = 0.6  # the central period of 16 records was 0.16 to 0.55 s; of their velocities, 0.5 to 1.9
LONG_S = 3.0  # a shorter record is a pulse, and need not look like an earthquake
STILL_SHAKING = 0.35  # the first or the last second of a record, over its strongest
STRONG_PART = 0.005, 0.975  # of the integral of the acceleration squared


@dataclass(frozen=True, eq=False)
class GroundMotion:
    """A record of the horizontal ground acceleration, at a constant time step.

    Get a record from `read_ground_motion` or `generate_ground_motions`, or make one from an array.

    Args:
        name: The label of the record in tables and pictures.
        acceleration_g: The accelerations, in g. The acceleration varies linearly between two
            values.
        step_s: The time between two values, in s.
        notes: The warnings from reading the record.

    Raises:
        InputError: If a value is not finite, or if the record is longer than 300 s.

    Examples:
        >>> import sfea
        >>> pulse = sfea.GroundMotion("pulse", [0.0, 0.1, -0.2, 0.1, 0.0], step_s=0.25)
        >>> pulse.pga_g, pulse.duration_s
        (0.2, 1.0)
    """

    name: str
    acceleration_g: Floats = field(repr=False)
    step_s: float
    notes: tuple[Note, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "acceleration_g", values := np.array(self.acceleration_g, float))
        if values.ndim != 1 or len(values) < 2 or not np.isfinite(values).all():
            raise InputError(
                "the record needs two accelerations or more, and all of them must be finite "
                "numbers."
            )
        if not 1e-5 <= self.step_s <= 0.25:
            raise InputError(
                f"the time step of the record is {self.step_s:g} s, but it must be from 0.00001 "
                "to 0.25 s. Check that the times are in seconds, and are not milliseconds or row "
                "numbers."
            )
        cut = "Shorten the record to the part with strong shaking."
        limits.refuse_above(limits.RECORD_VALUES, len(values), "the number of values", cut)
        limits.refuse_above(limits.RECORD_SECONDS, self.duration_s, "the duration in s", cut)
        if not self.pga_g > 1e-12:
            raise InputError("the record holds only zeros.")
        if self.pga_g > IMPOSSIBLE_G:
            raise InputError(
                f"the record reaches {self.pga_g:.4g} g, which no earthquake does. Check its "
                "unit: the values may be in cm/s2 or mm/s2."
            )

    @property
    def pga_g(self) -> float:
        """The peak ground acceleration (PGA), in g."""
        return float(np.abs(self.acceleration_g).max())

    @property
    def duration_s(self) -> float:
        """The time from the first value to the last value, in s."""
        return self.step_s * (len(self.acceleration_g) - 1)

    def spectrum(self, periods_s: ArrayLike, damping: float = 0.05) -> Floats:
        """Calculate the elastic response spectrum of the record.

        Args:
            periods_s: The periods of the oscillators, from 0.01 to 20 s.
            damping: The damping ratio of the oscillators, as a fraction of critical damping.

        Returns:
            The pseudo-acceleration at each period, in g.

        Raises:
            InputError: If a period or the damping ratio is outside its range.
        """
        from scipy import signal

        periods, peaks = np.atleast_1d(np.asarray(periods_s, float)), []
        between(0, 0.99, damping=damping)
        for period in periods.tolist():
            between(0.01, 20, "s", periods_s=period)
            # A peak between two values would be missed, so short periods get more of them.
            parts, omega = int(np.ceil(20 * self.step_s / period)), 2 * np.pi / period
            known = np.arange(len(self.acceleration_g))
            places = np.arange(parts * (known[-1] + period / self.step_s)) / parts
            ground = np.interp(places, known, self.acceleration_g, right=0.0)
            oscillator = [omega**2], [1, 2 * damping * omega, omega**2]
            above, below, _ = signal.cont2discrete(oscillator, self.step_s / parts, "foh")
            peaks.append(np.abs(signal.lfilter(above[0], below, ground)).max())
        return np.reshape(peaks, np.shape(periods_s))


def strong_part(motion: GroundMotion) -> GroundMotion:
    """Without the quiet start, and with half a second of the quiet end."""
    energy = np.cumsum(motion.acceleration_g**2)
    first, last = np.searchsorted(energy, energy[-1] * np.array(STRONG_PART))
    margin = round(0.25 / motion.step_s)
    kept = motion.acceleration_g[max(first - margin, 0) : last + 2 * margin + 1]
    return replace(motion, acceleration_g=np.append(kept, np.zeros(2 * margin)))


def doubts(motion: GroundMotion) -> Iterator[Note]:
    """What suggests that a file is not what it was read as."""
    values, pga = motion.acceleration_g, motion.pga_g
    if pga > STRONG_G:
        text = (
            f"the PGA of the record is {pga:.3g} g, which is very rare. Check its unit: the "
            "values may be in m/s2."
        )
        yield grave("record_unit").says(text)
    if pga < FAINT_G:
        yield caution("record_unit").says(
            f"the PGA of the record is only {pga:.2g} g. Check its unit."
        )
    if motion.duration_s < LONG_S:
        return
    period = 2 * np.pi * motion.step_s * values.std() / (np.diff(values).std() or 1e-300)
    if period > SLOW_S:
        yield grave("record_slow").says(
            f"the main period of the record is {min(period, 999):.2g} s, which is unusually long "
            "except on very soft ground. Check that the record is not a velocity or a "
            "displacement, and that its time step is correct."
        )
    if abs(values.mean()) > 0.2 * values.std():
        text = (
            f"the mean acceleration is {values.mean():.2g} g, but it should be 0. Correct the "
            "baseline of the record."
        )
        yield grave("record_offset").says(text)
    second, energy = round(1 / motion.step_s), np.cumsum(values**2)
    in_a_second = energy[second:] - energy[:-second]
    for place, verb in ((0, "begins"), (-1, "ends")):
        if in_a_second[place] > STILL_SHAKING**2 * in_a_second.max():
            text = f"the record {verb} during strong shaking. Check that the file is complete."
            yield caution("record_cut_short").says(text)
            return
