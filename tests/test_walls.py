"""A table of walls, and a sweep."""

import math
import shutil

import numpy as np
import pytest
from pytest import approx
from walls import dry

import sfea
from sfea.laboratory.wall_table import read_walls
from sfea.tables.write import read_rows

INPUTS = "specimen,length_mm,height_mm,thickness_mm,top,precompression_MPa,unit,unit_length_mm,"
INPUTS += "unit_height_mm,unit_strength_MPa,mortar_strength_MPa"
ROWS = [f"=W{k},{500 + 125 * k},1000,200,cantilever,0.8,Hollow clay,240,240,12,5" for k in range(6)]
TESTED = [f"Lab {k % 2},flexure,{30 + 10 * k},-{32 + 10 * k},{0.5 + 0.1 * k}" for k in range(6)]


def table(path, rows=ROWS, header=INPUTS):
    path.write_text("\n".join([header, *rows, ""]))
    return path


@pytest.fixture(scope="module")
def scored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("walls")
    header = f"{INPUTS},laboratory,mode,peak_pull_kN,peak_push_kN,drift_ultimate_pct"
    path = table(folder / "a.csv", map(",".join, zip(ROWS, TESTED, strict=True)), header)
    return sfea.predict_walls(path, folder / "out", n=1, workers=1, progress=False), folder


def test_the_scores_are_those_of_the_written_predictions(scored):
    found, folder = scored
    rows = read_rows(folder / "out/predictions.csv")
    logs = np.log([(31 + 10 * k) / float(row["peak_kN"]) for k, row in enumerate(rows)])
    score = found.scores.groups["all"]["strength"]
    assert (score.mean, score.scatter) == approx((math.exp(logs.mean()), logs.std(ddof=1)))
    assert found.scores.groups["laboratory: Lab 1"]["strength"].mean == approx(
        np.exp(logs[1::2].mean())
    )
    assert rows[0]["specimen"] == "'=W0"
    for k, row in enumerate(rows):
        length = 500 + 125 * k
        assert float(row["design_kN"]) < float(row["characteristic_kN"]) < float(row["peak_kN"])
        assert float(row["ntc_2018_kN"]) < 0.8 * 0.2 * length * length / 2000
    assert len(sfea.plot_predictions(found).axes) == 4


def test_own_tests_give_a_model_error_that_knows_its_walls(scored):
    error = sfea.load_model_error(scored[1] / "out/model-error.json")
    assert error == scored[0].model_error
    assert (error["hybrid"].laboratories, error.is_narrow) == (2, True)
    assert error.scope.ranges["length in mm"] == (500, 1125)


def test_a_test_in_newtons_gives_no_model_error(scored, tmp_path):
    folder = shutil.copytree(scored[1], tmp_path / "copy")
    (folder / "a.csv").write_text((folder / "a.csv").read_text().replace(",40,-42,", ",4e4,-4e4,"))
    found = sfea.predict_walls(folder / "a.csv", folder / "out", n=1, progress=False)
    assert (found.model_error, (folder / "out/model-error.json").exists()) == (None, False)
    assert "a unit of measurement seems wrong in: =W1" in str(found)


def test_no_prediction_reads_a_result_and_the_same_command_resumes(scored, cli, tmp_path):
    command = ("walls", tmp_path / "a.csv", "--out", tmp_path / "out", "-n", 1, "--workers", 1)
    table(tmp_path / "a.csv", ROWS[1:2])
    assert cli(*command)[0] == 0
    (first,) = tmp_path.rglob("000000.npz")
    written = first.stat().st_mtime_ns
    table(tmp_path / "a.csv", ROWS[:2])
    assert (cli(*command)[0], first.stat().st_mtime_ns) == (0, written)
    rows = read_rows(tmp_path / "out/predictions.csv")
    for name in ("peak_kN", "drift_capacity_pct", "design_kN"):
        assert [float(row[name]) for row in rows] == approx(scored[0].table[name][:2])
    table(tmp_path / "a.csv", [ROWS[0], ROWS[1].replace("0.8", "0.9")])
    status, _, errors = cli(*command)
    assert (status, "has changed since" in errors) == (2, True)


def test_every_bad_row_is_named_before_any_solving(cli, tmp_path):
    bad = [ROWS[0], ROWS[1].replace("Hollow clay", "adobe"), ROWS[2].replace(",1000,", ",,")]
    status, _, errors = cli("walls", table(tmp_path / "a.csv", bad), "--out", tmp_path / "out")
    assert (status, (tmp_path / "out").exists()) == (2, False)
    assert "row 3 (=W1): unit: must be" in errors and "row 4 (=W2): height: is required" in errors


def test_cells_that_contradict_the_rest_are_named_and_set_aside(tmp_path, caplog):
    row = ROWS[0].replace("cantilever", "fixed") + ",900,40"
    (wall,) = read_walls(table(tmp_path / "a.csv", [row], f"{INPUTS},shear_span_mm,courses"))
    assert (wall.study.courses, wall.study.rig.top) == (4, "fixed")
    assert "sets the shear span" in caplog.text and "courses does not suit" in caplog.text


def test_a_failed_wall_is_marked_and_not_dropped(cli, tmp_path, monkeypatch):
    from sfea.solver.stepping import Actuator, NoConvergence

    def stall(*_):
        raise NoConvergence

    monkeypatch.setattr(Actuator, "move_to", stall)
    path = table(tmp_path / "a.csv", ROWS[:1])
    status, output, _ = cli("walls", path, "--out", tmp_path / "out", "-n", 1)
    (row,) = read_rows(tmp_path / "out/predictions.csv")
    assert (status, row["status"], row["peak_kN"], row["design_kN"]) == (1, "failed", "", "")
    assert "did not converge" in output


def test_a_sweep_of_friction_gives_the_sliding_forces(cli, tmp_path):
    slides = {"rig.top": "fixed", "joint.residual_friction": None, "protocol.monotonic": 2}
    sfea.save_study(dry(slides), tmp_path / "a.toml")
    command = ("sweep", tmp_path / "a.toml", "joint.friction=0.1,0.3", "--out", tmp_path / "out")
    assert cli(*command, "--workers", 1)[0] == 0
    rows = read_rows(tmp_path / "out/sweep.csv")
    assert [float(row["peak_kN"]) for row in rows] == approx([6.545, 19.635], rel=5e-3)
    assert (tmp_path / "out/sweep.png").exists()
    status, _, errors = cli(*command[:2], "joint.friction=0.2,30", "--out", tmp_path / "other")
    assert (status, "not an angle" in errors, (tmp_path / "other").exists()) == (2, True, False)


@pytest.mark.parametrize("name", ["I", "II", "III", "IV", "V", "VI", "VII"])
def test_a_published_preset_differs_only_in_its_residual_friction(name):
    listed, kept = (sfea.preset(f"gooch2024-{name}{kind}") for kind in ("", "-published"))
    assert kept.joint.residual_friction == kept.joint.friction == 0.765
    assert kept.replace({"name": listed.name, "joint.residual_friction": 0.559}) == listed
    assert sfea.read_tests().of(kept) == sfea.read_tests().of(listed)


def test_a_squat_wall_that_keeps_its_friction_slides_at_that_times_its_load():
    study = sfea.preset("gooch2024-V-published")
    wall = sfea.WallModel(study).realisation(0)
    load_kN = 1910 * 110 * (0.5 + 1938e-9 * 9.81 * 1194) / 1e3
    assert abs(wall.envelope.push.force_kN[-1]) == approx(0.765 * load_kN, rel=0.02)
