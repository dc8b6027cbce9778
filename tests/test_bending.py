"""Vaculik and Griffith (2017)."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats
from walls import ROOT, published

import sfea
from sfea.closed_form.bending import Bending, Brickwork, characteristic_step_share

AUSTRALIAN = Brickwork(230, 110, 76, overlap="published")
WALLETTE = Brickwork(230, 114, 65, overlap="published")
MODES = ("step", "line", "mixed")


def wallette(row, bricks=WALLETTE, rupture=(5.0, 0.26)):
    bond = float(row["f_mt_mean_MPa"]), float(row["f_mt_cov"])
    return Bending(bricks, *bond, *rupture, float(row["sigma_v_MPa"]))


@pytest.mark.parametrize(
    ("ratio", "factor"), [(1, 0.20817), (1.5, 0.23097), (2, 0.24588), (3, 0.26721), (10, 0.31233)]
)
def test_saint_venant_torsion(ratio, factor):
    assert Brickwork(2000, 100, 76, overlap=100 * ratio).torsion_factor / ratio == approx(
        factor, abs=1e-5
    )
    narrow = Brickwork(2000, 100, 76, overlap=100 / ratio)
    assert narrow.torsion_factor * ratio**2 == approx(factor, abs=1e-5)


def test_figure_six_under_both_overlaps():
    case = Bending(AUSTRALIAN, 0.5, 0.3, 3, 0.3, 0.05, "weibull")
    assert (AUSTRALIAN.torsion_factor, WALLETTE.torsion_factor) == approx(
        (0.23285, 0.22243), abs=1e-5
    )
    assert [case.mean(mode) for mode in MODES] == approx([3.0200, 2.6423, 2.3379], abs=1e-4)
    assert [case.quantile(0.05, mode) for mode in MODES] == approx(
        [1.5844, 1.3112, 1.1903], abs=1e-4
    )
    assert (case.phi_mean, case.phi_char) == approx((0.8848, 0.9078), abs=1e-4)
    assert AUSTRALIAN.critical_ratio == approx(6.471, abs=1e-3)
    real = Bending(Brickwork(230, 110, 76), 0.5, 0.3, 3, 0.3, 0.05, "weibull")
    assert (real.mean(), real.quantile(0.05), real.brickwork.critical_ratio) == approx(
        (2.23, 1.14, 5.78), abs=0.006
    )


@pytest.mark.parametrize(
    ("distribution", "cov", "phi_mean", "phi_char"),
    [
        ("weibull", 0.07, 2 ** (-1 / 17.633), 2 ** (-1 / 17.633)),
        ("weibull", 0.3, 0.8297, 0.8297),
        ("weibull", 0.5, 0.7190, 0.7190),
        ("lognormal", 0.3, 0.8356, 0.9131),
        ("lognormal", 0.5, 0.7384, 0.8639),
    ],
)
def test_the_worst_reduction(distribution, cov, phi_mean, phi_char):
    case = Bending(AUSTRALIAN, 1, cov, AUSTRALIAN.critical_ratio, cov, 0, distribution)
    assert (case.phi_mean, case.phi_char) == approx((phi_mean, phi_char), abs=1e-4)
    assert integrate.quad(case.pdf, 0, 2.5)[0] == approx(case.cdf(2.5))


def test_the_25_wallettes():
    rows, compared = published("willis2004_wallettes"), []
    assert len(rows) == 25
    for row in rows:
        case, tested = wallette(row), float(row["eta_test"])
        weaker = min(case.mean("step"), case.mean("line"))
        compared.append(
            (weaker / tested, case.mean() / tested, case.p_step - float(row["R_step_test"]))
        )
        if (row["sigma_v_MPa"], row["orientation"], row["repetition"]) == ("0", "V", "5"):
            continue  # rebuilt from an illegible source
        etas = [float(row[name]) for name in ("eta_step", "eta_line", "eta_mix")]
        assert [case.mean(mode) for mode in MODES] == approx(etas, abs=0.006)
        assert (case.phi_mean, case.p_step) == approx(
            (float(row["phi_mean"]), float(row["R_step_calc"])), abs=0.005
        )
        names = ("eta_min_over_test", "eta_mix_over_test", "R_step_calc_minus_test")
        assert compared[-1] == approx([float(row[name]) for name in names], abs=0.006)
    assert np.mean(compared, axis=0) == approx([0.880, 0.801, -0.251], abs=1e-3)
    assert np.std(compared, axis=0, ddof=1) == approx([0.130, 0.119, 0.221], abs=1e-3)


def test_the_13_wall_edges():
    differences = []
    for row in published("griffith2007_walls"):
        p_step = wallette(row, AUSTRALIAN, (3.55, 0.27)).p_step
        assert p_step == approx(float(row["R_step_calc"]), abs=0.004)
        for edge in ("left", "right"):
            if row[f"{edge}_n_b"]:
                differences.append(
                    p_step - float(row[f"{edge}_n_b"]) / (28 - float(row[f"{edge}_uncracked"]))
                )
    assert len(differences) == 13
    assert (np.mean(differences), np.std(differences, ddof=1)) == approx((0.012, 0.140), abs=1e-3)
    assert (np.abs(np.round(differences, 2)) <= 0.10).sum() == 9


def test_the_share_of_stepped_courses_is_binomial():
    case = Bending(AUSTRALIAN, 0.5, 0.3, 3, 0.3)
    law = stats.binom(29, case.p_step)
    assert case.step_count_probabilities(29) == approx(law.pmf(range(30)), abs=1e-12)
    assert characteristic_step_share(case.p_step, 29) == law.ppf(0.05) / 29


def test_the_command_with_flags_a_table_and_a_study(cli):
    flags = [
        "--rupture",
        5,
        "--rupture-cov",
        0.26,
        "--unit",
        "230x114x65",
        "--overlap",
        "published",
        "--json",
    ]
    single = json.loads(cli("bending", "--bond", 0.78, "--bond-cov", 0.14, *flags)[1])
    rows = json.loads(
        cli("bending", ROOT / "studies/closed_forms/data/willis2004_wallettes.csv", *flags)[1]
    )["rows"]
    assert rows[0] == single | {"row": 2}
    assert single["p_step"] == approx(0.292, abs=1e-3)
    line = json.loads(cli("bending", "gooch2024-I", "--json")[1])["mean_kNm_per_m"]["line"]
    assert line == approx((1.5 * 1.53 - 0.2 * 0.5) * 76 * 110**2 / 12 / 86 / 1e3)
    assert cli("bending", "--bond", 0, "--bond-cov", 0.1, *flags)[0] == 2


def test_the_charts_show_the_worst_reduction():
    figure = sfea.plot_bending_charts(Bending(AUSTRALIAN, 0.5, 0.3, 3, 0.3, 0.05, "weibull"))
    assert len(figure.axes) == 7
    assert np.interp(0.5, *figure.axes[2].lines[0].get_data()) == approx(0.7190, abs=1e-3)


def test_the_mixed_moment_is_that_of_the_weaker_mode():
    stepped, cut = 0.23285 * 1.6 * 0.2 * 110**3, 3 * 76 * 110**2 / 12
    assert AUSTRALIAN.mixed_moment(np.array([0.2, 2.0]), 3.0) == approx([stepped, cut], rel=1e-4)
