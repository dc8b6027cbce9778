"""Elastic response spectra at 5 % damping. Accelerations in g, periods in s.

T < T_B:  S_e = a_0 + (a_p - a_0) T / T_B          T_C <= T < T_D:  S_e = a_p T_C / T
T < T_C:  S_e = a_p                                T_D <= T:        S_e = a_p T_C T_D / T^2
"""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from sfea.base.arrays import Floats
from sfea.base.errors import InputError, between, one_of, positive

RIGID = 0.03  # s: an oscillator as stiff as this moves with the ground
SAME_ORDINATE = 0.05  # two branches of a spectrum may meet this far apart, by rounding

# By type and ground: S, T_B and T_C.
_EN = {
    1: {
        "A": (1.0, 0.15, 0.4),
        "B": (1.2, 0.15, 0.5),
        "C": (1.15, 0.20, 0.6),
        "D": (1.35, 0.20, 0.8),
        "E": (1.4, 0.15, 0.5),
    },
    2: {
        "A": (1.0, 0.05, 0.25),
        "B": (1.35, 0.05, 0.25),
        "C": (1.5, 0.10, 0.25),
        "D": (1.8, 0.10, 0.30),
        "E": (1.6, 0.05, 0.25),
    },
}
# S_s = a - b F_0 a_g, between a least and a most; C_c = c T_c*^d.
_NTC = {
    "A": (1.0, 0.0, 1.0, 1.0, 1.0, 0.0),
    "B": (1.4, 0.4, 1.0, 1.2, 1.10, -0.20),
    "C": (1.7, 0.6, 1.0, 1.5, 1.05, -0.33),
    "D": (2.4, 1.5, 0.9, 1.8, 1.25, -0.50),
    "E": (2.0, 1.1, 1.0, 1.6, 1.15, -0.40),
}
_TOPOGRAPHY = {"T1": 1.0, "T2": 1.2, "T3": 1.2, "T4": 1.4}
# The shape factor at T = 0, on the plateau, and at 1 s.
_AS = {
    "Ae": (0.8, 2.35, 0.704),
    "Be": (1.0, 2.94, 0.88),
    "Ce": (1.3, 3.68, 1.25),
    "De": (1.1, 3.68, 1.98),
    "Ee": (1.1, 3.68, 3.08),
}


