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
    "rig.load_height": (
        "the height of the lateral load above the base, in mm. This height governs the strength of "
        "a cantilever"
    ),
    "rig.rotational_stiffness": (
        "the rotational stiffness of the pantograph that restrains the beam, in N mm/rad. This "
        "stiffness governs the strength of a wall with a fixed top"
    ),
    "unit.length": "the length of a unit, in mm",
    "unit.height": "the height of a unit, in mm",
    "wall.first_unit": "whether the bottom course starts at the left with a whole or a cut unit",
    "protocol.amplitudes": "the amplitudes of the cycles, in mm. Each cycle starts in pull",
    "protocol.cycles": "the number of cycles at each amplitude",
    "correlation.bond_along_course": (
        "the correlation of the bond strengths of neighbouring bed joints. For joints that are k "
        "apart, the correlation is this value to the power k"
    ),
    "correlation.thickness_along_course": (
        "the correlation of the thicknesses of neighbouring bed joints. A random thickness changes "
        "the stiffness of a joint, but not the geometry"
    ),
    "unit.tensile_strength": '"gumbel" means the Gumbel distribution of maxima',
    "joint.flexural_to_tensile_ratio": (
        "the flexural bond strength divided by the tensile bond strength, f_mt / f_t"
    ),
    "joint.min_peak_plastic_displacement": (
        "the lower limit of the plastic displacement at the compressive strength (kappa_p, from Eq "
        "6), in mm"
    ),
    "joint.cap_softening_factor": (
        "the factor (kappa_m - kappa_p) f_c / G_c, which sets how slowly a joint softens after it "
        "crushes"
    ),
    "joint.crack_closure": (
        "whether an open crack closes again, along its secant, when it is unloaded"
    ),
    "unit.crack_stiffness": "the stiffness of the crack plane in each unit, in N/mm3",
    "unit.crack_cohesion_ratio": (
        "the cohesion of a unit's crack plane divided by its tensile strength"
    ),
    "unit.crack_friction": "the friction coefficient of a unit's crack plane",
    "unit.crack_shear_fracture_energy": (
        "the fracture energy in shear (G_II) of a unit's crack plane, in N/mm"
    ),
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
