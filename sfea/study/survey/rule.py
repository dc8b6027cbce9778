"""The rule that makes a whole study of a survey, in N, mm and MPa.

docs/theory/survey-rule.md gives its reasons.

What was not measured comes from `standards.py`, and what no survey measures from `fitted.py`. With
the fitted modulus E, the height of a course h_c and the cohesion c:

    stiffness   E_unit = 1.5 E,   k_n = 3 E / h_c,   k_s = k_n / 7.4,   so that G = E / 4
    friction    wears to 0.6 mu
    bond        f_t = c / 2
"""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ConfigDict

from sfea.study import parts, sections
from sfea.study.geometry import weights
from sfea.study.geometry.shape import Shape, count_courses
from sfea.study.keys import REPLACES, Tables
from sfea.study.quantity import Random
from sfea.study.survey import standards
from sfea.study.survey.fitted import NATURAL, REFERENCE_LENGTH, Constants, Fitted, fitted
from sfea.study.survey.origins import Kind, Origin, given_part, values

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


class Draft:
    """A study's tables, as the rule fills them in. What the user gave always stands."""

    def __init__(self, given: Tables) -> None:
        self.tables = given_part(given)  # a copy
        self._given = dict(values(given))
        self._has_mesh_file = isinstance(mesh := given.get("mesh"), Mapping) and "file" in mesh
        self.origins = [Origin(key=key, value="", origin="given") for key in self._given]

    @property
    def has_own_mesh(self) -> bool:
        return self._has_mesh_file or "mesh.divisions" in self._given

    def put(self, dotted: str, value: Any, origin: Kind, basis: str) -> Any:
        """Offer a value. Returns the one that holds, or its mean, for others to follow from."""
        name, key = dotted.split(".")
        table = self.tables.setdefault(name, {})
        stood_in_for = any(dotted in self._replaced_by(other) for other in self._given)
        if stood_in_for or not isinstance(table, dict):
            return _mean(value)
        if dotted not in self._given:
            table[key] = _rounded(value)
            self.origins.append(Origin(key=dotted, value="", origin=origin, basis=basis))
        elif isinstance(table[key], Mapping):  # such as a COV alone: the rule gives the rest
            whole = value if isinstance(value, dict) else lognormal(value, 0.0)
            table[key] = _rounded(whole) | dict(table[key])
        holds = _mean(table[key])
        # Anything but a positive, finite number is refused later, or switches a mechanism off.
        return holds if isinstance(holds, int | float) and 0 <= holds < 1e12 else _mean(value)

    @staticmethod
    def _replaced_by(dotted: str) -> list[str]:
        return [f"{dotted.split('.')[0]}.{key}" for key in REPLACES.get(dotted, ())]


def fill(given: Tables, stated: Tables, constants: Constants) -> tuple[Tables, list[Origin]]:
    """`stated` is `given` with its vertical load as a stress."""
    survey, draft = _Survey.model_validate(stated), Draft(given)
    masonry, course = survey.masonry, _geometry(draft, survey)
    shape = Shape(
        survey.wall, survey.zones, count_courses(survey.wall, course), masonry.unit_length
    )
    stress = weights.base_stress(shape, survey.rig, (*survey.floors, *survey.loads))
    values = fitted(masonry, stress, constants)
    _stiffness(draft, masonry, course, values.modulus)
    _bond_and_friction(draft, masonry, values)
    _cracking_and_crushing(draft, masonry, values)
    _analysis(draft, survey.masonry)
    return draft.tables, draft.origins


def _geometry(draft: Draft, survey: _Survey) -> float:
    """Returns the height of a course."""
    masonry, wall = survey.masonry, survey.wall
    draft.put("unit.length", masonry.unit_length, "given", "masonry.unit_length")
    height = draft.put("unit.height", masonry.unit_height, "given", "masonry.unit_height")
    joint, basis = JOINT_THICKNESS[masonry.bed_joints], f"usual for {masonry.bed_joints} joints"
    draft.put("joint.head_thickness", joint, "assumed", basis)
    joint = draft.put("joint.bed_thickness", joint, "assumed", basis)
    unfilled = masonry.head_joints == "unfilled"
    draft.put("joint.unfilled_heads", unfilled, "given", "masonry.head_joints")
    voids = masonry.void_ratio
    voids = 0.45 * (masonry.unit == "hollow_clay") if voids is None else voids
    density = DENSITY.get(masonry.unit, 1800 * (1 - voids))
    draft.put("unit.density", density, "assumed", "usual for these units and their voids")
    return wall.height / wall.courses if wall.courses else height + joint


