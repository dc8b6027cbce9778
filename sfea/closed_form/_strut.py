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
    """Calculate the compressive strength of masonry from the strengths of its units and mortar.

    The formula is `f_x = K f_b^a f_m^b` (Eq 21). The default exponents are those of Eurocode 6.

    Args:
        unit: The compressive strength of the units, `f_b`, in MPa.
        mortar: The compressive strength of the mortar, `f_m`, in MPa.
        factor: The constant `K`.
        unit_exponent: The exponent `a` of the strength of the units.
        mortar_exponent: The exponent `b` of the strength of the mortar.

    Returns:
        The compressive strength normal to the bed joints, `f_x`, in MPa.

    Raises:
        InputError: If `unit`, `mortar` or `factor` is not a positive number.
    """
    positive(unit=unit, mortar=mortar, factor=factor)
    return factor * unit**unit_exponent * mortar**mortar_exponent


@dataclass(frozen=True)
class Masonry:
    """The mean material properties of masonry, for the strut method.

    The defaults are those of the example in the paper. The default `f_x` is calculated from `f_y`
    with Eq 22 for clay units.

    Args:
        f_x: The compressive strength normal to the bed joints, in MPa.
        f_y: The compressive strength parallel to the bed joints, in MPa.
        cohesion: The cohesion of a bed joint, `c`, in MPa.
        friction: The friction coefficient of a bed joint: the tangent of its friction angle.
        unit_cohesion: The cohesion of the material of the units, `c_b`, in MPa.
        unit_friction: The friction coefficient of the material of the units.

    Raises:
        InputError: If a value is outside its allowed range.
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
        """Estimate the properties of masonry from its compressive strength (Eqs 22, 25 and 26).

        `f_y` is `f_x` divided by 3 for clay, by 1.6 for calcium silicate, and by 1.4 for concrete.
        The cohesion of a bed joint is `f_y / 16`, and the cohesion of the units is `f_y / 4`.

        Args:
            f_x: The compressive strength normal to the bed joints, in MPa.
            units: The material of the units: "clay", "calcium_silicate" or "concrete".
            friction: The friction coefficient of a bed joint.
            unit_friction: The friction coefficient of the material of the units.

        Returns:
            The masonry with the estimated properties.
        """
        one_of(*ANISOTROPY, units=units)
        f_y = f_x / ANISOTROPY[units]
        return cls(f_x, f_y, f_y / 16, friction, f_y / 4, unit_friction)

    @property
    def elastic_moduli(self) -> tuple[float, float]:
        """The elastic moduli normal and parallel to the bed joints, in MPa (Eqs 23 and 24)."""
        return 1000 * self.f_x, 1000 * self.f_y

    def criterion(self, sigma_x: float, sigma_y: float, tau: float) -> dict[int, float]:
        """Evaluate the failure criterion of each regime for a state of stress (Eqs 1 to 6).

        Args:
            sigma_x: The stress normal to the bed joints, in MPa. Tension is positive.
            sigma_y: The stress parallel to the bed joints, in MPa. Tension is positive.
            tau: The shear stress, in MPa.

        Returns:
            The value of each criterion in `MPa^2`, by the number of its regime. The masonry does
            not fail if no value is above 0.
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
        """Calculate the compressive stress that each regime allows in an inclined strut.

        Args:
            degrees: The angle between the strut and the head joints (the vertical), from 0 to 90
                degrees.

        Returns:
            The allowed stress in MPa, as a magnitude, by the number of the regime. A regime that
            sets no limit at this angle is not included.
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
        """Calculate the strength of an inclined strut, which is the smallest of its `strut_limits`.

        Args:
            degrees: The angle between the strut and the head joints (the vertical), from 0 to 90
                degrees.

        Returns:
            The strength in MPa, as a magnitude, and the number of the regime that governs.
        """
        return min((limit, regime) for regime, limit in self.strut_limits(degrees).items())

    @property
    def weakest_slip_strut(self) -> tuple[float, float]:
        """The lowest strut strength in head-joint slip (MPa) and its angle (degrees), by Eq 10."""
        phi = math.atan(self.unit_friction)
        return self.unit_cohesion * math.cos(phi) / (1 - math.sin(phi)), 45 - math.degrees(phi) / 2

    @property
    def _separation_strength(self) -> float:
        return 2 * self.cohesion * math.tan(math.pi / 4 + math.atan(self.friction) / 2)


@dataclass(frozen=True)
class Strut:
    """The geometry and the stresses of the inclined compression strut in a shear wall.

    Attributes:
        degrees: The angle between the strut and the head joints (the vertical), in degrees.
        length: The length of the cross-section of the strut along a bed joint, `l_s`, in mm.
        sigma_x: The stress normal to the bed joints, in MPa. Tension is positive.
        sigma_y: The stress parallel to the bed joints, in MPa. Tension is positive.
        tau: The shear stress, in MPa.
    """

    degrees: float
    length: float
    sigma_x: float
    sigma_y: float
    tau: float


@dataclass(frozen=True)
class Capacity:
    """The capacity of a shear wall by the strut method, as returned by `ShearWall.capacity`.

    Attributes:
        shear_kN: The horizontal force at which the strut fails, in kN.
        regime: The number of the regime in which the strut fails. It is a key of `REGIMES`.
        strut: The geometry and the stresses of the strut at failure.
    """

    shear_kN: float
    regime: int
    strut: Strut


@dataclass(frozen=True)
class ShearWall:
    """The geometry of a shear wall, for the strut method.

    The defaults are those of the wall in the paper. As in Eq 16, the method uses
    `2 * (height + slab)` as the height over which the strut is inclined.

    Args:
        length: The length of the wall, in mm.
        height: The height of the wall, in mm.
        thickness: The thickness of the wall, in mm.
        slab: The thickness of the floor slab, in mm.
        eccentricity: The eccentricity of the vertical force along the length of the wall, in mm.

    Raises:
        InputError: If a value is outside its allowed range.

    Examples:
        >>> import sfea
        >>> slip = sfea.closed_form.slip
        >>> wall = slip.ShearWall(length=2700, height=2600, thickness=150)
        >>> capacity = wall.capacity(slip.Masonry(), vertical=150)
        >>> print(f"{capacity.shear_kN:.1f} kN, {slip.REGIMES[capacity.regime]}")
        41.6 kN, slip along the head joints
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
        """The ratio of horizontal to vertical force at which the strut length `l_s` becomes zero.

        At this ratio the strut no longer fits in the wall, and the wall overturns.
        """
        return (self.length - 2 * self.eccentricity) / (2 * (self.height + self.slab))

    def strut(self, vertical: float, horizontal: float) -> Strut:
        """Calculate the strut that carries a vertical and a horizontal force.

        Eqs 15 to 17 give the geometry and the stress of the strut. Eqs 12 and 13 give the
        components of that stress.

        Args:
            vertical: The vertical force, in kN. Compression is positive.
            horizontal: The horizontal force, in kN.

        Returns:
            The geometry and the stresses of the strut.

        Raises:
            InputError: If the horizontal force is so large that the strut does not fit in the wall.
        """
        positive(vertical=vertical)
        between(0, 1e9, "kN", horizontal=horizontal)
        slope = horizontal / vertical
        length = (self.length - 2 * self.eccentricity) * (1 - slope / self.steepest)
        if length <= 0:
            raise InputError(
                "horizontal: the strut does not fit in the wall, which means that the wall "
                f"overturns. With a vertical force of {vertical:g} kN, the horizontal force must "
                f"be less than {vertical * self.steepest:.4g} kN."
            )
        sigma = -1e3 * vertical / (length * self.thickness)
        return Strut(
            math.degrees(math.atan(slope)), length, sigma, sigma * slope**2, -sigma * slope
        )

    def capacity(self, masonry: Masonry, vertical: float) -> Capacity:
        """Calculate the smallest horizontal force at which the strut fails in any regime.

        Args:
            masonry: The mean properties of the masonry.
            vertical: The vertical force, in kN. Compression is positive.

        Returns:
            The horizontal force in kN, the regime that governs, and the strut at failure.

        Raises:
            InputError: If the strut fails under the vertical force alone.
        """

        def margin(horizontal: float) -> float:
            strut = self.strut(vertical, horizontal)
            return masonry.strut_strength(strut.degrees)[0] + strut.sigma_x + strut.sigma_y

        forces = vertical * self.steepest * np.linspace(1e-9, 1 - 1e-9, 200)
        first = next((k for k, force in enumerate(forces) if margin(force) < 0), None)
        if first == 0:
            raise InputError(
                f"vertical: the stress from {vertical:g} kN alone exceeds the strength of an "
                f"inclined strut, which is {min(masonry.f_x, masonry.f_y):g} MPa. The method gives "
                "no horizontal capacity under this vertical force."
            )
        shear = (
            float(forces[-1])
            if first is None
            else optimize.brentq(margin, *forces[first - 1 : first + 1])
        )
        regime = masonry.strut_strength(self.strut(vertical, shear + 1e-10 * shear).degrees)[1]
        return Capacity(shear, regime, self.strut(vertical, shear))
