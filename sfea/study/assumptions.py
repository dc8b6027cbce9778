"""The settings that stand for assumptions of ours, where the published model is silent."""

from sfea.study.files import preset
from sfea.study.keys import LISTS
from sfea.study.model import Study
from sfea.study.presets import PRESETS
from sfea.study.survey.origins import READ_IN_LISTS, Kind, Origin, describe, values, with_defaults

FITTED_IN_PRESETS = (
    *("rig.load_height", "rig.rotational_stiffness", "rig.lateral_stiffness"),
    *("rig.vertical_stiffness", "joint.friction_wear_slip"),
)
ASSUMPTIONS = {
    "rig.load_height": "height of the load above the base, mm. It governs a cantilever's strength",
    "rig.rotational_stiffness": "of the pantograph, N mm/rad. It governs a restrained wall's",
    "unit.length": "unit length, mm",
    "unit.height": "unit height, mm",
    "wall.first_unit": "how the bottom course starts, at the left",
    "protocol.amplitudes": "mm, pull first",
    "protocol.cycles": "at each amplitude",
    "correlation.bond_along_course": "between neighbours; its k-th power for joints k apart",
    "correlation.thickness_along_course": "thickness changes a joint's stiffness, not the geometry",
    "unit.tensile_strength": '"gumbel" is of maximum type',
    "joint.flexural_to_tensile_ratio": "f_mt / f_t",
    "joint.min_peak_plastic_displacement": "floor under Eq 6, mm",
    "joint.cap_softening_factor": "(kappa_m - kappa_p) f_c / G_c",
    "joint.crack_closure": "cracks unload along their secant",
    "unit.crack_stiffness": "of a unit's crack plane, N/mm3",
    "unit.crack_cohesion_ratio": "its cohesion over its tensile strength",
    "unit.crack_friction": "its friction",
    "unit.crack_shear_fracture_energy": "its G_II, N/mm",
}


def input_origins(study: Study) -> list[Origin]:
    """Every input outside the lists. With no survey, all but the defaults count as given."""
    if study.origins:
        return [record for record in study.origins if record.key not in READ_IN_LISTS]
    tables, known = study.as_dict() | dict.fromkeys(LISTS), []
    defaults = {"rig.load_height": study.wall.height}
    defaults["unit.crack_stiffness"] = 100 * study.unit.elastic_modulus / study.unit.length
    # A preset's values are its makers', for as long as they are left alone.
    makers = dict(values(preset(study.name).as_dict())) if study.name in PRESETS else {}
    for key, value in values(tables):
        table, name = key.split(".")
        default = defaults.get(key, type(getattr(study, table)).model_fields[name].default)
        if describe(value) != describe(default):
            origin = _origin_in_preset(key) if makers.get(key) == value else "given"
            known.append(Origin(key=key, value="", origin=origin, basis=ASSUMPTIONS.get(key, "")))
    return with_defaults(tables, known)


def _origin_in_preset(key: str) -> Kind:
    if key in FITTED_IN_PRESETS:
        return "fitted"
    return "assumed" if key in ASSUMPTIONS and key != "unit.tensile_strength" else "source"
