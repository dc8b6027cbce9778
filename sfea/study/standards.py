"""The masonry's mean properties where a survey has not measured them, from design codes."""

from sfea.study.sections import Masonry

# EN 1996-1-1:2005 gives characteristic values.
MEAN_STRENGTH, MEAN_COHESION = 1.2, 1.25
# In general mortar f_k = K f_b^0.7 f_m^0.3. With thin joints f_k = K f_b^a, and these are (K, a).
_THIN = {"solid_clay": (0.75, 0.85), "hollow_clay": (0.70, 0.7)}
_THIN_OTHERS = (0.80, 0.85)
# f_vk0 in MPa, for mortar below 2.5 MPa, below 10 MPa and above; and for thin joints.
_COHESION = {"clay": (0.10, 0.20, 0.30, 0.30), "silicate": (0.10, 0.15, 0.20, 0.40)}
_COHESION_OTHERS = (0.10, 0.15, 0.20, 0.30)
# E / f, at the middle of Table C8.5.I of the Italian Circolare of 2019: solid and hollow brick.
_SOLID_MODULUS, _OTHER_MODULUS = 435.0, 700.0


def _constant(survey: Masonry) -> float:
    return 0.45 if survey.unit == "hollow_clay" else 0.55


def compressive_strength(survey: Masonry) -> float:
    if survey.compressive_strength is not None:
        return survey.compressive_strength
    unit = min(survey.unit_strength, 50 if survey.bed_joints == "thin" else 75)
    if survey.bed_joints == "thin":
        constant, power = _THIN.get(survey.unit, _THIN_OTHERS)
        return MEAN_STRENGTH * constant * unit**power
    mortar = min(mortar_strength(survey), 20, 2 * unit)
    return MEAN_STRENGTH * _constant(survey) * unit**0.7 * mortar**0.3


def mortar_strength(survey: Masonry) -> float:
    """Of general mortar. If only the masonry was tested, the formula for it is read backwards."""
    if survey.mortar_strength is not None:
        return survey.mortar_strength
    assert survey.compressive_strength is not None
    with_unit_mortar = MEAN_STRENGTH * _constant(survey) * survey.unit_strength**0.7
    return (survey.compressive_strength / with_unit_mortar) ** (1 / 0.3)


def cohesion_of(survey: Masonry) -> float:
    if survey.cohesion is not None:
        return survey.cohesion
    row = _COHESION.get(survey.unit.split("_")[1], _COHESION_OTHERS)
    if survey.bed_joints == "thin":
        return MEAN_COHESION * row[3]
    mortar = mortar_strength(survey)
    return MEAN_COHESION * row[(mortar >= 2.5) + (mortar >= 10)]


def elastic_modulus(survey: Masonry) -> float:
    ratio = _SOLID_MODULUS if survey.unit == "solid_clay" else _OTHER_MODULUS
    return survey.elastic_modulus or ratio * compressive_strength(survey)
