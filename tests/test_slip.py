"""Asenov, Mojsilović and Micic (2016)."""

import json
import math

import numpy as np
import pytest
from pytest import approx
from walls import published

import sfea
from sfea.closed_form.slip import (
    Loads,
    Masonry,
    ShearWall,
    compressive_strength,
    failure_probability,
)
from sfea.stats.distributions import frozen

MASONRY, WALL = Masonry(), ShearWall()
# Independent quadrature of the three readings, for the 15 load cases.
QUADRATURE = {
    "published": "2.86e-6 1.79e-4 6.79e-4 2.52e-3 9.04e-3 1.64e-6 7.86e-5 2.74e-4 9.37e-4 3.12e-3 "
    "1.00e-6 3.81e-5 1.23e-4 3.91e-4 1.22e-3",
    "governing": ".223 .997 .998 .961 .750 .099 .994 .999 .995 .920 .036 .988 .998 .999 .983",
    "physical": "4.15e-5 .818 .964 .993 .998 8.08e-6 .717 .936 .987 .997 "
    "1.81e-6 .603 .896 .978 .995",
}


def test_strut_strength_against_angle():
    assert [MASONRY.strut_limits(a)[6] for a in (10, 20, 30)] == approx(
        [1.3560, 0.8690, 0.8403], abs=1e-4
    )
    assert MASONRY.weakest_slip_strut == approx((0.81929, 26.023), rel=2e-5)
    assert [MASONRY.strut_limits(40.420)[regime] for regime in (4, 6)] == approx(
        [1.2069] * 2, abs=1e-4
    )
    assert MASONRY.strut_strength(45) == approx((1.0, 4))
    assert [MASONRY.strut_strength(a)[0] for a in (57.82, 70)] == approx([0.82640] * 2, abs=1e-5)
    assert [MASONRY.strut_strength(a)[1] for a in (0, 5, 26, 57.81, 57.83)] == [2, 3, 6, 4, 5]


@pytest.mark.parametrize("degrees", range(3, 90, 6))
def test_a_strut_at_its_strength_lies_on_the_six_regime_criterion(degrees):
    strength, regime = MASONRY.strut_strength(degrees)
    sin, cos = math.sin(math.radians(degrees)), math.cos(math.radians(degrees))
    values = MASONRY.criterion(-strength * cos**2, -strength * sin**2, strength * sin * cos)
    assert values[regime] == approx(0, abs=1e-12)
    assert max(values.values()) < 1e-12


@pytest.mark.parametrize(
    ("n", "v", "length", "stresses", "printed", "consistent", "use"),
    [
        (150, 30, 1520, (-0.6579, -0.0263, 0.1316), 0.0750, 0.0072, 0.5967),
        (150, 45, 960, (-1.0417, -0.0938, 0.3125), 0.1749, -0.0666, 1.1442),
        (150, 60, 400, (-2.5, -0.4, 1.0), 0.8125, -0.2179, 1.9531),
        (170, 45, 1157.6, (-0.9790, -0.0686, 0.2591), 0.1359, -0.0408, 1.0222),
    ],
)
def test_values_at_the_means(n, v, length, stresses, printed, consistent, use):
    strut = WALL.strut(n, v)
    assert strut.length == approx(length, abs=0.05)
    assert (strut.sigma_x, strut.sigma_y, strut.tau) == approx(stresses, abs=1e-4)
    for sign, limit_state in ((-1, printed), (1, consistent)):
        values = MASONRY.criterion(strut.sigma_x, sign * strut.sigma_y, strut.tau)
        assert values[3] - values[6] == approx(limit_state, abs=1e-4)
    assert strut.tau / math.sqrt(strut.tau**2 - values[6]) == approx(use, abs=1e-4)


@pytest.mark.parametrize("case", range(15))
def test_the_15_reliability_indices(case):
    row = published("asenov2016_table3")[case]
    loads = Loads(float(row["N_total_mean_kN"]), float(row["V_mean_kN"]))
    found = {reading: failure_probability(loads, reading=reading) for reading in QUADRATURE}
    assert found["published"].beta == approx(float(row["beta"]), abs=0.05)
    for reading, failure in found.items():
        expected = float(QUADRATURE[reading].split()[case])
        rounding = 5e-4 if expected > 0.01 else 5e-3 * expected
        assert failure.probability == approx(expected, abs=rounding + 4 * failure.standard_error)
        assert failure.standard_error < 0.01 * failure.probability


def test_a_squat_wall_against_plain_sampling():
    wall, rng = ShearWall(2000, 400, 150, 0, 0), np.random.default_rng(1)
    laws = (
        ("normal", 98, 0.06),
        ("gumbel", 42, 0.2),
        ("weibull", 140, 0.07),
        ("lognormal", 1.6, 0.11),
    )
    dead, live, v, f_y = (frozen(*law).rvs(400_000, random_state=rng) for law in laws)
    slope = v / (dead + live)
    sigma = 1e3 * (dead + live) / ((2000 - 800 * slope) * 150)
    share = np.mean((sigma < 0) | (sigma * slope > f_y / 8 + 0.78 * sigma * slope**2))
    assert 0.005 < share < 0.99
    assert failure_probability(Loads(140, 140), wall).probability == approx(share, abs=0.003)


def test_capacity_and_material_relations():
    capacity = WALL.capacity(MASONRY, 150)
    assert capacity.regime == 6
    assert capacity.strut.tau == approx(0.2 - 0.78 * capacity.strut.sigma_y)
    block = Masonry.from_strength(compressive_strength(10, 10, 0.48), "calcium_silicate")
    assert (block.f_y, block.cohesion, block.unit_cohesion) == approx((3, 3 / 16, 0.75))
    assert block.elastic_moduli == approx((4800, 3000))
    with pytest.raises(sfea.InputError, match="alone exceeds"):
        WALL.capacity(MASONRY, 1000)


def test_the_command(cli):
    answer = json.loads(
        cli("slip", "--vertical", 150, "--horizontal", 45, "--reading", "published", "--json")[1]
    )
    assert answer["beta"] == approx(3.551, abs=0.05)
    status, _, errors = cli("slip", "--vertical", 150, "--horizontal", 80)
    assert status == 2
    assert "strut does not fit" in errors
