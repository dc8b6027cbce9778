"""A user's own tests beside the packaged ones, and the scope of a model error."""

import dataclasses
import json
import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from walls import ROOT, noted, surveyed

import sfea
from sfea.model_error.applicable import ErrorChoice, applicable_errors, packaged_for, scope_notes
from sfea.model_error.from_table import groups_in, independent_count
from sfea.stats.variance_components import VarianceComponents, beyond_bounds, groups_of
from sfea.study.survey.drift import simulated_power

FAULTS = ROOT / "tests/faults"
PACKAGED = sfea.packaged_model_error(measured_strength=False)


@pytest.fixture(scope="module")
def pier(tmp_path_factory):
    study = sfea.load_study(FAULTS / "block-pier.toml", {"monte_carlo.wall_to_wall": False})
    return sfea.run(study, tmp_path_factory.mktemp("pier"), n=8, workers=1, progress=False)


def own_error(folder, table):
    if not isinstance(table, str):
        table = table.read_text()
    (folder / "own.csv").write_text(table)
    sfea.predict_walls(folder / "own.csv", folder / "own", n=1, workers=1, progress=False)
    return sfea.load_model_error(folder / "own/model-error.json")


def one_wall(*peaks):
    header, row = (FAULTS / "two-labs.csv").read_text().splitlines()[:2]
    return "\n".join(
        [header, *(f"W{k},{row[3:].rsplit(',', 1)[0]},{p}" for k, p in enumerate(peaks))]
    )


def test_tests_of_the_same_masonry_move_the_centre_and_narrow_the_error():
    prior = VarianceComponents(
        0.05, between=0.12, within=0.15, centre_error=0.05, laboratories=10, tests=154
    )
    known = prior.knowing(-0.10, 4)
    assert (known.centre, known.deviation) == approx((-0.0625, 0.1635), abs=1e-4)
    assert known.variable.cov < prior.variable.cov


def test_widening_keeps_the_mean():
    few = VarianceComponents(
        0.02, between=0.15, within=0.05, centre_error=0.1, laboratories=2, tests=10
    )
    assert few.variable.mean == approx(math.exp(0.02 + few.deviation**2 / 2))
    assert few.variable.cov > 1


def test_the_widened_error_has_about_the_coverage_that_the_manual_states():
    """With the packaged laboratories' numbers of tests, and their variances."""
    rng, groups = np.random.default_rng(0), PACKAGED["hybrid"].groups
    truth, laboratory = (
        VarianceComponents.of(groups),
        np.repeat(range(len(groups)), [g.n for g in groups]),
    )
    below = []
    for _ in range(1500):
        logs = rng.normal(0, truth.between, len(groups))[laboratory]
        found = VarianceComponents.of(
            groups_of(logs + rng.normal(0, truth.within, len(logs)), laboratory)
        )
        designs = (
            math.log(found.variable.quantile(stats.norm.cdf(-3.04))),
            found.centre - 3.04 * found.scatter,
        )
        below.append(stats.norm.cdf(designs, 0, truth.scatter))
    widened, plain = np.mean(below, axis=0) / stats.norm.cdf(-3.04)
    assert 0.8 < widened < 1.3 < plain


def test_lower_bounds_give_back_the_moments_of_a_known_normal():
    logs = stats.norm(0.1, 0.5).ppf((np.arange(400) + 0.5) / 400)
    expected, variances = beyond_bounds(logs.clip(max=0.3), logs > 0.3)
    found = VarianceComponents.of(groups_of(expected, np.zeros(400), variances))
    assert (found.centre, found.scatter) == approx((0.1, 0.5), abs=0.005)


@pytest.mark.parametrize("table", ["two-labs.csv", "drift-from-one-lab.csv"])
def test_a_few_tests_of_other_masonry_move_the_error_little(table, pier, tmp_path):
    own, usual = own_error(tmp_path, FAULTS / table), sfea.resistance(pier)
    wall = sfea.resistance(pier, own)
    assert own["hybrid"].mean == approx(PACKAGED["hybrid"].mean, abs=0.02)
    assert wall.design_values() == approx(usual.design_values(), rel=0.03)
    assert wall.drift.design_values() == approx(usual.drift.design_values(), rel=0.12)
    assert wall.packaged.design_values() == usual.design_values()


def test_one_weak_test_of_the_same_masonry_lowers_the_strength(pier, cli, tmp_path):
    own = own_error(tmp_path, one_wall(35))
    prior, test = VarianceComponents.of(PACKAGED["hybrid"].groups), own["hybrid"].groups[0].mean
    shared = prior.between**2 + prior.centre_error**2
    weight = shared / (shared + prior.within**2)
    variance = prior.within**2 + (1 - weight) * shared
    error = math.exp(prior.centre + weight * (test - prior.centre) + variance / 2)
    flags = ("reliability", pier.folder, "--json", "--same-masonry")
    found = json.loads(cli(*flags, "--model-error", tmp_path / "own/model-error.json")[1])
    assert found["mean_kN"] == approx(error * found["without_model_error"]["mean_kN"])
    assert error < 0.95 and "own masonry" in found["model_error"]
    for others in ((), ("--model-error", "published")):
        status, _, errors = cli(*flags, *others)
        assert (status, "needs your own tests" in errors) == (2, True)
    with pytest.raises(sfea.InputError, match=r"its unit is solid clay \(tests: hollow clay\)"):
        applicable_errors(surveyed(), ["hybrid"], ErrorChoice(own, same_masonry=True))


