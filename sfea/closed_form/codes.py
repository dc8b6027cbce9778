"""The in-plane strength of a pier by three design codes. Lengths in mm, stresses in MPa.

Give means and no partial factor, and the results compare with a mean prediction.
With A = l t and s = N / A:

    flexure        N l / (2 h0) (1 - s / (0.85 f))                            NTC 2018
    sliding        l' t min(f_v0 + 0.4 N / (l' t), 0.065 f_b / 0.7)           NTC 2018, EN 1996
    stepped crack  (A / b) (f_v0 + mu s) / (1 + mu phi)                       Circolare of 2019
    cracked units  (A / b) (f_bt / 2.3) sqrt(1 + s / f_bt)                    Circolare of 2019
    bed joint      0.6 f_ms A + 0.3 min(s, 2) A                               AS 3700, as design

l' is the compressed length, b is h / l kept within 1 to 1.5, and phi is the unit's height over
the overlap.
"""

import math
from dataclasses import dataclass

from sfea.base.errors import between, positive

__all__ = ["Capacity", "Pier"]

CHARACTERISTIC_SHARE = 0.7  # of the mean, for the codes' limits on shear stress


@dataclass(frozen=True)
class Capacity:
    """A pier's capacity by one code.

    Attributes:
        strength_kN: With no partial factor.
        mode: "flexure", "sliding", "stepped_crack" or "cracked_units".
        drift_pct: At collapse, where the code gives one.
    """

    strength_kN: float
    mode: str
    drift_pct: float | None


@dataclass(frozen=True, kw_only=True)
class Pier:
    """A rectangular pier. Give means, in mm and MPa.

    Args:
        length: l.
        height: h.
        thickness: t.
        shear_span: h0, from its base to where the moment vanishes.
        axial_load_kN: N, in compression.
        compressive_strength: f, of the masonry.
        unit_strength: f_b.
        cohesion: f_v0.
        unit_height: Of one unit.
        overlap: Between the units of two courses.
        friction: mu, of a stepped crack.
        unit_tensile_strength: f_bt. By default 0.1 f_b.
        unfilled_heads: Whether the head joints have no mortar.
        hollow_units: Whether they are modern hollow blocks, whose drift is less.

    Raises:
        InputError: For a value outside its range.
    """

    length: float
    height: float
    thickness: float
    shear_span: float
    axial_load_kN: float
    compressive_strength: float
    unit_strength: float
    cohesion: float
    unit_height: float
    overlap: float
    friction: float = 0.577
    unit_tensile_strength: float | None = None
    unfilled_heads: bool = False
    hollow_units: bool = False

    def __post_init__(self) -> None:
        sizes = ("length", "height", "thickness", "shear_span", "unit_height", "overlap")
        strengths = ("compressive_strength", "unit_strength")
        positive(**{name: getattr(self, name) for name in (*sizes, *strengths)})
        if self.unit_tensile_strength is not None:
            positive(unit_tensile_strength=self.unit_tensile_strength)
        between(0, 1e9, "kN", axial_load_kN=self.axial_load_kN)
        between(0, 500, "MPa", cohesion=self.cohesion)
        between(0, 2, friction=self.friction)

    @property
    def _area(self) -> float:
        return self.length * self.thickness

    @property
    def _stress(self) -> float:
        return 1e3 * self.axial_load_kN / self._area

    def flexure_kN(self) -> float:
        """NTC 2018 §7.8.2.2.1, Eq 7.8.2.

        Returns:
            The lateral force that crushes its toe.
        """
        lever = self.length / 2 * max(0.0, 1 - self._stress / (0.85 * self.compressive_strength))
        return self.axial_load_kN * lever / self.shear_span

    def ntc_2018(self) -> Capacity:
        """NTC 2018, with its Circolare of 2019.

        Flexure is §7.8.2.2.1, Eq 7.8.2. Sliding is §7.8.2.2.2, Eq 7.8.3, with the limit of the
        Circolare's Eq C8.7.1.14. The stepped crack is Eq C8.7.1.17 and cracked units Eq C8.7.1.18,
        both in §C8.7.1.3.1.1.

        Returns:
            The least of the four modes, and that mode's drift at collapse.
        """
        strengths = {"flexure": self.flexure_kN(), **self._shear_strengths_kN()}
        mode = min(strengths, key=strengths.__getitem__)
        diagonal = 0.4 if self.hollow_units else 0.5
        return Capacity(strengths[mode], mode, {"flexure": 1.0, "sliding": 0.5}.get(mode, diagonal))

    def _shear_strengths_kN(self) -> dict[str, float]:
        slenderness = min(max(self.height / self.length, 1.0), 1.5)
        section = self._area / slenderness / 1e3
        interlock = 1 + self.friction * self.unit_height / self.overlap
        tensile = self.unit_tensile_strength or 0.1 * self.unit_strength
        return {
            "sliding": self._on_compressed_length(self.cohesion, 0.065),
            "stepped_crack": section * (self.cohesion + self.friction * self._stress) / interlock,
            "cracked_units": section * tensile / 2.3 * math.sqrt(1 + self._stress / tensile),
        }

    def en_1996(self) -> Capacity:
        """EN 1996-1-1:2005 §3.6.2 and §6.2 (recalled, not checked).

        Returns:
            Its shear, or NTC's flexure if that is less: EN 1996-1-1 has no formula for flexure.
        """
        cohesion, cap = (
            (self.cohesion / 2, 0.045) if self.unfilled_heads else (self.cohesion, 0.065)
        )
        shear, flexure = self._on_compressed_length(cohesion, cap), self.flexure_kN()
        return Capacity(min(shear, flexure), "flexure" if flexure <= shear else "sliding", None)

    def as_3700_design_kN(self, flexural_bond_strength: float = 0.2) -> float:
        """AS 3700:2018 §7.5.4: shear on a mortar bed.

        Args:
            flexural_bond_strength: The characteristic f'mt, in MPa.

        Returns:
            Unlike the others, a design value, and with no limit for flexure. A joint with no
            cohesion, such as a dry one, has friction alone.
        """
        between(0, 500, "MPa", flexural_bond_strength=flexural_bond_strength)
        bond = min(max(1.25 * flexural_bond_strength, 0.15), 0.35) if self.cohesion else 0.0
        return (0.6 * bond + 0.3 * min(self._stress, 2.0)) * self._area / 1e3

    def _on_compressed_length(self, cohesion: float, cap: float) -> float:
        """In kN, with the shear stress at most cap x f_b / 0.7."""
        load = 1e3 * self.axial_load_kN
        if load == 0:
            return 0.0

        def balance(stress: float, friction: float) -> float:
            # V = stress l' t + friction, where l' = 3 (l / 2 - V h0 / N) but at most l.
            shortening = 3 * stress * self.thickness * self.shear_span / load
            cracked = (1.5 * stress * self._area + friction) / (1 + shortening)
            return min(cracked, stress * self._area + friction)

        limit = cap * self.unit_strength / CHARACTERISTIC_SHARE
        return min(balance(cohesion, 0.4 * load), balance(limit, 0.0)) / 1e3
