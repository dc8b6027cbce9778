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
    """The share of its weight that starts a mechanism, by the Circolare's C8.7.1.1.

    Args:
        weights_kN: Each weight of the mechanism.
        sways_mm: How far each weight moves sideways, for a turn of one radian.
        rises_mm: How far each weight rises, for the same turn.
        restraints_kNmm: The work that ties and friction do against that turn.

    Returns:
        alpha0.

    Raises:
        InputError: If the lists differ in length, or no weight moves sideways.
    """
    weights, sways, rises = _moving(weights_kN, sways_mm, rises_mm)
    return float((weights @ rises + restraints_kNmm) / (weights @ sways))


def mass_fraction(weights_kN: ArrayLike, sways_mm: ArrayLike) -> float:
    """The share of a mechanism's mass that takes part in it, by the Circolare's C8.7.1.5.

    Args:
        weights_kN: Each weight of the mechanism.
        sways_mm: How far each weight moves sideways, for a turn of one radian.

    Returns:
        e*, which is 1 for a single weight.

    Raises:
        InputError: If the lists differ in length, or no weight moves sideways.
    """
    weights, sways = _moving(weights_kN, sways_mm)
    return float((weights @ sways) ** 2 / (weights.sum() * (weights @ sways**2)))


def activating_acceleration(alpha0: float, fraction: float, confidence: float = 1.0) -> float:
    """The spectral acceleration that starts a mechanism, by the Circolare's C8.7.1.3.

    Args:
        alpha0: From `collapse_multiplier`.
        fraction: e*, from `mass_fraction`.
        confidence: The confidence factor FC.

    Returns:
        a0, in g.
    """
    positive(fraction=fraction, confidence=confidence)
    return alpha0 / (fraction * confidence)


def collapse_displacement(
    weights_kN: ArrayLike, sways_mm: ArrayLike, rises_mm: ArrayLike, falls_mm: ArrayLike
) -> float:
    """The spectral displacement at which a mechanism has no strength left: Circolare C8.7.1.4.

    It takes the angles as small.

    Args:
        weights_kN: Each weight of the mechanism.
        sways_mm: How far each weight moves sideways, for a turn of one radian.
        rises_mm: How far each weight rises, for the same turn.
        falls_mm: How much of each rise is lost over a turn of one radian. In overturning, that is
            the weight's height above the hinge.

    Returns:
        d0, in mm.

    Raises:
        InputError: If the lists differ in length, or no weight moves sideways.
    """
    weights, sways, rises, falls = _moving(weights_kN, sways_mm, rises_mm, falls_mm)
    return float(weights @ rises / (weights @ falls) * (weights @ sways**2) / (weights @ sways))


def _moving(*lists: ArrayLike) -> list[Floats]:
    arrays = [np.atleast_1d(np.asarray(each, float)) for each in lists]
    if len({each.shape for each in arrays}) > 1 or not arrays[0] @ arrays[1] > 0:
        raise InputError("sways_mm: needs a value for each weight, and some weight must move.")
    return arrays


def corner_friction(
    courses: int,
    course_mm: float,
    lap_mm: float,
    thickness_mm: float,
    unit_weight: float,
    friction: float = CORNER_FRICTION,
) -> float:
    """The force with which a bonded cross wall restrains overturning: Circolare C8.7.1.2.

    Args:
        courses: How many courses are bonded, above the hinge.
        course_mm: The height of a course.
        lap_mm: How far a unit reaches over the one below it.
        thickness_mm: Of the cross wall.
        unit_weight: Of the cross wall, in kN/m3.
        friction: The coefficient of its beds.

    Returns:
        The force in kN. It acts at a third of the bonded height.
    """
    on_a_lap = course_mm * lap_mm * thickness_mm * unit_weight / 1e9
    return 0.4 * courses * (courses + 1) * friction * on_a_lap


def secant_period(a0_g: float, d0_mm: float, state: str) -> float:
    """The period of a mechanism at an ultimate limit state, by the Circolare's C8.7.1.2.1.

    Args:
        a0_g: From `activating_acceleration`.
        d0_mm: From `collapse_displacement`.
        state: "significant_damage", which is at 0.4 d0; or "near_collapse", at 0.6 d0.

    Returns:
        The period in s.

    Raises:
        InputError: For another state.
    """
    one_of(*ULTIMATE, state=state)
    positive(a0_g=a0_g, d0_mm=d0_mm)
    share, factor, _ = ULTIMATE[state]
    return factor * math.pi * math.sqrt(share * d0_mm / (1e3 * G * a0_g * (1 - share)))


def gable_period(
    height_mm: float, thickness_mm: float, unit_weight: float, elastic_modulus: float
) -> float:
    """The period of a gable or a parapet before it cracks, by the Circolare's C8.7.1.2.1.

    Args:
        height_mm: From its foot to its top.
        thickness_mm: Of its masonry.
        unit_weight: In kN/m3.
        elastic_modulus: Of the masonry, in MPa.

    Returns:
        T0, in s.
    """
    positive(height_mm=height_mm, thickness_mm=thickness_mm, elastic_modulus=elastic_modulus)
    slowness = math.sqrt(unit_weight / (1e3 * elastic_modulus * G))  # s/m
    return 6.2 * height_mm**2 / thickness_mm / 1e3 * slowness


def damping_factor(damping_pct: float) -> float:
    """The factor on a spectrum for a damping other than 5 %: EN 1998-1 Eq 3.6.

    Args:
        damping_pct: Of critical damping.

    Returns:
        eta, which is at least 0.55.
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
    """The peak acceleration at a level of a building, by the Circolare's C7.2.7 and C7.2.10.

    Args:
        spectrum: Of the ground.
        building_period_s: T1.
        storeys: How many the building has.
        relative_height: The level over the building's height.
        building_damping_pct: Of critical damping.

    Returns:
        The acceleration in g. That of the ground itself may be larger.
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
    """The spectral acceleration of a part that stands on a floor, by the Circolare's C7.2.6.

    The Circolare has the building's damping in per cent in the amplification. That would give an
    amplification below 1, so it is taken as a fraction here.

    Args:
        peak_g: From `floor_acceleration`.
        period_s: Of the part.
        building_period_s: T1.
        damping_pct: Of the part.
        building_damping_pct: Of the building.

    Returns:
        The acceleration in g.
    """
    positive(building_period_s=building_period_s, building_damping_pct=building_damping_pct)
    between(0, math.inf, "s", period_s=period_s)
    gain = 1.1 * damping_factor(damping_pct) / math.sqrt(building_damping_pct / 100)
    short, long = (period_s / (share * building_period_s) for share in RESONANCE)
    apart = max(1 - short, 0) ** 1.6 + max(long - 1, 0) ** 1.2
    return gain * peak_g / (1 + (gain - 1) * apart)


def displacement_mm(acceleration_g: float, period_s: float) -> float:
    return 1e3 * G * acceleration_g * (period_s / (2 * math.pi)) ** 2
