"""Design values that were once too high, each against its right value."""

import json
import math
import shutil

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from walls import ELASTIC, ROOT, dry, noted, small, surveyed

import sfea
from sfea.closed_form.compression import probabilistic_route
from sfea.model_error.applicable import ErrorChoice, applicable_errors, packaged_for
from sfea.stats.intervals import estimate_with_bounds
from sfea.stats.mixture import Mixture, plain_sample

SHORT = {"protocol.amplitudes": [1, 4], "protocol.cycles": 1, "mesh.divisions": [1, 1]}
BORROW = dict.fromkeys(("hybrid", "diagonal_tension"), "shear_sliding")


def run(study, folder, n=8):
    return sfea.run(study, folder, n=n, workers=1, progress=False)


@pytest.fixture(scope="module")
def set_i(tmp_path_factory):
    return run(sfea.preset("gooch2024-I").replace(SHORT), tmp_path_factory.mktemp("I"))


def test_one_laboratorys_error_gives_no_design_value_above_the_simulations(tmp_path):
    changes = {"protocol.monotonic": 12, "mesh.divisions": [1, 1], "solver.step_factor": 4}
    results = run(sfea.load_study(ROOT / "studies/benchmark/pier.toml", changes), tmp_path)
    wall = sfea.resistance(results, sfea.published_model_error(), workers=1)
    # A scatter of 0.2 across laboratories, at 3.04 standard deviations
    assert wall.design_values()["design_kN"] < math.exp(-3.04 * 0.18) * results.peaks_kN.mean()
    assert wall.design_values()["partial_factor"] > 1.25
    assert wall.packaged.design_values() == sfea.resistance(results).design_values()
    assert "protocol" in noted(wall.notes)["outside_tests"]["ways"]


def test_set_six_is_not_safe_at_the_load_that_broke_it(set_v, tmp_path):
    six, seven = (run(sfea.preset(f"gooch2024-{n}"), tmp_path / n) for n in ("VI", "VII"))
    error = sfea.estimate_model_error([set_v, six, seven])
    wall = sfea.resistance(six, error, borrow=BORROW, direction="mean")
    assert wall.design_values()["design_kN"] < 85.2
    assert 0.3 < sfea.reliability(wall, 87.5, 0).beta < 1.5


def test_the_weaker_direction_governs_unless_one_is_named(tmp_path):
    door = {"wall.length": 1910, "wall.openings": [{"x": 240, "y": 0, "width": 480, "height": 852}]}
    results = run(sfea.preset("gooch2024-I").replace(SHORT | door), tmp_path)
    pull, push = (results.table[f"peak_{name}_kN"].mean() for name in ("pull", "push"))
    assert pull > 1.3 * push
    wall = sfea.resistance(results)
    assert wall.without_model_error().design_values()["mean_kN"] == approx(push)
    assert wall.design_values()["design_kN"] < 0.6 * push
    assert "directions_differ" in noted(wall.notes)
    named = sfea.resistance(results, direction="pull").without_model_error()
    assert named.design_values()["mean_kN"] == approx(pull)


def test_the_tail_of_a_rocking_pier_follows_its_compressive_strength(tmp_path):
    strength = probabilistic_route([7.6, 11.2, 4.3, 6.3, 9.2], [1.66, 2.0, 1.53, 1.04, 1.34])
    changes = {"joint.compressive_strength": strength.as_quantity()}
    changes |= {"joint.flexural_bond_strength.wall_cov": 0.4, "protocol.amplitudes": [2, 4]}
    study = sfea.preset("gooch2024-I").replace(SHORT | changes | {"mesh.divisions": [2, 1]})
    wall = sfea.resistance(run(study, tmp_path, n=12), workers=1)
    # Strength rises with f_c, so its quantile is the strength at that quantile of f_c.
    at_quantile = sfea.WallModel(study.replace({"joint.compressive_strength": strength.design_MPa}))
    exact = min(at_quantile.simulate(np.zeros(at_quantile.dimension)).reached_kN())
    assert wall.without_model_error().design_values()["design_kN"] == approx(exact, rel=0.05)
    assert wall.influences[0].name == "compressive_strength"


