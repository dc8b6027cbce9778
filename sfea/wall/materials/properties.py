"""The constants of the joint law for each joint, and the material of each cell. N, mm, MPa.

Eqs 1 to 6 are those of Gooch, Stewart and Masia (2024).
"""

from typing import NamedTuple

import numpy as np

from sfea.base.arrays import Floats
from sfea.study.geometry.placement import ring_courses
from sfea.study.geometry.weights import course_densities
from sfea.study.model import Study
from sfea.study.parts import CONCRETE_MODULUS, Lintel
from sfea.wall.materials.fields import Fields
from sfea.wall.mesh.arrays import Kind, WallMesh
from sfea.wall.mesh.blocks import block_size, joints_in_one

JOINT = np.dtype(
    [
        ("normal_stiffness", "f8"),  # k_n, N/mm3
        ("shear_stiffness", "f8"),  # k_s, N/mm3
        ("tensile_strength", "f8"),  # f_t, MPa
        ("tensile_fracture_energy", "f8"),  # G_I, N/mm
        ("cohesion", "f8"),  # c, MPa
        ("shear_fracture_energy", "f8"),  # G_II at zero normal stress, N/mm
        ("shear_fracture_energy_slope", "f8"),  # its growth with compression, mm
        ("friction", "f8"),  # mu_0
        ("residual_friction", "f8"),  # mu_r
        ("friction_wear_slip", "f8"),  # v_w, mm; 0: friction falls with the bond instead
        ("dilatancy", "f8"),  # tan(psi_0)
        ("dilatancy_stress_limit", "f8"),  # sigma_u, MPa
        ("dilatancy_decay", "f8"),  # delta, 1/mm
        ("compressive_strength", "f8"),  # f_c, MPa
        ("cap_shear_factor", "f8"),  # C_ss
        ("peak_plastic_displacement", "f8"),  # kappa_p, mm
        ("softening_displacement", "f8"),  # kappa_m - kappa_p, mm
        ("crack_closure", "f8"),  # 1 or 0
    ]
)


def unbreakable(count: int, stiffness: float) -> np.ndarray:
    """Elastic joints, as a start: no strength is ever reached, and no divisor is zero."""
    joints = np.ones(count, JOINT)
    joints["normal_stiffness"] = joints["shear_stiffness"] = stiffness
    joints["tensile_strength"] = joints["cohesion"] = joints["compressive_strength"] = np.inf
    for name in ("friction", "residual_friction", "friction_wear_slip", "dilatancy"):
        joints[name] = 0
    joints["shear_fracture_energy_slope"], joints["dilatancy_stress_limit"] = 0, -1
    return joints


def joint_properties(study: Study, mesh: WallMesh, fields: Fields) -> np.ndarray:
    crack = mesh.joint_kind == Kind.CRACK
    joints = np.empty(len(crack), JOINT)
    joints[crack] = _crack_planes(study, fields["unit_tensile_strength"][crack])
    mortar = {name: values[~crack] for name, values in fields.items()}
    joints[~crack] = _mortar_joints(study, mesh.joint_kind[~crack], mortar)
    joints["crack_closure"] = study.joint.crack_closure
    joints["compressive_strength"] *= _confinement(study, mesh)
    if block_size(study) > 1:  # so that the wall keeps its modulus
        count = joints_in_one(study, mesh)
        joints["normal_stiffness"] /= count
        joints["shear_stiffness"] /= count
    return joints


def _confinement(study: Study, mesh: WallMesh) -> np.ndarray:
    """1 + (k - 1) max(0, 1 - d / t), where d is the distance to the footing or the beam.

    They keep the masonry from spreading, for about a wall's thickness t.
    """
    level = np.bincount(mesh.point_joint, mesh.positions[:, 1]) / np.bincount(mesh.point_joint)
    distance = level if study.rig.top == "free" else np.minimum(level, mesh.size[1] - level)
    depth = study.shape.usual_thickness
    return 1 + (study.joint.confinement - 1) * (1 - distance / depth).clip(0, 1)


def _crack_planes(study: Study, strength: np.ndarray) -> np.ndarray:
    unit = study.unit
    planes = unbreakable(len(strength), study.crack_stiffness)
    planes["tensile_strength"] = strength
    planes["cohesion"] = unit.crack_cohesion_ratio * strength
    planes["friction"] = planes["residual_friction"] = unit.crack_friction
    planes["shear_fracture_energy"] = unit.crack_shear_fracture_energy
    _cut_to_friction_apex(planes)
    planes["tensile_fracture_energy"] = unit_fracture_energy(planes["tensile_strength"])
    return planes


