"""Lobatto's points and rigid units, against statics, elasticity and a converged mesh."""

import math

import numpy as np
import pytest
from pytest import approx
from walls import ELASTIC, LAPPED, SURVEYED_MESH, blocks, dry, floor, opening, simulate, surveyed

import sfea
from sfea.solver.finite_elements import principal_stresses
from sfea.wall.loading.discretisation import Discretisation, lobatto
from sfea.wall.loading.rigid_units import Corners
from sfea.wall.mesh import build_mesh
from sfea.wall.mesh.arrays import Kind
from sfea.wall.mesh.thickness import thickness_of

# A small wall with a window, whose beam may neither turn nor rise, so that it crushes.
HELD_DOWN = {
    "wall": {"length": 990, "height": 992, "thickness": 100, "courses": 16},
    "wall.openings": [opening(385, 310, 220, 372, 55)],
    "unit": {"length": 210, "height": 52, "elastic_modulus": 16700, "poisson_ratio": 0.15},
    **{"unit.density": 1800, "unit.tensile_strength": 2.0},
    "joint": {
        **{"bed_thickness": 10, "head_thickness": 10, "normal_stiffness": 82},
        **{"shear_stiffness": 36, "tensile_strength": 0.25, "tensile_fracture_energy": 0.018},
        **{"cohesion": 0.35, "shear_fracture_energy": 0.125, "shear_fracture_energy_slope": 0},
        **{"friction": 0.75, "compressive_strength": 10.5, "peak_plastic_displacement": 0.09},
        "compressive_fracture_energy": 3.75,
    },
    "rig": {"top": "fixed", "precompression": 0.3, "vertical_stiffness": 1e9},
    "protocol": {"monotonic": 4, "stop_at_drop": False},
}


def test_a_wall_whose_crushing_is_brittle_is_near_its_converged_strength():
    def peak(changes):
        return simulate(dry(HELD_DOWN).replace(changes)).peak_kN

    converged = peak({"mesh.divisions": [8, 4]})
    assert converged == approx(40.7, rel=0.02)  # as the first two releases gave
    assert peak(SURVEYED_MESH) == approx(converged, rel=0.08)
    assert peak({"mesh.divisions": [1, 1]}) > 1.4 * converged


def test_the_points_of_a_bed_have_its_area_and_its_second_moment():
    study = dry({"mesh.divisions": [1, 1]})
    mesh = build_mesh(study)
    for is_near in (lambda at: at[:, 0] < 0, lambda at: at[:, 0] < 300):
        points = lobatto(mesh, thickness_of(study, mesh), is_near)
        base = mesh.point_kind[points.beside] == Kind.BASE
        x, lengths = (points.shape @ mesh.positions)[base, 0] - 595, points.areas[base] / 110
        assert (lengths.sum(), lengths @ x**2) == approx((1190, 1190**3 / 12))
        assert (points.shape @ mesh.positions)[points.of_mesh] == approx(mesh.positions)


def test_a_block_on_a_soft_bed_rocks_about_the_middle_of_its_contact():
    """Turned by theta on a bed of stiffness k, it bears on a = sqrt(2 N / (k t theta))."""
    changes = ELASTIC | SURVEYED_MESH | {"wall.height": 2100, "protocol.monotonic": 5}
    changes |= {"base_joint.tensile_strength": 0, "base_joint.cohesion": 0, "unit.density": 0}
    changes |= {"base_joint.friction": 2, "floors": [floor(2100, 200)], "unit.elastic_modulus": 5e5}
    wall = simulate(blocks(changes))
    mesh, base = wall.mesh, wall.mesh.point_kind == Kind.BASE
    rise = wall.states["end"].node_displacement[mesh.pairs[base, 1], 1]
    turn = (rise[mesh.positions[base, 0].argmin()] - rise.min()) / 2000
    contact = math.sqrt(2 * 200e3 / (100 * 200 * turn))
    assert contact > 60
    assert wall.force_kN[-1] == approx(200 * (1000 - contact / 3) / 2100, rel=0.01)