def test_the_tail_of_a_sliding_wall_is_that_of_its_friction_and_is_run_once(tmp_path, monkeypatch):
    results = sliding_wall(tmp_path)
    wall = sfea.resistance(results, workers=1)
    exact = sfea.Variable(0.2 * 65.45, 0.3).to_scipy()
    assert wall.without_model_error().quantile(1e-3) == approx(exact.ppf(1e-3), rel=0.05)
    (friction,) = wall.influences
    assert friction.at_low == approx(exact.ppf(0.05) / exact.median() - 1, abs=0.005)
    monkeypatch.setattr(sfea.WallModel, "_simulate", None)
    assert sfea.resistance(results).design_values() == wall.design_values()


def test_the_interval_of_a_mean_error_holds_the_scatter_of_its_two_tests(tmp_path):
    (tmp_path / "a.csv").write_text("study,mode,peak_kN\n" + "I,flexural_tension,23.93\n" * 15)
    error = sfea.estimate_model_error([tmp_path / "a.csv"])["flexural_tension"]
    assert (error.mean, *error.mean_interval) == approx((1.103, 1.03, 1.18), abs=0.006)


@pytest.mark.parametrize(("n", "factor"), [(8, 5.07), (10, 4.51), (20, 3.64), (30, 3.44)])
def test_few_realisations_give_the_fractile_factors_of_en_1990(n, factor):
    logs = stats.zscore(stats.norm.ppf((np.arange(n) + 0.5) / n), ddof=1) * 0.05
    law, fits = plain_sample(np.exp(logs), np.exp(logs))
    assert (fits, -math.log(law.quantile(0.001)) / 0.05) == (True, approx(factor, rel=0.01))


def test_twelve_realisations_have_a_design_factor_of_four():
    law = Mixture.student(0.0, 0.01 * math.sqrt(1 + 1 / 12), 11)
    assert math.log(law.at_score(-3.04)) / 0.01 == approx(-4.09, abs=0.01)


def test_a_sample_that_rejects_the_lognormal_is_not_given_one():
    skewed = stats.weibull_min(4)
    peaks = skewed.ppf((np.arange(400) + 0.5) / 400)
    law, fits = plain_sample(peaks, peaks)
    assert (fits, law.quantile(0.01)) == (False, approx(skewed.ppf(0.01), rel=0.06))


def test_an_error_used_on_another_model_says_so_and_raises_nothing(set_i, tmp_path):
    error = sfea.estimate_model_error([set_i])
    assert "outside_tests" not in noted(sfea.resistance(set_i, error).notes)
    calibrated = run(sfea.preset("gooch2024-I-calibrated").replace(SHORT), tmp_path)
    wall = sfea.resistance(calibrated, error)
    assert {"model", "top"} <= {*noted(wall.notes)["outside_tests"]["ways"]}
    assert wall.design_values()["design_kN"] <= wall.packaged.design_values()["design_kN"] < 24.6


def test_a_mean_that_the_model_error_lifts_above_statics_is_flagged(tmp_path):
    rocks = {"protocol.monotonic": 30, "mesh.divisions": [1, 1], "rig.load_height": 3000}
    results = run(dry(ELASTIC | rocks | {"base_joint.tensile_strength": 0}), tmp_path)
    assert "beyond_statics" not in noted(results.summary().notes)
    assert "mean_beyond_statics" in noted(sfea.resistance(results).notes)


def test_an_old_file_is_shown_beside_the_packaged_error(set_v, cli):
    flags = ("--model-error", ROOT / "tests/stored/1/model-error.json")
    flags += tuple(part for mode in BORROW for part in ("--borrow", f"{mode}=shear_sliding"))
    status, output, _ = cli("reliability", set_v.folder, *flags)
    assert (status, "with_the_packaged_model_error" in output) == (0, True)
    assert "does not record its model" in output
    assert cli("reliability", set_v.folder)[0] == 0  # the packaged one needs no --borrow


