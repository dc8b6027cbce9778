import numpy as np
import pytest
from pytest import approx
from walls import small

import sfea
from sfea.stats.distributions import frozen
from sfea.wall.materials.fields import FieldModel
from sfea.wall.materials.properties import joint_properties
from sfea.wall.mesh import build_mesh
from sfea.wall.mesh.arrays import Kind


def draw(study, walls):
    mesh = build_mesh(study)
    model, rng = FieldModel(study, mesh), np.random.default_rng(0)
    samples = [model.sample(rng.standard_normal(model.dimension))[0] for _ in range(walls)]
    return mesh, {name: np.array([s[name] for s in samples]) for name in samples[0]}


def correlation(one, other):
    return np.corrcoef(one.ravel(), other.ravel())[0, 1]


@pytest.mark.parametrize("cov", [0.05, 0.8])
@pytest.mark.parametrize(
    "family", ["normal", "truncated_normal", "lognormal", "gumbel", "gumbel_min", "weibull"]
)
def test_every_family_has_the_mean_and_cov_asked_for(family, cov):
    law = frozen(family, 2.0, cov)
    assert (law.mean(), law.std()) == approx((2.0, 2 * cov))


@pytest.mark.parametrize("family", ["lognormal", "truncated_normal"])
def test_sampled_moments_and_correlations_are_the_physical_ones(family):
    # So large a COV sets the Gaussian correlations well apart from the physical ones.
    bond = {"distribution": family, "mean": 0.27, "cov": 0.7}
    mesh, fields = draw(
        sfea.preset("gooch2024-I").replace({"joint.flexural_bond_strength": bond}), 2000
    )
    for name, mean, cov in (
        ("flexural_bond_strength", 0.27, 0.7),
        ("cohesion", 0.42, 0.38),
        ("bed_thickness", 10, 0.34),
        ("head_thickness", 10, 0.29),
        ("unit_tensile_strength", 1.53, 0.05),
    ):
        assert np.nanmean(fields[name]) == approx(mean, rel=0.01)
        assert np.nanstd(fields[name]) / mean == approx(cov, rel=0.02)
    bond, level = fields["flexural_bond_strength"], mesh.joint_level
    for lag in (1, 2):
        left = np.flatnonzero((level[:-lag] >= 0) & (level[:-lag] == level[lag:]))
        assert correlation(bond[:, left], bond[:, left + lag]) == approx(0.4**lag, abs=0.012)
        thickness = fields["bed_thickness"]
        assert correlation(thickness[:, left], thickness[:, left + lag]) == approx(0, abs=0.012)
    mortar, heads = mesh.joint_kind != Kind.CRACK, np.flatnonzero(mesh.joint_kind == Kind.HEAD)
    assert correlation(bond[:, mortar], fields["cohesion"][:, mortar]) == approx(0.75, abs=0.006)
    assert correlation(bond[:, heads[1:]], bond[:, heads[:-1]]) == approx(0, abs=0.012)
    assert correlation(bond[:, level == 2], bond[:, level == 4]) == approx(0, abs=0.04)


def test_a_property_can_vary_from_wall_to_wall_as_well():
    strength = {"distribution": "lognormal", "mean": 16, "cov": 0.2}
    _, fields = draw(
        small({"joint.cohesion.wall_cov": 0.3, "joint.compressive_strength": strength}), 4000
    )
    total = np.sqrt((1 + 0.38**2) * (1 + 0.3**2) - 1)
    assert np.nanmean(fields["cohesion"]) == approx(0.81, rel=0.02)
    assert np.nanstd(fields["cohesion"]) / 0.81 == approx(total, rel=0.04)
    assert np.nanmean(fields["cohesion"], axis=1).std() / 0.81 == approx(0.3, abs=0.025)
    assert np.nanstd(fields["compressive_strength"], axis=1).max() < 1e-9  # once a wall
    assert fields["compressive_strength"][:, 0].std() / 16 == approx(0.2, rel=0.05)


def test_values_below_zero_are_bounded_and_counted():
    model = sfea.WallModel(
        small({"joint.bed_thickness": {"distribution": "normal", "mean": 10, "cov": 1}})
    )
    wall = model.realisation(0)
    assert wall.bounded_values == (wall.fields["bed_thickness"] == 0.01).sum() > 0


def constants(study):
    fixed = {"joint.bed_thickness": 10, "joint.head_thickness": 10, "unit.tensile_strength": 1.53}
    study = study.replace(fixed | {"joint.flexural_bond_strength": 0.3, "joint.cohesion": 0.4})
    mesh = build_mesh(study)
    return mesh.joint_kind, joint_properties(
        study, mesh, FieldModel(study, mesh).sample(np.empty(0))[0]
    )


@pytest.mark.parametrize(
    ("name", "k_n", "k_s", "g_c", "kappa_p"),
    [
        ("I", 60.25, 25.08, 17.520, 0.00354),
        ("III", 65.70, 27.35, 17.696, 0.00380),
        ("V", 595.04, 245.62, 21.078, 0.01732),
        ("VII", 158.62, 65.92, 20.605, 0.00510),
    ],
)
def test_equations_one_to_six(name, k_n, k_s, g_c, kappa_p):
    kind, joints = constants(sfea.preset(f"gooch2024-{name}"))
    bed, crack = joints[0], joints[kind == Kind.CRACK][0]
    assert (bed["normal_stiffness"], bed["shear_stiffness"]) == approx((k_n, k_s), abs=0.006)
    assert bed["softening_displacement"] * bed["compressive_strength"] / 1.12 == approx(
        g_c, abs=6e-4
    )
    assert bed["peak_plastic_displacement"] == approx(kappa_p, abs=6e-6)
    assert (bed["tensile_strength"], bed["tensile_fracture_energy"]) == approx((0.2, 0.0036302))
    assert crack["tensile_fracture_energy"] == approx(0.042541)


def test_special_joints_and_the_cut_at_the_friction_apex():
    changes = {
        "joint.unfilled_heads": True,
        "base_joint.cohesion": 0.0765,
        "top_joint.friction": 1.0,
    }
    kind, joints = constants(small(changes))
    assert joints["tensile_strength"][kind == Kind.BASE] == approx(0.1)
    assert joints["residual_friction"][kind == Kind.TOP] == approx(1.0)
    assert joints["cohesion"][kind == Kind.HEAD] == approx(0)
    assert joints["cohesion"][kind == Kind.BED] == approx(0.4)
