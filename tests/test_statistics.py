import json
import math

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats
from walls import small

import sfea
from sfea.model_error.record import remaining_cov
from sfea.stats.intervals import censored_normal, estimate, estimate_with_bounds, quantile


def test_intervals_cover_the_truth_about_95_times_in_100():
    samples = stats.lognorm(0.1).rvs((1000, 25), random_state=0)
    found = [estimate(sample) for sample in samples]
    for name, truth in (("mean", math.exp(0.005)), ("cov", math.sqrt(math.expm1(0.01)))):
        bounds = np.array([getattr(e, f"{name}_interval") for e in found])
        assert ((bounds[:, 0] < truth) & (truth < bounds[:, 1])).mean() == approx(0.95, abs=0.025)
    assert quantile(np.arange(1.0, 101), 0.5)[1] == (40, 61)  # the tabulated ranks for a median
    assert quantile(np.arange(1.0, 101), 0.01)[1] is None
    assert estimate(np.array([np.nan, 2.0])).cov is None


def expectation_maximisation(values, is_bound):
    """The most likely normal by the EM algorithm, which is slow but shares nothing with sfea's."""
    mean, deviation = values.mean(), values.std()
    for _ in range(400):
        z = (values - mean) / deviation
        hazard = np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi) / special.ndtr(-z)
        filled = np.where(is_bound, mean + deviation * hazard, values)
        spread = is_bound * deviation**2 * (1 + z * hazard - hazard**2)
        mean, deviation = filled.mean(), math.sqrt(filled.var() + spread.mean())
    return mean, deviation


def test_three_walls_of_ten_that_did_not_fail():
    reached = np.array([3.4, 5.2, 7.4, 7.6, 8.0, 8.2, 10.9, 12.0, 12.0, 12.0])
    assert math.exp(censored_normal(np.log(reached), reached == 12)[0]) == approx(8.94, abs=0.005)


def test_the_fit_with_lower_bounds_reaches_its_maximum():
    rng = np.random.default_rng(0)
    for _ in range(40):
        values = np.sort(rng.normal(rng.normal(0, 100), 10 ** rng.uniform(-3, 2), 10))
        known = rng.integers(3, 10)
        values, is_bound = values.clip(max=values[known]), np.arange(10) >= known
        mean, deviation = expectation_maximisation(values, is_bound)
        expected = (mean, deviation * math.sqrt(known / (known - 1)))
        assert censored_normal(values, is_bound) == approx(expected, abs=1e-6 * deviation)


def test_a_fit_that_reaches_no_maximum_says_so(caplog, monkeypatch):
    values = np.array([1.0, 2.0, 3.0, 4.0, 5.0])
    assert censored_normal(np.array([2.0, 2.0, 1.0]), np.array([False, False, True])) == (2, 0)
    assert not caplog.text
    assert censored_normal(values, values > 0) == approx((3, math.sqrt(2.5)))
    assert "reached no maximum" in caplog.text
    monkeypatch.setattr("sfea.stats.intervals.NEWTON_STEPS", 1)
    assert estimate_with_bounds(values, values > 4).mean is None


def test_the_interval_of_a_positive_quantity_stops_at_zero():
    half = 12.706 * 2  # Student's t for one degree of freedom, times the standard error
    assert estimate(np.array([3.0, 7.0])).mean_interval == approx((0, 5 + half), abs=1e-3)
    assert estimate(np.array([-1.0, 3.0])).mean_interval == approx((1 - half, 1 + half), abs=1e-3)


def test_the_fits_are_scipys_maximum_likelihood():
    sample = stats.lognorm(0.2, scale=50).rvs(60, random_state=1)
    for fit in sfea.fit_distributions(sample):
        family = fit.distribution.dist
        reference = family(*family.fit(sample, **({"floc": 0} if family.numargs else {})))
        assert fit.distribution.ppf([0.01, 0.9]) == approx(reference.ppf([0.01, 0.9]), rel=1e-4)
        assert fit.ks_statistic == approx(stats.kstest(sample, reference.cdf).statistic, abs=1e-4)


def test_p_values_allow_for_the_fitting():
    sample = stats.gumbel_r(50, 5).rvs(40, random_state=3)
    fit = next(fit for fit in sfea.fit_distributions(sample) if fit.name == "normal")
    for name in ("ks", "ad"):
        reference = stats.goodness_of_fit(stats.norm, sample, statistic=name, rng=0).pvalue
        assert getattr(fit, f"{name}_p_value") == approx(reference, abs=0.04)


