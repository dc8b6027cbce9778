"""Files of each released format keep opening. Never write tests/stored again: add to it."""

import csv
import json
import shutil
import tomllib

import pytest
from pytest import approx
from walls import ROOT

import sfea

FORMATS = sorted((ROOT / "tests/stored").iterdir())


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


@pytest.mark.parametrize("stored", FORMATS, ids=lambda path: path.name)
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