def _stiffness(draft: Draft, masonry: sections.Masonry, course: float, modulus: float) -> None:
    measured = masonry.elastic_modulus is not None
    source = f"E = {modulus:.0f} MPa, by the {'measured and ' if measured else ''}usual modulus"
    source += " and the vertical stress"
    draft.put("unit.elastic_modulus", max(1.5 * modulus, 200.0), "fitted", f"1.5 E; {source}")
    draft.put("unit.poisson_ratio", 0.15, "source", "Gooch et al. (2024)")
    normal = draft.put("joint.normal_stiffness", 3 * modulus / course, "fitted", "3 E / course")
    shear = normal / STIFFNESS_RATIO
    drawn = shear if measured else lognormal(shear, 0.0, UNMEASURED_COV)
    draft.put(
        "joint.shear_stiffness", drawn, "source", "G = E / 4, as the Circolare's hollow brick"
    )


def _bond_and_friction(draft: Draft, masonry: sections.Masonry, values: Fitted) -> None:
    cohesion = standards.cohesion_of(masonry)
    between = UNMEASURED_BOND_COV * (masonry.cohesion is None)
    origin: Any = "source" if between and cohesion else "given"
    basis = EN_1996 if between else "masonry.cohesion"
    drawn = lognormal(cohesion, BOND_COV, between) if cohesion else 0.0
    cohesion = draft.put(
        "joint.cohesion", drawn, origin, "dry joints" if masonry.bed_joints == "dry" else basis
    )
    drawn = lognormal(cohesion / 2, BOND_COV, between) if cohesion else 0.0
    draft.put("joint.tensile_strength", drawn, "fitted", "half the cohesion")
    draft.put("joint.shear_fracture_energy", values.joint_shear_energy, "fitted", "for all masonry")

    if masonry.friction is None:
        drawn = lognormal(values.friction, FRICTION_COV, UNMEASURED_COV)
        draft.put("joint.friction", drawn, "fitted", "for these units")
    else:
        drawn = lognormal(masonry.friction, FRICTION_COV)
        draft.put("joint.friction", drawn, "given", "masonry.friction")
    draft.put("joint.residual_friction_ratio", 0.6, "fitted", "for all masonry")
    basis = "by the strengths of unit and masonry"
    draft.put("joint.friction_wear_slip", values.wear_slip, "fitted", basis)


def _cracking_and_crushing(draft: Draft, masonry: sections.Masonry, values: Fitted) -> None:
    strength = standards.compressive_strength(masonry)
    if masonry.compressive_strength is None:
        basis = EN_1996 + (", within the Circolare's table" if masonry.unit in NATURAL else "")
        drawn = lognormal(strength, 0.0, UNMEASURED_COV)
        draft.put("joint.compressive_strength", drawn, "source", basis)
    else:
        draft.put("joint.compressive_strength", strength, "given", "masonry.compressive_strength")
    draft.put("joint.confinement", values.confinement, "fitted", "for all masonry")
    draft.put("joint.cap_shear_factor", values.cap_shear_factor, "fitted", "for all masonry")
    draft.put("joint.peak_plastic_displacement", 0.05, "assumed", "for all masonry")
    tensile = lognormal(values.unit_tensile_strength, UNIT_COV, UNMEASURED_COV)
    basis = "by the strengths of unit and masonry"
    draft.put(
        "unit.tensile_strength", tensile, "fitted", f"{basis}, and the units' kind and length"
    )
    basis += ", and the kind of joint"
    draft.put("unit.crack_shear_fracture_energy", values.unit_shear_energy, "fitted", basis)
    draft.put("joint.compressive_fracture_energy", values.crushing_energy, "fitted", basis)


def _analysis(draft: Draft, masonry: sections.Masonry) -> None:
    draft.put("rig.second_order", True, "source", "statics")
    draft.put("rig.displacement_at", "top", "source", "as drift is measured in tests")
    draft.put("protocol.drifts_pct", list(DRIFTS_PCT), "assumed", "they grow until the wall fails")
    along = max(1, round(masonry.unit_length / REFERENCE_LENGTH))
    divisions = [along, 1 if masonry.unit_height < 120 else 2]
    # A mesh of the user's own is there for its elements. Large units strain too unevenly.
    is_rigid = divisions == [1, 1] and not draft.has_own_mesh
    converged = "within a few per cent of a converged mesh"
    draft.put("mesh.divisions", divisions, "assumed", converged)
    draft.put("mesh.integration", "lobatto", "assumed", converged)
    draft.put("mesh.rigid_units", is_rigid, "assumed", converged)
    draft.put("solver.max_iterations", 1000, "assumed", "a step that stalls is cut sooner")
    draft.put("solver.step_factor", 2.0, "assumed", "as in the fit")


def lognormal(mean: float, cov: float, wall_cov: float = 0.0) -> dict[str, Any]:
    return {"distribution": "lognormal", "mean": mean, "cov": cov, "wall_cov": wall_cov}


def _mean(value: Any) -> Any:
    if isinstance(value, Random):
        return value.mean
    return value.get("mean") if isinstance(value, Mapping) else value


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(part) for key, part in value.items()}
    return float(f"{value:.5g}") if isinstance(value, float) else value
