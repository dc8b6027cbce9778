"""Compressive strength of existing masonry from site tests, in MPa.

After Witzany, Čejka, Sýkora and Holický: f = K (eta_b f_b)^0.65 (eta_m f_m)^0.25.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from sfea.base.arrays import Floats
from sfea.base.constants import CHARACTERISTIC, SENSITIVITY, TARGET_BETA
from sfea.base.errors import InputError, between, one_of, positive
from sfea.stats.distributions import log_moments

__all__ = [
    "DesignStrength",
    "Regression",
    "Sample",
    "StrengthDistribution",
    "describe",
    "moisture_factor",
    "partial_factor",
    "partial_factor_route",
    "probabilistic_route",
    "regress",
]

UNIT_EXPONENT, MORTAR_EXPONENT = 0.65, 0.25
Bounds = Literal["textbook", "published"]


@dataclass(frozen=True)
class Sample:
    """The statistics of some tests, in MPa.

    Attributes:
        n: How many.
        mean: Their mean.
        cov: Their coefficient of variation.
        lower: A confidence bound of the mean; 0 where the tests bound nothing.
        upper: The other.
        grubbs: Grubbs' statistic. None below three values.
        grubbs_limit: Its critical value.
        outlier: Reported, and never removed: only the engineer knows if it is an error.
    """

    n: int
    mean: float
    cov: float
    lower: float
    upper: float
    grubbs: float | None
    grubbs_limit: float | None
    outlier: float | None


def _strengths(values: ArrayLike, name: str, least: int) -> Floats:
    strengths = np.asarray(values, float).ravel()
    if len(strengths) < least:
        raise InputError(f"{name}: needs {least} values or more, not {len(strengths)}.")
    for value in strengths:
        between(0.001, 1000, "MPa", **{name: value})
    return strengths


def describe(
    values: ArrayLike,
    confidence: float = 0.75,
    bounds: Bounds = "textbook",
    *,
    name: str = "values",
) -> Sample:
    """Moments, Eq 1, and Grubbs' two-sided test at 5 %.

    Args:
        values: Two strengths or more, in MPa.
        confidence: Of the bounds.
        bounds: "textbook"; or "published", which divides by sqrt(n - 1), and so corrects for the
            sample's size twice.
        name: For a message about them.

    Returns:
        Their statistics.

    Raises:
        InputError: For a value outside its range.
    """
    one_of("textbook", "published", bounds=bounds)
    between(0.01, 0.9999, confidence=confidence)
    x = _strengths(values, name, 2)
    n, mean, deviation = len(x), float(x.mean()), float(x.std(ddof=1)) * bool(np.ptp(x))
    half = float(special.stdtrit(n - 1, (1 + confidence) / 2)) * deviation
    half /= math.sqrt(n - (bounds == "published"))
    grubbs = limit = outlier = None
    if n > 2:
        furthest = float(x[np.abs(x - mean).argmax()])
        grubbs = abs(furthest - mean) / deviation if deviation else 0.0
        t = float(special.stdtrit(n - 2, 1 - 0.05 / (2 * n)))
        limit = (n - 1) / math.sqrt(n) * t / math.sqrt(n - 2 + t**2)
        outlier = furthest if grubbs > limit else None
    return Sample(
        n, mean, deviation / mean, max(mean - half, 0.0), mean + half, grubbs, limit, outlier
    )


@dataclass(frozen=True)
class Regression:
    """press strength = intercept + slope x indirect reading

    Attributes:
        n: How many pairs.
        intercept: In MPa.
        slope: Of the line.
        correlation: Its coefficient.
        residual_deviation: About the line, in MPa.
        reading_mean: Of the indirect readings.
        reading_deviation: Their standard deviation.
    """

    n: int
    intercept: float
    slope: float
    correlation: float
    residual_deviation: float
    reading_mean: float
    reading_deviation: float

    def predict(self, reading: float, confidence: float = 0.75) -> tuple[float, float, float]:
        """The press strength expected for one more reading, and its prediction interval.

        Args:
            reading: By the hammer or the drill.
            confidence: Of the interval.

        Returns:
            The strength, and the two ends of the interval, in MPa.

        Raises:
            InputError: If the line gives no strength there.
        """
        positive(reading=reading)
        between(0.01, 0.9999, confidence=confidence)
        distance = ((reading - self.reading_mean) / self.reading_deviation) ** 2 / (self.n - 1)
        half = float(special.stdtrit(self.n - 2, (1 + confidence) / 2)) * self.residual_deviation
        half *= math.sqrt(1 + 1 / self.n + distance)
        expected = self.intercept + self.slope * reading
        if expected <= 0:
            raise InputError(
                f"reading: {reading:g} is so far from the tests that no strength follows."
            )
        return expected, max(expected - half, 0.0), expected + half


def regress(readings: ArrayLike, press: ArrayLike) -> Regression:
    """Least squares of press strengths on the hammer or drill readings of the same units.

    Args:
        readings: The indirect ones.
        press: The strengths, in MPa.

    Returns:
        The line.

    Raises:
        InputError: For under three pairs.
    """
    x, y = _strengths(readings, "readings", 3), _strengths(press, "press strengths", 3)
    if len(x) != len(y) or np.ptp(x) == 0 or np.ptp(y) == 0:
        raise InputError("a regression needs pairs of values, and both must vary.")
    slope, intercept = np.polyfit(x, y, 1).tolist()
    residual = math.sqrt(((y - intercept - slope * x) ** 2).sum() / (len(x) - 2))
    correlation = float(np.corrcoef(x, y)[0, 1])
    return Regression(
        len(x), intercept, slope, correlation, residual, float(x.mean()), float(x.std(ddof=1))
    )


def moisture_factor(per_cent: float) -> float:
    """The third factor of Eq 9.

    Args:
        per_cent: The moisture content.

    Returns:
        From 1 to 1.25.

    Raises:
        InputError: For a value outside its range.
    """
    between(0, 100, "per cent", moisture=per_cent)
    return min(max(1 + 0.25 * (per_cent - 4) / 16, 1.0), 1.25)


def partial_factor(
    base: float = 2.0, bond: float = 1.0, moisture: float = 1.0, cracks: float = 1.0
) -> float:
    """gamma_M of Eq 9, the product of four factors.

    Args:
        base: From 1 to 5.
        bond: For the regularity of the bond: 0.85 to 1.2.
        moisture: As from `moisture_factor`.
        cracks: From 1 to 1.4.

    Returns:
        The factor.

    Raises:
        InputError: For a value outside its range.
    """
    between(1, 5, base=base)
    between(0.85, 1.2, bond=bond)
    between(1, 1.25, moisture=moisture)
    between(1, 1.4, cracks=cracks)
    return base * bond * moisture * cracks


@dataclass(frozen=True)
class DesignStrength:
    """The masonry's compressive strength.

    Attributes:
        characteristic_MPa: Its 5 % quantile.
        design_MPa: Its design value.
        partial_factor: The one over the other.
    """

    characteristic_MPa: float
    design_MPa: float
    partial_factor: float


def partial_factor_route(
    unit: float, mortar: float, gamma: float = 2.0, constant: float = 0.5
) -> DesignStrength:
    """Eqs 4 to 9, from mean strengths or from their lower bounds.

    Args:
        unit: The units' strength, in MPa.
        mortar: The mortar's.
        gamma: As from `partial_factor`.
        constant: K, nominal.

    Returns:
        The characteristic and the design strength.

    Raises:
        InputError: For a value outside its range.
    """
    positive(unit=unit, mortar=mortar, gamma=gamma, constant=constant)
    characteristic = constant * unit**UNIT_EXPONENT * mortar**MORTAR_EXPONENT
    return DesignStrength(characteristic, characteristic / gamma, gamma)


@dataclass(frozen=True)
class StrengthDistribution(DesignStrength):
    """A `DesignStrength`, with its lognormal distribution.

    Attributes:
        mean_MPa: Its mean.
        cov: Its coefficient of variation.
    """

    mean_MPa: float
    cov: float

    def as_quantity(self) -> dict[str, str | float]:
        """The value for `joint.compressive_strength` in a study.

        Returns:
            A random quantity.
        """
        return {"distribution": "lognormal", "mean": self.mean_MPa, "cov": self.cov}


def probabilistic_route(
    units: ArrayLike,
    mortar: ArrayLike,
    beta: float = TARGET_BETA,
    constant: float = 0.5,
    *,
    constant_cov: float = 0.2,
    conversion_cov: float = 0.2,
) -> StrengthDistribution:
    """Eqs 10 to 14, with independent lognormal factors. The samples' sizes play no part.

    Args:
        units: Their tested strengths, in MPa.
        mortar: Its tested strengths.
        beta: The target reliability index.
        constant: K, nominal.
        constant_cov: Its coefficient of variation.
        conversion_cov: That of the conversion from each kind of test.

    Returns:
        The distribution, with its characteristic and design strength.

    Raises:
        InputError: For a value outside its range.
    """
    between(0, 1, constant_cov=constant_cov, conversion_cov=conversion_cov)
    positive(constant=constant)
    factors = [(1.25 * constant, constant_cov, 1.0)]
    for name, values, exponent in (
        ("units", units, UNIT_EXPONENT),
        ("mortar", mortar, MORTAR_EXPONENT),
    ):
        sample = describe(values, name=name)
        factors += [(sample.mean, sample.cov, exponent), (1.0, conversion_cov, exponent)]
    logs = np.array([np.multiply(exponent, log_moments(m, cov)) for m, cov, exponent in factors])
    centre, deviation = logs[:, 0].sum(), math.hypot(*logs[:, 1])
    return lognormal_strength(
        math.exp(centre + deviation**2 / 2), math.sqrt(math.expm1(deviation**2)), beta
    )


def lognormal_strength(mean: float, cov: float, beta: float) -> StrengthDistribution:
    """Eqs 12 to 14."""
    between(0.1, 8, beta=beta)
    centre, deviation = log_moments(mean, cov)
    characteristic = math.exp(centre + special.ndtri(CHARACTERISTIC) * deviation)
    design = math.exp(centre - SENSITIVITY * beta * deviation)
    return StrengthDistribution(characteristic, design, characteristic / design, mean, cov)
