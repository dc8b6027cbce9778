"""The compressive strength of existing masonry, from site tests on its units and its mortar.

The method is that of Witzany, Čejka, Sýkora and Holický, and the equation numbers refer to their
paper. The strength of the masonry is `f = K (eta_b f_b)^0.65 (eta_m f_m)^0.25`. Here `f_b` and
`f_m` are the tested strengths of the units and the mortar, `eta_b` and `eta_m` are the conversion
factors of those tests, and `K` is a constant. All strengths are in MPa.

There are two ways to calculate a design value: `partial_factor_route` and `probabilistic_route`.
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
    """The statistics of a sample of tested strengths, as returned by `describe`.

    Attributes:
        n: The number of tests.
        mean: The mean strength, in MPa.
        cov: The coefficient of variation of the strengths.
        lower: The lower confidence bound of the mean, in MPa. It is 0 if the tests are too few or
            too scattered to give a positive bound.
        upper: The upper confidence bound of the mean, in MPa.
        grubbs: The statistic of Grubbs' test for an outlier, or None if there are fewer than three
            tests.
        grubbs_limit: The critical value of that statistic at the 5 % level, or None if there are
            fewer than three tests.
        outlier: The strength that Grubbs' test identifies as an outlier, in MPa, or None. sfea
            never removes an outlier, because only the engineer can know whether it is an error.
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
    """Calculate the statistics of a sample of tested strengths, and check it for an outlier.

    The confidence bounds of the mean follow Eq 1. The check for an outlier is Grubbs' two-sided
    test at the 5 % level.

    Args:
        values: Two or more tested strengths, in MPa.
        confidence: The confidence level of the interval between the two bounds, as a fraction.
        bounds: The formula for the bounds. "textbook" divides the standard deviation by `sqrt(n)`,
            as in Eq 1. "published" divides it by `sqrt(n - 1)`. This reproduces the numbers in the
            paper, but corrects for the size of the sample twice.
        name: The name that an error message uses for the values.

    Returns:
        The mean, the COV, the confidence bounds and the result of Grubbs' test.

    Raises:
        InputError: If there are fewer than two values, or a value is outside its allowed range.

    Examples:
        >>> import sfea
        >>> sample = sfea.closed_form.compression.describe([7.6, 11.2, 4.3, 6.3, 9.2])
        >>> print(f"mean {sample.mean:.1f} MPa, from {sample.lower:.1f} to {sample.upper:.1f} MPa")
        mean 7.7 MPa, from 6.1 to 9.3 MPa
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
    """A straight line that estimates the strength of a unit from an indirect test.

    The line is `press strength = intercept + slope * reading`. The press strength comes from a
    compression test in a press. The reading comes from an indirect test, with a rebound hammer or a
    drill.

    Attributes:
        n: The number of pairs of a reading and a press strength.
        intercept: The intercept of the line, in MPa.
        slope: The slope of the line.
        correlation: The correlation coefficient between the readings and the press strengths.
        residual_deviation: The standard deviation of the press strengths about the line, in MPa.
        reading_mean: The mean of the indirect readings, in MPa.
        reading_deviation: The standard deviation of the indirect readings, in MPa.
    """

    n: int
    intercept: float
    slope: float
    correlation: float
    residual_deviation: float
    reading_mean: float
    reading_deviation: float

    def predict(self, reading: float, confidence: float = 0.75) -> tuple[float, float, float]:
        """Estimate the press strength for a new indirect reading, with its prediction interval.

        Args:
            reading: The strength that the hammer or the drill indicates, in MPa.
            confidence: The confidence level of the prediction interval, as a fraction.

        Returns:
            The expected press strength, and the lower and upper limits of the interval, in MPa.

        Raises:
            InputError: If the line does not give a positive strength for this reading.
        """
        positive(reading=reading)
        between(0.01, 0.9999, confidence=confidence)
        distance = ((reading - self.reading_mean) / self.reading_deviation) ** 2 / (self.n - 1)
        half = float(special.stdtrit(self.n - 2, (1 + confidence) / 2)) * self.residual_deviation
        half *= math.sqrt(1 + 1 / self.n + distance)
        expected = self.intercept + self.slope * reading
        if expected <= 0:
            raise InputError(
                f"reading: {reading:g} is so far from the tested readings that the regression line "
                "gives no positive strength. Check the reading."
            )
        return expected, max(expected - half, 0.0), expected + half


def regress(readings: ArrayLike, press: ArrayLike) -> Regression:
    """Fit a straight line to press strengths against indirect readings, by least squares.

    Args:
        readings: The strength of each unit as indicated by a hammer or a drill, in MPa.
        press: The strength of the same units in a compression test, in MPa, in the same order.

    Returns:
        The fitted line.

    Raises:
        InputError: If there are fewer than three pairs, the lists differ in length, or the values
            of a list do not vary.
    """
    x, y = _strengths(readings, "readings", 3), _strengths(press, "press strengths", 3)
    if len(x) != len(y) or np.ptp(x) == 0 or np.ptp(y) == 0:
        raise InputError(
            "a regression needs one press strength for each reading. The readings must not all be "
            "equal, and the press strengths must not all be equal."
        )
    slope, intercept = np.polyfit(x, y, 1).tolist()
    residual = math.sqrt(((y - intercept - slope * x) ** 2).sum() / (len(x) - 2))
    correlation = float(np.corrcoef(x, y)[0, 1])
    return Regression(
        len(x), intercept, slope, correlation, residual, float(x.mean()), float(x.std(ddof=1))
    )


def moisture_factor(per_cent: float) -> float:
    """Calculate the part of the partial factor that allows for moisture (third factor of Eq 9).

    Args:
        per_cent: The moisture content of the masonry, in %.

    Returns:
        The factor. It increases linearly from 1 at a moisture content of 4 % to 1.25 at 20 %, and
        is constant outside that range.

    Raises:
        InputError: If the moisture content is not between 0 and 100 %.
    """
    between(0, 100, "per cent", moisture=per_cent)
    return min(max(1 + 0.25 * (per_cent - 4) / 16, 1.0), 1.25)


def partial_factor(
    base: float = 2.0, bond: float = 1.0, moisture: float = 1.0, cracks: float = 1.0
) -> float:
    """Calculate the partial factor `gamma_M` of Eq 9, which is the product of four factors.

    Args:
        base: The basic value of the partial factor, from 1 to 5.
        bond: The factor for the regularity of the bond and the filling of the joints, from 0.85 to
            1.2. Use 0.85 for a regular bond with completely filled joints.
        moisture: The factor for moisture, from 1 to 1.25, as from `moisture_factor`.
        cracks: The factor for vertical and inclined cracks in the masonry, from 1 to 1.4.

    Returns:
        The partial factor `gamma_M`.

    Raises:
        InputError: If a value is outside its allowed range.
    """
    between(1, 5, base=base)
    between(0.85, 1.2, bond=bond)
    between(1, 1.25, moisture=moisture)
    between(1, 1.4, cracks=cracks)
    return base * bond * moisture * cracks


@dataclass(frozen=True)
class DesignStrength:
    """The characteristic and the design compressive strength of masonry.

    Attributes:
        characteristic_MPa: The characteristic strength (the 5 % quantile), in MPa.
        design_MPa: The design strength, in MPa.
        partial_factor: The characteristic strength divided by the design strength.
    """

    characteristic_MPa: float
    design_MPa: float
    partial_factor: float


def partial_factor_route(
    unit: float, mortar: float, gamma: float = 2.0, constant: float = 0.5
) -> DesignStrength:
    """Calculate the design compressive strength of masonry with a partial factor (Eqs 4 to 9).

    For the units and the mortar, give either the mean strengths or the lower confidence bounds of
    the means. `describe` calculates both.

    Args:
        unit: The compressive strength of the units, in MPa.
        mortar: The compressive strength of the mortar, in MPa.
        gamma: The partial factor `gamma_M`, as from `partial_factor`.
        constant: The nominal value of the constant `K`.

    Returns:
        The characteristic strength and the design strength.

    Raises:
        InputError: If a value is not a positive number.
    """
    positive(unit=unit, mortar=mortar, gamma=gamma, constant=constant)
    characteristic = constant * unit**UNIT_EXPONENT * mortar**MORTAR_EXPONENT
    return DesignStrength(characteristic, characteristic / gamma, gamma)


@dataclass(frozen=True)
class StrengthDistribution(DesignStrength):
    """The lognormal distribution of the compressive strength of masonry.

    This class also has the characteristic and design values of `DesignStrength`.

    Attributes:
        mean_MPa: The mean compressive strength, in MPa.
        cov: The coefficient of variation of the compressive strength.
    """

    mean_MPa: float
    cov: float

    def as_quantity(self) -> dict[str, str | float]:
        """Return the distribution in the form that `joint.compressive_strength` takes in a study.

        Returns:
            A dictionary with the keys `distribution`, `mean` (in MPa) and `cov`.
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
    """Calculate the distribution and the design value of the compressive strength (Eqs 10 to 14).

    Each factor in the formula for the strength is an independent lognormal variable. The method
    ignores the uncertainty that comes from a small number of tests.

    Args:
        units: Two or more tested compressive strengths of the units, in MPa.
        mortar: Two or more tested compressive strengths of the mortar, in MPa.
        beta: The target reliability index.
        constant: The nominal value of the constant `K`. The mean of `K` is 1.25 times this value.
        constant_cov: The coefficient of variation (COV) of `K`.
        conversion_cov: The COV of each of the conversion factors `eta_b` and `eta_m`, which convert
            the results of the tests to strengths.

    Returns:
        The lognormal distribution, with the characteristic strength and the design strength.

    Raises:
        InputError: If a sample has fewer than two values, or a value is outside its allowed range.

    Examples:
        >>> import sfea
        >>> strength = sfea.closed_form.compression.probabilistic_route(
        ...     units=[7.6, 11.2, 4.3, 6.3, 9.2], mortar=[1.66, 2.0, 1.53], beta=3.1
        ... )
        >>> print(f"mean {strength.mean_MPa:.2f} MPa, design value {strength.design_MPa:.2f} MPa")
        mean 2.65 MPa, design value 1.12 MPa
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