def test_walls_that_never_fell_count_as_lower_bounds(tmp_path):
    energy = {"distribution": "lognormal", "mean": 4, "cov": 0, "wall_cov": 0.4}
    changes = {"joint.compressive_strength": 6, "joint.compressive_fracture_energy": energy}
    changes["rig.precompression"] = 1.2
    changes |= {"rig.load_height": 1500, "rig.top": "cantilever", "rig.rotational_stiffness": None}
    study = small(changes)
    whole = run(study.replace({"protocol.monotonic": 60}), tmp_path / "whole", n=14)
    end = float(np.median(whole.table["disp_ultimate_mm"]))
    cut = run(study.replace({"protocol.monotonic": end}), tmp_path / "cut", n=14)
    truth, found = whole.summary().disp_ultimate_mm, cut.summary().disp_ultimate_mm
    assert (whole.never_fell, cut.never_fell) == (0, 7)
    assert np.nanmean(cut.table["disp_ultimate_mm"]) < 0.9 * truth.mean
    assert (found.n, found.mean > end) == (14, True)
    assert found.mean_interval[0] < truth.mean < found.mean_interval[1]
    assert "lower bound" in str(cut.summary())


def test_lower_bounds_give_back_the_moments_of_a_known_lognormal():
    values = sfea.Variable(20, 0.16).to_scipy().ppf((np.arange(140) + 0.5) / 140)
    found = estimate_with_bounds(values.clip(max=20.3), values > 20.3)
    assert (found.mean, found.cov) == approx((20, 0.16), rel=0.02)
    split = np.array([0.5, 0.6, 0.7, 0.9, 24, 24, 24, 24])  # a lognormal would say thousands
    assert estimate_with_bounds(split, split == 24).mean is None


def test_a_failed_realisation_never_flatters(set_v, tmp_path, monkeypatch):
    from sfea.solver.stepping import Actuator, NoConvergence

    move_to = Actuator.move_to

    def stall_early(self, target, cuts=0):
        if target < -0.1:
            raise NoConvergence
        return move_to(self, target, cuts)

    monkeypatch.setattr(Actuator, "move_to", stall_early)
    results = run(set_v.study, shutil.copytree(set_v.folder, tmp_path / "a"), n=13)
    assert results.summary().statuses["failed"] == 1
    assert results.summary().peak_kN.mean < set_v.summary().peak_kN.mean
    design = (sfea.resistance(each).design_values()["design_kN"] for each in (results, set_v))
    assert next(design) < next(design)


def test_the_packaged_error_is_the_same_in_every_library():
    packaged = sfea.packaged_model_error()
    for error in (packaged["hybrid"], packaged.drift):
        low = error.quantile(0.05)
        laws = (error.to_scipy().cdf, error.to_openturns().computeCDF, error.to_pystra("e").cdf)
        assert [cdf(low) for cdf in laws] == approx([0.05] * 3)
    assert not packaged.is_narrow


def sliding_wall(folder, **changes):
    friction = {"distribution": "lognormal", "mean": 0.2, "cov": 0, "wall_cov": 0.3}
    rig = {"rig.top": "fixed", "joint.residual_friction": None, "joint.friction": friction}
    return run(dry(rig | {"protocol.monotonic": 0.5, "mesh.divisions": [1, 1]} | changes), folder)


def test_the_design_value_of_a_sliding_wall_is_that_of_two_lognormals(tmp_path):
    wall = sfea.resistance(sliding_wall(tmp_path), workers=1)
    mode = wall.modes["shear_sliding"]  # the packaged error is the same for all
    centre, deviation = np.array(
        [sfea.Variable(0.2 * 65.45, 0.3).logarithm, mode.model_error.logarithm]
    ).T
    exact = math.exp(centre.sum() - 3.04 * math.hypot(*deviation))
    assert wall.design_values()["design_kN"] == approx(exact, rel=0.03)
    assert wall.method.startswith("simulated with")
    assert wall.without_model_error().method.startswith("extrapolated")


