"""The rule that makes a whole study of a survey. N, mm, MPa; docs/survey.md gives its reasons.

f_b is the units' strength, l_u their length, h_c a course's height, and s the vertical stress.
f_c, E and c are the masonry's: measured, or else from `standards.py`. Names in capitals are
fitted, by studies/prediction/fit.py. With b = f_b / 15 MPa:

    stiffness   E_unit = 1.5 E,   k_n = 3 E / h_c,   k_s = k_n / STIFFNESS_RATIO
    friction    mu = FRICTION exp(-FRICTION_DECAY (min(s, 2) - 0.7)), unless it was measured.
                It wears to 0.6 mu, over v_w = WEAR_SLIP sqrt(b)
    bond        f_t = c / 2
    units       f_bt = TENSILE_RATIO f_b sqrt(250 / l_u),   G_II = UNIT_SHEAR_ENERGY b
    crushing    G_c = CRUSHING_ENERGY b,   and CONFINEMENT f_c at the footing and the beam
"""

import json
import math
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict

from sfea.study import imposed, parts, sections, standards
from sfea.study.keys import Tables
from sfea.study.origins import Origin
from sfea.study.shape import Shape, count_courses
from sfea.study.sheet import Sheet, lognormal

Constants = Mapping[str, float]

REFERENCE_STRENGTH, REFERENCE_LENGTH, REFERENCE_STRESS = 15.0, 250.0, 0.7
DRIFTS_PCT = (0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.55, 0.75, 1, 1.35, 1.8, 2.4, 3.2, 4.3, 5.6, 7.5, 10)
JOINT_THICKNESS = {"general": 10.0, "thin": 2.0}
DENSITY = {"aerated_concrete": 500.0, "lightweight_concrete": 1000.0}  # kg/m3; others by voids
# COVs from joint to joint, and from wall to wall where the survey has not measured the value.
BOND_COV, FRICTION_COV, UNIT_COV = 0.3, 0.13, 0.2
UNMEASURED_COV, UNMEASURED_BOND_COV = 0.3, 0.5
EN_1996 = "EN 1996-1-1"


@cache
def packaged_fit() -> dict[str, Any]:
    return json.loads((Path(__file__).parent / "data/survey_fit.json").read_text(encoding="utf-8"))


def packaged_constants() -> Constants:
    return packaged_fit()["constants"]


def fitted_name(constant: str, unit: str) -> str:
    """Which fitted value serves this kind of unit."""
    if constant == "friction" and unit == "calcium_silicate":
        return "friction_calcium_silicate"
    if constant == "tensile_ratio":  # lightweight concrete has too few tests for one of its own
        return f"tensile_ratio_{'solid_clay' if unit == 'lightweight_concrete' else unit}"
    return constant


class _Survey(BaseModel):
    """The tables that the rule reads. They are checked first, so that a fault is named there."""

    model_config = ConfigDict(extra="ignore", defer_build=True)

    wall: sections.Wall
    masonry: sections.Masonry
    rig: sections.Rig
    floors: tuple[parts.Floor, ...] = ()
    zones: tuple[parts.Zone, ...] = ()
    loads: tuple[parts.Load, ...] = ()


def fill(given: Tables, stated: Tables, constants: Constants) -> tuple[Tables, list[Origin]]:
    """`stated` is `given` with its vertical load as a stress."""
    survey, sheet = _Survey.model_validate(stated), Sheet(given)

    def fitted(name: str) -> float:
        return constants[fitted_name(name, survey.masonry.unit)]

    course = _geometry(sheet, survey)
    _stiffness(sheet, survey.masonry, course, fitted("stiffness_ratio"))
    _joint_strength(sheet, survey, course, fitted)
    _unit_strength(sheet, survey.masonry, fitted)
    _analysis(sheet, survey.masonry)
    return sheet.tables, sheet.origins


def _geometry(sheet: Sheet, survey: _Survey) -> float:
    """Returns the height of a course."""
    masonry, wall = survey.masonry, survey.wall
    sheet.put("unit.length", masonry.unit_length, "given", "masonry.unit_length")
    height = sheet.put("unit.height", masonry.unit_height, "given", "masonry.unit_height")
    joint, basis = JOINT_THICKNESS[masonry.bed_joints], f"usual for {masonry.bed_joints} joints"
    sheet.put("joint.head_thickness", joint, "assumed", basis)
    joint = sheet.put("joint.bed_thickness", joint, "assumed", basis)
    unfilled = masonry.head_joints == "unfilled"
    sheet.put("joint.unfilled_heads", unfilled, "given", "masonry.head_joints")
    voids = masonry.void_ratio
    voids = 0.45 * (masonry.unit == "hollow_clay") if voids is None else voids
    density = DENSITY.get(masonry.unit, 1800 * (1 - voids))
    sheet.put("unit.density", density, "assumed", "usual for these units and their voids")
    return wall.height / wall.courses if wall.courses else height + joint


