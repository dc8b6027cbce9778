"""Horizontal bending of one leaf in stretcher bond, after Vaculik and Griffith (2017).

At each course a vertical crack steps round the brick, twisting off its bed joint, or cuts
through it, whichever is weaker. Units: N, mm, MPa; the vertical stress is positive in compression.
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
    """The geometry, in mm, and the constants of the two failure modes.

    Args:
        length: Of a unit.
        thickness: Of a unit, and so of the leaf.
        height: Of a unit.
        joint: The thickness of the mortar.
        overlap: The twisted length of bed joint: "contact" is the real one, (l - t_j)/2, as the
            paper prints it; "published" is (l + t_j)/2, which its tables and figures need; or a
            length.
        bond_factor: r: torsional shear strength over flexural bond strength.
        friction: Of a bed joint.
        poisson_ratio: Of a unit.

    Raises:
        InputError: For a value outside its range.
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
        """k_be, from Saint-Venant's torsion of the rectangle that two bricks share."""
        lapped = {"contact": self.length - self.joint, "published": self.length + self.joint}
        overlap = lapped[self.overlap] / 2 if isinstance(self.overlap, str) else self.overlap
        long, short = max(overlap, self.thickness), min(overlap, self.thickness)
        odd = np.arange(1.0, 200, 2)
        angle = np.minimum(odd * math.pi * long / (2 * short), 300)
        stiffness = (1 - 192 / math.pi**5 * short / long * (np.tanh(angle) / odd**5).sum()) / 3
        stress = 1 - 8 / math.pi**2 * (1 / (odd**2 * np.cosh(angle))).sum()
        return float(stiffness / stress * long * short**2 / self.thickness**3)

    def step_moment(self, bond: Any, stress: Any = 0.0) -> Any:
        """Eq 3: a crack that steps round the bricks.

        Args:
            bond: The flexural bond strength, in MPa.
            stress: The vertical compression, in MPa.

        Returns:
            The moment, in N mm per course.
        """
        shear_strength = self.bond_factor * bond + self.friction * stress
        return self.torsion_factor * shear_strength * self.thickness**3

    def line_moment(self, rupture: Any, stress: Any = 0.0) -> Any:
        """Eq 4: one that cuts through them.

        Args:
            rupture: The units' modulus of rupture, in MPa.
            stress: The vertical compression, in MPa.

        Returns:
            The moment, in N mm per course.
        """
        return (rupture - self.poisson_ratio * stress) * self.height * self.thickness**2 / 12

    def mixed_moment(self, bond: Any, rupture: Any, stress: Any = 0.0) -> Any:
        """Eq 5: the weaker of the two.

        Args:
            bond: The flexural bond strength, in MPa.
            rupture: The units' modulus of rupture, in MPa.
            stress: The vertical compression, in MPa.

        Returns:
            The moment, in N mm per course.
        """
        return np.minimum(self.step_moment(bond, stress), self.line_moment(rupture, stress))

    @property
    def critical_ratio(self) -> float:
        """Eq 26: the ratio of rupture to bond strength at which the weak link costs most."""
        return self.step_moment(1.0) / self.line_moment(1.0)


@dataclass(frozen=True)
class Bending:
    """The strength of one course with random bond and modulus of rupture, given by their means.

    Strengths are orthogonal strength ratios, eta (Eq 9). Times `reference_moment` they are moments.

    Args:
        brickwork: The geometry.
        bond: The flexural bond strength, in MPa.
        bond_cov: Its coefficient of variation.
        rupture: The units' modulus of rupture, in MPa.
        rupture_cov: Its coefficient of variation.
        stress: The vertical compression, in MPa.
        distribution: Of both strengths: "lognormal" or "weibull".
        poisson_cov: That of the units' Poisson's ratio.

    Raises:
        InputError: For a value outside its range.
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
        between(0, limit, "MPa, compression positive", stress=self.stress)

    @property
    def reference_moment(self) -> float:
        """The vertical bending strength at the mean bond, over one course's height, in N mm."""
        bricks = self.brickwork
        return self.bond * bricks.thickness**2 / 6 * (bricks.height + bricks.joint)

    @property
    def reference_kNm_per_m(self) -> float:
        """The same for each metre of wall."""
        return self.reference_moment / (self.brickwork.height + self.brickwork.joint) / 1e3

    def cdf(self, eta: Any, mode: Mode = "mixed") -> Any:
        """Eqs 14 to 19, and 21.

        Args:
            eta: One or many orthogonal strength ratios.
            mode: "step", "line", or "mixed" for the weaker of them.

        Returns:
            The probability of a strength below each.
        """
        if mode == "mixed":
            step, line = self.cdf(eta, "step"), self.cdf(eta, "line")
            return step + line - step * line
        return self._cdf_and_pdf(eta, mode)[0]

    def pdf(self, eta: Any, mode: Mode = "mixed") -> Any:
        """Eq 20.

        Args:
            eta: One or many orthogonal strength ratios.
            mode: "step", "line", or "mixed" for the weaker of them.

        Returns:
            The density at each.
        """
        if mode != "mixed":
            return self._cdf_and_pdf(eta, mode)[1]
        (step, step_density), (line, line_density) = (
            self._cdf_and_pdf(eta, m) for m in ("step", "line")
        )
        return step_density * (1 - line) + line_density * (1 - step)

    def quantile(self, probability: float, mode: Mode = "mixed") -> float:
        """The inverse of `cdf`.

        Args:
            probability: From 0 to 1.
            mode: "step", "line", or "mixed" for the weaker of them.

        Returns:
            The orthogonal strength ratio.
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
        """Eqs 22 and 23. The mixed mean is its lowest value plus the area over its CDF.

        Args:
            mode: "step", "line", or "mixed" for the weaker of them.

        Returns:
            The mean orthogonal strength ratio.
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
        """Eq 24: what the weak link leaves of the lower mean strength."""
        return self.mean() / min(self.mean("step"), self.mean("line"))

    @property
    def phi_char(self) -> float:
        """Eq 25: the same for the 5 % quantiles."""
        alone = min(self.quantile(CHARACTERISTIC, "step"), self.quantile(CHARACTERISTIC, "line"))
        return self.quantile(CHARACTERISTIC) / alone

    @property
    def p_step(self) -> float:
        """Eqs 28 to 31, with normal strengths: Phi(E/S), which the paper prints upside down."""
        (step, step_cov, _), (line, line_cov, splitting) = self._term("step"), self._term("line")
        deviation = math.hypot(step * step_cov, line * line_cov, splitting * self.poisson_cov)
        return float(special.ndtr((self.mean("line") - self.mean("step")) / deviation))

    def step_count_probabilities(self, courses: int) -> Floats:
        """Eq 32: the chance that 0, 1, ... of these courses fail by stepping.

        Args:
            courses: How many the crack crosses.

        Returns:
            One more probability than there are courses.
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
    """The 5 % quantile of the share of stepped courses. Its mean is `p_step` itself.

    Args:
        p_step: The probability that one course steps.
        courses: How many the crack crosses.

    Returns:
        A share of 1.

    Raises:
        InputError: For a value outside its range.
    """
    return int(np.searchsorted(_binomial_cdf(p_step, courses), CHARACTERISTIC)) / courses
