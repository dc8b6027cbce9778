"""Slip along head joints, after Asenov, Mojsilović and Micic (2016).

Tension is positive. x is normal to the bed joints and y runs along them. Lengths are in mm,
stresses in MPa and forces in kN; `friction` is a tangent.
"""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import optimize, special

from sfea.closed_form._checks import between, one_of, positive
from sfea.distributions import Floats, log_moments, weibull_shape
from sfea.errors import InputError

__all__ = [
    "REGIMES",
    "Capacity",
    "Failure",
    "Loads",
    "Masonry",
    "ShearWall",
    "Strut",
    "compressive_strength",
    "failure_probability",
]

REGIMES = {
    1: "tension",
    2: "compression",
    3: "compression along the bed joints",
    4: "sliding along the bed joints",
    5: "separation of the bed joints",
    6: "slip along the head joints",
}
_EVENTS = {
    "physical": "head-joint slip, or a strut that does not fit; no other regime",
    "published": "Eq 19 as printed, which is not a failure",
    "governing": "head-joint slip is weaker than regime 3, which is not a failure",
}
ANISOTROPY = {"clay": 3.0, "calcium_silicate": 1.6, "concrete": 1.4}  # f_x / f_y


def compressive_strength(
    unit: float,
    mortar: float,
    factor: float,
    unit_exponent: float = 0.7,
    mortar_exponent: float = 0.3,
) -> float:
    """Eq 21: f_x = K f_b^a f_m^b. The default exponents are those of Eurocode 6.

    Args:
        unit: f_b, in MPa.
        mortar: f_m, in MPa.
        factor: K.
        unit_exponent: a.
        mortar_exponent: b.

    Returns:
        In MPa.

    Raises:
        InputError: For a value outside its range.
    """
    positive(unit=unit, mortar=mortar, factor=factor)
    return factor * unit**unit_exponent * mortar**mortar_exponent


@dataclass(frozen=True)
class Masonry:
    """Mean properties, in MPa. The defaults are the paper's example, with f_x by Eq 22 for clay.

    Args:
        f_x: The compressive strength normal to the bed joints.
        f_y: That along them.
        cohesion: Of a bed joint.
        friction: Its tangent.
        unit_cohesion: c_b, of the units.
        unit_friction: Their tangent.

    Raises:
        InputError: For a value outside its range.
    """

    f_x: float = 4.8
    f_y: float = 1.6
    cohesion: float = 0.26
    friction: float = 0.48
    unit_cohesion: float = 0.4
    unit_friction: float = 0.78

    def __post_init__(self) -> None:
        positive(f_x=self.f_x, f_y=self.f_y, unit_cohesion=self.unit_cohesion)
        between(0, 500, "MPa", cohesion=self.cohesion)
        between(0.01, 2, "(a tangent)", friction=self.friction, unit_friction=self.unit_friction)

    @classmethod
    def from_strength(
        cls, f_x: float, units: str = "clay", friction: float = 0.48, unit_friction: float = 0.78
    ) -> "Masonry":
        """Eqs 22, 25 and 26.

        Args:
            f_x: In MPa.
            units: "clay", "calcium_silicate" or "concrete".
            friction: Of a bed joint.
            unit_friction: Of the units.

        Returns:
            The masonry.
        """
        one_of(*ANISOTROPY, units=units)
        f_y = f_x / ANISOTROPY[units]
        return cls(f_x, f_y, f_y / 16, friction, f_y / 4, unit_friction)

    @property
    def elastic_moduli(self) -> tuple[float, float]:
        """Eqs 23 and 24."""
        return 1000 * self.f_x, 1000 * self.f_y

    def criterion(self, sigma_x: float, sigma_y: float, tau: float) -> dict[int, float]:
        """Eqs 1 to 6, in MPa^2. The stress is safe while none is above 0.

        Args:
            sigma_x: Normal to the bed joints, in MPa. Tension is positive.
            sigma_y: Along them.
            tau: The shear stress.

        Returns:
            The value of each regime.
        """
        # Eq 5 is a circle that touches Eq 4 at -c cos(phi), and holds only from there to zero.
        tangent_point = -self.cohesion / math.hypot(1, self.friction)
        separation = tau**2 + sigma_x * (sigma_x + self._separation_strength)
        return {
            1: tau**2 - sigma_x * sigma_y,
            2: tau**2 - (sigma_x + self.f_x) * (sigma_y + self.f_y),
            3: tau**2 + sigma_y * (sigma_y + self.f_y),
            4: tau**2 - (self.cohesion - sigma_x * self.friction) ** 2,
            5: separation if sigma_x >= tangent_point else -math.inf,
            6: tau**2 - (self.unit_cohesion / 2 - sigma_y * self.unit_friction) ** 2,
        }

    def strut_limits(self, degrees: float) -> dict[int, float]:
        """The compression that each regime allows a strut at this angle to the head joints.

        Args:
            degrees: From the head joints.

        Returns:
            In MPa, by regime.
        """
        between(0, 90, "degrees", angle=degrees)
        angle, phi = math.radians(degrees), math.atan(self.friction)
        sin, cos = math.sin(angle), math.cos(angle)
        limits = {2: self.f_x * self.f_y / (self.f_x * sin**2 + self.f_y * cos**2)}
        if angle > 0:
            limits[3] = self.f_y
        if angle > math.pi / 4 + phi / 2:
            limits[5] = self._separation_strength
        elif (excess := cos * (sin - self.friction * cos)) > 0:
            limits[4] = self.cohesion / excess  # Eq 11
        if (excess := sin * (cos - self.unit_friction * sin)) > 0:
            limits[6] = self.unit_cohesion / (2 * excess)  # Eq 7
        return limits

    def strut_strength(self, degrees: float) -> tuple[float, int]:
        """The least of `strut_limits`.

        Args:
            degrees: From the head joints.

        Returns:
            The strength in MPa as a magnitude, and the regime that sets it.
        """
        return min((limit, regime) for regime, limit in self.strut_limits(degrees).items())

    @property
    def weakest_slip_strut(self) -> tuple[float, float]:
        """Eq 10: the least strength that head-joint slip allows, and its angle in degrees."""
        phi = math.atan(self.unit_friction)
        return self.unit_cohesion * math.cos(phi) / (1 - math.sin(phi)), 45 - math.degrees(phi) / 2

    @property
    def _separation_strength(self) -> float:
        return 2 * self.cohesion * math.tan(math.pi / 4 + math.atan(self.friction) / 2)


