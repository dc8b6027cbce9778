"""The in-plane strength of a pier by three design codes: NTC 2018, EN 1996-1-1 and AS 3700.

Start with `Pier`. Lengths are in mm, stresses in MPa and forces in kN. If you give mean properties,
with no partial factor, you can compare the results with a mean prediction of sfea. The exception is
AS 3700, which gives a design value.

The formulas use the area `A = l t` and the vertical stress `s = N / A`:

    flexure        N l / (2 h0) (1 - s / (0.85 f))                      NTC 2018
    sliding        l' t min(f_v0 + 0.4 N / (l' t), 0.065 f_b / 0.7)     NTC 2018, EN 1996
    stepped crack  (A / b) (f_v0 + mu s) / (1 + mu phi)                 Circolare of 2019
    cracked units  (A / b) (f_bt / 2.3) sqrt(1 + s / f_bt)              Circolare of 2019
    bed joint      0.6 f_ms A + 0.3 min(s, 2) A                         AS 3700 (design value)

`l'` is the compressed length of the section. `b` is `h / l`, limited to the range 1 to 1.5. `phi`
is the height of a unit divided by the overlap. `f_ms` is the characteristic shear strength of a bed
joint. The arguments of `Pier` define the other symbols.
"""

import math
from dataclasses import dataclass

from sfea.base.errors import between, positive

__all__ = ["Capacity", "Pier"]

CHARACTERISTIC_SHARE = 0.7  # of the mean, for the codes' limits on shear stress


@dataclass(frozen=True)
class Capacity:
    """The in-plane capacity of a pier by one design code.

    Attributes:
        strength_kN: The lateral strength, in kN, with no partial factor.
        mode: The failure mode that governs: "flexure", "sliding", "stepped_crack" or
            "cracked_units".
        drift_pct: The drift limit at collapse, in %, or None if the code gives no limit.
    """

    strength_kN: float
    mode: str
    drift_pct: float | None


@dataclass(frozen=True, kw_only=True)
class Pier:
    """A rectangular pier, whose methods calculate its in-plane strength by the design codes.

    Give the mean values of the material properties.

    Args:
        length: The length of the pier, `l`, in mm.
        height: The height of the pier, `h`, in mm.
        thickness: The thickness of the pier, `t`, in mm.
        shear_span: The distance from the base to the point of zero moment, `h0`, in mm.
        axial_load_kN: The vertical force, `N`, in kN. Compression is positive.
        compressive_strength: The compressive strength of the masonry, `f`, in MPa.
        unit_strength: The compressive strength of the units, `f_b`, in MPa.
        cohesion: The shear strength of a bed joint at zero compression, `f_v0`, in MPa.
        unit_height: The height of one unit, in mm.
        overlap: The overlap between the units of two adjacent courses, in mm.
        friction: The friction coefficient `mu` in the formula for a stepped crack. The formula for
            sliding always uses 0.4.
        unit_tensile_strength: The tensile strength of the units, `f_bt`, in MPa. By default, it is
            `0.1 f_b`.
        unfilled_heads: Whether the head joints have no mortar. Only `en_1996` uses this value.
        hollow_units: Whether the units are modern hollow blocks. If so, the drift limit of NTC 2018
            for a stepped crack or cracked units is 0.4 % instead of 0.5 %.

    Raises:
        InputError: If a value is outside its allowed range.

    Examples:
        >>> import sfea
        >>> size = {"length": 1250, "height": 2000, "thickness": 350, "shear_span": 1000}
        >>> masonry = {"compressive_strength": 9.5, "unit_strength": 19, "cohesion": 0.3}
        >>> pier = sfea.closed_form.codes.Pier(
        ...     **size, **masonry, axial_load_kN=300, unit_height=190, overlap=120
        ... )
        >>> capacity = pier.ntc_2018()
        >>> round(capacity.strength_kN), capacity.mode, capacity.drift_pct
        (106, 'stepped_crack', 0.5)
        >>> round(pier.flexure_kN())
        172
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
        """Calculate the strength in flexure by NTC 2018 §7.8.2.2.1, Eq 7.8.2.

        Returns:
            The lateral force that crushes the toe of the pier, in kN.
        """
        lever = self.length / 2 * max(0.0, 1 - self._stress / (0.85 * self.compressive_strength))
        return self.axial_load_kN * lever / self.shear_span

    def ntc_2018(self) -> Capacity:
        """Calculate the capacity by NTC 2018 and its commentary, the Circolare of 2019.

        Four failure modes are checked:

        - Flexure follows §7.8.2.2.1, Eq 7.8.2.
        - Sliding follows §7.8.2.2.2, Eq 7.8.3, with the upper limit of Eq C8.7.1.14 of the
          Circolare.
        - A stepped crack follows §C8.7.1.3.1.1, Eq C8.7.1.17.
        - A crack through the units follows §C8.7.1.3.1.1, Eq C8.7.1.18.

        Returns:
            The smallest of the four strengths, its failure mode, and the drift limit at collapse
            for that mode.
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
        """Calculate the capacity by EN 1996-1-1:2005 §3.6.2 and §6.2 (recalled, not checked).

        EN 1996-1-1 has no formula for flexure, so the flexural strength of NTC 2018 is used as an
        upper limit.

        Returns:
            The smaller of the shear (sliding) strength and the flexural strength, and its failure
            mode. The drift limit is None.
        """
        cohesion, cap = (
            (self.cohesion / 2, 0.045) if self.unfilled_heads else (self.cohesion, 0.065)
        )
        shear, flexure = self._on_compressed_length(cohesion, cap), self.flexure_kN()
        return Capacity(min(shear, flexure), "flexure" if flexure <= shear else "sliding", None)

    def as_3700_design_kN(self, flexural_bond_strength: float = 0.2) -> float:
        """Calculate the design shear strength of a bed joint by AS 3700:2018 §7.5.4.

        Unlike the results of the other methods, this result is a design value. It is not limited by
        the strength in flexure. If `cohesion` is 0, as in a dry joint, only friction is included.

        Args:
            flexural_bond_strength: The characteristic flexural bond strength, `f'mt`, in MPa.

        Returns:
            The design shear strength, in kN.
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
