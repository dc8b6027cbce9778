"""One joint, driven along prescribed paths, against the closed forms of its law."""

import math

import numpy as np
import pytest
from pytest import approx

from sfea.solver import joint_law
from sfea.wall.materials.properties import JOINT

MORTAR = {
    "normal_stiffness": 60.0,
    "shear_stiffness": 25.0,
    "tensile_strength": 0.2,
    "tensile_fracture_energy": 0.004,
    "cohesion": 0.4,
    "shear_fracture_energy": 0.035,
    "shear_fracture_energy_slope": 0.49,
    "friction": 0.765,
    "residual_friction": 0.559,
    "friction_wear_slip": 0.0,
    "dilatancy": 0.5,
    "dilatancy_stress_limit": -0.75,
    "dilatancy_decay": 1.8,
    "compressive_strength": 6.0,
    "cap_shear_factor": 9.0,
    "peak_plastic_displacement": 0.05,
    "softening_displacement": 3.0,
    "crack_closure": 1.0,
}


class Joint:
    def __init__(self, **changes):
        values = MORTAR | changes
        self.constants = np.rec.array([tuple(values[name] for name in JOINT.names)], JOINT)[0]
        self.history = np.zeros(1, joint_law.HISTORY).view(np.recarray)[0]
        self.strength = np.zeros(1, joint_law.STRENGTH).view(np.recarray)[0]
        self.state = (self.constants, self.history, self.strength)
        self.flexibilities = (1 / values["normal_stiffness"], 1 / values["shear_stiffness"])
        joint_law.reset_strength(*self.state)

    def move(self, opening, slip, in_series=0.0):
        normal, shear = self.flexibilities
        for _ in range(5000):
            response = joint_law.respond(*self.state, opening, slip, normal + in_series, shear)
            if joint_law.soften(*self.state, response) < 1e-9:
                self.opening = opening - in_series * response.normal_stress
                joint_law.commit(*self.state, response, self.opening, slip)
                return response
        raise AssertionError("the softening never settled")

    def shear_under(self, stress, slips):
        """A very soft spring holds the normal stress."""
        return np.array([self.move(stress * 1e7, s, 1e7).shear_stress for s in slips])


def test_tension_peaks_at_its_strength_and_dissipates_the_fracture_energy():
    joint, openings = Joint(), np.linspace(0, 0.3, 3601)
    stress = [joint.move(opening, 0.0).normal_stress for opening in openings]
    assert max(stress) == approx(0.2, rel=1e-3)
    assert np.trapezoid(stress, openings) == approx(0.004, rel=1e-3)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("stress", [0.0, -0.2, -0.6])
def test_shear_peaks_at_cohesion_plus_friction_and_ends_at_residual_friction(stress, sign):
    slips = np.append(np.linspace(0, 0.05, 1001), np.linspace(0.06, 15, 300))
    shear = sign * Joint(compressive_strength=20.0).shear_under(stress, sign * slips)
    assert shear.max() == approx(0.4 - 0.765 * stress, rel=2e-3)
    assert shear[-1] == approx(-0.559 * stress, abs=1e-5)


def test_cohesion_dissipates_the_mode_two_energy_of_its_normal_stress():
    slips = np.linspace(0, 8, 8001)
    joint = Joint(compressive_strength=20.0, residual_friction=0.765)
    work = np.trapezoid(joint.shear_under(-0.3, slips), slips)
    friction = 0.765 * 0.3
    assert work - friction * (8 - friction / 25 / 2) == approx(0.035 + 0.49 * 0.3, rel=2e-3)


@pytest.mark.parametrize(("stress", "share"), [(-0.15, 0.8), (-0.6, 0.2), (-1.0, 0.0)])
def test_uplift_tends_to_its_limit(stress, share):
    joint = Joint(compressive_strength=20.0)
    joint.shear_under(stress, np.linspace(0, 10, 50))
    assert joint.opening - stress / 60 == approx(0.5 * share / 1.8, abs=1e-5)