@dataclass(frozen=True)
class Strut:
    """An inclined strut, with its stresses in MPa.

    Attributes:
        degrees: From the head joints.
        length: l_s, along the bed, in mm.
        sigma_x: Normal to the bed joints. Tension is positive.
        sigma_y: Along them.
        tau: The shear stress.
    """

    degrees: float
    length: float
    sigma_x: float
    sigma_y: float
    tau: float


@dataclass(frozen=True)
class Capacity:
    """A wall's capacity by the strut method.

    Attributes:
        shear_kN: The horizontal force.
        regime: A key of `REGIMES`.
        strut: At that force.
    """

    shear_kN: float
    regime: int
    strut: Strut


@dataclass(frozen=True)
class ShearWall:
    """Sizes in mm. The defaults are the paper's wall. Its strut spans twice `height + slab` in
    height.

    Args:
        length: Of the wall.
        height: Likewise.
        thickness: Likewise.
        slab: The floor's thickness.
        eccentricity: Of the vertical force, along the wall.

    Raises:
        InputError: For a value outside its range.
    """

    length: float = 2700.0
    height: float = 2600.0
    thickness: float = 150.0
    slab: float = 200.0
    eccentricity: float = 30.0

    def __post_init__(self) -> None:
        between(10, 1e6, "mm", length=self.length, height=self.height, thickness=self.thickness)
        between(0, 1e6, "mm", slab=self.slab)
        between(0, 0.499 * self.length, "mm", eccentricity=self.eccentricity)

    @property
    def steepest(self) -> float:
        """The ratio V / N at which the strut's length falls to zero."""
        return (self.length - 2 * self.eccentricity) / (2 * (self.height + self.slab))

    def strut(self, vertical: float, horizontal: float) -> Strut:
        """Eqs 15 to 17, then 12 and 13.

        Args:
            vertical: The force, in kN.
            horizontal: The force, in kN.

        Returns:
            The strut that carries these forces.

        Raises:
            InputError: If it does not fit in the wall.
        """
        positive(vertical=vertical)
        between(0, 1e9, "kN", horizontal=horizontal)
        slope = horizontal / vertical
        length = (self.length - 2 * self.eccentricity) * (1 - slope / self.steepest)
        if length <= 0:
            raise InputError(
                f"horizontal: the strut does not fit in the wall, which overturns. Under "
                f"{vertical:g} kN, it must be below {vertical * self.steepest:.4g} kN."
            )
        sigma = -1e3 * vertical / (length * self.thickness)
        return Strut(
            math.degrees(math.atan(slope)), length, sigma, sigma * slope**2, -sigma * slope
        )

    def capacity(self, masonry: Masonry, vertical: float) -> Capacity:
        """The horizontal force at which the strut first reaches any regime.

        Args:
            masonry: Its mean properties.
            vertical: The force, in kN.

        Returns:
            That force, its regime and its strut.

        Raises:
            InputError: If the vertical force alone is too large.
        """

        def margin(horizontal: float) -> float:
            strut = self.strut(vertical, horizontal)
            return masonry.strut_strength(strut.degrees)[0] + strut.sigma_x + strut.sigma_y

        forces = vertical * self.steepest * np.linspace(1e-9, 1 - 1e-9, 200)
        first = next((k for k, force in enumerate(forces) if margin(force) < 0), None)
        if first == 0:
            raise InputError(
                f"vertical: {vertical:g} kN alone exceeds the strength of an inclined strut, "
                f"{min(masonry.f_x, masonry.f_y):g} MPa."
            )
        shear = (
            float(forces[-1])
            if first is None
            else optimize.brentq(margin, *forces[first - 1 : first + 1])
        )
        regime = masonry.strut_strength(self.strut(vertical, shear + 1e-10 * shear).degrees)[1]
        return Capacity(shear, regime, self.strut(vertical, shear))


