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
    """An elastic response spectrum at 5 % damping.

    Call the spectrum with one or more periods in s to get the spectral accelerations in g.

    Args:
        pga: The peak ground acceleration at the surface, in g.
        plateau: The constant spectral acceleration between `TB` and `TC`, in g.
        TB: The period at which the plateau begins, in s.
        TC: The period at which the plateau ends, in s.
        TD: The period from which the spectral displacement is constant, in s.
        longest: The period at which the spectrum ends, in s.
        name: A description of the spectrum, such as its code and parameters.
        table: Pairs of a period in s and an acceleration in g. If they are given, they replace the
            formula.

    Raises:
        InputError: If `TB`, `TC` and `TD` are not in rising order, or if the plateau is less than
            the PGA.

    Examples:
        After the plateau, the acceleration is `plateau * TC / T`:

        >>> import sfea
        >>> spectrum = sfea.Spectrum(pga=0.2, plateau=0.5, TB=0.1, TC=0.4, TD=2.0)
        >>> spectrum([0, 0.3, 0.8]).round(3).tolist()
        [0.2, 0.5, 0.25]
    """

    pga: float
    plateau: float
    TB: float
    TC: float
    TD: float
    longest: float = math.inf
    name: str = "custom spectrum"
    table: tuple[tuple[float, float], ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        positive(pga=self.pga, plateau=self.plateau, TB=self.TB, TC=self.TC, TD=self.TD)
        if not self.TB <= self.TC <= self.TD:
            corners = f"{self.TB:.3g}, {self.TC:.3g} and {self.TD:.3g} s"
            raise InputError(f"TC: the corner periods TB, TC and TD must rise, but are {corners}.")
        if self.plateau < self.pga:
            raise InputError(
                "plateau: must not be below the PGA. Give it as an acceleration in g, and not as "
                "a factor on the PGA."
            )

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
    """Return the elastic spectrum of EN 1998-1:2004.

    It follows §3.2.2.2, Eqs 3.2 to 3.5, with the recommended values of Tables 3.2 and 3.3.

    Args:
        ag: The design ground acceleration on rock, in g, including the importance factor.
        ground: The ground type, from "A" to "E".
        type: The type of the spectrum, 1 or 2.

    Returns:
        The spectrum, for periods up to 4 s.

    Raises:
        InputError: If a value is outside its range.

    Examples:
        Ground B has S = 1.2 and TC = 0.5 s. The PGA is `ag * S`, and the plateau is 2.5 times the
        PGA:

        >>> import sfea
        >>> spectrum = sfea.seismic.en_1998(ag=0.2, ground="B")
        >>> spectrum([0, 0.3, 1.0]).round(3).tolist()
        [0.24, 0.6, 0.3]
    """
    positive(ag=ag)
    if type not in _EN:
        raise InputError(f"type: choose 1 or 2, not {type!r}.")
    one_of(*_EN[type], ground=ground)
    soil, begins, ends = _EN[type][ground]
    name = f"EN 1998-1, type {type}, ground {ground}, ag {ag:g} g"
    return Spectrum(ag * soil, 2.5 * ag * soil, begins, ends, 2.0 if type == 1 else 1.2, 4.0, name)


def ntc_2018(ag: float, F0: float, Tc_star: float, ground: str, topography: str = "T1") -> Spectrum:
    """Return the elastic spectrum of NTC 2018, §3.2.3.2.1.

    Args:
        ag: The peak ground acceleration on rock, in g.
        F0: The ratio of the plateau to the PGA, from 2.2 to 4.
        Tc_star: The period at which the plateau ends on rock, in s.
        ground: The ground category, from "A" to "E".
        topography: The topographic category, from "T1" to "T4". The factor for the crest is used.

    Returns:
        The spectrum, for periods up to 4 s.

    Raises:
        InputError: If a value is outside its range.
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
    """Return the elastic spectrum of AS 1170.4:2007, §6.4 and Table 6.4.

    The spectrum has the shape that the standard gives for dynamic analysis.

    Args:
        kpZ: The probability factor kp multiplied by the hazard factor Z, in g.
        ground: The site sub-soil class, from "Ae" to "Ee".

    Returns:
        The spectrum.

    Raises:
        InputError: If a value is outside its range.
    """
    positive(kpZ=kpZ)
    one_of(*_AS, ground=ground)
    at_zero, plateau, at_one = _AS[ground]
    name = f"AS 1170.4, class {ground}, kp Z {kpZ:g} g"
    return Spectrum(kpZ * at_zero, kpZ * plateau, 0.1, at_one / plateau, 1.5, name=name)


def asce_7(SDS: float, SD1: float, TL: float) -> Spectrum:
    """Return the two-period spectrum of ASCE 7-10, §11.4.5.

    The PGA of this spectrum is `0.4 * SDS`. It is not the PGA from the maps of the standard.

    Args:
        SDS: The design spectral acceleration at short periods, in g.
        SD1: The design spectral acceleration at a period of 1 s, in g.
        TL: The long-period transition period, in s.

    Returns:
        The spectrum.

    Raises:
        InputError: If a value is outside its range.
    """
    positive(SDS=SDS, SD1=SD1, TL=TL)
    if (ends := SD1 / SDS) > TL:
        raise InputError(f"TL: must be above SD1 / SDS, which is {ends:.3g} s.")
    name = f"ASCE 7, SDS {SDS:g} g, SD1 {SD1:g} g, TL {TL:g} s"
    return Spectrum(0.4 * SDS, SDS, 0.2 * ends, ends, TL, name=name)


def tabulated(table: ArrayLike, TC: float) -> Spectrum:
    """Return a spectrum from your own table of periods and accelerations.

    The points are joined by straight lines. The spectrum cannot be called beyond the last period.

    Args:
        table: Pairs of a period in s and an elastic acceleration in g, in order of rising period.
            The first period must be from 0 to 0.03 s, and its acceleration is used as the PGA.
        TC: The period at which the plateau ends, in s. The formulas for the demand need it.

    Returns:
        The spectrum, up to the last period of the table.

    Raises:
        InputError: If the table is not such a list of pairs, or if its plateau continues well
            beyond `TC`.
    """
    rows = np.asarray(table, float)
    if rows.ndim != 2 or rows.shape[1] != 2 or len(rows) < 3 or not np.isfinite(rows).all():
        raise InputError("table: needs at least three pairs of a period and an acceleration.")
    periods, ordinates = _from_zero(rows[::-1] if (np.diff(rows[:, 0]) <= 0).all() else rows)
    if min(ordinates) <= 0:
        raise InputError("table: all the accelerations must be greater than 0.")
    if periods[-1] < TC:
        raise InputError(f"TC: lies beyond the table, which ends at {periods[-1]:g} s.")
    pairs = tuple(zip(periods, ordinates, strict=True))
    end = max(period for period, ordinate in pairs if ordinate >= 0.98 * max(ordinates))
    if 0.8 * end > TC:  # which would understate the demand
        raise InputError(
            f"TC: is {TC:g} s, but the table's plateau ends at {end:g} s. Set TC to the end of the "
            "plateau, because a smaller TC underestimates the demand."
        )
    return Spectrum(
        ordinates[0], max(ordinates), TC, TC, TC, periods[-1], "custom spectrum from a table", pairs
    )


def _from_zero(rows: Floats) -> tuple[list[float], list[float]]:
    """Each period once, from 0. Tables often list a corner twice, once for each branch."""
    once: dict[float, float] = {}
    for period, ordinate in rows.tolist():
        if period < (last := next(reversed(once), 0.0)):
            raise InputError(
                f"table: the periods must rise, but {period:g} s follows {last:g} s. In each pair, "
                "give the period first and the acceleration second."
            )
        if abs((other := once.get(period, ordinate)) - ordinate) > SAME_ORDINATE * ordinate > 0:
            raise InputError(
                f"table: gives both {other:g} and {ordinate:g} g at {period:g} s. Keep only one of "
                "these accelerations."
            )
        once[period] = max(other, ordinate)
    if (first := min(once)) > RIGID:
        raise InputError(
            f"table: starts at {first:g} s, so it does not give the PGA. Add the PGA as the "
            "acceleration at a period of 0."
        )
    once = {0.0: once[first]} | once
    return list(once), list(once.values())
