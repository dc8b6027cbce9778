"""Failure out of plane, by the kinematic analysis of the Italian Circolare of 2019.

A mechanism is a set of weights W. For a unit turn, each has a sway dx and a rise dy, and its rise
falls off at the rate k. Forces are in kN, lengths in mm, periods in s and accelerations in g.

    alpha0 = (sum W dy + work of restraints) / sum W dx     e* = (sum W dx)^2 / (sum W sum W dx^2)
    a0 = alpha0 / (e* FC)                                   a(d) = a0 (1 - d / d0)
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from sfea.base.arrays import Floats
from sfea.base.constants import G
from sfea.base.errors import InputError, between, one_of, positive
from sfea.seismic.spectra import Spectrum

# Of each ultimate state: the share of d0, the factor on its period, and its damping in per cent.
ULTIMATE = {"significant_damage": (0.4, 1.68, 8.0), "near_collapse": (0.6, 1.56, 10.0)}
CORNER_FRICTION = 0.577
RESONANCE = (0.8, 1.1)  # of the building's period


def collapse_multiplier(
    weights_kN: ArrayLike, sways_mm: ArrayLike, rises_mm: ArrayLike, restraints_kNmm: float = 0.0
) -> float:
    """Return the collapse multiplier alpha0 of a mechanism, by C8.7.1.1 of the Circolare.

    alpha0 is the horizontal force that starts the mechanism, divided by the weight. The
    displacements are virtual displacements, for a rotation of 1 radian about the hinge.

    Args:
        weights_kN: The weights of the mechanism, in kN.
        sways_mm: The horizontal virtual displacement of each weight, in mm.
        rises_mm: The upward virtual displacement of each weight, in mm.
        restraints_kNmm: The virtual work of ties and friction against the rotation, in kN mm.

    Returns:
        The collapse multiplier alpha0.

    Raises:
        InputError: If the lists have different lengths, or if no weight moves horizontally.

    Examples:
        A free wall is 3000 mm high and 250 mm thick, and overturns about the edge of its base. Its
        weight acts 1500 mm above the hinge and 125 mm inside it, so alpha0 is 125 / 1500:

        >>> import sfea
        >>> alpha0 = sfea.seismic.collapse_multiplier([13.5], sways_mm=[1500], rises_mm=[125])
        >>> round(alpha0, 4)
        0.0833
    """
    weights, sways, rises = _moving(weights_kN, sways_mm, rises_mm)
    return float((weights @ rises + restraints_kNmm) / (weights @ sways))


def mass_fraction(weights_kN: ArrayLike, sways_mm: ArrayLike) -> float:
    """Return the fraction e* of the mass that participates in a mechanism.

    It follows C8.7.1.5 of the Circolare.

    Args:
        weights_kN: The weights of the mechanism, in kN.
        sways_mm: The horizontal virtual displacement of each weight for a rotation of 1 radian, in
            mm.

    Returns:
        The fraction e*. It is 1 for a single weight.

    Raises:
        InputError: If the lists have different lengths, or if no weight moves horizontally.

    Examples:
        >>> import sfea
        >>> sfea.seismic.mass_fraction(weights_kN=[10, 10], sways_mm=[1000, 3000])
        0.8
    """
    weights, sways = _moving(weights_kN, sways_mm)
    return float((weights @ sways) ** 2 / (weights.sum() * (weights @ sways**2)))


def activating_acceleration(alpha0: float, fraction: float, confidence: float = 1.0) -> float:
    """Return the spectral acceleration that starts a mechanism, by C8.7.1.3 of the Circolare.

    Args:
        alpha0: The collapse multiplier, from `collapse_multiplier`.
        fraction: The fraction e* of the mass that participates, from `mass_fraction`.
        confidence: The confidence factor FC.

    Returns:
        The acceleration `a0 = alpha0 / (fraction * confidence)`, in g.
    """
    positive(fraction=fraction, confidence=confidence)
    return alpha0 / (fraction * confidence)


def collapse_displacement(
    weights_kN: ArrayLike, sways_mm: ArrayLike, rises_mm: ArrayLike, falls_mm: ArrayLike
) -> float:
    """Return the spectral displacement d0 at which a mechanism has no resistance left.

    It follows C8.7.1.4 of the Circolare, and assumes small rotations. The virtual displacements are
    for a rotation of 1 radian about the hinge.

    Args:
        weights_kN: The weights of the mechanism, in kN.
        sways_mm: The horizontal virtual displacement of each weight, in mm.
        rises_mm: The upward virtual displacement of each weight, in mm.
        falls_mm: The rate at which each value of `rises_mm` decreases as the mechanism rotates, in
            mm per radian. For overturning, this is the height of the weight above the hinge.

    Returns:
        The displacement d0, in mm.

    Raises:
        InputError: If the lists have different lengths, or if no weight moves horizontally.
    """
    weights, sways, rises, falls = _moving(weights_kN, sways_mm, rises_mm, falls_mm)
    return float(weights @ rises / (weights @ falls) * (weights @ sways**2) / (weights @ sways))


def _moving(*lists: ArrayLike) -> list[Floats]:
    arrays = [np.atleast_1d(np.asarray(each, float)) for each in lists]
    if len({each.shape for each in arrays}) > 1 or not arrays[0] @ arrays[1] > 0:
        raise InputError(
            "sways_mm: each list needs one value for each weight, and at least one weight must "
            "move horizontally."
        )
    return arrays


def corner_friction(
    courses: int,
    course_mm: float,
    lap_mm: float,
    thickness_mm: float,
    unit_weight: float,
    friction: float = CORNER_FRICTION,
) -> float:
    """Return the friction force with which a bonded cross wall resists overturning.

    It follows C8.7.1.2 of the Circolare.

    Args:
        courses: The number of bonded courses above the hinge.
        course_mm: The height of one course, in mm.
        lap_mm: The length by which a unit overlaps the unit below it, in mm.
        thickness_mm: The thickness of the cross wall, in mm.
        unit_weight: The unit weight of the cross wall, in kN/m3.
        friction: The friction coefficient of the bed joints.

    Returns:
        The force, in kN. It acts at one third of the bonded height above the hinge.
    """
    on_a_lap = course_mm * lap_mm * thickness_mm * unit_weight / 1e9
    return 0.4 * courses * (courses + 1) * friction * on_a_lap


def secant_period(a0_g: float, d0_mm: float, state: str) -> float:
    """Return the period of a mechanism at significant damage or at near collapse.

    It follows C8.7.1.2.1 of the Circolare.

    Args:
        a0_g: The acceleration that starts the mechanism, in g, from `activating_acceleration`.
        d0_mm: The displacement at which the mechanism has no resistance left, in mm, from
            `collapse_displacement`.
        state: The limit state. "significant_damage" is reached at 0.4 d0, and "near_collapse" at
            0.6 d0.

    Returns:
        The period, in s.

    Raises:
        InputError: If `state` is not one of these two limit states.
    """
    one_of(*ULTIMATE, state=state)
    positive(a0_g=a0_g, d0_mm=d0_mm)
    share, factor, _ = ULTIMATE[state]
    return factor * math.pi * math.sqrt(share * d0_mm / (1e3 * G * a0_g * (1 - share)))


def gable_period(
    height_mm: float, thickness_mm: float, unit_weight: float, elastic_modulus: float
) -> float:
    """Return the period of an uncracked gable or parapet, by C8.7.1.2.1 of the Circolare.

    Args:
        height_mm: The height from the base of the gable or parapet to its top, in mm.
        thickness_mm: The thickness of the masonry, in mm.
        unit_weight: The unit weight of the masonry, in kN/m3.
        elastic_modulus: The elastic modulus of the masonry, in MPa.

    Returns:
        The period T0, in s.
    """
    positive(height_mm=height_mm, thickness_mm=thickness_mm, elastic_modulus=elastic_modulus)
    slowness = math.sqrt(unit_weight / (1e3 * elastic_modulus * G))  # s/m
    return 6.2 * height_mm**2 / thickness_mm / 1e3 * slowness


def damping_factor(damping_pct: float) -> float:
    """Return the factor that corrects a spectrum for a damping other than 5 %.

    It follows Eq 3.6 of EN 1998-1.

    Args:
        damping_pct: The damping, in per cent of critical damping.

    Returns:
        The damping correction factor eta. It is never less than 0.55.
    """
    between(0, 100, "%", damping_pct=damping_pct)
    return max(math.sqrt(10 / (5 + damping_pct)), 0.55)


def damped(spectrum: Spectrum, period_s: float, damping_pct: float) -> float:
    """In g. As in EN 1998-1, damping does not change the PGA.

    A mechanism's period can pass the end of a spectrum. A code's displacement is level by then.
    That of a user's table may not be, so it goes on growing with the period.
    """
    if period_s > (end := spectrum.longest):
        return damped(spectrum, end, damping_pct) * (end / period_s) ** (1 if spectrum.table else 2)
    lost = (1 - damping_factor(damping_pct)) * spectrum(max(period_s, spectrum.TB))
    return float(spectrum(period_s) - lost * min(period_s / spectrum.TB, 1))


def floor_acceleration(
    spectrum: Spectrum,
    building_period_s: float,
    storeys: int,
    relative_height: float,
    building_damping_pct: float = 5.0,
) -> float:
    """Return the peak acceleration at one level of a building.

    It follows C7.2.7 and C7.2.10 of the Circolare.

    Args:
        spectrum: The elastic spectrum of the ground motion.
        building_period_s: The fundamental period T1 of the building, in s.
        storeys: The number of storeys of the building.
        relative_height: The height of the level divided by the height of the building.
        building_damping_pct: The damping of the building, in per cent of critical damping.

    Returns:
        The acceleration, in g. At a low level, it can be less than the PGA.
    """
    positive(building_period_s=building_period_s, storeys=storeys)
    first_mode = damped(spectrum, building_period_s, building_damping_pct)
    shape = 3 * storeys / (2 * storeys + 1) * relative_height
    return first_mode * shape * math.sqrt(1 + 0.0004 * building_damping_pct**2)


def floor_spectrum(
    peak_g: float,
    period_s: float,
    building_period_s: float,
    damping_pct: float = 5.0,
    building_damping_pct: float = 5.0,
) -> float:
    """Return the spectral acceleration of a part that stands on a floor, such as a gable.

    It follows C7.2.6 of the Circolare. In the formula for the amplification, the Circolare gives
    the damping of the building in per cent. That would give an amplification less than 1, so sfea
    enters the damping as a fraction in that formula.

    Args:
        peak_g: The peak acceleration of the floor, in g, from `floor_acceleration`.
        period_s: The period of the part, in s.
        building_period_s: The fundamental period T1 of the building, in s.
        damping_pct: The damping of the part, in per cent of critical damping.
        building_damping_pct: The damping of the building, in per cent of critical damping.

    Returns:
        The spectral acceleration, in g.
    """
    positive(building_period_s=building_period_s, building_damping_pct=building_damping_pct)
    between(0, math.inf, "s", period_s=period_s)
    gain = 1.1 * damping_factor(damping_pct) / math.sqrt(building_damping_pct / 100)
    short, long = (period_s / (share * building_period_s) for share in RESONANCE)
    apart = max(1 - short, 0) ** 1.6 + max(long - 1, 0) ** 1.2
    return gain * peak_g / (1 + (gain - 1) * apart)


def displacement_mm(acceleration_g: float, period_s: float) -> float:
    return 1e3 * G * acceleration_g * (period_s / (2 * math.pi)) ** 2
