"""The joints that new features hang on: notes, editions, analyses, masses and checks."""

import copy
import dataclasses
import json
import pickle
import re
import tomllib
from typing import get_args

import numpy as np
import pytest
from pytest import approx
from walls import ROOT, noted, small

import sfea
from sfea.base.notes import caution, grave, gravest_first, remark
from sfea.model_error.applicable import packaged_for
from sfea.seismic import site
from sfea.seismic.demand import METHODS
from sfea.study.geometry.weights import inertia_of, resultant_height, total_weight_kN
from sfea.study.plausibility import input_warnings
from sfea.study.presets import preset_text, site_text
from sfea.study.sections import UnitKind
from sfea.study.survey.rule import DENSITY
from sfea.wall.analysis.drive import Outcome
from sfea.wall.analysis.quasi_static import PierAnalysis
from sfea.wall.loading.problem import build_problem
from sfea.wall.mesh import build_mesh

STORED = ROOT / "tests/stored"
SHED = STORED / "1-assessment"


def test_a_note_is_a_string_that_keeps_its_code():
    note = grave("unconverged", count=2).says("2 of 8 did not converge.")
    assert json.dumps([note]) == '["2 of 8 did not converge."]'
    for same in (pickle.loads(pickle.dumps(note)), copy.deepcopy(note)):
        assert (same, same.code, same.severity, same.facts) == (
            note,
            "unconverged",
            "grave",
            {"count": 2},
        )
    others = [remark("a").says("a"), caution("b").says("b")]
    assert gravest_first([*others, note, *others]) == [note, "b", "a"]


def test_every_note_of_a_verdict_has_a_code_and_stands_once_in_the_report(tmp_path):
    verdict = sfea.assess_seismic(SHED / "assessment", SHED / "site.toml")
    assert verdict.notes and all(isinstance(note, sfea.Note) for note in verdict.notes)
    sfea.write_report(SHED / "assessment", tmp_path / "a.html", site=SHED / "site.toml", beta=3.8)
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    lists = re.findall(r'<ul class="warnings">(.*?)</ul>', page, re.DOTALL)
    items = [re.findall(r'<li class="(\w+)">(.*?)</li>', each, re.DOTALL) for each in lists]
    texts = [text for each in items for _, text in each]
    assert len(set(texts)) == len(texts) > len(verdict.notes)
    for each in items:
        ranks = [("grave", "caution", "remark").index(severity) for severity, _ in each]
        assert ranks == sorted(ranks)


def test_a_verdict_follows_any_check_on_its_list(monkeypatch):
    monkeypatch.setitem(METHODS, "x", "another check")
    files = ROOT / "tests/faults/seismic"
    verdict = sfea.assess_seismic(files / "curve.csv", files / "site.toml")
    assert verdict.is_safe and len(verdict.all_checks) == 9
    missed = dataclasses.replace(
        verdict.methods["n2_en"]["near_collapse"], index=0.5, method="x", low=0.5, high=0.5
    )
    more = dataclasses.replace(verdict, methods=verdict.methods | {"x": {missed.state: missed}})
    assert "with another check" in str(more) and "x" in more.as_dict()["methods"]
    assert (more.is_safe, more.headline, more.governing["near_collapse"]) == (
        False,
        "Not safe",
        "x",
    )


def test_a_mesh_setting_does_not_choose_the_model_error():
    study = sfea.preset("gooch2024-V")
    for each in (study, study.replace({"mesh.integration": "lobatto"})):
        error = packaged_for(each).strength
        assert (error.mean, error.cov) == approx((1.075, 0.239), abs=5e-4)


def test_a_study_stores_the_edition_of_its_rule(tmp_path):
    study = sfea.preset("surveyed-pier").replace({"mesh.integration": "nodes"})
    sfea.save_study(study, tmp_path / "a.toml")
    text = (tmp_path / "a.toml").read_text(encoding="utf-8")
    assert (
        tomllib.loads(text)["survey_edition"] == 3
        and sfea.load_study(tmp_path / "a.toml").survey_edition == 3
    )
    assert sfea.preset("gooch2024-I").survey_edition is None
    (tmp_path / "a.toml").write_text(text.replace("edition = 3", "edition = 4"), encoding="utf-8")
    with pytest.raises(sfea.InputError, match="Upgrade sfea"):
        sfea.load_study(tmp_path / "a.toml")


