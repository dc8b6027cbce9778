"""The failure criterion and the inclined strut of `slip.py`, which has their signs and units."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from sfea.base.errors import InputError, between, one_of, positive

REGIMES = {
    1: "tension",
    2: "compression",
    3: "compression along the bed joints",
    4: "sliding along the bed joints",
    5: "separation of the bed joints",
    6: "slip along the head joints",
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
