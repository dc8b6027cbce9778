"""The church of Witzany, Čejka, Sýkora and Holický."""

import json

import pytest
from pytest import approx
from walls import ROOT, published

import sfea
from sfea.closed_form import compression as method

ROWS = published("witzany_church_tests")
MIX = [float(row["unit_press_MPa"]) for row in ROWS]
BRICKS = [float(row["unit_press_MPa"]) for row in ROWS if row["material"] == "brick"]
MORTAR = [float(row["mortar_drill_MPa"]) for row in ROWS if row["mortar_drill_MPa"]]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (BRICKS, (7.720, 0.3429, 1.315, 1.715, 6.129, 9.312, 5.941, 9.499)),
        (MIX, (23.928, 0.5557, 1.476, 2.652, 20.195, 27.660, 20.087, 27.768)),
        (MORTAR, (1.440, 0.2046, 1.900, 2.620, 1.355, 1.525, 1.352, 1.528)),
    ],
)
def test_statistics_and_both_kinds_of_bounds(values, expected):
    s, paper = method.describe(values), method.describe(values, bounds="published")
    found = (s.mean, s.cov, s.grubbs, s.grubbs_limit, s.lower, s.upper, paper.lower, paper.upper)
    assert found == approx(expected, abs=6e-4)
    assert s.outlier is None


def test_the_weak_sandstone_is_an_outlier_among_its_kind():
    sample = method.describe([value for value in MIX if value not in BRICKS])
    assert (sample.grubbs, sample.grubbs_limit, sample.outlier) == approx(
        (2.561, 2.462, 5.0), abs=1e-3
    )


@pytest.mark.parametrize(
    ("units", "lower", "characteristic", "design"),
    [
        (BRICKS, 5.9, (2.068, 1.717, 1.753, 1.708), 0.598),
        (MIX, 20.1, (4.314, 3.790, 3.805, 3.790), 1.327),
    ],
)
def test_the_partial_factor_route(units, lower, characteristic, design):
    gamma = method.partial_factor(2.0, 1.2, 1.19, 1.0)
    inputs = [[method.describe(x).mean for x in (units, MORTAR)]]
    inputs += [
        [method.describe(x, bounds=b).lower for x in (units, MORTAR)]
        for b in ("published", "textbook")
    ]
    found = [method.partial_factor_route(*pair, gamma) for pair in (*inputs, (lower, 1.35))]
    assert [each.characteristic_MPa for each in found] == approx(characteristic, abs=1e-3)
    assert (gamma, found[-1].design_MPa) == approx((2.856, design), abs=1e-3)
    assert [method.moisture_factor(w) for w in (2, 14.38, 30)] == approx([1, 1.162, 1.25], abs=1e-3)


@pytest.mark.parametrize(
    ("units", "expected"),
    [
        (BRICKS, (2.522, 0.337, 1.393, 1.059, 1.315, 0.881)),
        (MIX, (5.167, 0.437, 2.382, 1.681, 1.417, 1.330)),
    ],
)
def test_the_probabilistic_route(units, expected):
    s, strict = (method.probabilistic_route(units, MORTAR, beta) for beta in (3.1, 3.8))
    found = (
        s.mean_MPa,
        s.cov,
        s.characteristic_MPa,
        s.design_MPa,
        s.partial_factor,
        strict.design_MPa,
    )
    assert found == approx(expected, abs=1e-3)


def test_the_command_reads_the_church_and_writes_a_study(cli, tmp_path):
    flags = [
        "--beta",
        3.1,
        "--predict",
        35,
        "--json",
        "--study",
        "gooch2024-I",
        "--out",
        tmp_path / "a.toml",
    ]
    answer = json.loads(
        cli("compression", ROOT / "studies/closed_forms/data/witzany_church_tests.csv", *flags)[1]
    )
    assert answer["weakest"]["probabilistic"]["design_MPa"] == approx(1.059, abs=1e-3)
    for name, line in (("hammer", (0.490, -1.885, 1.0355)), ("drill", (0.807, -4.786, 0.9997))):
        fit = answer[f"press_on_{name}"]
        assert (fit["correlation"], fit["intercept"], fit["slope"]) == approx(line, abs=6e-4)
    assert fit["expected_low_high"][1:] == approx([20.19, 40.22], abs=0.006)
    assert sfea.load_study(tmp_path / "a.toml").joint.compressive_strength.mean == approx(
        5.167, abs=1e-3
    )
    back = json.loads(cli("compression", tmp_path / "a.toml", "--beta", 3.1, "--json")[1])
    assert back["probabilistic"] == approx(answer["probabilistic"])


@pytest.mark.parametrize("units", ["", "5", "5,-1", "5,nan", "5,x"])
def test_unusable_samples_get_a_message(units, cli):
    status, output, errors = cli("compression", "--units", units, "--mortar", "1,2")
    assert (status, output) == (2, "")
    assert "units" in errors


def test_no_bound_of_a_strength_is_negative():
    assert method.describe([1, 20], 0.95).lower == 0  # Student's t would give -110
    line = method.regress([20, 30, 40, 50], [1, 12, 9, 25])
    assert line.predict(20, 0.95)[1] == 0
    with pytest.raises(sfea.InputError, match="gives no positive strength"):
        line.predict(5)
