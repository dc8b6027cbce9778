"""Files of each released format keep opening. Never write tests/stored again: add to it."""

import csv
import json
import shutil
import tomllib
from dataclasses import replace

import pytest
from pytest import approx
from walls import ROOT, noted

import sfea
from sfea.study.model import by_todays_rule
from sfea.wall.replay import state_at

STORED = ROOT / "tests/stored"
FORMATS = sorted(path.parent for path in STORED.glob("*/results") if path.parent.name != "1-tail")
LEAN = [ROOT / f"tests/stored/1-lean-{release}" for release in ("0.1", "0.2")]  # with `keep_states`


@pytest.mark.parametrize("stored", FORMATS, ids=lambda path: path.name)
def test_a_result_folder_opens_whole_and_extends(stored, tmp_path):
    results = sfea.load_results(shutil.copytree(stored / "results", tmp_path / "results"))
    with (stored / "results/realisations.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    for wall, row in zip(results, rows, strict=True):
        assert (wall.mode, wall.peak_kN) == (row["mode"], approx(float(row["peak_kN"])))
        assert (wall.measures()["disp_ultimate_mm"] or 0) == approx(
            float(row["disp_ultimate_mm"] or 0)
        )
        assert len(wall.fields["cohesion"]) == len(wall.mesh.joint_kind)
    first = results.realisation(0)
    governing = min if results.study.protocol.both_ways else max
    assert abs(first.states["peak"].force_kN) == governing(first.reached_kN())
    # The same normals must still make the same wall.
    again = sfea.WallModel(results.study).realisation(0)
    assert again.fields["cohesion"] == approx(first.fields["cohesion"], nan_ok=True)
    assert len(sfea.run(results.study, results.folder, n=3, progress=False)) == 3


@pytest.mark.parametrize("stored", sorted({*FORMATS} - {*LEAN}), ids=lambda path: path.name)
def test_study_and_model_error_files_open_whole(stored, tmp_path):
    study, written = (
        sfea.load_study(stored / "study.toml"),
        tomllib.loads((stored / "study.toml").read_text()),
    )
    if study.masonry:  # as it was filled, whatever the rule gives today
        assert [record.value for record in study.origins] == [
            r["value"] for r in written["origins"]
        ]
    else:
        assert study == sfea.preset("gooch2024-VII")
    sfea.load_model_error(stored / "model-error.json").save(tmp_path / "again.json")
    before, after = (
        json.loads(p.read_text()) for p in (stored / "model-error.json", tmp_path / "again.json")
    )
    assert {key: after[key] for key in before} == before


def test_a_later_format_is_refused_by_name(tmp_path):
    (tmp_path / "a.json").write_text('{"format_version": 99, "modes": {}}')
    with pytest.raises(sfea.InputError, match="Upgrade sfea"):
        sfea.load_model_error(tmp_path / "a.json")


def test_a_facades_elements_open_as_they_were_written():
    folder = ROOT / "tests/stored/1-facade/results"
    with (folder / "elements.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    walls = sfea.load_results(folder)
    found = [each for wall in walls for part in wall.elements.values() for each in part]
    assert [(each.element, each.mode) for each in found] == [
        (r["element"], r["mode"]) for r in rows
    ]
    assert [each.axial_kN for each in found] == approx([float(r["axial_kN"]) for r in rows])


def test_a_survey_goes_on_in_its_old_folder_with_the_rule_that_began_it(tmp_path, caplog):
    folder = shutil.copytree(ROOT / "tests/stored/1-survey/results", tmp_path / "results")
    today = by_todays_rule(sfea.load_results(folder).study)
    results = sfea.run(today, folder, n=3, workers=1, progress=False)
    assert (today.mesh.integration, results.study.mesh.integration) == ("lobatto", None)
    assert (len(results), "rule of another release" in caplog.text) == (3, True)
    with pytest.raises(sfea.InputError, match="holds another study"):
        sfea.run(today.replace({"masonry.unit_strength": 9}), folder, progress=False)


@pytest.mark.parametrize("stored", LEAN, ids=lambda path: path.name)
def test_states_that_an_old_release_left_out_are_solved_again(stored, tmp_path, cli, caplog):
    folder = shutil.copytree(stored / "results", tmp_path / "results")
    wall = sfea.load_results(folder).realisation(1)
    assert not wall.states
    again, state = state_at(wall, "peak")
    assert abs(state.force_kN) == approx(max(wall.reached_kN()), rel=0.05)
    assert bool(again.solved_again) == ("solved again" in caplog.text)
    for command, *flags, out in (
        ("plot", "-r", 1, "a.svg"),
        ("export", "-r", 0, "--frames", 3, "a.pvd"),
        ("report", "a.html"),
    ):
        assert cli(command, folder, *flags, "--out", tmp_path / out)[0] == 0


@pytest.mark.usefixtures("opengl")
def test_a_wall_on_another_path_is_labelled_with_the_change_in_its_peak(tmp_path):
    wall = sfea.load_results(LEAN[0] / "results").realisation(1)
    now = sfea.WallModel(wall.study).realisation(1).peak_kN
    other = replace(wall, force_kN=wall.force_kN[:-1], recorded={"peak_kN": now / 1.1})
    sfea.plot_cracks(other, out=tmp_path / "a.svg")
    assert "Solved again; change in peak force: +10.0 %" in (tmp_path / "a.svg").read_text()
    sfea.animate_cracks(other, tmp_path / "a.gif", frames=2)
    assert (tmp_path / "a.gif").stat().st_size


def test_records_with_no_elements_do_not_count_as_sound(tmp_path):
    folder = shutil.copytree(LEAN[0] / "results", tmp_path / "results")
    summary = sfea.run(sfea.load_results(folder).study, folder, n=3, progress=False).summary()
    assert [(each.count, each.share) for each in summary.first_to_fail] == [(1, 1.0)]
    assert "none in" not in str(summary)
    assert noted(summary.notes)["lacks_elements"] == {"count": 1}


def test_an_assessment_opens_with_its_verdict_and_extends(tmp_path, cli):
    stored = shutil.copytree(STORED / "1-assessment", tmp_path / "a")
    folder, site = stored / "assessment", stored / "site.toml"
    before = json.loads((folder / "seismic.json").read_text())
    after = json.loads(cli("seismic", folder, "--site", site, "--json")[1])
    assert after["verdict"].startswith("Not safe") and before["verdict"].startswith("Not safe")
    assert after["masses"] == [approx(each) for each in before["masses"]]
    # Its piers of 1600 mm now end at their drift limits, where a whole run counted before.
    for state in ("significant_damage", "near_collapse"):
        assert after["index"][state]["value"] < before["methods"]["guerrini"][state]["index"]
    verdict = sfea.assess_seismic(folder, site)
    assert {"earlier_release", "unlike_pattern"} <= noted(verdict.notes).keys()
    assert max(c.capacity_mm for c in verdict.all_checks) < 16
    results = sfea.load_results(folder / "uniform")
    assert results.elements() and results.realisation(1).states
    assert len(sfea.run(results.study, results.folder, n=3, progress=False)) == 3


def test_assess_into_an_old_assessment_keeps_its_records_and_adds_to_them(tmp_path, monkeypatch):
    stored = shutil.copytree(STORED / "1-assessment", tmp_path / "a")
    records = {path: path.read_bytes() for path in stored.rglob("*.npz")}
    monkeypatch.setattr("sfea.workflows.assess.Report.html", lambda *_: "")
    given = stored / "survey.toml", stored / "site.toml", stored / "assessment"
    verdict = sfea.assess(*given, n=3, workers=1, progress=False)
    assert records == {path: path.read_bytes() for path in records}
    assert verdict.checks["near_collapse"].realisations == 3
    assert noted(verdict.notes)["earlier_release"]["count"] == 2


def test_a_folder_with_a_lower_tail_gives_its_design_value(tmp_path):
    results = sfea.load_results(shutil.copytree(STORED / "1-tail/results", tmp_path / "a"))
    stored = set((results.folder / "tail").iterdir())
    ranked = len(sfea.rank_inputs(results, workers=1))
    probes = set((results.folder / "tail").iterdir()) - stored
    before, now = ([min(json.loads(f.read_text())[0]) for f in files] for files in (stored, probes))
    assert len(now) == 1 + 3 * ranked > 1
    assert all(approx(strength, rel=1e-3) in before for strength in now)
    # Which weak walls are drawn next turns on the processor's rounding. So this value and the one
    # that the release gave are two draws, each with a standard error of 1.1 %.
    values = sfea.resistance(results, workers=1).design_values()
    assert values["design_kN"] == approx(31.77, rel=3 * 0.011 * 2**0.5)


def test_old_records_are_not_extended_under_a_changed_study(tmp_path):
    file = shutil.copytree(STORED / "1-tail/results", tmp_path / "a") / "study.toml"
    file.write_text(file.read_text().replace("axial_load_kN = 90", "axial_load_kN = 30"))
    with pytest.raises(sfea.InputError, match="seems to have been changed"):
        sfea.run(sfea.load_study(file), file.parent, n=10, progress=False)
    assert len(sfea.load_results(file.parent)) == 8
