"""The steps in time, against closed forms and modal solutions."""

import math

import numpy as np
import pytest
from buildings import RECTANGLE, box, deck, joined, moved, ring
from pytest import approx
from scipy import integrate, linalg, signal, sparse
from walls import STIFF, block, blocks, shaken, small

import sfea
from sfea.building.joining import ARM
from sfea.solver import shaking
from sfea.wall.time_history import ShakenWall

G = 9810.0
UNBREAKABLE = {f"joint.{key}": math.inf for key in ("tensile_strength", "cohesion")}


def noise(seconds=2.0, seed=1):
    """Of 0.1 g, at steps of 10 ms, with most of its power under 10 Hz."""
    values = signal.lfilter(
        [1], [1, -0.6], np.random.default_rng(seed).normal(size=int(100 * seconds))
    )
    return 0.1 * np.append(0, values / np.abs(values).max())


def by_modes(stiffness, mass, shift, gauge, ground_g, damping):
    """The main period and the largest sway, from the exact response of each mode."""
    flexibilities, shapes = linalg.eigh(mass, stiffness)
    kept = flexibilities > 1e-7 * flexibilities.max()
    omegas, shapes = flexibilities[kept] ** -0.5, shapes[:, kept] / flexibilities[kept] ** 0.5
    factors, times = shapes.T @ mass @ shift, np.arange(0, 0.01 * len(ground_g) + 0.5, 0.001)
    main, sway = omegas[np.abs(factors).argmax()], 0.0
    ground = G * np.interp(times, 0.01 * np.arange(len(ground_g)), ground_g, right=0)
    for omega, weight in zip(omegas, factors * (gauge @ shapes), strict=True):
        if omega > 100 * main:
            sway = sway - weight * ground / omega**2
        else:
            oscillator = [1], [1, 2 * damping * omega**2 / main, omega**2]
            sway = sway - weight * signal.lsim(oscillator, ground, times)[1]
    return 2 * math.pi / main, np.abs(sway).max()


def test_a_block_slides_as_far_as_newmarks():
    run = shaken(block(2000, 200, 0.3), [0.5] * 201)
    exact = G * 0.2**2 * 0.5 * (0.5 - 0.3) / (2 * 0.3)
    assert run.status == "ok" and run.is_at_rest and run.residual_mm == approx(-exact, 0.01)
    # Friction has taken all the earthquake's work.
    weight = 2000 * 200 * 200 * 2e-9 * G
    assert (run.energy.earthquake, run.energy.wall) == approx([0.3 * weight * exact] * 2, 0.01)
    assert run.imbalance < 0.02


def test_a_block_rocks_as_housners():
    alpha, radius = math.atan(400 / 2000), math.hypot(200, 1000)

    def turning(time, state):
        angle = alpha - state[0]
        moment = 0.35 * (time < 0.2) * math.cos(angle) - math.sin(angle)
        return state[1], 3 * G / (4 * radius) * moment

    def rise(turn):
        return math.cos(alpha - turn) - math.cos(alpha)

    first = integrate.solve_ivp(turning, (0, 0.8), (0, 0), max_step=1e-3, rtol=1e-8).y[0].max()
    kept = (1 - 1.5 * math.sin(alpha) ** 2) ** 2  # of its energy, in the impact
    second = alpha - math.acos(math.cos(alpha) + kept * rise(first))
    run = shaken(block(400, 2000).replace(STIFF), [0.35] * 201 + [0] * 1400, is_whole=False)
    assert run.peaks.sway_mm == approx([2000 * second, 2000 * first], 0.02)
    assert run.imbalance < 0.02


def test_a_block_that_is_pushed_too_far_overturns():
    assert shaken(block(400, 2000), [0.35] * 1001).status == "collapsed"


@pytest.mark.parametrize("softness", [1, 30])
def test_a_block_on_an_elastic_bed_sways_as_its_two_modes_say(softness):
    """Its matrices are written out here: the sway of its base, and its turn."""
    normal, shear, tonnes, high = 2 / softness, 1 / softness, 1000 * 2000 * 200 * 2e-9, 2000
    study = block(1000, high, joint__normal_stiffness=normal, joint__shear_stiffness=shear).replace(
        UNBREAKABLE
        | {"unit.elastic_modulus": 5e5, "mesh.integration": "lobatto", "rig.second_order": False}
    )
    stiffness = np.diag([shear * 200e3, normal * 200 * 1000**3 / 12])
    mass = tonnes * np.array([[1, high / 2], [high / 2, high**2 / 3 + 1000**2 / 12]])
    period, sway = by_modes(stiffness, mass, [1, 0], np.array([1, high]), noise(), 0.03)
    run = shaken(study, noise(), 0.01)
    assert (run.period_s, run.peaks.sway_mm.max()) == approx((period, sway), 0.01)
    assert max(sfea.natural_periods(study)).period_s == approx(period, 0.01)


