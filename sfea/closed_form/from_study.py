"""The inputs of the closed-form methods, as a study gives them."""

import dataclasses
import math

from sfea.base.errors import InputError
from sfea.closed_form.bending import Brickwork
from sfea.closed_form.codes import Pier
from sfea.closed_form.slip import Masonry, ShearWall
from sfea.stats.distributions import product_cov
from sfea.study.geometry.weights import shear_span, top_load_kN, weight_kN
from sfea.study.model import Study, is_plain_pier
from sfea.study.quantity import Random, mean_of
from sfea.study.sections import Masonry as SurveyedMasonry
from sfea.study.survey.standards import cohesion_of, compressive_strength


def total_cov(quantity: float | Random) -> float:
    """Inside a wall and between walls together."""
    if not isinstance(quantity, Random):
        return 0.0
    return product_cov(quantity.cov, quantity.wall_cov)


def brickwork_of(study: Study) -> Brickwork:
    if study.wall.bond != "running":
        raise InputError("wall.bond: the bending method covers running bond only.")
    head, lap = mean_of(study.joint.head_thickness), study.wall.overlap
    contact = study.unit_pitch / 2 if lap is None else min(lap, study.unit_pitch - lap)
    joint = mean_of(study.joint.bed_thickness)
    return Brickwork(
        study.unit.length, study.wall.thickness, study.unit.height, joint, contact - head
    )


def bending_inputs(study: Study, rupture_ratio: float) -> dict[str, float]:
    """The arguments of `Bending`, besides its brickwork."""
    joint, unit = study.joint, study.unit.tensile_strength
    bond = getattr(joint, joint.bond_key)
    to_flexural = 1.0 if joint.tensile_strength is None else joint.flexural_to_tensile_ratio
    return {
        "bond": to_flexural * mean_of(bond),
        "bond_cov": total_cov(bond),
        "rupture": rupture_ratio * mean_of(unit),
        "rupture_cov": total_cov(unit),
        "stress": study.rig.precompression,
    }


def _require_plain(study: Study, need: str) -> None:
    if not is_plain_pier(study):
        raise InputError(
            f"{need}. The study must have no openings, zones, floors, loads, ties, load pattern or "
            "mesh.file."
        )


def shear_wall_of(study: Study) -> ShearWall:
    """The method's height is the shear span: half the wall's, where the top cannot turn."""
    wall = study.wall
    _require_plain(study, "the strut method needs a plain rectangle")
    return ShearWall(wall.length, shear_span(study), wall.thickness, slab=0, eccentricity=0)


def vertical_load(study: Study) -> float:
    """At the base, in kN."""
    return top_load_kN(study) + weight_kN(study)


def pier_of(study: Study) -> Pier:
    """For the code formulas, with the load on top and no self-weight."""
    wall = study.wall
    _require_plain(study, "the code formulas need a plain pier")
    sizes = wall.length, wall.height, wall.thickness
    return pier_in_masonry_of(study, *sizes, shear_span(study), top_load_kN(study))


def pier_in_masonry_of(
    study: Study, length: float, height: float, thickness: float, span: float, axial_load_kN: float
) -> Pier:
    """`span` is the shear span. Lengths are in mm."""
    wall, survey, joint = study.wall, study.masonry, study.joint
    strength, cohesion = mean_of(joint.compressive_strength), mean_of(joint.cohesion)
    tensile = mean_of(study.unit.tensile_strength)
    if survey is None and math.isinf(strength + cohesion + tensile):
        raise InputError(
            "the code formulas need finite strengths. Give finite values for "
            "joint.compressive_strength, joint.cohesion and unit.tensile_strength."
        )
    lap = wall.shift(study.unit.length)  # the codes lap the units themselves, without their joints
    materials = (
        surveyed_materials(survey)
        if survey
        else (strength, 10 * tensile, cohesion, mean_of(joint.friction))
    )
    return Pier(
        length=length,
        height=height,
        thickness=thickness,
        shear_span=span,
        axial_load_kN=axial_load_kN,
        compressive_strength=materials[0],
        unit_strength=materials[1],
        cohesion=materials[2],
        friction=materials[3],
        unit_height=study.unit.height,
        overlap=1e-3 if wall.bond == "stack" else min(lap, study.unit_pitch - lap),
        unfilled_heads=joint.unfilled_heads,
        hollow_units=survey is not None and survey.unit == "hollow_clay",
    )


def surveyed_materials(survey: SurveyedMasonry) -> tuple[float, float, float, float]:
    """f, f_b, f_v0 and mu: measured, or else by the codes themselves."""
    strength, friction = compressive_strength(survey), survey.friction or Pier.friction
    return strength, survey.unit_strength, cohesion_of(survey), friction


def masonry_of(
    study: Study,
    units: str,
    strength: float,
    cohesion: float,
    friction: float,
    unit_cohesion: float,
) -> Masonry:
    """f_y by Eq 22. Units that never crack get their cohesion from Eq 26."""
    if math.isinf(strength):
        raise InputError(
            "joint.compressive_strength: the strut method needs a finite compressive strength."
        )
    masonry = Masonry.from_strength(strength, units, friction, study.unit.crack_friction)
    unit_cohesion = masonry.unit_cohesion if math.isinf(unit_cohesion) else unit_cohesion
    return dataclasses.replace(masonry, cohesion=cohesion, unit_cohesion=unit_cohesion)


def mean_masonry_of(study: Study, units: str) -> Masonry:
    joint, unit = study.joint, study.unit
    means = map(mean_of, (joint.compressive_strength, joint.cohesion, joint.friction))
    return masonry_of(
        study, units, *means, unit.crack_cohesion_ratio * mean_of(unit.tensile_strength)
    )  # type: ignore[call-arg]