def test_copies_of_one_wall_count_for_little_more_than_one_test(pier, tmp_path):
    assert independent_count([1, 1, 1, 1]) == approx(4)
    own = own_error(tmp_path, one_wall(22, 23, 21))
    assert own["hybrid"].n_independent == approx(1.25)
    assert noted(sfea.resistance(pier, own).notes)["surprising_tests"]["deviations"] < -3


def test_a_test_that_defies_statics_counts_at_its_overturning_force(tmp_path_factory):
    """The pier's 120 kN and its weight of about 2 kN, on half its length, over its height."""
    wild, limit = (own_error(tmp_path_factory.mktemp("own"), one_wall(kN)) for kN in (140, 61))
    assert wild["hybrid"].groups[0].mean == approx(limit["hybrid"].groups[0].mean, abs=0.01)
    assert "tests_defy_statics" in noted(wild.notes) and wild.notes[0].startswith("in 1 of ")


def test_a_wall_whose_drift_scatters_more_than_the_tested_ones_gets_a_wider_error(
    pier, monkeypatch
):
    def deviation(scatter):
        logs = scatter * stats.zscore(np.arange(8), ddof=1)
        monkeypatch.setattr(type(pier), "ultimates_mm", 10 * np.exp(logs))
        return sfea.resistance(pier).drift.model_error.logarithm[1]

    tested = PACKAGED.simulated_drift.v_sfea
    assert deviation(0) == deviation(0.9 * tested)
    more = simulated_power(pier.study) ** 2 * (1 - tested**2)
    assert deviation(1) ** 2 == approx(deviation(0) ** 2 + more) and more > 0.05


def test_rubble_is_refused_and_squared_stone_gets_its_note():
    with pytest.raises(sfea.InputError, match="rubble is out of scope"):
        surveyed({"masonry.unit": "rubble_stone"})
    notes = applicable_errors(surveyed({"masonry.unit": "stone"}), ["hybrid"], ErrorChoice()).notes
    assert "stone" in noted(notes)


def test_the_file_of_two_laboratories_that_release_two_wrote_is_mended(pier):
    """It had widened its lognormal about the median, to a mean of 91."""
    as_stored = {"mean": 1.02 * math.exp(4.5), "cov": math.sqrt(math.expm1(9)), "groups": None}
    counts = {"n": 10, "laboratories": 2, "v_measured": 0.16, "v_between": 0.155}
    old = dataclasses.replace(PACKAGED["hybrid"], **as_stored, **counts)
    back = VarianceComponents.of(groups_in(old))
    assert (math.exp(back.centre), back.between, back.scatter) == approx((1.02, 0.155, 0.16))
    error = sfea.ModelError(dict.fromkeys(PACKAGED, old), source="two-labs.csv")
    found, usual = (sfea.resistance(pier, each).design_values() for each in (error, None))
    assert found == approx(usual, rel=0.04)


def test_the_packaged_error_is_not_pooled_with_itself(pier, tmp_path):
    PACKAGED.save(tmp_path / "a.json")
    again = sfea.resistance(pier, sfea.load_model_error(tmp_path / "a.json"))
    assert (again.design_values(), again.packaged) == (sfea.resistance(pier).design_values(), None)


@pytest.mark.parametrize(
    ("file", "changes", "words"),
    [
        ("light-block.toml", {}, "compared with the tests on lightweight concrete, its length"),
        ("weak-brick.toml", {}, "its unit strength in MPa is 6 (tests: 16.4"),
        ("block-pier.toml", {"protocol.drifts_pct": [1, 2, 4]}, "series of amplitudes is its own"),
        ("block-pier.toml", {"solver.tolerance": 0.01}, "a tolerance of 0.01"),
        (
            "block-pier.toml",
            {"masonry.bed_joints": "dry", "masonry.mortar_strength": None},
            "is dry",
        ),
    ],
)
def test_the_scope_is_that_of_the_walls_own_kind_protocol_and_solver(file, changes, words):
    study = sfea.load_study(FAULTS / file, changes)
    assert words in scope_notes(study, packaged_for(study))[0]


def test_a_wall_like_the_tested_ones_gets_no_note():
    like = {"wall.height": 1500, "wall.thickness": 300}
    study = sfea.load_study(FAULTS / "block-pier.toml", like)
    assert scope_notes(study, packaged_for(study)) == []


def test_a_wall_with_an_opening_gets_its_design_drift_from_the_simulated_one(tmp_path):
    window = {
        "wall.length": 2000,
        "wall.openings": [{"x": 750, "y": 250, "width": 500, "height": 500}],
    }
    changes = window | {"monte_carlo.wall_to_wall": False, "protocol.drifts_pct": [0.3, 1, 3]}
    results = sfea.run(
        sfea.load_study(FAULTS / "block-pier.toml", changes), tmp_path, n=8, workers=1
    )
    found, error = (
        sfea.resistance(results).drift.design_values(),
        PACKAGED.simulated_drift.to_scipy(),
    )
    assert found["characteristic_pct"] == approx(results.simulated_drift_pct * error.ppf(0.05))
    assert found["design_pct"] < found["characteristic_pct"] < results.simulated_drift_pct / 2