def test_the_true_family_ranks_first_in_the_lower_tail():
    fits = sfea.fit_distributions(stats.weibull_min(30).rvs(300, random_state=0))
    assert (fits[0].name, fits[-1].name) == ("weibull", "gumbel")
    assert fits[-1].ad_p_value < 0.01 < fits[0].ad_p_value


@pytest.mark.parametrize("sample", [[], [1, 2, 3], [2] * 10, [0, *range(1, 10)], [np.nan] * 10])
def test_unusable_samples_are_refused(sample):
    with pytest.raises(sfea.InputError):
        sfea.fit_distributions(sample)


@pytest.mark.parametrize(
    ("mode", "v_exp", "v_me"),
    [
        ("flexural_tension", 0.023, 0.015),
        ("flexural_compression", 0.003, 0),
        ("shear_sliding", 0.028, 0),
        ("diagonal_tension", 0.090, 0.065),
    ],
)
def test_the_papers_inputs_give_its_table_11(mode, v_exp, v_me):
    given = sfea.published_model_error()[mode]
    found = remaining_cov(given.v_measured, given.v_test, given.v_spec)
    assert (found, remaining_cov(found, given.v_sfea)) == approx((v_exp, v_me), abs=5e-4)


def simulations(path, **by_study):
    rows = [f"{name},{mode},{peak}" for name, (mode, peaks) in by_study.items() for peak in peaks]
    path.write_text("\n".join(["study,mode,peak_kN", *rows]))
    return path


def test_the_packaged_tests_give_table_9(tmp_path):
    steady = [0.999, 1, 1, 1, 1.001]
    modes = {
        "I": ("flexural_tension", 23.7),
        "III": ("flexural_compression", 41.2),
        "V": ("shear_sliding", 104.0),
        "VII": ("diagonal_tension", 151.1),
    }
    table = simulations(
        tmp_path / "a.csv", **{n: (m, np.multiply(steady, p)) for n, (m, p) in modes.items()}
    )
    found = sfea.estimate_model_error([table]).modes.values()
    assert [e.v_measured for e in found] == approx([0.0290, 0.0203, 0.0502, 0.0987], abs=1e-4)
    assert [e.mean for e in found] == approx([1.114, 1.107, 0.923, 1.044], abs=6e-4)


def test_own_tests_zero_radicands_and_modes_without_an_estimate(cli, tmp_path):
    table = simulations(tmp_path / "a.csv", A=("shear sliding", [100] * 5), B=("hybrid", [80, 90]))
    (tmp_path / "t.csv").write_text(
        "Study;Peak pull (kN);Peak push (kN)\nA;98;-100\nA;110;-110\nA;120;-122\nB;85;85\n"
    )
    command = ("model-error", table, "--tests", tmp_path / "t.csv", "--out", tmp_path / "me.json")
    cli(*command, "--v-test", 0.06)
    content = json.loads((tmp_path / "me.json").read_text())
    expected = {
        "distribution": "lognormal",
        "mean": 1.1,
        "cov": 0.08,
        "n": 5,
        "v_measured": 0.1,
        "v_sfea": 0,
    }
    assert {key: content["modes"]["shear_sliding"][key] for key in expected} == approx(expected)
    assert list(content["modes"]) == ["shear_sliding"]
    assert "too few simulations" in content["omitted"]["hybrid"]
    assert "Eq 9 therefore leaves no variance" in cli(*command, "--v-test", 0.2)[1]
    assert (
        sfea.load_model_error(tmp_path / "me.json")["shear_sliding"].distribution == "deterministic"
    )


def test_a_result_folder_against_the_packaged_tests(set_v):
    error, table = sfea.estimate_model_error([set_v]), set_v.table
    sliding = table["peak_kN"][table["mode"] == "shear_sliding"]
    assert error["shear_sliding"].mean == approx(np.mean(96.025 / sliding))
    with pytest.raises(sfea.InputError, match="twice"):
        sfea.estimate_model_error([set_v, set_v.folder])


def test_another_wall_under_a_presets_name_has_no_tests_and_a_fitted_one_no_error(tmp_path):
    assert sfea.read_tests().of(small()) == []
    fitted = sfea.preset("gooch2024-V").replace({"fitted_to": ["III-1"]})
    with pytest.raises(sfea.InputError, match="was calibrated on III-1"):
        sfea.estimate_model_error([sfea.run(fitted, tmp_path, n=1, progress=False)])