@dataclass(frozen=True)
class Loads:
    """Mean forces in kN. Dead load is normal, live load Gumbel, and horizontal load Weibull.

    Args:
        vertical: Dead and live together.
        horizontal: In the plane of the wall.
        dead_share: Of the vertical force.
        dead_cov: The coefficient of variation of the dead load.
        live_cov: That of the live load.
        horizontal_cov: That of the horizontal load.

    Raises:
        InputError: For a value outside its range.
    """

    vertical: float
    horizontal: float
    dead_share: float = 0.7
    dead_cov: float = 0.06
    live_cov: float = 0.2
    horizontal_cov: float = 0.07

    def __post_init__(self) -> None:
        positive(vertical=self.vertical, horizontal=self.horizontal)
        between(0.05, 1, dead_share=self.dead_share)
        between(0.01, 1, dead_cov=self.dead_cov, horizontal_cov=self.horizontal_cov)
        between(0, 1, live_cov=self.live_cov)


@dataclass(frozen=True)
class Failure:
    """The probability of head-joint slip.

    Attributes:
        probability: Of the event.
        standard_error: Of that, from sampling.
        beta: The reliability index.
        reading: As it was asked for.
        event: What the probability is of.
    """

    probability: float
    standard_error: float
    beta: float
    reading: str
    event: str