@dataclass(frozen=True)
class Spectrum:
    """An elastic spectrum. Call it with periods in s, for its accelerations in g.

    Args:
        pga: The peak ground acceleration at the surface, in g.
        plateau: The acceleration from `TB` to `TC`, in g.
        TB: Where the plateau begins, in s.
        TC: Where it ends, in s.
        TD: Where the displacement becomes constant, in s.
        longest: The period at which the spectrum ends, in s.
        name: Its standard and parameters.
        table: Pairs of period and acceleration, which then replace the formula.

    Raises:
        InputError: If the corner periods are out of order, or the plateau is below the PGA.
    """

    pga: float
    plateau: float
    TB: float
    TC: float
    TD: float
    longest: float = math.inf
    name: str = "the user's"
    table: tuple[tuple[float, float], ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        positive(pga=self.pga, plateau=self.plateau, TB=self.TB, TC=self.TC, TD=self.TD)
        if not self.TB <= self.TC <= self.TD:
            corners = f"{self.TB:.3g}, {self.TC:.3g} and {self.TD:.3g} s"
            raise InputError(f"TC: the corner periods TB, TC and TD must rise, but are {corners}.")
        if self.plateau < self.pga:
            raise InputError("plateau: must not be below the PGA. It is an acceleration, in g.")

    def __call__(self, period: ArrayLike) -> Floats:
        periods = np.asarray(period, float)
        if not ((periods >= 0) & (periods <= self.longest)).all():
            raise InputError(
                f"a period of {periods.flat[np.abs(periods).argmax()]:.3g} s is beyond the "
                f"spectrum, which runs from 0 to {self.longest:g} s."
            )
        if self.table:
            return np.interp(periods, *np.array(self.table).T)
        rising = np.interp(periods, (0, self.TB), (self.pga, self.plateau))
        return rising * self.TC / periods.clip(self.TC) * self.TD / periods.clip(self.TD)


def en_1998(ag: float, ground: str, type: int = 1) -> Spectrum:
    """EN 1998-1:2004 §3.2.2.2, Eqs 3.2 to 3.5, with the recommended Tables 3.2 and 3.3.

    Args:
        ag: The design acceleration on rock in g, with the importance factor.
        ground: "A" to "E".
        type: 1 or 2.

    Returns:
        The spectrum, up to 4 s.

    Raises:
        InputError: For a value outside its range.
    """
    positive(ag=ag)
    if type not in _EN:
        raise InputError(f"type: choose 1 or 2, not {type!r}.")
    one_of(*_EN[type], ground=ground)
    soil, begins, ends = _EN[type][ground]
    name = f"EN 1998-1, type {type}, ground {ground}, ag {ag:g} g"
    return Spectrum(ag * soil, 2.5 * ag * soil, begins, ends, 2.0 if type == 1 else 1.2, 4.0, name)


def ntc_2018(ag: float, F0: float, Tc_star: float, ground: str, topography: str = "T1") -> Spectrum:
    """NTC 2018 §3.2.3.2.1.

    Args:
        ag: The acceleration on rock, in g.
        F0: The amplification of the plateau, at least 2.2.
        Tc_star: The end of the plateau on rock, in s.
        ground: "A" to "E".
        topography: "T1" to "T4", at the crest.

    Returns:
        The spectrum, up to 4 s.

    Raises:
        InputError: For a value outside its range.
    """
    positive(ag=ag)
    between(2.2, 4, F0=F0)
    between(0.05, 1, "s", Tc_star=Tc_star)
    one_of(*_NTC, ground=ground)
    one_of(*_TOPOGRAPHY, topography=topography)
    a, b, least, most, c, d = _NTC[ground]
    pga = ag * min(max(a - b * F0 * ag, least), most) * _TOPOGRAPHY[topography]
    ends = c * Tc_star ** (1 + d)
    name = f"NTC 2018, ground {ground}, {topography}, ag {ag:g} g, F0 {F0:g}, Tc* {Tc_star:g} s"
    return Spectrum(pga, F0 * pga, ends / 3, ends, 4 * ag + 1.6, 4.0, name)


def as_1170(kpZ: float, ground: str) -> Spectrum:
    """AS 1170.4:2007 §6.4 and Table 6.4, in the shape for dynamic analysis.

    Args:
        kpZ: The probability factor times the hazard factor, in g.
        ground: "Ae" to "Ee".

    Returns:
        The spectrum.

    Raises:
        InputError: For a value outside its range.
    """
    positive(kpZ=kpZ)
    one_of(*_AS, ground=ground)
    at_zero, plateau, at_one = _AS[ground]
    name = f"AS 1170.4, class {ground}, kp Z {kpZ:g} g"
    return Spectrum(kpZ * at_zero, kpZ * plateau, 0.1, at_one / plateau, 1.5, name=name)


def asce_7(SDS: float, SD1: float, TL: float) -> Spectrum:
    """ASCE 7-10 §11.4.5, the two-period spectrum. Its PGA is 0.4 SDS, and not the mapped one.

    Args:
        SDS: The design acceleration at short periods, in g.
        SD1: That at 1 s, in g.
        TL: The long-period transition, in s.

    Returns:
        The spectrum.

    Raises:
        InputError: For a value outside its range.
    """
    positive(SDS=SDS, SD1=SD1, TL=TL)
    if (ends := SD1 / SDS) > TL:
        raise InputError(f"TL: must be above SD1 / SDS, which is {ends:.3g} s.")
    name = f"ASCE 7, SDS {SDS:g} g, SD1 {SD1:g} g, TL {TL:g} s"
    return Spectrum(0.4 * SDS, SDS, 0.2 * ends, ends, TL, name=name)


def tabulated(table: ArrayLike, TC: float) -> Spectrum:
    """The user's own ordinates, joined by straight lines and never extrapolated.

    Args:
        table: Pairs of period in s and acceleration in g. The periods rise from 0; or from 0.03 s
            at most, whose acceleration is then the PGA.
        TC: The end of the plateau in s, which the demand formulas need.

    Returns:
        The spectrum, up to the last period.

    Raises:
        InputError: If the table is not such a list, or its plateau goes on well past TC.
    """
    rows = np.asarray(table, float)
    if rows.ndim != 2 or rows.shape[1] != 2 or len(rows) < 3 or not np.isfinite(rows).all():
        raise InputError("table: needs three pairs of period and acceleration, or more.")
    periods, ordinates = _from_zero(rows[::-1] if (np.diff(rows[:, 0]) <= 0).all() else rows)
    if min(ordinates) <= 0:
        raise InputError("table: its accelerations must be above 0.")
    if periods[-1] < TC:
        raise InputError(f"TC: lies beyond the table, which ends at {periods[-1]:g} s.")
    pairs = tuple(zip(periods, ordinates, strict=True))
    end = max(period for period, ordinate in pairs if ordinate >= 0.98 * max(ordinates))
    if 0.8 * end > TC:  # which would understate the demand
        raise InputError(f"TC: is {TC:g} s, but the table's plateau ends at {end:g} s.")
    return Spectrum(
        ordinates[0], max(ordinates), TC, TC, TC, periods[-1], "the user's table", pairs
    )


def _from_zero(rows: Floats) -> tuple[list[float], list[float]]:
    """Each period once, from 0. Tables often list a corner twice, once for each branch."""
    once: dict[float, float] = {}
    for period, ordinate in rows.tolist():
        if period < (last := next(reversed(once), 0.0)):
            raise InputError(
                f"table: its periods must rise, but {period:g} s follows {last:g} s. Each pair is "
                "a period, and then its acceleration."
            )
        if abs((other := once.get(period, ordinate)) - ordinate) > SAME_ORDINATE * ordinate > 0:
            raise InputError(
                f"table: gives both {other:g} and {ordinate:g} g at {period:g} s. Keep one."
            )
        once[period] = max(other, ordinate)
    if (first := min(once)) > RIGID:
        raise InputError(
            f"table: starts at {first:g} s, and so lacks the PGA. Add it, with a period of 0."
        )
    once = {0.0: once[first]} | once
    return list(once), list(once.values())
