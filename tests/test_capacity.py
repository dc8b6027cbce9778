"""The displacement capacity of a verdict: spikes of bond, drift limits and loose parts."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from walls import ELASTIC, ROOT, blocks, floor, noted, opening

import sfea
from sfea.curves.spikes import cut_off, level_under_spike
from sfea.seismic.masses import masses_of_wall
from sfea.study.geometry.weights import resultant_height
from sfea.wall.loading.problem import build_problem
from sfea.wall.mesh import build_mesh
from sfea.wall.response.drift_limits import DriftLimits
from sfea.wall.response.frame import find_frame
from sfea.wall.response.gauges import leaning_pier
from sfea.wall.response.trace import Trace

CASES = ROOT / "tests/faults/verdict"
REACH, FORCE = np.array([0, 1, 2, 10, 20.0]), np.array([0, 100, 50, 60, 40.0])


@pytest.mark.parametrize(
    ("units_lost", "bond_lost", "level"),
    [
        (0, 500, 60),  # down to the highest force that comes later
        (25, 500, 75),  # split units explain half of the fall
        (80, 500, 100),  # and here all of it
        (0, 0, 100),  # dry joints have no bond to lose
    ],
)
def test_only_a_loss_of_bond_is_cut_away(units_lost, bond_lost, level):
    has_fallen = REACH[:3] > 1
    foot, bond = FORCE[:3] + units_lost * has_fallen, bond_lost * has_fallen
    assert level_under_spike(FORCE, foot, bond) == level


def test_a_curve_that_is_cut_off_falls_by_a_fifth_from_its_level():
    assert cut_off(REACH, FORCE, 100).disp_ultimate_mm == approx(1.4)
    cut = cut_off(REACH, FORCE, 60)
    assert (cut.disp_peak_mm, cut.disp_ultimate_mm) == approx((0.6, 16))
    area = 0.6 * 30 + 1.2 * 60 + 0.2 * 55 + 8 * 55 + 6 * 54
    line = cut.bilinear
    assert line.stiffness_kN_per_mm == approx(100)
    assert line.yield_kN * (16 - line.disp_yield_mm / 2) == approx(area)


@pytest.fixture(scope="module")
def portal():
    """Two dry piers, 1400 mm high, whose curve and trace the tests make up."""
    changes = {"wall.length": 2800, "wall.height": 2100, "protocol.monotonic": 0.1}
    study = blocks(changes | {"wall.openings": [opening(1000, 0, 800, 1400)]})
    wall = sfea.WallModel(study).realisation(0)
    return wall, DriftLimits(study, wall.mesh, find_frame(study, wall.mesh))


def capacity(portal, drifts, shears, status="ok", end=40.0):
    """A level curve of 10 kN. Each pier drifts by so many % for each mm of it."""
    wall, limits = portal
    reach = np.array([0.0, 1.0, end])
    piers = [[(d * x, v, 10.0, 0.0) for d, v in zip(drifts, shears, strict=True)] for x in reach]
    trace = Trace(reach[1:], np.zeros(2), np.zeros(2), np.array(piers[1:]))
    study = wall.study.replace({"protocol.monotonic": 50})
    wall = replace(wall, study=study, displacement_mm=reach, force_kN=10.0 * (reach > 0))
    curve = limits.curve(replace(wall, _trace=trace, status=status), "pull")
    branch, ended_by = curve.cut(10.0)
    return branch.displacement_mm[-1], branch.force_kN[-1], ended_by


def test_a_pier_that_leans_away_ends_the_curve_by_its_own_drift(portal):
    assert capacity(portal, [0.1, 0.0], [5, 5]) == (approx(5), 10, "drift_limit")


def test_a_pier_with_little_shear_only_stops_counting(portal):
    assert capacity(portal, [0.1, 0.0625], [1, 9]) == (approx(8), approx(9), "drift_limit")


@pytest.mark.parametrize(("status", "end"), [("ok", "end_of_curve"), ("collapsed", "loose_part")])
def test_a_curve_within_the_limits_says_how_it_ended(portal, status, end):
    assert capacity(portal, [0.01, 0.01], [5, 5], status, end=9.0) == (9, 10, end)


def test_a_wall_that_slides_under_its_piers_ends_at_their_limit_too(portal):
    assert capacity(portal, [0.0, 0.0], [5, 5]) == (approx(0.005 * 2100), 10, "drift_limit")


# A block of 2000 x 4200 x 200 mm and 3.36 t, on a base joint that cracks and then rocks.
TOWER = ELASTIC | {"wall.height": 4200, "floors": [floor(4200, 20)], "mesh.divisions": [1, 1]}
TOWER |= {"protocol.monotonic": 60, "protocol.both_ways": True, "base_joint.friction": 0.9}
TIPS_KN = (3.36 * 9.81 + 20) ** 2 / (3.36 * 9.81 * 2.1 + 20 * 4.2)


def tower(folder, bond, **changes):
    base = {"base_joint.tensile_strength": bond, "base_joint.cohesion": 2 * bond}
    study = blocks(TOWER | base | {"joint.tensile_fracture_energy": 0.005} | changes)
    return sfea.run(study, folder, n=1, workers=1, progress=False)


def test_a_run_notes_a_spike_and_goes_past_it_only_if_asked(tmp_path):
    site = {"spectrum": {"code": "EN1998-1", "type": 1, "ground": "C", "ag": 0.25}}
    site = sfea.load_site(site | {"mass": {"floors_t": [20 / 9.81]}})
    dry, stopped = tower(tmp_path / "dry", 0), tower(tmp_path / "stopped", 0.6)
    past = tower(tmp_path / "past", 0.6, **{"protocol.past_spikes": True})
    assert stopped.peaks_kN[0] > 1.5 * TIPS_KN and stopped.ultimates_mm[0] < 4.2
    assert past.ultimates_mm == approx(stopped.ultimates_mm)
    assert "spike" in noted(stopped.summary().notes).keys() - noted(dry.summary().notes).keys()
    weak, short, strong = (
        sfea.assess_seismic(each, site).methods["n2_en"]["near_collapse"]
        for each in (dry, stopped, past)
    )
    assert short.is_lower_bound and strong.index >= 0.99 * weak.index > short.index
    assert (strong.ended_by, weak.ended_by) == ("drift_limit", "drift_limit")
    assert (strong.capacity_mm, weak.yield_kN) == approx((42, TIPS_KN), rel=0.03)
    wall = past.realisation(0)
    state = wall.states["capacity_push"]
    assert state.displacement_mm == approx(-42, rel=0.08)
    assert leaning_pier(wall.study, wall.mesh, state) == ("pier 1.1", True)


def test_a_pier_that_slides_is_not_said_to_rock():
    joint = {"joint.friction": 0.2, "base_joint.friction": 0.9, "protocol.monotonic": 5}
    study = blocks(joint | {"floors": [floor(1050, 50)], "rig.pattern": "floors"})
    wall = sfea.WallModel(study).realisation(0)
    assert leaning_pier(study, wall.mesh, wall.states["end"]) in (None, ("pier 1.1", False))


@pytest.mark.parametrize("pattern", ["uniform", "triangular"])
@pytest.mark.parametrize("case", ["bracing-wall", "roof-on-gable"])
def test_the_pattern_follows_the_braced_masses(case, pattern):
    study = sfea.load_study(CASES / f"{case}.toml", {"rig.pattern": pattern, "rig.braced_t": [6]})
    problem = build_problem(study, mesh := build_mesh(study))
    forces = problem.control.pattern[: 2 * len(mesh.nodes) : 2]
    assert forces @ mesh.nodes[:, 1] == approx(resultant_height(study), rel=0.005)
    if case == "bracing-wall":
        own = 2 * 3 * 0.38 * 1.45
        first, second = 6 * 2750 + own * 1500, 6 * 2750**2 + own * 3000**2 / 3
        by_hand = first / (6 + own) if pattern == "uniform" else second / first
        assert resultant_height(study) == approx(by_hand)
        assert -problem.load.sum() == approx(5e3 + 9810 * own)  # it still carries only 5 kN


def masses(case, floors_t, **changes):
    site = sfea.load_site(CASES / "bracing-wall-site.toml")
    mass = site.model_copy(update={"mass": {"floors_t": floors_t}}).mass
    return masses_of_wall(sfea.load_study(CASES / f"{case}.toml", changes), mass)


def test_a_pattern_that_missed_the_braced_masses_is_corrected_by_statics():
    found, own = masses("bracing-wall", [6], **{"rig.pattern": "uniform"}), 3.306
    simulated, true = ((m * 2750 + own * 1500) / (m + own) for m in (5 / 9.81, 6))
    assert noted(found.notes)["unlike_pattern"]["factor"] == approx(simulated / true)


def test_a_roof_on_a_gable_has_its_mass_where_its_load_is():
    found = masses("roof-on-gable", [6.12])
    assert (found.equivalent_t, found.gamma) == approx((12.6, 0.78), rel=0.005)
    assert found.notes == ()


def test_a_wall_that_ends_with_no_force_is_cut_off_above_zero():
    reach, force = np.array([0.0, 2, 3, 7, 8]), np.array([0.0, 30, 14, 14, -2])
    level = level_under_spike(force, force, np.array([0, 0, 50, 50, 50]))
    assert level == approx(3)
    assert cut_off(reach, force, level).disp_ultimate_mm == approx(7 + (14 - 0.8 * 3) / 16)