def _mortar_joints(study: Study, kind: np.ndarray, fields: Fields) -> np.ndarray:
    given, unit = study.joint, study.unit
    joints = unbreakable(len(kind), 1.0)
    for name in JOINT.names or ():
        if name in fields:
            joints[name] = fields[name]
        elif getattr(given, name, None) is not None:
            joints[name] = getattr(given, name)

    thickness = np.where(kind == Kind.HEAD, fields["head_thickness"], fields["bed_thickness"])
    if "mortar_modulus" in fields:
        modulus = fields["mortar_modulus"]
        joints["normal_stiffness"] = joint_stiffness(unit.elastic_modulus, modulus, thickness)
        joints["shear_stiffness"] = joint_stiffness(
            unit.elastic_modulus / (2 + 2 * unit.poisson_ratio),
            modulus / (2 + 2 * given.poisson_ratio),
            thickness,
        )
    if "flexural_bond_strength" in fields:
        ratio = given.flexural_to_tensile_ratio
        joints["tensile_strength"] = fields["flexural_bond_strength"] / ratio
    if "residual_friction" not in fields:
        joints["residual_friction"] = joints["friction"] * (given.residual_friction_ratio or 1)

    for edge_kind, edge in ((Kind.BASE, study.base_joint), (Kind.TOP, study.top_joint)):
        changes = edge.model_dump(exclude_none=True)
        if "friction" in changes:
            changes.setdefault("residual_friction", changes["friction"])
        for name, value in changes.items():
            joints[name][kind == edge_kind] = value
    if given.unfilled_heads:
        for name in ("tensile_strength", "cohesion", "dilatancy"):
            joints[name][kind == Kind.HEAD] = 0
    joints["residual_friction"] = np.minimum(joints["residual_friction"], joints["friction"])
    joints["dilatancy"] = np.minimum(joints["dilatancy"], joints["residual_friction"])
    _cut_to_friction_apex(joints)
    if "tensile_fracture_energy" not in fields:
        strength = joints["tensile_strength"]
        joints["tensile_fracture_energy"] = joint_fracture_energy(strength)

    strength = joints["compressive_strength"]
    if np.isfinite(strength).all():
        if "peak_plastic_displacement" not in fields:
            printed = peak_plastic_displacement(
                strength, unit.elastic_modulus, joints["normal_stiffness"], unit.height + thickness
            )
            joints["peak_plastic_displacement"] = printed.clip(given.min_peak_plastic_displacement)
        energy = fields.get("compressive_fracture_energy", compressive_fracture_energy(strength))
        joints["softening_displacement"] = given.cap_softening_factor * energy / strength
    return joints


def _cut_to_friction_apex(joints: np.ndarray) -> None:
    """f_t <= c / mu_0: beyond the apex of the friction cone the shear strength is negative."""
    rough = joints["friction"] > 0
    apex = joints["cohesion"][rough] / joints["friction"][rough]
    joints["tensile_strength"][rough] = np.minimum(joints["tensile_strength"][rough], apex)


def joint_stiffness(unit_modulus: float, mortar_modulus: Floats, thickness: Floats) -> Floats:
    """Eq 1 with Young's moduli, Eq 2 with shear moduli: k = E_u E_m / (h_j (E_u - E_m))."""
    return unit_modulus * mortar_modulus / (thickness * (unit_modulus - mortar_modulus))


def joint_fracture_energy(tensile_strength: Floats) -> Floats:
    """Eq 3."""
    return 0.01571 * tensile_strength + 0.0004882


def unit_fracture_energy(tensile_strength: Floats) -> Floats:
    """Eq 4."""
    return 0.0097 * tensile_strength + 0.0277


def compressive_fracture_energy(compressive_strength: Floats) -> Floats:
    """Eq 5, held at its value for 80 MPa above that, since the parabola turns negative."""
    strength = np.minimum(compressive_strength, 80.0)
    return 15 + 0.43 * strength - 0.0036 * strength**2


def peak_plastic_displacement(
    compressive_strength: Floats, unit_modulus: float, normal_stiffness: Floats, course: Floats
) -> Floats:
    """Eq 6 as printed. It is negative for thick joints, so the caller sets a floor."""
    elastic_strain = compressive_strength * (1 / unit_modulus + 1 / (normal_stiffness * course))
    return (0.002 - elastic_strain) * compressive_strength


class CellMaterials(NamedTuple):
    modulus: Floats  # MPa
    density: Floats  # kg/m3


def cell_materials(study: Study, mesh: WallMesh) -> CellMaterials:
    unit, lintel = study.unit, study.lintel or Lintel()
    own_modulus = lintel.elastic_modulus or unit.elastic_modulus
    modulus = np.where(mesh.cell_lintel, own_modulus, unit.elastic_modulus)
    course = mesh.nodes[mesh.cells, 1].mean(axis=1) // study.course_height
    density = np.take(course_densities(study), course.astype(int), mode="clip")
    in_lintel = mesh.cell_lintel.copy()
    for floor in study.floors:  # a ring beam stands in for a lintel in its courses
        ring = np.isin(course, ring_courses(study, floor))
        modulus[ring], in_lintel[ring] = floor.elastic_modulus or CONCRETE_MODULUS, False
    if lintel.density is not None:
        density[in_lintel] = lintel.density
    return CellMaterials(modulus, density)