def test_an_elastic_wall_of_many_units_follows_its_modal_solution():
    changes = {"unit.elastic_modulus": 300, "joint.normal_stiffness": 5, "joint.shear_stiffness": 2}
    changes |= {"wall.length": 1200, "floors": [{"level": 1050, "load_kN": 20}]}
    changes |= {"dynamics.damping": 0.05}
    model = sfea.WallModel(blocks(UNBREAKABLE | changes))
    problem, (mass, shift) = model._discretisation.problem, model._inertia([6.0])
    joints = model._sample(np.zeros(0)).at_points
    springs = problem.areas * [joints["normal_stiffness"], joints["shear_stiffness"]]
    stiffness = (
        problem.stiffness + problem.jumps.T @ sparse.diags_array(springs.T.ravel()) @ problem.jumps
    )
    ground = noise()
    exact = by_modes(
        stiffness.toarray(), mass.toarray(), shift, problem.control.gauge, ground, 0.05
    )
    run = shaken(model, ground, 0.01, [6.0])
    assert shift @ mass @ shift == approx(6 + 1200 * 1050 * 200 * 2e-9)
    assert (run.period_s, run.peaks.sway_mm.max()) == approx(exact, 0.01)


def test_a_slow_push_gives_the_base_shear_of_statics():
    """With a mass on a beam, on rigid units, and with an actuator that must let go."""
    study = small({"mesh.rigid_units": True, "mesh.divisions": [1, 1]})
    run = shaken(study, np.linspace(0, 0.1, 3), 0.25, [3.0], is_whole=False)
    tonnes = 3 + study.unit.density * 1e-12 * 710 * 516 * study.wall.thickness
    assert run.steps[-2, 3] == approx(-tonnes * 9.81 * run.steps[-2, 1], 0.02)


def test_joined_walls_twist_with_the_period_of_their_stiffnesses_and_masses():
    """A heavy square floor on four light walls has a radius of gyration of 4000 / sqrt(6) mm."""
    square, light = [(0, 0), (4000, 0), (4000, 4000), (0, 4000)], {"unit.density": 100}
    building = box(
        ring(square, 100), [deck(1200, 30, "both", kind="rigid")], light | {"eccentricity": 0}
    )
    model = joined(building)
    mass, shift = model._inertia(None)
    assert shift @ mass @ shift == approx(16 * 30 / 9.81 + 0.75 * 16 * 1.2 * 0.1 * 0.1, 1e-3)
    modes = ShakenWall(model, None).modes(np.zeros(model.dimension))
    sway = modes.main_s
    # Two walls resist a sway, and four a turn, each at an arm of 2000 mm.
    floor, walls = 16 * 30 / 9.81, 0.5 * 16 * 1.2 * 0.1 * 0.1
    polar = (floor / 6 + walls / 3) * 4000**2 / (floor + walls)
    twist = sway * math.sqrt(2 * polar / (4 * 2000**2))
    assert (
        np.abs(modes.periods_s / twist - 1).min() < 0.02
    )  # the floor also rises and falls a little
    (rigid,) = model.joining.floors  # each wall keeps its own mass along its length
    assert rigid.inertia[2][2] * ARM**2 == approx((floor / 6 + walls / 12) * 4000**2, 1e-3)
    assert 0.95 < modes.mass_shares[modes.periods_s > 0.99 * sway].sum() <= 1


def test_a_mirrored_building_is_shaken_the_same_way():
    walls = ring(RECTANGLE)
    walls[2]["thickness"] = 200
    building = box(walls, [deck(kind="rigid")])
    runs = [
        shaken(joined(each), 4 * noise(0.2), 0.01, is_whole=False)
        for each in (building, moved(building, mirror=True))
    ]
    assert runs[0].peaks.sway_mm == approx(runs[1].peaks.sway_mm, 0.02)
    assert runs[0].peaks.drifts_pct[0, -1] == approx(runs[0].peaks.sway_mm[0] / 28)


def test_steps_that_do_not_converge_are_cut_and_still_give_the_same_slide(monkeypatch):
    whole = shaking.ShakenSpecimen.shake

    def stubborn(self, step, *more, **named):
        return not (0.1 < self.time < 0.15 and step > 3e-4) and whole(self, step, *more, **named)

    monkeypatch.setattr(shaking.ShakenSpecimen, "shake", stubborn)
    run = shaken(block(2000, 200, 0.3), [0.5] * 201)
    assert run.cuts > 3 and run.residual_mm == approx(-65.4, 0.01) and run.imbalance < 0.02
    assert np.diff(run.steps[:, 0])[-1] == approx(0.001)


def test_the_balance_of_energy_shows_steps_that_are_out_of_equilibrium(monkeypatch):
    study, ground = blocks({"wall.length": 800, "wall.height": 700}), 8 * noise(0.6)
    assert shaken(study, ground, 0.01, is_whole=False).imbalance < 0.02
    monkeypatch.setattr(shaking, "TIGHTEST", 300.0)
    monkeypatch.setattr(shaking, "LOOSEST", 300.0)
    assert shaken(study, ground, 0.01, is_whole=False).imbalance > 0.02