def test_corners_are_the_toes_and_those_of_the_openings_and_not_the_steps_of_a_gable():
    study = blocks(
        LAPPED["door"]
        | {"wall.height": 2800, "wall.top_edge": [[0, 2100], [1400, 2800], [2800, 2100]]}
    )
    near = Corners(study, build_mesh(study)).are_near
    assert near(np.array([(0, 0), (2800, 0), (1000, 0), (1800, 0), (1000, 1990)])).all()
    assert not near(np.array([(1000, 2010), (0, 2100), (350, 2275), (1400, 2800)])).any()


def test_rigid_units_keep_the_walls_stiffness_and_show_their_stress():
    changes = ELASTIC | {"wall.height": 3010, "rig.load_height": 3010, "protocol.monotonic": 1e-3}
    changes |= {"unit.density": 0, "unit.elastic_modulus": 2000, "unit.poisson_ratio": 0}
    rigid = simulate(dry(changes | SURVEYED_MESH))
    elastic = simulate(dry(changes | {"mesh.divisions": [3, 3], "mesh.integration": "lobatto"}))
    assert rigid.force_kN[-1] == approx(elastic.force_kN[-1], rel=0.02)
    mesh, moved = rigid.mesh, rigid.states["end"].node_displacement
    joints = (rigid.study.courses + 1) / rigid.study.joint.normal_stiffness
    assert moved[mesh.nodes[:, 1] > 3009, 1].mean() == approx(
        -0.5 * (3010 / 2000 + joints), rel=0.02
    )
    _, compression, _ = principal_stresses(mesh.nodes[mesh.cells], moved[mesh.cells], 2000, 0)
    is_far = np.abs(mesh.nodes[mesh.cells, 1].mean(axis=1) - 1505) < 650
    assert compression[is_far] == approx(-0.5, rel=0.01)
    assert compression == approx(-0.5, rel=0.05)  # where elastic and rigid units meet


def test_rigid_units_have_under_half_the_unknowns():
    study = sfea.preset("surveyed-pier")
    mesh = build_mesh(study)
    assert len(Discretisation(study, mesh).problem.load) < 0.5 * 2 * len(mesh.nodes)


def test_the_survey_makes_only_small_units_rigid_and_none_in_a_mesh_that_was_asked_for():
    assert (surveyed().mesh.integration, surveyed().mesh.rigid_units) == ("lobatto", True)
    for changes in ({"masonry.unit_height": 230}, {"mesh.divisions": [3, 3]}):
        mesh = surveyed().replace(changes).mesh
        assert (mesh.integration, mesh.rigid_units) == ("lobatto", False)
    assert not {"integration", "rigid_units"} & dry().as_dict()["mesh"].keys()


@pytest.mark.parametrize("dilatancy", [0, 0.3])
def test_a_batch_of_points_responds_as_the_joint_law_does(dilatancy, monkeypatch):
    from sfea.solver import batches, joint_law, local_step
    from sfea.solver.specimen import Specimen

    kept, keep = [], Specimen.keep
    monkeypatch.setattr(Specimen, "keep", lambda self: kept.append(self) or keep(self))
    simulate(surveyed({"joint.dilatancy": dilatancy, "protocol.monotonic": 3}))
    wall, rng = kept[-1], np.random.default_rng(0)
    points, active = wall.points, wall._active
    batches.fill(wall._structure.coupling, points, active, wall.work, 0)
    count = active.number[0]
    active.iterate[: 2 * count] *= rng.uniform(-1, 2, 2 * count)
    local_step.respond(points, active)
    batches.report(points, active)
    records = [each.view(np.recarray) for each in (points.joint, points.history, points.strength)]
    for slot, p in enumerate(active.points[:count]):
        own = slice(2 * p, 2 * p + 2)
        moved = active.iterate[2 * slot : 2 * slot + 2] * points.compliance[own]
        law = joint_law.respond(*(each[p] for each in records), *moved, *points.flexibility[own])
        assert [*points.traction[own], *points.inelastic[p]] == approx(law, rel=1e-7, abs=1e-11)
    assert (points.inelastic[active.points[:count]] > 0).sum(axis=0).min() > 5