def test_an_input_that_does_nothing_costs_only_its_probes(tmp_path):
    idle = {"distribution": "lognormal", "mean": 50, "cov": 0, "wall_cov": 0.1}
    results = sliding_wall(tmp_path, **{"joint.friction": 0.2, "joint.compressive_strength": idle})
    assert sfea.resistance(results, workers=1).method.startswith("extrapolated from 8")
    assert len(list((tmp_path / "tail").iterdir())) == 4


def test_extra_walls_are_kept_one_by_one_and_resume(tmp_path, monkeypatch):
    results, solved, simulate = sliding_wall(tmp_path), [], sfea.WallModel._simulate

    def stopped_at_the_third(*arguments):
        solved.append(None)
        if len(solved) == 3:
            raise KeyboardInterrupt
        return simulate(*arguments)

    monkeypatch.setattr(sfea.WallModel, "_simulate", stopped_at_the_third)
    with pytest.raises(KeyboardInterrupt):
        sfea.rank_inputs(results, workers=1)
    kept = sorted((tmp_path / "tail").iterdir())
    kept[0].write_text("[[1.0")
    assert (len(kept), len(sfea.rank_inputs(results, workers=1)), len(solved)) == (2, 1, 3 + 3)


def test_extra_walls_run_on_a_scheduler(tmp_path, cli):
    from distributed import Client, LocalCluster, get_task_stream

    sliding_wall(tmp_path)
    local = {"host": "127.0.0.1", "dashboard_address": None, "processes": False}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, protocol="tcp", **local) as cluster,
        Client(cluster) as client,
        get_task_stream(client) as tasks,
    ):
        assert cli("reliability", tmp_path, "--scheduler", cluster.scheduler_address)[0] == 0
    assert len(tasks.data) == len(list((tmp_path / "tail").iterdir())) > 4


def test_an_extra_wall_stops_near_its_peak_but_not_while_it_gains_strength():
    model = sfea.WallModel(surveyed({"wall.height": 1200}))
    whole = model.realisation(0)
    early = model._simulate(model.normals(0), 0, None, peak_beyond=0.0)
    assert early.reached_kN() == approx(whole.reached_kN(), rel=0.03)
    assert early.iterations < whole.iterations / 2


def test_a_report_can_borrow_an_error_that_a_mode_lacks(set_v, cli, tmp_path):
    flags = ["report", set_v.folder, "--out", tmp_path / "a.html", "--model-error", "published"]
    flags += [part for mode in BORROW for part in ("--borrow", f"{mode}=shear_sliding")]
    assert cli(*flags)[0] == 0
    assert (
        "hybrid uses the model error of shear_sliding" in (tmp_path / "a.html").read_text().lower()
    )


def test_the_ranking_follows_the_direction_that_is_asked_for():
    from sfea.campaign.extra_walls import Peaks
    from sfea.design.ranking import Probes

    pull_and_push = np.array([[100, 50], [60, 50], [80, 50], [120, 50]])
    probes = Probes(np.zeros((4, 1)), Peaks(pull_and_push, 0), ["cohesion"])
    (weaker,), (pull,) = probes.influences("weaker"), probes.influences("pull")
    assert (weaker.at_low, pull.at_low, pull.at_high) == approx((0, -0.2, 0.2))


def test_a_survey_that_release_two_stored_keeps_its_regression_and_its_error():
    stored = sfea.load_results(ROOT / "tests/stored/1-survey/results")
    written = json.loads((stored.folder / "summary.json").read_text())
    assert stored.summary().drift_capacity_pct == approx(written["drift_capacity_pct"])
    assert packaged_for(stored.study)["hybrid"].n_tests == 154
    at_nodes = surveyed({"mesh.integration": "nodes"})
    assert packaged_for(at_nodes) == sfea.packaged_model_error(measured_strength=False)
    assert "earlier_rule" in noted(applicable_errors(stored.study, ["hybrid"], ErrorChoice()).notes)
