"""The displacement that an earthquake asks of an oscillator, and the PGA that it can take.

R = S_e(T*) / a_y is the strength ratio, the NTC's q*. The demand is mu d_y, with mu = R up to 1:

    N2         mu = 1 + (R - 1) max(T_C / T*, 1)
    Guerrini   mu = R + (R - 1)^2.1 / ((T* / T_h + a) (T* / T_C)^2.3)

The safety index is the factor on the spectrum that brings the demand to a limit displacement.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from sfea.base.arrays import Floats
from sfea.base.errors import one_of
from sfea.seismic.oscillator import Oscillator, State, limit_displacements
from sfea.seismic.spectra import Spectrum

MethodName = Literal["n2_en", "n2_ntc", "guerrini"]
Hysteresis = Literal["flexure", "intermediate", "shear"]
METHODS: dict[str, str] = {
    "n2_en": "N2 of EN 1998-1",
    "n2_ntc": "N2 of NTC 2018",
    "guerrini": "Guerrini's method",
}
GUERRINI = {"flexure": (0.7, 0.055), "intermediate": (0.2, 0.030), "shear": (0.0, 0.022)}  # a, T_h
MOST_RATIO = {"significant_damage": 3.0, "near_collapse": 4.0}  # q*: the Circolare's C8.7.1.3.1
NEWTON_STEPS = 12  # from the start below, the error is squared in each


def n2_ductility(ratio: ArrayLike, period: ArrayLike, TC: float) -> Floats:
    """Return the ductility demand by the N2 method.

    It follows EN 1998-1 Annex B.5 and C7.3.4.2 of the Circolare. No upper limit is applied to the
    demand.

    Args:
        ratio: The strength ratio, which is the elastic spectral acceleration divided by the
            acceleration at yield. The NTC calls it q*.
        period: The period T* of the equivalent oscillator, in s.
        TC: The period at which the plateau of the spectrum ends, in s.

    Returns:
        The displacement demand divided by the yield displacement.

    Examples:
        For a period shorter than `TC`, the demand is `1 + (ratio - 1) * TC / period`:

        >>> import sfea
        >>> float(sfea.seismic.n2_ductility(ratio=3, period=0.2, TC=0.5))
        6.0
    """
    r = np.asarray(ratio, float)
    return np.minimum(r, 1) + (r - 1).clip(0) * np.maximum(TC / np.asarray(period), 1)


def n2_strength_ratio(ductility: ArrayLike, period: ArrayLike, TC: float) -> Floats:
    """Return the strength ratio at which the N2 method gives a certain ductility demand.

    This is the inverse of `n2_ductility` (EN 1998-1 Annex B.5).

    Args:
        ductility: The displacement divided by the yield displacement.
        period: The period T* of the equivalent oscillator, in s.
        TC: The period at which the plateau of the spectrum ends, in s.

    Returns:
        The elastic spectral acceleration that causes this displacement, divided by the acceleration
        at yield.

    Examples:
        >>> import sfea
        >>> float(sfea.seismic.n2_strength_ratio(ductility=6, period=0.2, TC=0.5))
        3.0
    """
    mu = np.asarray(ductility, float)
    return np.minimum(mu, 1) + (mu - 1).clip(0) * np.minimum(np.asarray(period) / TC, 1)


def guerrini_ductility(
    ratio: ArrayLike, period: ArrayLike, TC: float, hysteresis: str = "flexure"
) -> Floats:
    """Return the ductility demand of a masonry structure by Guerrini's method.

    The method is from Guerrini, Graziotti, Penna and Magenes (2017), doi 10.1002/eqe.2862. For a
    strength ratio R greater than 1, the demand is
    `R + (R - 1)**2.1 / ((period / Th + a) * (period / TC)**2.3)`. The constants `a` and `Th` depend
    on the hysteresis.

    Args:
        ratio: The strength ratio R, which is the elastic spectral acceleration divided by the
            acceleration at yield.
        period: The period T* of the equivalent oscillator, in s.
        TC: The period at which the plateau of the spectrum ends, in s.
        hysteresis: The type of hysteresis: "flexure", "intermediate" or "shear". "flexure"
            dissipates the least energy, so it is the most conservative.

    Returns:
        The displacement demand divided by the yield displacement.

    Raises:
        InputError: If `hysteresis` is not one of the three types.

    Examples:
        For "flexure", `a` is 0.7 and `Th` is 0.055 s. The demand is `3 + 4.287 / (4.336 * 0.1215)`,
        where the N2 method gives only 6:

        >>> import sfea
        >>> round(float(sfea.seismic.guerrini_ductility(ratio=3, period=0.2, TC=0.5)), 1)
        11.1
    """
    r = np.asarray(ratio, float)
    return r + (r - 1).clip(0) ** 2.1 / _divisor(period, TC, hysteresis)


def guerrini_strength_ratio(
    ductility: ArrayLike, period: ArrayLike, TC: float, hysteresis: str = "flexure"
) -> Floats:
    """Return the strength ratio at which Guerrini's method gives a certain ductility demand.

    This is the inverse of `guerrini_ductility`.

    Args:
        ductility: The displacement divided by the yield displacement.
        period: The period T* of the equivalent oscillator, in s.
        TC: The period at which the plateau of the spectrum ends, in s.
        hysteresis: The type of hysteresis: "flexure", "intermediate" or "shear".

    Returns:
        The elastic spectral acceleration that causes this displacement, divided by the acceleration
        at yield.

    Raises:
        InputError: If `hysteresis` is not one of the three types.
    """
    mu, divisor = np.asarray(ductility, float), _divisor(period, TC, hysteresis)
    beyond = (mu - 1).clip(0)
    # Either term alone gives too much, and by under a factor of 2. The sum is convex, so Newton's
    # steps fall from there to its root.
    x = np.minimum(beyond, (beyond * divisor) ** (1 / 2.1))
    for _ in range(NEWTON_STEPS):
        power = x**1.1 / divisor
        x = (x - (x * (1 + power) - beyond) / (1 + 2.1 * power)).clip(0)
    return np.minimum(mu, 1) + x


def _divisor(period: ArrayLike, TC: float, hysteresis: str) -> Floats:
    one_of(*GUERRINI, hysteresis=hysteresis)
    (a, reference), periods = GUERRINI[hysteresis], np.asarray(period, float)
    return (periods / reference + a) * (periods / TC) ** 2.3


@dataclass(frozen=True)
class Method:
    """One way to find the demand. Its arguments and results may be arrays."""

    name: MethodName
    hysteresis: Hysteresis = "flexure"

    def demand_mm(self, wall: Oscillator, spectrum: Spectrum) -> Any:
        ratio, period = spectrum(wall.period_s) / wall.yield_g, wall.period_s
        if self.name == "guerrini":
            return wall.yield_mm * guerrini_ductility(ratio, period, spectrum.TC, self.hysteresis)
        return wall.yield_mm * n2_ductility(ratio, period, spectrum.TC)

    def strength_ratio(self, wall: Oscillator, spectrum: Spectrum, state: State) -> Any:
        """That which brings the wall to this state, before any limit that a code puts on it."""
        ductility = limit_displacements(wall.yield_mm, wall.ultimate_mm)[state] / wall.yield_mm
        if self.name == "guerrini":
            return guerrini_strength_ratio(ductility, wall.period_s, spectrum.TC, self.hysteresis)
        return n2_strength_ratio(ductility, wall.period_s, spectrum.TC)

    def most_ratio(self, state: State) -> float:
        return MOST_RATIO.get(state, np.inf) if self.name == "n2_ntc" else np.inf

    def index(self, wall: Oscillator, spectrum: Spectrum, state: State) -> Any:
        ratio = np.minimum(self.strength_ratio(wall, spectrum, state), self.most_ratio(state))
        return ratio * wall.yield_g / spectrum(wall.period_s)