def failure_probability(
    loads: Loads,
    wall: ShearWall | None = None,
    masonry: Masonry | None = None,
    *,
    strength_cov: float = 0.11,
    reading: Literal["physical", "published", "governing"] = "physical",
    seed: int = 0,
) -> Failure:
    """The probability of head-joint slip. f_y is lognormal, and c_b is in proportion to it.

    For given V and f_y each event is an interval of N. The dead load is integrated exactly, and the
    rest is sampled by importance round the most likely failure.

    Args:
        loads: Their means and scatter.
        wall: By default, the paper's.
        masonry: Likewise.
        strength_cov: The coefficient of variation of f_y.
        reading: "physical": Eq 6 is violated, or the strut does not fit. "published": Eq 19 with
            its sign error, and a minimum-type Gumbel, as the paper's table needs. "governing": Eq
            19 with consistent signs; slip would govern, whether or not the wall fails.
        seed: Of the random numbers.

    Returns:
        The probability, and its index.

    Raises:
        InputError: For a value outside its range.
    """
    one_of("physical", "published", "governing", reading=reading)
    between(0, 1, strength_cov=strength_cov)
    between(0, 2**63, seed=seed)
    wall, masonry = wall or ShearWall(), masonry or Masonry()
    centre, deviation = log_moments(masonry.f_y, strength_cov)
    shape = weibull_shape(loads.horizontal_cov)
    dead, live = loads.vertical * loads.dead_share, loads.vertical * (1 - loads.dead_share)
    gumbel_scale = live * loads.live_cov * math.sqrt(6) / math.pi
    gumbel_scale *= -1 if reading == "published" else 1

    def log_chances(u: Floats) -> tuple[Floats, Floats]:
        """Of the event and of its complement, given the normals behind V, f_y and the live load."""
        exponential = np.maximum(-special.log_ndtr(-u), 1e-300)
        shear = loads.horizontal / math.gamma(1 + 1 / shape) * exponential[0] ** (1 / shape)
        imposed = live - gumbel_scale * (np.euler_gamma + np.log(exponential[2]))
        *bounds, outside = _failing_loads(
            wall, masonry, reading, shear, np.exp(centre + deviation * u[1])
        )
        low, high = ((bound - imposed - dead) / (dead * loads.dead_cov) for bound in bounds)
        low, high = np.where(
            low > 0, (-high, -low), (low, high)
        )  # the nearer tail keeps its digits
        below, upto = special.log_ndtr(low), special.log_ndtr(high)
        inside = upto + np.log(np.maximum(-np.expm1(below - upto), 1e-300))
        beyond = np.logaddexp(below, special.log_ndtr(-high))
        return np.where(outside, beyond, inside), np.where(outside, inside, beyond)

    rng = np.random.default_rng(seed)
    rare = int(np.exp(log_chances(rng.standard_normal((3, 2000)))[0]).mean() > 0.5)
    log_rare, cov = _expectation(lambda u: log_chances(u)[rare], rng)
    beta, small = float(special.ndtri_exp(min(log_rare, -1e-16))), math.exp(log_rare)
    return Failure(
        1 - small if rare else small,
        cov * small,
        beta if rare else -beta,
        reading,
        _EVENTS[reading],
    )


def _failing_loads(
    wall: ShearWall, masonry: Masonry, reading: str, shear: Floats, f_y: Floats
) -> tuple[Floats, Floats, Any]:
    """An interval of N, in kN, and whether the event occurs outside it rather than inside."""
    span, t = wall.length - 2 * wall.eccentricity, masonry.unit_friction
    half_cohesion = masonry.unit_cohesion / masonry.f_y * f_y / 2
    overturning = shear / wall.steepest
    stress = 1e3 * shear / (span * wall.thickness)  # |sigma_y| = stress V / (N - overturning)
    if reading == "physical":
        # Eq 6 comes to stress (N - t V) > half_cohesion (N - overturning), which is linear in N.
        # Where the mean shear stress exceeds c_b / 2, only N between the two limits is safe.
        slope = half_cohesion - stress
        root = (half_cohesion * overturning - stress * t * shear) / np.where(slope, slope, 1e-30)
        return np.where(slope >= 0, -np.inf, overturning), np.maximum(root, overturning), slope < 0
    # Eq 19 is a quadratic in |sigma_y|, and is negative between its roots.
    linear = f_y - 2 * half_cohesion * t
    root = np.sqrt(np.maximum(linear**2 - 4 * (1 + t**2) * half_cohesion**2, 0))
    near, far = (
        stress * shear * 2 * (1 + t**2) / np.maximum(linear + s * root, 1e-12) for s in (1, -1)
    )
    if reading == "published":
        return overturning - far, overturning - near, False
    return overturning + near, overturning + far, False


def _expectation(
    log_value: Any, rng: np.random.Generator, count: int = 200_000
) -> tuple[float, float]:
    """ln E[exp(log_value(u))] over three standard normals, and the COV of that estimate."""
    centre = np.zeros((3, 1))
    for size, spread in ((5000, 4.0), (5000, 2.0), (5000, 1.5), (count, 1.3)):
        draws = rng.standard_normal((3, size))
        u = centre + spread * draws
        logs = log_value(u) + ((draws**2).sum(0) - (u**2).sum(0)) / 2 + 3 * math.log(spread)
        weights = special.softmax(logs)
        centre = (u @ weights)[:, None]
    return float(special.logsumexp(logs) - math.log(count)), float(weights.std() * math.sqrt(count))
