"""Whole walls against statics, beam theory and an independent program."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import sparse
from scipy.sparse.linalg import spsolve
from walls import ELASTIC, ROOT, block, dry, published, shaken, simulate, small

import sfea
from sfea.solver import equilibrium, finite_elements
from sfea.solver.algebra import cholesky, linear
from sfea.solver.assembly import assemble
from sfea.wall.loading.problem import build_problem
from sfea.wall.mesh import build_mesh
from sfea.wall.mesh.arrays import Kind

PRESSED, WEIGHT = 0.5 * 1190 * 110 / 1e3, 1938 * 9.81e-9 * 1190 * 1194 * 110 / 1e3  # kN
RIGID_BLOCK = ELASTIC | {
    "base_joint.tensile_strength": 0,
    "base_joint.cohesion": 0,
    "base_joint.friction": 1,
    "joint.normal_stiffness": 1e5,
    "joint.shear_stiffness": 1e5,
    "unit.elastic_modulus": 5e5,
}
# Bonded beds, empty head joints, and a rough beam and footing: the crack has to step.
STEPS = {
    "rig.top": "fixed",
    "rig.precompression": 1,
    "joint.cohesion": 0.3,
    "joint.unfilled_heads": True,
    "base_joint.friction": 1.5,
    "top_joint.friction": 1.5,
}
SLIDES = {
    "rig.load_height": 597,
    "rig.top": "fixed",
    "joint.friction": 0.3,
    "joint.residual_friction": 0.3,
}


@pytest.mark.parametrize("last", [[-10, 70], [90, 80]], ids=["quad", "triangle"])
def test_a_distorted_element_stores_the_exact_energy_of_uniform_strain(last):
    corners = np.array([[0, 0], [100, 10], [90, 80], last], float)
    stiffness = finite_elements.stiffnesses(corners[None], 1000.0, 0.25)
    areas = finite_elements.nodal_areas(corners[None])
    x, y = corners.T
    area = (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
    u = np.column_stack([1e-3 * x + 4e-3 * y + 7, -2e-3 * y - 1e-3 * x]).ravel()
    density = 1000 / (1 - 0.25**2) * (1 + 4 - 2 * 0.25 * 2) + 400 * 9
    assert areas.sum() == approx(area)
    assert u @ stiffness[0] @ u == approx(area * density * 1e-6)


def test_patch_uniform_compression_gives_uniform_stress_and_the_series_stiffness():
    changes = {"unit.density": 0, "unit.poisson_ratio": 0, "protocol.monotonic": 1e-9}
    wall = simulate(dry(ELASTIC | changes | {"wall.overlap": 70, "mesh.divisions": [3, 1]}))
    state, bed = wall.states["end"], wall.mesh.point_kind <= Kind.TOP
    assert state.normal_stress[bed] == approx(-0.5, abs=1e-6)
    assert state.normal_stress[~bed] == approx(0, abs=1e-6)
    top = wall.mesh.nodes[:, 1] > 1193
    assert state.node_displacement[top, 1] == approx(-0.5 * (1194 / 26315 + 14 / 60))


def test_an_elastic_cantilever_converges_on_beam_theory_at_second_order():
    stiff = {
        "joint.normal_stiffness": 1e7,
        "joint.shear_stiffness": 1e7,
        "unit.crack_stiffness": 1e7,
    }
    shape = {"wall.length": 238, "wall.height": 2388, "rig.load_height": 2388, "wall.bond": "stack"}
    study = dry(ELASTIC | stiff | shape | {"protocol.monotonic": 0.01, "unit.poisson_ratio": 0})
    inertia = 110 * 238**3 / 12
    exact = 0.01e-3 / (2388**3 / (3 * 26315 * inertia) + 1.2 * 2388 / (26315 / 2 * 238 * 110))
    errors = [
        simulate(study.replace({"mesh.divisions": [n, n]})).peak_kN / exact - 1 for n in (1, 2, 4)
    ]
    assert errors[2] == approx(0, abs=0.01)
    assert errors[0] / errors[1] == approx(4, abs=0.5)


def test_the_base_reactions_balance_the_loads_of_a_cracked_wall():
    wall = simulate(sfea.preset("gooch2024-I").replace({"protocol.amplitudes": [1, 4]}))
    state, base = wall.states["peak"], wall.mesh.point_kind == Kind.BASE
    area, x = wall.mesh.lengths[base] * 110 / 1e3, wall.mesh.positions[base, 0] - 595
    allowed = 2e-3 * PRESSED
    assert area @ state.normal_stress[base] == approx(-PRESSED - WEIGHT, abs=allowed)
    assert area @ state.shear_stress[base] == approx(state.force_kN, abs=allowed)
    assert -(area * x) @ state.normal_stress[base] == approx(
        state.force_kN * 1524, abs=allowed * 595
    )


def test_a_rigid_block_rocks_at_the_overturning_force():
    wall = simulate(dry(RIGID_BLOCK | {"protocol.monotonic": 10}))
    assert wall.force_kN[-1] == approx((PRESSED + WEIGHT) * 595 / 1394, rel=3e-3)
    assert wall.mode == "flexural_tension"


def test_a_dry_wall_slides_under_the_beam_at_the_friction_force():
    wall = simulate(dry(SLIDES | {"protocol.monotonic": -3}))
    assert wall.force_kN[-1] == approx(-0.3 * PRESSED, rel=3e-3)
    assert wall.mode == "shear_sliding"
    assert wall.measures()["peak_pull_kN"] is None


def test_a_damp_proof_course_slides_first_unless_a_shear_stop_holds_it():
    study = dry(SLIDES | {"base_joint.friction": 0.1, "protocol.amplitudes": [3]})
    assert simulate(study).peak_kN == approx(0.1 * (PRESSED + WEIGHT), rel=0.01)
    for contact in ("held", "bearing"):
        stopped = simulate(
            study.replace({"rig.shear_stop": True, "rig.shear_stop_contact": contact})
        )
        assert stopped.peak_kN == approx(0.3 * PRESSED, rel=0.01)


def test_a_bearing_shear_stop_lets_the_trailing_end_go():
    study = dry(
        SLIDES | {"base_joint.friction": 0.1, "protocol.monotonic": 1, "rig.shear_stop": True}
    )
    for contact, moves in (("held", False), ("bearing", True)):
        wall = simulate(study.replace({"rig.shear_stop_contact": contact}))
        assert (wall.states["end"].node_displacement[0, 0] > 0.005) == moves


@pytest.mark.parametrize("case", "AB")
def test_dry_walls_match_opensees_at_every_turning_point(case):
    wall = simulate(sfea.load_study(ROOT / f"studies/benchmark/dry-{case}.toml"))
    for row in published("opensees_forces"):
        for sign, column in ((1, "pull_kN"), (-1, "push_kN")) * (row["case"] == case):
            turn = np.flatnonzero(wall.displacement_mm == sign * float(row["amplitude_mm"]))[0]
            assert wall.force_kN[turn] == approx(float(row[column]), rel=0.02)


def test_a_lateral_spring_acts_in_series():
    study = dry(ELASTIC | {"protocol.monotonic": 0.1})
    alone = simulate(study).peak_kN / 0.1
    together = simulate(study.replace({"rig.lateral_stiffness": 2e4})).peak_kN / 0.1
    assert 1 / together == approx(1 / alone + 1 / 20, rel=1e-4)


def test_a_vertical_spring_adds_load_as_a_rocking_block_lifts_it():
    wall = simulate(dry(RIGID_BLOCK | {"protocol.monotonic": 10, "rig.vertical_stiffness": 5e3}))
    lever = 595 / 1394
    assert wall.force_kN[-1] == approx((PRESSED + WEIGHT + 5 * 10 * lever) * lever, rel=5e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_play_leaves_the_top_free_until_it_is_taken_up(sign):
    def stiffness(changes):
        wall = simulate(dry(ELASTIC | changes | {"protocol.monotonic": sign * 2.0}))
        slopes = np.diff(wall.force_kN) / np.diff(wall.displacement_mm)
        return slopes[0], slopes[-1]

    fixed = {"rig.top": "fixed", "rig.rotational_stiffness": 1e11}
    first, last = stiffness(fixed | {"rig.rotational_play": 5e-4})
    assert first == approx(stiffness({})[0], rel=0.01)
    assert last == approx(stiffness(fixed)[0], rel=0.01)


def test_a_rotational_spring_resists_a_rocking_block_by_its_moment():
    rig = {"rig.top": "fixed", "rig.rotational_stiffness": 2e9, "protocol.monotonic": 10}
    moment = (PRESSED + WEIGHT) * 595 + 2e6 * 10 / 1394
    assert simulate(dry(RIGID_BLOCK | rig)).force_kN[-1] == approx(moment / 1394, rel=5e-3)


def test_head_joints_and_bed_joints_obey_the_same_law_in_a_cracked_wall():
    bonded = {"joint.tensile_strength": 0.2, "joint.unfilled_heads": False, "protocol.monotonic": 3}
    wall = simulate(dry(STEPS | bonded))
    state = wall.states["end"]
    for kind in (Kind.HEAD, Kind.BED):
        points = wall.mesh.point_kind == kind
        sigma, tau = state.normal_stress[points], np.abs(state.shear_stress[points])
        bond = state.bond_left[points] + 0.01  # softening is settled to 1 %
        assert bond.min() < 0.02
        assert (sigma <= 0.2 * bond).all()
        assert (tau - 0.3 * bond + 0.6 * sigma).max() == approx(-0.002, abs=0.002)


@pytest.mark.parametrize("anchor", [0, 3e3])
def test_the_compiled_factorisation_matches_scipy_after_a_partial_update(anchor):
    study = small({"wall.openings": [{"x": 250, "y": 170, "width": 200, "height": 170}]})
    structure = assemble(build_problem(study, build_mesh(study)))
    load = structure.ordered(structure.problem.load)
    rng, rows = np.random.default_rng(0), structure.b.shape[0]
    matrix = linear.anchored(linear.with_own_factor(structure.cholesky), anchor)
    weights = 10 ** rng.uniform(2, 7, rows)
    for _ in range(2):
        weights[rng.integers(rows, size=5)] *= 1e-3
        linear._refactorise(matrix, weights)
        x = load.copy()
        for solve in (cholesky.forward, cholesky.backward):
            solve(matrix.pattern, matrix.factor, matrix.columns, x)
        whole = structure.stiffness + structure.b.T @ sparse.diags_array(weights) @ structure.b
        whole += anchor * sparse.eye_array(len(load))
        assert x == approx(spsolve(whole.tocsc(), load), rel=1e-6, abs=1e-10)


def test_superlu_gives_the_same_curve():
    ours, theirs = (
        simulate(small({"solver.linear_solver": name, "solver.tolerance": 1e-4}))
        for name in ("cholesky", "superlu")
    )

    def travel(wall):  # round-off may decide whether a step is halved
        return np.abs(np.diff(wall.displacement_mm, prepend=0)).cumsum().round(9)

    shared, mine, other = np.intersect1d(travel(ours), travel(theirs), return_indices=True)
    assert len(shared) > 0.9 * len(ours.force_kN)
    assert theirs.force_kN[other] == approx(ours.force_kN[mine], abs=0.005 * ours.peak_kN)


def test_a_brittle_peak_between_steps_is_found():
    study = sfea.preset("gooch2024-V").replace({"protocol.monotonic": 10})
    coarse, fine = (simulate(study.replace({"solver.step_factor": f})).peak_kN for f in (4, 0.1))
    assert coarse == approx(fine, rel=0.02)


def test_a_crushed_wall_collapses_and_its_peak_stands():
    crushing = {
        "rig.precompression": 3,
        "joint.compressive_strength": 6,
        "protocol.stop_at_drop": False,
    }
    wall = simulate(small(crushing | {"protocol.amplitudes": [2, 6, 12, 20]}))
    assert wall.status == "collapsed"
    assert wall.peak_kN > 0
    assert np.abs(wall.states["end"].node_displacement).max() < 100


def test_a_wall_that_cannot_carry_its_vertical_load_has_no_strength():
    strength = {"distribution": "lognormal", "mean": 2, "cov": 0.5}
    model = sfea.WallModel(dry({"joint.compressive_strength": strength}))
    wall = model.simulate([-4.0])
    assert (wall.status, wall.peak_kN, wall.mode) == ("collapsed", 0.0, None)


def test_an_unconverged_analysis_gives_no_number():
    model = sfea.WallModel(small({"solver.max_iterations": 1, "solver.tolerance": 1e-9}))
    wall = model.realisation(0)
    assert (wall.status, wall.mode) == ("failed", None)
    assert set(wall.measures().values()) == {None}
    with pytest.raises(sfea.SfeaError, match="no convergence"):
        model(model.normals(0))


def test_a_wall_that_loses_stability_creeps_to_a_true_equilibrium(monkeypatch):
    from sfea.solver.specimen import Specimen

    attempt = Specimen.attempt

    def stall_beyond(self, target, accelerated=True, least_force=0):
        stalls = accelerated and target > 2.9
        return equilibrium.Outcome.STALLED if stalls else attempt(self, target, accelerated)

    monkeypatch.setattr(Specimen, "attempt", stall_beyond)
    wall = simulate(dry(SLIDES | {"protocol.monotonic": 3}))
    assert (wall.status, wall.displacement_mm[-1]) == ("ok", 3)
    assert wall.force_kN[-1] == approx(0.3 * PRESSED, rel=3e-3)


def test_the_run_stops_once_both_directions_have_fallen_unless_told_to_go_on():
    study = sfea.preset("gooch2024-V").replace({"protocol.amplitudes": [0.25, 0.5, 1, 2]})
    stopped, whole = (
        simulate(study, 1),
        simulate(study.replace({"protocol.stop_at_drop": False}), 1),
    )
    assert stopped.displacement_mm.max() < whole.displacement_mm.max() == 2
    assert stopped.measures() == whole.measures()
    assert stopped.mode == whole.mode


def test_set_one_reproduces_the_published_simulation():
    measures = simulate(sfea.preset("gooch2024-I")).measures()
    assert measures["peak_kN"] == approx(24.0, rel=0.04)
    assert 12 < measures["disp_ultimate_mm"] < 20


@pytest.mark.parametrize(
    ("mode", "changes"),
    [
        (
            "flexural_tension",
            {"rig.load_height": 2500, "rig.precompression": 0.2, "joint.compressive_strength": 20},
        ),
        (
            "flexural_compression",
            {"rig.load_height": 2500, "rig.precompression": 1.5, "joint.compressive_strength": 6},
        ),
        ("shear_sliding", SLIDES),
        ("diagonal_tension", STEPS),
    ],
)
def test_walls_built_to_fail_one_way_are_named_so(mode, changes):
    assert simulate(dry(changes | {"protocol.monotonic": 8})).mode == mode


@pytest.mark.parametrize("top", ["cantilever", "fixed"])
def test_a_rocking_block_loses_the_second_order_moment_of_its_loads(top):
    changes = {"rig.top": top, "rig.load_height": 1194, "rig.second_order": True}
    loose = {f"top_joint.{key}": 0 for key in ("tensile_strength", "cohesion")} | {
        "top_joint.friction": 2,
        "base_joint.friction": 2,
    }
    wall = simulate(dry(RIGID_BLOCK | loose | changes | {"protocol.monotonic": 60}))
    arm = (595 if top == "cantilever" else 1190) - 60
    assert wall.force_kN[-1] == approx((PRESSED * arm + WEIGHT * (595 - 30)) / 1194, rel=4e-3)


def test_the_second_order_moment_leaves_sliding_alone():
    wall = simulate(dry(SLIDES | {"protocol.monotonic": 40, "rig.second_order": True}))
    assert wall.force_kN[-1] == approx(0.3 * PRESSED, rel=3e-3)


def test_the_top_of_a_rocking_block_moves_less_than_a_load_point_above_it():
    wall = simulate(dry(RIGID_BLOCK | {"protocol.monotonic": 10, "rig.displacement_at": "top"}))
    assert wall.displacement_mm[-1] == approx(10 * 1194 / 1394, rel=1e-3)


def test_confinement_strengthens_the_joints_within_a_thickness_of_footing_and_beam():
    from sfea.wall.materials.properties import joint_properties

    wall = simulate(small({"joint.confinement": 2}))  # courses of 86 mm, 110 mm thick
    strength = joint_properties(wall.study, wall.mesh, wall.fields)["compressive_strength"]
    by_level = [strength[wall.mesh.joint_level == level][0] / 16.38 for level in range(7)]
    assert by_level == approx([2, 2 - 86 / 110, 1, 1, 1, 2 - 86 / 110, 2])


def test_a_wall_that_splits_into_two_rocking_strips_has_not_failed_in_flexure():
    strips = {"unit.length": 595, "wall.bond": "stack", "joint.unfilled_heads": True}
    ends = {f"top_joint.{key}": 0 for key in ("tensile_strength", "cohesion")}
    changes = RIGID_BLOCK | strips | ends | {"top_joint.friction": 1, "rig.top": "fixed"}
    assert simulate(dry(changes | {"protocol.monotonic": 3})).mode == "diagonal_tension"


def test_a_plane_over_half_a_bed_is_hybrid():
    from dataclasses import replace

    from sfea.wall.response.failure_mode import Beds

    wall = simulate(dry(ELASTIC | {"protocol.monotonic": 0.1}))
    x, y = wall.mesh.positions.T
    bed = wall.mesh.point_kind == Kind.BED
    staggered = bed & (np.isclose(y, 1194 / 2) & (x < 595) | np.isclose(y, 1194 / 7) & (x > 595))
    state = replace(wall.states["end"], slip=1.0 * staggered)
    found = Beds(wall.mesh).mechanism(state, state, 1, 1394, math.inf)
    assert (found.mode, found.sliding_length) == ("hybrid", approx(0.5, abs=0.03))


@pytest.mark.parametrize("second_order", [False, True])
def test_inactive_points_change_nothing(second_order, monkeypatch):
    """Run from Python, the loop can be made to keep every point active."""
    from sfea.solver import active_set

    changes = {"solver.linear_solver": "superlu", "solver.tolerance": 1e-4, "protocol.monotonic": 1}
    study = small(
        changes
        | {
            "rig.top": "cantilever",
            "rig.rotational_stiffness": None,
            "rig.second_order": second_order,
        }
    )
    choose, shares = active_set.choose, []

    def spy(coupling, points, active, work, limits):
        choose(
            coupling, points, active, work, limits._replace(small_stress=room * limits.small_stress)
        )
        shares.append(active.number[0] / len(active.is_active))

    monkeypatch.setattr(active_set, "choose", spy)
    room = 1.0
    some = simulate(study)
    assert max(shares) < 0.5
    room = 1e9
    every = simulate(study)
    assert shares[-1] == 1
    curve = np.interp(every.displacement_mm, some.displacement_mm, some.force_kN)
    assert curve == approx(every.force_kN, abs=0.003 * every.peak_kN)


def test_a_solve_within_the_reach_of_a_load_is_exact_there():
    study = sfea.preset("gooch2024-I")
    structure = assemble(build_problem(study, build_mesh(study)))
    weights = np.full(structure.b.shape[0], 1e5)
    matrix = linear.with_own_factor(structure.cholesky)
    linear._refactorise(matrix, weights)
    reached, x = cholesky.empty_reach(matrix.pattern, False), np.zeros(structure.b.shape[1])
    for unknown in structure.place[[10, 501]]:
        x[unknown] = 1e3
        cholesky.include(reached, unknown)
    cholesky.sort(reached)
    exact = spsolve((structure.stiffness + 1e5 * structure.b.T @ structure.b).tocsc(), x)
    for solve in (cholesky.forward, cholesky.backward):
        solve(matrix.pattern, matrix.factor, reached.columns[: reached.number[0]], x)
    inside = reached.is_inside.repeat(4)
    assert inside.mean() < 0.2
    assert x[inside] == approx(exact[inside], rel=1e-6, abs=1e-12)


def test_numba_still_has_the_private_option_that_the_kernels_use():
    from numba.core.cpu import CPUTargetOptions

    assert hasattr(CPUTargetOptions, "_nrt"), "Drop `_nrt` from solver/compiler.py, and benchmark."


def test_superlu_slides_a_block_as_far():
    own, other = (
        shaken(block(2000, 200, 0.3, solver__linear_solver=name), [0.5] * 11, is_whole=False)
        for name in ("cholesky", "superlu")
    )
    assert other.steps[-1, 2] == approx(own.steps[-1, 2], 0.01) and own.steps[-1, 2] < -0.08
