"""The horizontal bending strength of a single leaf of brickwork in stretcher (running) bond.

The method is that of Vaculik and Griffith (2017), and the equation numbers refer to their paper.
Horizontal bending causes a vertical crack. At each course, the crack follows the weaker of two
modes. In stepped failure ("step"), the crack passes round the brick, and the bed joint fails in
torsion. In line failure ("line"), the crack passes through the brick. The mode "mixed" means the
weaker of the two.

Start with `Bending`. Forces are in N, lengths in mm and stresses in MPa. The vertical stress is
positive in compression.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy import optimize, special

from sfea.base.arrays import Floats
from sfea.base.constants import CHARACTERISTIC
from sfea.base.errors import between, one_of, positive
from sfea.stats.distributions import log_moments, weibull_shape

__all__ = ["Bending", "Brickwork", "characteristic_step_share"]

Mode = Literal["step", "line", "mixed"]


@dataclass(frozen=True)
class Brickwork:
    """The geometry of the brickwork, and the constants of stepped failure and line failure.

    Args:
        length: The length of a unit, `l`, in mm.
        thickness: The thickness of a unit, in mm. It is also the thickness of the leaf.
        height: The height of a unit, in mm.
        joint: The thickness of the mortar joints, `t_j`, in mm.
        overlap: The length of bed joint that is twisted in stepped failure. "contact" is the real
            overlap `(l - t_j) / 2`, as printed in the paper. "published" is `(l + t_j) / 2`, which
            reproduces the tables and figures of the paper but overestimates the stepped strength.
            You can also give a length in mm.
        bond_factor: The torsional shear strength of a bed joint divided by its flexural bond
            strength, `r`.
        friction: The friction coefficient of a bed joint.
        poisson_ratio: The Poisson's ratio of a unit.

    Raises:
        InputError: If a value is outside its allowed range.
    """

    length: float
    thickness: float
    height: float
    joint: float = 10.0
    overlap: Literal["contact", "published"] | float = "contact"
    bond_factor: float = 1.6
    friction: float = 0.9
    poisson_ratio: float = 0.2

    def __post_init__(self) -> None:
        between(20, 5000, "mm", length=self.length, thickness=self.thickness, height=self.height)
        between(0, self.length / 2, "mm", joint=self.joint)
        between(0, 2, friction=self.friction)
        between(0, 0.5, poisson_ratio=self.poisson_ratio)
        positive(bond_factor=self.bond_factor)
        if isinstance(self.overlap, str):
            one_of("contact", "published", overlap=self.overlap)
        else:
            between(1, self.length, "mm", overlap=self.overlap)

    @cached_property
    def torsion_factor(self) -> float:
        """The factor `k_be`, from Saint-Venant torsion of the area where two bricks overlap."""
        lapped = {"contact": self.length - self.joint, "published": self.length + self.joint}
        overlap = lapped[self.overlap] / 2 if isinstance(self.overlap, str) else self.overlap
        long, short = max(overlap, self.thickness), min(overlap, self.thickness)
        odd = np.arange(1.0, 200, 2)
        angle = np.minimum(odd * math.pi * long / (2 * short), 300)
        stiffness = (1 - 192 / math.pi**5 * short / long * (np.tanh(angle) / odd**5).sum()) / 3
        stress = 1 - 8 / math.pi**2 * (1 / (odd**2 * np.cosh(angle))).sum()
        return float(stiffness / stress * long * short**2 / self.thickness**3)

    def step_moment(self, bond: Any, stress: Any = 0.0) -> Any:
        """Calculate the moment capacity in stepped failure, with a crack round the bricks (Eq 3).

        Args:
            bond: The flexural bond strength, in MPa.
            stress: The vertical compressive stress, in MPa.

        Returns:
            The moment capacity of one course, in N mm.
        """
        shear_strength = self.bond_factor * bond + self.friction * stress
        return self.torsion_factor * shear_strength * self.thickness**3

    def line_moment(self, rupture: Any, stress: Any = 0.0) -> Any:
        """Calculate the moment capacity in line failure, with a crack through the bricks (Eq 4).

        Args:
            rupture: The modulus of rupture of the units, in MPa.
            stress: The vertical compressive stress, in MPa.

        Returns:
            The moment capacity of one course, in N mm.
        """
        return (rupture - self.poisson_ratio * stress) * self.height * self.thickness**2 / 12

    def mixed_moment(self, bond: Any, rupture: Any, stress: Any = 0.0) -> Any:
        """Calculate the smaller of the moment capacities in stepped and line failure (Eq 5).

        Args:
            bond: The flexural bond strength, in MPa.
            rupture: The modulus of rupture of the units, in MPa.
            stress: The vertical compressive stress, in MPa.

        Returns:
            The moment capacity of one course, in N mm.
        """
        return np.minimum(self.step_moment(bond, stress), self.line_moment(rupture, stress))

    @property
    def critical_ratio(self) -> float:
        """The ratio of modulus of rupture to bond strength at which both modes are equally strong.

        The ratio is for zero vertical stress (Eq 26). At this ratio, failure in the weaker of two
        random modes reduces the strength the most.
        """
        return self.step_moment(1.0) / self.line_moment(1.0)


@dataclass(frozen=True)
class Bending:
    """The random horizontal bending strength of one course of brickwork.

    The flexural bond strength and the modulus of rupture are independent random variables. This
    class gives the horizontal bending strength as an orthogonal strength ratio, `eta` (Eq 9). The
    denominator of this ratio is fixed: it is the vertical bending strength for the mean bond.
    To get a moment, multiply `eta` by `reference_moment` or `reference_kNm_per_m`.

    Args:
        brickwork: The geometry and the constants of the brickwork.
        bond: The mean flexural bond strength, in MPa.
        bond_cov: The coefficient of variation (COV) of the flexural bond strength.
        rupture: The mean modulus of rupture of the units, in MPa.
        rupture_cov: The COV of the modulus of rupture.
        stress: The vertical compressive stress, in MPa.
        distribution: The distribution of both strengths: "lognormal" or "weibull".
        poisson_cov: The COV of the Poisson's ratio of the units. It affects only the probability of
            stepped failure.

    Raises:
        InputError: If a value is outside its allowed range.

    Examples:
        >>> import sfea
        >>> bending = sfea.closed_form.bending
        >>> bricks = bending.Brickwork(length=230, thickness=110, height=76)
        >>> course = bending.Bending(bricks, bond=0.5, bond_cov=0.3, rupture=3, rupture_cov=0.3)
        >>> print(f"mean strength: {course.mean() * course.reference_kNm_per_m:.2f} kNm/m")
        mean strength: 2.19 kNm/m
        >>> print(f"probability of stepped failure: {course.p_step:.2f}")
        probability of stepped failure: 0.53
    """

    brickwork: Brickwork
    bond: float
    bond_cov: float
    rupture: float
    rupture_cov: float
    stress: float = 0.0
    distribution: Literal["lognormal", "weibull"] = "lognormal"
    poisson_cov: float = 0.0

    def __post_init__(self) -> None:
        positive(bond=self.bond, rupture=self.rupture)
        between(0.001, 1.5, bond_cov=self.bond_cov, rupture_cov=self.rupture_cov)
        between(0, 1.5, poisson_cov=self.poisson_cov)
        one_of("lognormal", "weibull", distribution=self.distribution)
        # Beyond this the vertical stress alone splits more than one brick in twenty.
        weak = self._strength_quantile(self.rupture, self.rupture_cov, CHARACTERISTIC)
        limit = 0.999 * weak / max(self.brickwork.poisson_ratio, 1e-3)
        between(0, limit, "MPa (compression is positive)", stress=self.stress)

    @property
    def reference_moment(self) -> float:
        """The vertical bending strength at the mean bond strength, in N mm for each course.

        The strength for a unit length is multiplied by the height of one course, so `eta` times
        this value is the horizontal moment capacity of one course.
        """
        bricks = self.brickwork
        return self.bond * bricks.thickness**2 / 6 * (bricks.height + bricks.joint)

    @property
    def reference_kNm_per_m(self) -> float:
        """The vertical bending strength at the mean bond strength, in kNm per metre of wall."""
        return self.reference_moment / (self.brickwork.height + self.brickwork.joint) / 1e3

    def cdf(self, eta: Any, mode: Mode = "mixed") -> Any:
        """Calculate the cumulative distribution function of the strength (Eqs 14 to 19, and 21).

        Args:
            eta: An orthogonal strength ratio, or an array of ratios.
            mode: The failure mode: "step", "line", or "mixed" for the weaker of the two.

        Returns:
            The probability that the strength is less than each value of `eta`.
        """
        if mode == "mixed":
            step, line = self.cdf(eta, "step"), self.cdf(eta, "line")
            return step + line - step * line
        return self._cdf_and_pdf(eta, mode)[0]

    def pdf(self, eta: Any, mode: Mode = "mixed") -> Any:
        """Calculate the probability density function of the strength (Eq 20).

        Args:
            eta: An orthogonal strength ratio, or an array of ratios.
            mode: The failure mode: "step", "line", or "mixed" for the weaker of the two.

        Returns:
            The probability density at each value of `eta`.
        """
        if mode != "mixed":
            return self._cdf_and_pdf(eta, mode)[1]
        (step, step_density), (line, line_density) = (
            self._cdf_and_pdf(eta, m) for m in ("step", "line")
        )
        return step_density * (1 - line) + line_density * (1 - step)

    def quantile(self, probability: float, mode: Mode = "mixed") -> float:
        """Calculate a quantile of the strength. This function is the inverse of `cdf`.

        Args:
            probability: The probability of a lower strength, between 0 and 1. Use 0.05 for the
                characteristic value.
            mode: The failure mode: "step", "line", or "mixed" for the weaker of the two.

        Returns:
            The quantile, as an orthogonal strength ratio.
        """
        between(1e-14, 1 - 1e-14, probability=probability)
        if mode != "mixed":
            mean, cov, shift = self._term(mode)
            return shift + float(self._strength_quantile(mean, cov, probability))
        low, high = (
            min(self.quantile(p, "step"), self.quantile(p, "line"))
            for p in (max(probability / 3, 1e-14), probability)
        )
        return optimize.brentq(lambda x: self.cdf(x) - probability, low - 1e-6, high + 1e-6)

    def mean(self, mode: Mode = "mixed") -> float:
        """Calculate the mean strength.

        Eqs 22 and 23 give the means in stepped failure and in line failure. The mean of the mixed
        mode is integrated numerically from its cumulative distribution function.

        Args:
            mode: The failure mode: "step", "line", or "mixed" for the weaker of the two.

        Returns:
            The mean, as an orthogonal strength ratio.
        """
        if mode != "mixed":
            mean, _, shift = self._term(mode)
            return mean + shift
        # Panels between the quantiles of both modes follow whichever varies faster.
        levels = special.ndtr(np.linspace(-7, 7, 29))
        terms = (self._term("step"), self._term("line"))
        edges = np.sort(np.ravel([s + self._strength_quantile(m, v, levels) for m, v, s in terms]))
        abscissae, weights = _GAUSS
        half = np.diff(edges)[:, None] / 2
        survival = 1 - self.cdf(edges[:-1, None] + half * (1 + abscissae))
        return float(edges[0] + (half * weights * survival).sum())

    @property
    def phi_mean(self) -> float:
        """The reduction factor for the mean strength (Eq 24).

        It is the mean strength of the mixed mode, divided by the smaller of the mean strengths in
        stepped failure and in line failure.
        """
        return self.mean() / min(self.mean("step"), self.mean("line"))

    @property
    def phi_char(self) -> float:
        """The reduction factor for the characteristic strength (Eq 25).

        It is the 5 % quantile of the mixed mode, divided by the smaller of the 5 % quantiles in
        stepped failure and in line failure.
        """
        alone = min(self.quantile(CHARACTERISTIC, "step"), self.quantile(CHARACTERISTIC, "line"))
        return self.quantile(CHARACTERISTIC) / alone

    @property
    def p_step(self) -> float:
        """The probability that a course fails in stepped failure (Eqs 28 to 31).

        These equations treat the strengths as normal variables. sfea uses `Phi(E / S)`. The paper
        prints this fraction inverted in Eq 31.
        """
        (step, step_cov, _), (line, line_cov, splitting) = self._term("step"), self._term("line")
        deviation = math.hypot(step * step_cov, line * line_cov, splitting * self.poisson_cov)
        return float(special.ndtr((self.mean("line") - self.mean("step")) / deviation))

    def step_count_probabilities(self, courses: int) -> Floats:
        """Calculate the probability of each number of courses with stepped failure (Eq 32).

        Args:
            courses: The number of courses that the crack crosses.

        Returns:
            An array of `courses + 1` probabilities. Item `k` is the probability that exactly `k`
            courses fail in stepped failure.
        """
        return np.diff(_binomial_cdf(self.p_step, courses), prepend=0.0)

    def _term(self, mode: Mode) -> tuple[float, float, float]:
        """Eqs 10 and 11: the mean and COV of the random term, and the constant added to it."""
        one_of("step", "line", mode=mode)
        moment, strength, cov = {
            "step": (self.brickwork.step_moment, self.bond, self.bond_cov),
            "line": (self.brickwork.line_moment, self.rupture, self.rupture_cov),
        }[mode]
        reference = self.reference_moment
        return moment(strength, 0.0) / reference, cov, moment(0.0, self.stress) / reference

    @cached_property
    def _shapes(self) -> dict[float, float]:
        return {cov: weibull_shape(cov) for cov in (self.bond_cov, self.rupture_cov)}

    # These two are written out, not taken from scipy.stats: the design charts need thousands of
    # them, and that module alone takes longer to import than this method takes to answer.

    def _strength_quantile(self, mean: float, cov: float, probability: Any) -> Any:
        if self.distribution == "lognormal":
            centre, deviation = log_moments(mean, cov)
            return np.exp(centre + deviation * special.ndtri(probability))
        shape = self._shapes[cov]
        return mean / math.gamma(1 + 1 / shape) * (-np.log1p(-probability)) ** (1 / shape)

    def _cdf_and_pdf(self, eta: Any, mode: Mode) -> tuple[Any, Any]:
        mean, cov, shift = self._term(mode)
        x = np.maximum(np.asarray(eta, float) - shift, 1e-100)
        if self.distribution == "lognormal":
            centre, deviation = log_moments(mean, cov)
            z = (np.log(x) - centre) / deviation
            return special.ndtr(z), np.exp(-(z**2) / 2) / (math.sqrt(2 * math.pi) * deviation * x)
        shape = self._shapes[cov]
        power = np.exp(np.minimum(shape * np.log(x * math.gamma(1 + 1 / shape) / mean), 50))
        return -np.expm1(-power), np.where(x > 1e-100, shape / x * power * np.exp(-power), 0.0)


_GAUSS = np.polynomial.legendre.leggauss(8)


def _binomial_cdf(p_step: float, courses: int) -> Floats:
    between(0, 1, p_step=p_step)
    between(1, 100_000, courses=courses)
    return special.bdtr(np.arange(courses + 1), courses, p_step)


def characteristic_step_share(p_step: float, courses: int) -> float:
    """Calculate the 5 % quantile of the fraction of courses that fail in stepped failure.

    The mean of this fraction is equal to `p_step`.

    Args:
        p_step: The probability that one course fails in stepped failure, as from `Bending.p_step`.
        courses: The number of courses that the crack crosses.

    Returns:
        The fraction of the courses, from 0 to 1.

    Raises:
        InputError: If a value is outside its allowed range.
    """
    return int(np.searchsorted(_binomial_cdf(p_step, courses), CHARACTERISTIC)) / courses