def test_old_files_are_given_their_edition_and_their_kind():
    old = sfea.load_results(STORED / "1-survey/results").study
    assert (old.survey_edition, old.replace({"wall.thickness": 333}).survey_edition) == (2, 3)
    assert sfea.load_results(STORED / "1-tail/results").study.survey_edition == 3
    kinds = [sfea.load_model_error(STORED / k / "model-error.json").kind for k in ("1", "1-survey")]
    assert kinds == ["by_mode", "packaged"]


def test_a_stored_kind_outlives_a_change_of_wording(tmp_path):
    dataclasses.replace(sfea.packaged_model_error(), source="EPFL's walls").save(
        tmp_path / "a.json"
    )
    assert sfea.load_model_error(tmp_path / "a.json").is_packaged


@pytest.mark.parametrize("pattern", ["uniform", "triangular"])
def test_the_mesh_the_statics_and_the_oscillator_share_their_weights(pattern):
    study = sfea.load_study(SHED / "survey.toml", {"rig.pattern": pattern})
    problem = build_problem(study, mesh := build_mesh(study))
    by_hand = 40 + (2.44 * 2.4 - 0.61 * 1.6) * 0.3 * 0.5 * 9.81
    weights = (
        total_weight_kN(study),
        -problem.load.sum() / 1e3,
        sum(weight.kN for weight in inertia_of(study)),
    )
    assert weights == approx((by_hand,) * 3)
    forces = problem.control.pattern[: 2 * len(mesh.nodes) : 2]
    assert forces @ mesh.nodes[:, 1] == approx(resultant_height(study), rel=1e-3)
    assert sum(weight.kN for weight in inertia_of(study, [9.0])) == approx(88.29 + by_hand - 40)


@pytest.mark.parametrize("unit", get_args(UnitKind))
def test_a_kind_of_unit_is_known_wherever_it_must_be(unit):
    study = sfea.preset("surveyed-pier").replace({"masonry.unit": unit, "masonry.unit_strength": 8})
    assert "odd_input" not in noted(input_warnings(study))
    assert unit in DENSITY or unit in ("solid_clay", "hollow_clay", "calcium_silicate")
    manual = (ROOT / "docs/how-to/survey.md").read_text(encoding="utf-8")
    assert all(unit in text for text in (sfea.Study.__doc__, manual, preset_text("surveyed-pier")))


@pytest.mark.parametrize("code", get_args(site.Code))
def test_a_spectrum_is_known_wherever_it_must_be(code):
    _, needed, optional = site._BUILDERS[code]
    assert code in site._SPELLINGS and {*needed, *optional} <= site.SpectrumKeys.model_fields.keys()
    manual = (ROOT / "docs/reference/site-file.md").read_text(encoding="utf-8").splitlines()
    row = next(line for line in manual if line.startswith(f'| `"{code}"`'))
    assert all(f"`{key}`" in row for key in (*needed, *optional))
    assert code in sfea.Site.__doc__ and code in site_text()


class Nudge(PierAnalysis):
    """One elastic step, and a measure of its own."""

    def __init__(self, study):
        super().__init__(study)
        self.columns += [("last_kN", "f8")]

    def run(self, new_specimen, observer):
        specimen, steps = new_specimen(), []
        for target in (0.0, 0.001):
            specimen.attempt(target)
            steps.append(specimen.keep())
        curve = np.array([(step.displacement, step.force) for step in steps])
        return Outcome("ok", curve, {"end": steps[-1]}, specimen.iterations, 1)

    def recorded(self, wall):
        return super().recorded(wall) | {"last_kN": wall.force_kN[-1]}


def test_a_campaign_runs_another_analysis(tmp_path, monkeypatch):
    monkeypatch.setattr("sfea.wall.analysis.PierAnalysis", Nudge)
    study = small().replace({"name": "Nudged"})
    results = sfea.run(study, tmp_path, n=2, workers=1, progress=False)
    assert [wall.displacement_mm.tolist() for wall in results] == [[0, 0.001]] * 2
    assert (
        results._table["last_kN"] == approx(results.reached_kN[:, 0])
        and results.reached_kN[0, 0] > 0
    )
