"""The masonry's mean properties where a survey has not measured them, from design codes."""

import math
from typing import NamedTuple

from sfea.study.sections import Masonry

# EN 1996-1-1:2005 gives characteristic values.
MEAN_STRENGTH, MEAN_COHESION = 1.2, 1.25
DRY_AS_MORTAR = 1.0  # MPa: no code covers dry joints, so they count as the weakest mortar


class _Kind(NamedTuple):
    """Stresses in MPa. The last three are from Table C8.5.I of the Italian Circolare of 2019."""

    general: float  # K, in f_k = K f_b^0.7 f_m^0.3
    thin: tuple[float, float]  # K and a, in f_k = K f_b^a
    cohesion: tuple[float, ...]  # f_vk0: for mortar below 2.5, below 10 and above; for thin joints
    modulus_ratio: float  # E / f, at the middle of its range
    most_strength: float = math.inf  # EN 1996 is for new work, and old stone walls are weaker
    most_modulus: float = math.inf


_CLAY, _OTHERS = (0.10, 0.20, 0.30, 0.30), (0.10, 0.15, 0.20, 0.30)
_KINDS = {
    "solid_clay": _Kind(0.55, (0.75, 0.85), _CLAY, 435),
    "hollow_clay": _Kind(0.45, (0.70, 0.7), _CLAY, 700),
    "calcium_silicate": _Kind(0.55, (0.80, 0.85), (0.10, 0.15, 0.20, 0.40), 700),
    "aerated_concrete": _Kind(0.55, (0.80, 0.85), _OTHERS, 700),
    "lightweight_concrete": _Kind(0.55, (0.80, 0.85), _OTHERS, 700),
    "stone": _Kind(0.45, (0.75, 0.85), (0.10, 0.15, 0.20, 0.20), 407, 8.2, 3300),
    "tuff": _Kind(0.45, (0.75, 0.85), (0.10, 0.15, 0.15, 0.15), 540, 3.2, 1620),
}


def compressive_strength(survey: Masonry) -> float:
    if survey.compressive_strength is not None:
        return survey.compressive_strength
    kind = _KINDS[survey.unit]
    if survey.bed_joints == "thin":
        characteristic = kind.thin[0] * min(survey.unit_strength, 50) ** kind.thin[1]
    else:
        unit = min(survey.unit_strength, 75)
        characteristic = (
            kind.general * unit**0.7 * min(mortar_strength(survey), 20, 2 * unit) ** 0.3
        )
    return min(MEAN_STRENGTH * characteristic, kind.most_strength)


def mortar_strength(survey: Masonry) -> float:
    """Of general mortar. If only the masonry was tested, the formula for it is read backwards."""
    if survey.bed_joints == "dry":
        return DRY_AS_MORTAR
    if survey.mortar_strength is not None:
        return survey.mortar_strength
    assert survey.compressive_strength is not None
    with_unit_mortar = MEAN_STRENGTH * _KINDS[survey.unit].general * survey.unit_strength**0.7
    return (survey.compressive_strength / with_unit_mortar) ** (1 / 0.3)


def cohesion_of(survey: Masonry) -> float:
    if survey.cohesion is not None or survey.bed_joints == "dry":
        return survey.cohesion or 0.0
    row = _KINDS[survey.unit].cohesion
    if survey.bed_joints == "thin":
        return MEAN_COHESION * row[3]
    mortar = mortar_strength(survey)
    return MEAN_COHESION * row[(mortar >= 2.5) + (mortar >= 10)]


def usual_modulus(survey: Masonry) -> float:
    """Whatever was measured."""
    kind = _KINDS[survey.unit]
    return min(kind.modulus_ratio * compressive_strength(survey), kind.most_modulus)


def elastic_modulus(survey: Masonry) -> float:
    return survey.elastic_modulus or usual_modulus(survey)
