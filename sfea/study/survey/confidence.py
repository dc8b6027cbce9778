"""A confidence factor, as in EN 1998-3 and the NTC: it divides the strengths of a code check.

Stiffness and friction are no strengths, and stay as they are.
"""

from typing import Any

from sfea.base.errors import InputError
from sfea.study.model import Study, validate
from sfea.study.survey.standards import cohesion_of, compressive_strength

_BOND = ("cohesion", "tensile_strength")
_STRENGTHS = {
    "masonry": ("unit_strength", "compressive_strength", "cohesion"),
    "unit": ("tensile_strength",),
    "joint": (*_BOND, "flexural_bond_strength", "compressive_strength"),
    "base_joint": _BOND,
    "top_joint": _BOND,
}


def confidence_factor(study: Study) -> float:
    return (study.masonry and study.masonry.confidence_factor) or 1.0


def with_reduced_strengths(study: Study) -> Study:
    """The same wall, drawn from the same random numbers. Every value of it counts as given."""
    survey, factor, tables = study.masonry, confidence_factor(study), study.as_dict()
    assert survey is not None
    del tables["origins"], tables["masonry"]["confidence_factor"]
    # The code formulas read these two from the survey, which would derive them in steps.
    tables["masonry"]["compressive_strength"] = compressive_strength(survey)
    tables["masonry"]["cohesion"] = cohesion_of(survey)

    def divided(value: Any) -> Any:
        return (
            value | {"mean": value["mean"] / factor} if isinstance(value, dict) else value / factor
        )

    for name, keys in _STRENGTHS.items():
        tables[name] |= {key: divided(tables[name][key]) for key in keys if key in tables[name]}
    try:
        return validate(tables)
    except InputError as error:
        raise InputError(
            "masonry.confidence_factor: the study is not valid when its strengths are divided by "
            f"{factor:g}. {error}"
        ) from None
