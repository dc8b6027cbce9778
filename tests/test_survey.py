"""A study from a survey."""

import tomllib

import pytest
from pytest import approx
from walls import ROOT, surveyed

import sfea
from sfea.study.plausibility import input_warnings
from sfea.study.quantity import mean_of
from sfea.study.survey import fitted
from sfea.tables.write import read_rows


def origins(study):
    return {record.key: record.origin for record in study.origins}


@pytest.mark.parametrize(
    ("masonry", "strength", "cohesion"),
    [
        ({"unit": "solid_clay", "mortar_strength": 1.5}, 0.55 * 15**0.7 * 1.5**0.3, 0.10),
        ({"unit": "hollow_clay", "mortar_strength": 5}, 0.45 * 15**0.7 * 5**0.3, 0.20),
        ({"unit": "calcium_silicate", "mortar_strength": 25}, 0.55 * 15**0.7 * 20**0.3, 0.20),
        ({"unit": "calcium_silicate", "bed_joints": "thin"}, 0.80 * 15**0.85, 0.40),
    ],
)
def test_what_was_not_measured_comes_from_en_1996(masonry, strength, cohesion):
    joint = surveyed({f"masonry.{key}": value for key, value in masonry.items()}).joint
    found = mean_of(joint.compressive_strength), mean_of(joint.cohesion)
    assert found == approx((1.2 * strength, 1.25 * cohesion), rel=1e-4)


def test_old_brickwork_stays_near_the_italian_table():
    study = sfea.preset("surveyed-pier")
    course = 80
    modulus = 1 / (1 / study.unit.elastic_modulus + 1 / (study.joint.normal_stiffness * course))
    assert 2.6 < mean_of(study.joint.compressive_strength) < 1.2 * 4.3
    assert 1200 / 2 < modulus < 1800  # a secant: between the table's cracked and uncracked values


@pytest.mark.parametrize(
    ("unit", "strength", "table"), [("stone", 100, (5.8, 8.2)), ("tuff", 4, (2.0, 3.2))]
)
def test_stone_and_tuff_stay_near_the_italian_table(unit, strength, table):
    masonry = {"unit": unit, "unit_length": 400, "unit_height": 240, "unit_strength": strength}
    study = surveyed({"masonry": masonry | {"mortar_strength": 2.5}})
    assert 0.9 * table[0] <= mean_of(study.joint.compressive_strength) <= table[1]


def test_dry_joints_have_no_bond_and_slide_at_their_friction():
    dry = {"masonry.bed_joints": "dry", "masonry.mortar_strength": None, "masonry.unit": "stone"}
    slides = {"joint.friction": 0.3, "joint.residual_friction_ratio": 1, "rig.top": "fixed"}
    study = surveyed(dry | slides | {"protocol.monotonic": 3, "rig.second_order": False})
    assert (study.joint.cohesion, study.joint.tensile_strength, study.courses) == (0, 0, 7)
    assert sfea.WallModel(study).realisation(0).peak_kN == approx(0.3 * 60, rel=0.01)
    with pytest.raises(sfea.InputError, match="dry joints have no mortar"):
        surveyed({"masonry.bed_joints": "dry"})


def test_only_what_was_not_measured_varies_from_wall_to_wall():
    measured = {
        "compressive_strength": 5,
        "elastic_modulus": 3000,
        "cohesion": 0.3,
        "friction": 0.7,
    }
    study = surveyed({f"masonry.{key}": value for key, value in measured.items()})
    assert (study.joint.friction.mean, study.joint.compressive_strength) == (0.7, 5)
    assert list(sfea.WallModel(study).wall_variables) == ["unit_tensile_strength"]
    assert {"friction", "cohesion", "compressive_strength"} < set(
        sfea.WallModel(surveyed()).wall_variables
    )
    assert not sfea.WallModel(surveyed({"monte_carlo.wall_to_wall": False})).wall_variables


def test_each_value_says_where_it_came_from():
    study = surveyed({"masonry.friction": 0.7, "unit.density": 1500})
    found = origins(study)
    keys = ("joint.friction", "unit.density", "joint.cohesion", "unit.tensile_strength")
    assert [found[key] for key in keys] == ["given", "given", "source", "fitted"]
    tables = study.as_dict()
    assert {f"{name}.{key}" for name in ("unit", "joint") for key in tables[name]} < set(found)


def test_a_given_key_overrides_the_rule_and_what_follows_from_it():
    joint = surveyed({"joint.cohesion": 0.4, "joint.friction.cov": 0.05}).joint
    assert (joint.cohesion, joint.tensile_strength.mean, joint.friction.cov) == (0.4, 0.2, 0.05)
    other = surveyed({"joint.flexural_bond_strength": 0.1, "joint.mortar_modulus": 300}).joint
    assert (other.tensile_strength, other.normal_stiffness) == (None, None)


