"""The rule that makes a whole study of a survey. N, mm, MPa; docs/survey.md gives its reasons.

What was not measured comes from `standards.py`, and what no survey measures from `fitted.py`. With
the fitted modulus E, the height of a course h_c and the cohesion c:

    stiffness   E_unit = 1.5 E,   k_n = 3 E / h_c,   k_s = k_n / 7.4,   so that G = E / 4
    friction    wears to 0.6 mu
    bond        f_t = c / 2
"""

from typing import Any

from pydantic import BaseModel, ConfigDict

from sfea.study import imposed, parts, sections, standards
from sfea.study.filling import Filling, lognormal
from sfea.study.fitted import NATURAL, REFERENCE_LENGTH, Constants, Fitted, fitted
from sfea.study.keys import Tables
from sfea.study.origins import Origin
from sfea.study.shape import Shape, count_courses

DRIFTS_PCT = (0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.55, 0.75, 1, 1.35, 1.8, 2.4, 3.2, 4.3, 5.6, 7.5, 10)
JOINT_THICKNESS = {"general": 10.0, "thin": 2.0, "dry": 0.0}
# In kg/m3. That of the other kinds goes by their voids.
DENSITY = {"aerated_concrete": 500.0, "lightweight_concrete": 1e3, "stone": 2200.0, "tuff": 1450.0}
STIFFNESS_RATIO = 7.4  # k_n / k_s
# COVs from joint to joint, and from wall to wall where the survey has not measured the value.
BOND_COV, FRICTION_COV, UNIT_COV = 0.3, 0.13, 0.2
UNMEASURED_COV, UNMEASURED_BOND_COV = 0.3, 0.5
EN_1996 = "EN 1996-1-1"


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
    survey, filling = _Survey.model_validate(stated), Filling(given)
    masonry, course = survey.masonry, _geometry(filling, survey)
    shape = Shape(
        survey.wall, survey.zones, count_courses(survey.wall, course), masonry.unit_length
    )
    stress = imposed.base_stress(shape, survey.rig, (*survey.floors, *survey.loads))
    values = fitted(masonry, stress, constants)
    _stiffness(filling, masonry, course, values.modulus)
    _bond_and_friction(filling, masonry, values)
    _cracking_and_crushing(filling, masonry, values)
    _analysis(filling, survey.masonry)
    return filling.tables, filling.origins


def _geometry(filling: Filling, survey: _Survey) -> float:
    """Returns the height of a course."""
    masonry, wall = survey.masonry, survey.wall
    filling.put("unit.length", masonry.unit_length, "given", "masonry.unit_length")
    height = filling.put("unit.height", masonry.unit_height, "given", "masonry.unit_height")
    joint, basis = JOINT_THICKNESS[masonry.bed_joints], f"usual for {masonry.bed_joints} joints"
    filling.put("joint.head_thickness", joint, "assumed", basis)
    joint = filling.put("joint.bed_thickness", joint, "assumed", basis)
    unfilled = masonry.head_joints == "unfilled"
    filling.put("joint.unfilled_heads", unfilled, "given", "masonry.head_joints")
    voids = masonry.void_ratio
    voids = 0.45 * (masonry.unit == "hollow_clay") if voids is None else voids
    density = DENSITY.get(masonry.unit, 1800 * (1 - voids))
    filling.put("unit.density", density, "assumed", "usual for these units and their voids")
    return wall.height / wall.courses if wall.courses else height + joint


def _stiffness(filling: Filling, masonry: sections.Masonry, course: float, modulus: float) -> None:
    measured = masonry.elastic_modulus is not None
    source = f"E = {modulus:.0f} MPa, by the {'measured and ' if measured else ''}usual modulus"
    source += " and the vertical stress"
    filling.put("unit.elastic_modulus", max(1.5 * modulus, 200.0), "fitted", f"1.5 E; {source}")
    filling.put("unit.poisson_ratio", 0.15, "source", "Gooch et al. (2024)")
    normal = filling.put("joint.normal_stiffness", 3 * modulus / course, "fitted", "3 E / course")
    shear = normal / STIFFNESS_RATIO
    drawn = shear if measured else lognormal(shear, 0.0, UNMEASURED_COV)
    filling.put(
        "joint.shear_stiffness", drawn, "source", "G = E / 4, as the Circolare's hollow brick"
    )