def test_compression_peaks_at_its_strength_and_ends_at_a_seventh():
    joint, closings = Joint(), np.append(np.linspace(0, 0.3, 301), np.linspace(0.4, 30, 300))
    stress = np.array([-joint.move(-closing, 0.0).normal_stress for closing in closings])
    assert stress.max() == approx(6.0, rel=1e-4)
    assert closings[stress.argmax()] == approx(0.05 + 6 / 60, abs=2e-3)
    assert np.interp(3.05 + 3 / 60, closings, stress) == approx(3.0, rel=0.01)
    assert stress[-1] == approx(6 / 7, rel=1e-4)


def test_a_crack_unloads_along_its_secant_and_bears_only_when_shut():
    joint = Joint()
    widest = joint.move(0.04, 0.0).normal_stress
    assert joint.move(0.01, 0.0).normal_stress == approx(widest / 4)
    assert joint.move(-0.01, 0.0).normal_stress == approx(-0.6)


def test_without_closure_the_opening_is_permanent():
    joint = Joint(crack_closure=0.0)
    widest = joint.move(0.04, 0.0).normal_stress
    assert joint.move(0.03, 0.0).normal_stress == approx(widest - 0.6)


def test_worn_friction_falls_with_slip_and_not_with_opening():
    joint = Joint(friction_wear_slip=10.0, dilatancy=0.0, compressive_strength=20.0)
    joint.move(1.0, 0.0)
    first, later = joint.shear_under(-0.5, [0.02, 10.0])
    assert first == approx(0.5 * 0.765, rel=1e-3)
    assert later == approx(0.5 * (0.559 + 0.206 / math.e), rel=1e-3)


def random_joint(rng):
    friction, cohesion = rng.uniform(0.2, 1.2), rng.choice([0, rng.uniform(0.05, 2)])
    residual = friction * rng.uniform(0.5, 1)
    return Joint(
        normal_stiffness=10 ** rng.uniform(1, 4),
        shear_stiffness=10 ** rng.uniform(1, 4),
        cohesion=cohesion,
        tensile_strength=cohesion / friction * rng.choice([1, rng.random()]),
        friction=friction,
        residual_friction=residual,
        friction_wear_slip=rng.choice([0.0, 2.0]),
        dilatancy=residual * rng.choice([0, 1, rng.random()]),
        compressive_strength=rng.choice([math.inf, rng.uniform(2, 20), rng.uniform(2, 20)]),
        peak_plastic_displacement=10 ** rng.uniform(-3, -1),
        crack_closure=rng.choice([0.0, 1.0]),
    )


@pytest.mark.parametrize("seed", range(40))
def test_random_jumps_stay_admissible_and_never_heal(seed):
    rng = np.random.default_rng(seed)
    joint = random_joint(rng)
    c, history = joint.constants, joint.history
    path = np.cumsum(rng.normal(size=(300, 2)) * 10 ** rng.uniform(-4, -0.3, (300, 1)), axis=0)
    for opening, slip in path:
        before = (history.bond_loss, history.total_slip, history.widest_crack, history.crushing)
        sigma, tau, *_ = joint.move(opening, slip)
        after = (history.bond_loss, history.total_slip, history.widest_crack, history.crushing)
        assert all(new >= old for new, old in zip(after, before, strict=True))
        bond = math.exp(-history.bond_loss)
        left = math.exp(-history.total_slip / 2) if c.friction_wear_slip else bond
        mu = c.residual_friction + (c.friction - c.residual_friction) * left
        cap, slack = joint_law.cap_strength(c, history.crushing), 1e-6 * (1 + abs(sigma))
        assert sigma <= c.tensile_strength * bond + slack
        assert abs(tau) <= c.cohesion * bond - sigma * mu + slack
        assert math.hypot(min(sigma, 0), 3 * tau) <= cap * (1 + 1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_no_path_gives_back_more_work_than_it_took(seed):
    rng = np.random.default_rng(1000 + seed)
    joint = random_joint(rng)
    corners = np.vstack([[0, 0], rng.normal(size=(5, 2)) * 10 ** rng.uniform(-3, -0.5), [0, 0]])
    path = np.column_stack([np.interp(np.linspace(0, 6, 1801), range(7), c) for c in corners.T])
    tractions = np.array([joint.move(*point)[:2] for point in path])
    work = np.cumsum(((tractions[1:] + tractions[:-1]) / 2 * np.diff(path, axis=0)).sum(axis=1))
    # The trapezoidal rule cuts the corners of the path by a little.
    assert work.min() >= -1e-3 * work.max() - 1e-12