def _stiffness(sheet: Sheet, masonry: sections.Masonry, course: float, ratio: float) -> None:
    modulus, measured = standards.elastic_modulus(masonry), masonry.elastic_modulus is not None
    origin: Any = "given" if measured else "source"
    source = "masonry.elastic_modulus" if measured else "E by the Circolare of 2019"
    sheet.put("unit.elastic_modulus", 1.5 * modulus, origin, f"1.5 E; {source}")
    sheet.put("unit.poisson_ratio", 0.15, "source", "Gooch et al. (2024)")
    normal = sheet.put(
        "joint.normal_stiffness", 3 * modulus / course, origin, f"3 E / course; {source}"
    )
    shear = normal / ratio if measured else lognormal(normal / ratio, 0.0, UNMEASURED_COV)
    sheet.put("joint.shear_stiffness", shear, "fitted", f"normal stiffness / {ratio:.3g}")


def _joint_strength(sheet: Sheet, survey: _Survey, course: float, fitted: Any) -> None:
    masonry, cohesion = survey.masonry, standards.cohesion_of(survey.masonry)
    between = UNMEASURED_BOND_COV * (masonry.cohesion is None)
    origin: Any = "source" if between else "given"
    drawn = lognormal(cohesion, BOND_COV, between) if cohesion else 0.0
    cohesion = sheet.put(
        "joint.cohesion", drawn, origin, EN_1996 if between else "masonry.cohesion"
    )
    drawn = lognormal(cohesion / 2, BOND_COV, between) if cohesion else 0.0
    sheet.put("joint.tensile_strength", drawn, "fitted", "half the cohesion")

    if masonry.friction is None:
        courses = count_courses(survey.wall, course)
        shape = Shape(survey.wall, survey.zones, courses, masonry.unit_length)
        stress = imposed.base_stress(shape, survey.rig, (*survey.floors, *survey.loads))
        above = min(stress, 2.0) - REFERENCE_STRESS
        friction = fitted("friction") * math.exp(-fitted("friction_decay") * above)
        drawn = lognormal(friction, FRICTION_COV, UNMEASURED_COV)
        sheet.put("joint.friction", drawn, "fitted", "for these units, at this vertical stress")
    else:
        drawn = lognormal(masonry.friction, FRICTION_COV)
        sheet.put("joint.friction", drawn, "given", "masonry.friction")
    sheet.put("joint.residual_friction_ratio", 0.6, "fitted", "for all masonry")
    wear = fitted("wear_slip") * math.sqrt(masonry.unit_strength / REFERENCE_STRENGTH)
    sheet.put("joint.friction_wear_slip", wear, "fitted", "by the root of the units' strength")

    strength = standards.compressive_strength(masonry)
    if masonry.compressive_strength is None:
        sheet.put(
            "joint.compressive_strength",
            lognormal(strength, 0.0, UNMEASURED_COV),
            "source",
            EN_1996,
        )
    else:
        sheet.put("joint.compressive_strength", strength, "given", "masonry.compressive_strength")
    sheet.put("joint.confinement", fitted("confinement"), "fitted", "for all masonry")
    sheet.put("joint.peak_plastic_displacement", 0.05, "assumed", "for all masonry")


def _unit_strength(sheet: Sheet, masonry: sections.Masonry, fitted: Any) -> None:
    size = math.sqrt(REFERENCE_LENGTH / max(masonry.unit_length, 200))
    tensile = lognormal(
        fitted("tensile_ratio") * masonry.unit_strength * size, UNIT_COV, UNMEASURED_COV
    )
    sheet.put("unit.tensile_strength", tensile, "fitted", "by the units' kind, strength and length")
    relative, basis = masonry.unit_strength / REFERENCE_STRENGTH, "by the units' strength"
    sheet.put(
        "unit.crack_shear_fracture_energy", fitted("unit_shear_energy") * relative, "fitted", basis
    )
    sheet.put(
        "joint.compressive_fracture_energy", fitted("crushing_energy") * relative, "fitted", basis
    )


def _analysis(sheet: Sheet, masonry: sections.Masonry) -> None:
    sheet.put("rig.second_order", True, "source", "statics")
    sheet.put("rig.displacement_at", "top", "source", "as drift is measured in tests")
    sheet.put("protocol.drifts_pct", list(DRIFTS_PCT), "assumed", "they grow until the wall fails")
    along = max(1, round(masonry.unit_length / REFERENCE_LENGTH))
    divisions = [along, 1 if masonry.unit_height < 120 else 2]
    # A mesh of the user's own is there for its elements. Large units strain too unevenly.
    is_rigid = divisions == [1, 1] and not sheet.has_own_mesh
    converged = "within a few per cent of a converged mesh"
    sheet.put("mesh.divisions", divisions, "assumed", converged)
    sheet.put("mesh.integration", "lobatto", "assumed", converged)
    sheet.put("mesh.rigid_units", is_rigid, "assumed", converged)
    sheet.put("solver.max_iterations", 1000, "assumed", "a step that stalls is cut sooner")
    sheet.put("solver.step_factor", 2.0, "assumed", "as in the fit")
