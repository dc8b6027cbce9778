"""The settings that stand for assumptions of ours, where the published model is silent."""

from sfea.study.model import Study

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


def assumptions(study: Study) -> list[tuple[str, object, str]]:
    """The key, value and meaning of each one that this study uses."""
    tables = study.as_dict()
    if study.rig.top == "cantilever":
        del tables["rig"]["rotational_stiffness"]
    found = ((key, *key.split("."), meaning) for key, meaning in ASSUMPTIONS.items())
    return [(key, tables[a][b], meaning) for key, a, b, meaning in found if b in tables[a]]