def test_a_change_of_the_survey_reaches_all_that_follows_however_it_is_made(tmp_path):
    sfea.save_study(surveyed({"unit.density": 1500}), tmp_path / "a.toml")
    expected = surveyed({"unit.density": 1500, "masonry.unit_strength": 30})
    assert expected.unit.tensile_strength.mean == approx(  # f_c goes as the 0.7th power
        2 ** (1.7 / 3) * surveyed().unit.tensile_strength.mean, 1e-4
    )
    assert sfea.load_study(tmp_path / "a.toml", {"masonry.unit_strength": 30}) == expected
    text = (tmp_path / "a.toml").read_text().replace("unit_strength = 15.0", "unit_strength = 30")
    (tmp_path / "a.toml").write_text(text)
    assert sfea.load_study(tmp_path / "a.toml") == expected
    (tmp_path / "a.toml").write_text(text.replace("ratio = 0.6", "ratio = 0.9"))
    edited = sfea.load_study(tmp_path / "a.toml")
    assert (
        edited.joint.residual_friction_ratio,
        origins(edited)["joint.residual_friction_ratio"],
    ) == (0.9, "given")


def test_a_stored_study_outlives_a_change_of_the_rule(tmp_path, monkeypatch):
    study = surveyed()
    sfea.save_study(study, tmp_path / "a.toml")
    refitted = dict(fitted.packaged_constants(), confinement=1.01)
    monkeypatch.setattr(fitted, "packaged_constants", lambda: refitted)
    stored = sfea.load_study(tmp_path / "a.toml", {"monte_carlo.realisations": 99})
    assert stored.joint == study.joint != surveyed().joint
    assert "another release" in sfea.packaged_model_error().scope.outside(stored)[0]


def test_a_load_in_kilonewtons_stays_the_load_and_drifts_follow_the_height():
    study = sfea.preset("surveyed-pier").replace({"wall.length": 3000, "wall.height": 2000})
    assert study.rig.precompression == approx(120e3 / (3000 * 350))
    assert (study.load_height, study.protocol.waypoints(2000)[0]) == (2000, 1)
    assert study.replace({"rig.precompression": 0.3}).rig.axial_load_kN is None


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"masonry.mortar_strength": None}, "masonry.mortar_strength: is required, unless"),
        ({"masonry.unit": "brick"}, "masonry.unit: must be 'solid_clay'"),
        ({"masonry.unit_strenght": 15}, "Did you mean masonry.unit_strength"),
        ({"masonry.void_ratio": 45}, "not per cent"),
        ({"rig.axial_load_kN": 120_000}, "rig.axial_load_kN: .* would crush"),
        ({"rig.axial_load_kN": 120, "rig.precompression": 0.5}, "not both"),
        ({"rig.axial_load_kN": "heavy"}, "rig.axial_load_kN: must be a valid number"),
        ({"joint.cohesion": "high"}, "joint.cohesion: must be a valid number"),
    ],
)
def test_a_bad_survey_is_named(changes, message):
    with pytest.raises(sfea.InputError, match=message):
        sfea.load_study("surveyed-pier", changes)


@pytest.mark.parametrize(("key", "slip"), [("cohesion", 2.5), ("unit_strength", 120)])
def test_a_tenfold_slip_is_doubted_and_lies_outside_the_tests(key, slip):
    study = sfea.load_study("surveyed-pier", {f"masonry.{key}": slip})
    assert input_warnings(sfea.preset("surveyed-pier")) == []
    assert f"masonry.{key}" in input_warnings(study)[0]
    assert key.replace("_", " ") in " ".join(sfea.packaged_model_error().scope.outside(study))


def test_the_pier_that_init_writes_runs_to_failure_below_its_overturning_force(cli, tmp_path):
    assert cli("init", tmp_path / "wall.toml")[0] == 0
    status, output, _ = cli("run", tmp_path / "wall.toml", "--out", tmp_path / "out", "-n", 1)
    (row,) = read_rows(tmp_path / "out/realisations.csv")
    weight = 1800 * 9.81e-12 * 1500 * 2800 * 350
    assert (status, "blended with a regression" in output) == (0, True)
    assert 0.8 < float(row["peak_kN"]) / ((120 + weight) * 750 / 2800) < 1
    assert float(row["drift_ultimate_pct"]) == approx(float(row["disp_ultimate_mm"]) / 28)
    assert tomllib.loads((tmp_path / "out/study.toml").read_text())["origins"]


def test_the_manual_gives_the_fitted_values_as_they_are_packaged():
    manual = (ROOT / "docs/theory/survey-rule.md").read_text(encoding="utf-8")
    for name, value in fitted.packaged_constants().items():
        assert f"| `{name}` | {value:g} |" in manual


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("load_height", [480, 700])
def test_the_sway_under_the_vertical_load_is_no_second_direction(sign, load_height):
    model = sfea.WallModel(
        surveyed({"protocol.monotonic": sign * 2.0, "rig.load_height": load_height})
    )
    for wall in map(model.realisation, range(6)):
        assert wall.peak_kN == abs(wall.force_kN).max()
        assert len(wall.envelope.branches) == 1


@pytest.mark.parametrize(("drifts", "hint"), [([0.1, 0.2], False), ([0.001, 0.002], True)])
def test_a_protocol_that_ends_too_soon_gives_only_a_bound_on_the_drift(tmp_path, drifts, hint):
    study = sfea.load_study("surveyed-pier", {"protocol.drifts_pct": drifts})
    summary = str(sfea.run(study, tmp_path, n=1, workers=1, progress=False).summary())
    assert "the best estimate of drift is only a lower bound" in summary
    assert ("Is it a ratio, and not in %?" in summary) == hint