def _bond_and_friction(filling: Filling, masonry: sections.Masonry, values: Fitted) -> None:
    cohesion = standards.cohesion_of(masonry)
    between = UNMEASURED_BOND_COV * (masonry.cohesion is None)
    origin: Any = "source" if between and cohesion else "given"
    basis = EN_1996 if between else "masonry.cohesion"
    drawn = lognormal(cohesion, BOND_COV, between) if cohesion else 0.0
    cohesion = filling.put(
        "joint.cohesion", drawn, origin, "dry joints" if masonry.bed_joints == "dry" else basis
    )
    drawn = lognormal(cohesion / 2, BOND_COV, between) if cohesion else 0.0
    filling.put("joint.tensile_strength", drawn, "fitted", "half the cohesion")
    filling.put(
        "joint.shear_fracture_energy", values.joint_shear_energy, "fitted", "for all masonry"
    )

    if masonry.friction is None:
        drawn = lognormal(values.friction, FRICTION_COV, UNMEASURED_COV)
        filling.put("joint.friction", drawn, "fitted", "for these units")
    else:
        drawn = lognormal(masonry.friction, FRICTION_COV)
        filling.put("joint.friction", drawn, "given", "masonry.friction")
    filling.put("joint.residual_friction_ratio", 0.6, "fitted", "for all masonry")
    basis = "by the strengths of unit and masonry"
    filling.put("joint.friction_wear_slip", values.wear_slip, "fitted", basis)


def _cracking_and_crushing(filling: Filling, masonry: sections.Masonry, values: Fitted) -> None:
    strength = standards.compressive_strength(masonry)
    if masonry.compressive_strength is None:
        basis = EN_1996 + (", within the Circolare's table" if masonry.unit in NATURAL else "")
        drawn = lognormal(strength, 0.0, UNMEASURED_COV)
        filling.put("joint.compressive_strength", drawn, "source", basis)
    else:
        filling.put("joint.compressive_strength", strength, "given", "masonry.compressive_strength")
    filling.put("joint.confinement", values.confinement, "fitted", "for all masonry")
    filling.put("joint.cap_shear_factor", values.cap_shear_factor, "fitted", "for all masonry")
    filling.put("joint.peak_plastic_displacement", 0.05, "assumed", "for all masonry")
    tensile = lognormal(values.unit_tensile_strength, UNIT_COV, UNMEASURED_COV)
    basis = "by the strengths of unit and masonry"
    filling.put(
        "unit.tensile_strength", tensile, "fitted", f"{basis}, and the units' kind and length"
    )
    basis += ", and the kind of joint"
    filling.put("unit.crack_shear_fracture_energy", values.unit_shear_energy, "fitted", basis)
    filling.put("joint.compressive_fracture_energy", values.crushing_energy, "fitted", basis)


def _analysis(filling: Filling, masonry: sections.Masonry) -> None:
    filling.put("rig.second_order", True, "source", "statics")
    filling.put("rig.displacement_at", "top", "source", "as drift is measured in tests")
    filling.put(
        "protocol.drifts_pct", list(DRIFTS_PCT), "assumed", "they grow until the wall fails"
    )
    along = max(1, round(masonry.unit_length / REFERENCE_LENGTH))
    divisions = [along, 1 if masonry.unit_height < 120 else 2]
    # A mesh of the user's own is there for its elements. Large units strain too unevenly.
    is_rigid = divisions == [1, 1] and not filling.has_own_mesh
    converged = "within a few per cent of a converged mesh"
    filling.put("mesh.divisions", divisions, "assumed", converged)
    filling.put("mesh.integration", "lobatto", "assumed", converged)
    filling.put("mesh.rigid_units", is_rigid, "assumed", converged)
    filling.put("solver.max_iterations", 1000, "assumed", "a step that stalls is cut sooner")
    filling.put("solver.step_factor", 2.0, "assumed", "as in the fit")