def test_specimen_scatter_against_sampled_walls():
    rng = np.random.default_rng(0)
    length = rng.normal(230, 2.3, (50_000, 5)).sum(1) + rng.normal(10, 2.9, (50_000, 4)).sum(1)
    height = rng.normal(76, 1.52, (50_000, 14)).sum(1) + rng.normal(10, 3.4, (50_000, 13)).sum(1)
    area = length * rng.normal(110, 0.77, 50_000)
    covs = {"unit_length_cov": 0.01, "unit_height_cov": 0.02, "unit_thickness_cov": 0.007}
    for flexural, capacity in ((False, area), (True, area * length / height)):
        found = sfea.specimen_cov(sfea.preset("gooch2024-I"), flexural=flexural, **covs)
        assert found == approx(stats.variation(capacity), rel=0.02)


def test_sampled_fields_feed_the_closed_forms(set_v):
    from sfea.closed_form.slip import Masonry, ShearWall

    comparison, wall = sfea.compare_closed_forms(set_v), set_v.realisation(2)
    cohesion = wall.fields["cohesion"][wall.mesh.joint_level >= 0].mean()
    unit = np.nanmean(wall.fields["unit_tensile_strength"])
    masonry = Masonry(16.38, 16.38 / 3, cohesion, 0.765, 1.5 * unit, 0.75)
    expected = ShearWall(1910, 597, 110, 0, 0).capacity(masonry, 105.05 + 4.769).shear_kN
    row = comparison.table[2]
    assert (row["simulated_kN"], row["strut_kN"]) == approx((wall.peak_kN, expected), rel=1e-4)
    line = (1.5 * unit - 0.1) * 76 * 110**2 / 12 / 86 / 1e3  # nearly every course breaks its brick
    assert row["bending_kNm_per_m"] == approx(line, rel=0.01)


def test_the_strut_takes_the_masonrys_strength_without_confinement(tmp_path):
    def strut_kN(confinement):
        study = small({"joint.confinement": confinement, "joint.compressive_strength": 2.0})
        results = sfea.run(study, tmp_path / str(confinement), n=1, workers=1, progress=False)
        return sfea.compare_closed_forms(results).table["strut_kN"][0]

    assert strut_kN(1.5) == strut_kN(1) > 0


def test_a_probability_in_per_cent_is_refused():
    with pytest.raises(sfea.InputError, match="probability: must be from 0 to 1"):
        sfea.Variable(1, 0.2).quantile(5)


def test_one_campaign_and_a_file_of_tests_will_do(set_v, tmp_path):
    (tmp_path / "a.csv").write_text("peak_kN,mode\n90,shear_sliding\n110,shear_sliding\n")
    sliding = set_v.table["peak_kN"][set_v.table["mode"] == "shear_sliding"]
    error = sfea.estimate_model_error(set_v, tmp_path / "a.csv")["shear_sliding"]
    assert error.mean == approx(np.mean(100 / sliding))


def test_mistakes_in_a_table_of_tests_are_named(set_v, tmp_path):
    def error(rows, *others):
        (tmp_path / "a.csv").write_text(f"study,specimen,peak_kN\n{rows}")
        return sfea.estimate_model_error([set_v, *others], tmp_path / "a.csv")

    def facts(found, code):
        return [note.facts for note in found.notes if note.code == code]

    sound = "gooch2024-V,A,90\ngooch2024-V,B,110\n"
    assert facts(error(sound), "unmatched_tests") == facts(error(sound), "shared_tests") == []
    assert facts(error(sound + "goch2024-V,C,100"), "unmatched_tests") == [{"count": 1}]
    heavier = sfea.run(small({"rig.precompression": 3}), tmp_path / "b", n=1, progress=False)
    assert facts(error(sound, heavier), "shared_tests") == [{"count": 2}]
    with pytest.raises(sfea.InputError, match="the test C has a strength of 95000 kN"):
        error(sound + "gooch2024-V,C,95000")
    with pytest.raises(sfea.InputError, match="has these names: 'Serie K'"):
        error("Serie K,A,90\nSerie K,B,110")
    # Set V has two tests, but the paper saw sliding in one of them and in two of set VI.
    assert {"mode": "shear_sliding"} in facts(sfea.estimate_model_error(set_v), "other_tests")


def test_the_papers_tests_are_not_those_of_a_wall_with_another_top():
    assert not sfea.read_tests().of(sfea.preset("gooch2024-III").replace({"rig.top": "fixed"}))
