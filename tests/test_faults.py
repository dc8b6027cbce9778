"""Inputs that are easy to misread, each with its right value."""

import errno
import json
import os
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from walls import ROOT, simulate, small

import sfea
from sfea.stats.intervals import estimate

FAULTS = ROOT / "tests/faults"
BY_NUMBER = ("--column", "displacement=1", "--column", "force=2")
UNITS = ("--column-unit", "displacement=mm", "--column-unit", "force=kN")


@pytest.fixture
def measures(cli):
    def read(file, *flags):
        status, output, errors = cli("envelope", FAULTS / file, "--json", *flags)
        assert status == 0, errors
        return json.loads(output)

    return read


def test_a_backbone_from_one_end_to_the_other_keeps_both_directions(measures):
    found = measures("two-sided-backbone.csv")
    names = ("peak_pull_kN", "peak_push_kN", "disp_ultimate_mm")
    assert [found[name] for name in names] == approx([80, 100, 32 / 3])


@pytest.mark.parametrize("file", ["one-step-back.csv", "large-first-cycle.csv"])
def test_the_first_loading_gives_the_stiffness(file, measures):
    line = measures(file)["bilinear"]["pull"]
    assert (line["stiffness_kN_per_mm"], line["disp_yield_mm"]) == approx((35, 2.7), abs=0.03)


def test_a_direction_that_starts_under_load_has_no_stiffness_and_says_so(measures):
    found = measures("large-first-cycle.csv")
    assert (found["peak_push_kN"], found["bilinear"]["push"]) == (100, None)
    assert "push has no bilinear" in found["notes"][0]


@pytest.mark.parametrize(
    ("file", "flags", "column"),
    [
        ("hash-heading.txt", (), 3),
        ("two-word-heading.txt", (), 3),
        ("vertical-load-column.csv", (), 2),
        ("repeated-blocks.dat", (), 3),
        ("tabs-and-spaces.dat", (), 3),
        ("numbers-in-title.txt", (*BY_NUMBER, *UNITS), 2),
        ("summary-above-data.csv", (), 3),
    ],
)
def test_the_wall_of_70_kilonewtons(file, flags, column, measures):
    found = measures(file, *flags)
    assert (found["peak_kN"], found["disp_peak_mm"], found["disp_ultimate_mm"]) == (70, 4, 7)
    assert found["reading"].startswith("6 rows")
    assert f"force from column {column}" in found["reading"]


def test_tonnes_are_converted_and_an_unknown_unit_gets_no_advice_to_rename_it(
    measures, cli, tmp_path
):
    assert measures("tonnes.csv")["peak_kN"] == approx(7 * 9.80665)
    (tmp_path / "a.csv").write_text((FAULTS / "tonnes.csv").read_text().replace("tf", "ton"))
    status, _, errors = cli("envelope", tmp_path / "a.csv")
    assert (status, "--column-unit" in errors, "Convert" in errors) == (2, False, True)


def test_rows_of_statistics_are_not_specimens(cli, tmp_path):
    _, output, errors = cli("compression", FAULTS / "site-summary-rows.csv", "--json")
    found = json.loads(output)
    assert (found["units"]["n"], found["probabilistic"]["design_MPa"]) == approx(
        (3, 1.73), abs=0.005
    )
    assert "skipped 2 statistic rows: 5, 6" in errors
    text = (FAULTS / "site-summary-rows.csv").read_text().replace("Characteristic", "Kennwert")
    (tmp_path / "a.csv").write_text(text)
    assert "row 5, 'Kennwert', has no number" in cli("compression", tmp_path / "a.csv")[2]


@pytest.mark.parametrize(
    "headings", ["Brick strength (MPa), Mortar strength (MPa)", "fb (MPa), fm (MPa)"]
)
def test_site_tests_under_their_usual_headings(headings, cli, tmp_path):
    (tmp_path / "a.csv").write_text(f"{headings}\n13,1.2\n15,1.5\n17,1.8\n")
    found = json.loads(cli("compression", tmp_path / "a.csv", "--json")[1])
    assert (found["units"]["mean"], found["mortar"]["mean"]) == approx((15, 1.5))


def test_a_material_called_brick_is_no_heading(cli, tmp_path):
    rows = "".join(f"{k},brick,north wall,{13 + 2 * k},1.{k + 2}\n" for k in range(3))
    (tmp_path / "a.csv").write_text(f"No,material,place,units_MPa,mortar_MPa\n{rows}")
    assert json.loads(cli("compression", tmp_path / "a.csv", "--json")[1])["units"]["mean"] == 15


def test_the_case_of_a_name_starts_no_series():
    tests = sfea.read_tests(FAULTS / "case-tests.csv")
    error = sfea.estimate_model_error([FAULTS / "case-simulations.csv"], tests)["flexural_tension"]
    assert (error.n_tests, error.cov) == approx((3, 0.013), abs=5e-4)


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Ze\u010f kostela", "cp1250"),
        ("\u0421\u0442\u0435\u043d\u0430 \u0446\u0435\u0440\u043a\u0432\u0438", "cp1251"),
        ("\u7816\u5899\u8bd5\u9a8c", "gbk"),
        ("\uc870\uc801\ubcbd \uc2dc\ud5d8", "cp949"),
    ],
)
def test_a_guessed_code_page_is_never_silent(name, page, tmp_path, caplog):
    sfea.save_study(small({"name": name}), tmp_path / "a.toml")
    (tmp_path / "a.toml").write_bytes((tmp_path / "a.toml").read_text("utf-8").encode(page))
    assert sfea.load_study(tmp_path / "a.toml").wall == small().wall
    assert "save it as UTF-8" in caplog.text


def two_blocks(mesh):
    return simulate(sfea.load_study(FAULTS / "two-blocks.toml", {"mesh.file": str(FAULTS / mesh)}))


@pytest.mark.parametrize("mesh", ["signed-curve.msh", "save-all.msh"])
def test_the_two_blocks_slide_on_their_joint(mesh):
    assert two_blocks(mesh).peak_kN == approx(0.4 * 60, rel=3e-3)


def test_a_group_without_a_name_is_refused():
    with pytest.raises(sfea.InputError, match=r"physical curve 20 at \(\d+, 100\) has no name"):
        two_blocks("unnamed-group.msh")


def test_a_stranded_load_height_is_named_when_set_and_beside_the_result(cli, tmp_path):
    changes = {"wall.height": 2800, "wall.length": 500, "protocol.monotonic": 0.5}
    flags = [part for change in changes.items() for part in ("--set", "{}={}".format(*change))]
    _, output, errors = cli("run", "gooch2024-I", "--out", tmp_path, "-n", 1, *flags)
    assert "changed, but rig.load_height = 1524 did not" in errors
    # (0.5 MPa x 500 x 110 + 2.93 kN of weight) x 250 / 2800
    assert "lies inside the wall" in output and "overturn at 2.72 kN" in output


def test_a_strength_above_the_overturning_force_is_flagged(tmp_path):
    glued = {"joint.tensile_strength": 2, "joint.cohesion": 3, "rig.precompression": 0.05}
    assert "overturn" in str(sfea.run(small(glued), tmp_path, n=1, progress=False).summary())


def test_the_callers_gmsh_neither_matters_nor_changes(tmp_path):
    import gmsh

    def plate_nodes(between):
        gmsh.initialize(readConfigFiles=False, interruptible=False)
        try:
            gmsh.option.setNumber("General.Terminal", 0)
            gmsh.model.occ.addRectangle(0, 0, 0, 1, 1)
            gmsh.model.occ.synchronize()
            for option in ("Mesh.ScalingFactor", "Mesh.SubdivisionAlgorithm"):
                gmsh.option.setNumber(option, 1 + (option == "Mesh.ScalingFactor"))
            between()
            gmsh.model.mesh.generate(2)
            return len(gmsh.model.mesh.getNodes()[0])
        finally:
            gmsh.finalize()

    sfea.write_mesh(small(), tmp_path / "alone.msh")
    assert plate_nodes(lambda: sfea.write_mesh(small(), tmp_path / "a.msh")) == plate_nodes(int)
    assert (tmp_path / "a.msh").read_text() == (tmp_path / "alone.msh").read_text()


def test_all_of_a_studys_faults_come_at_once():
    missing = ("wall.length", "unit.density", "joint.cohesion")
    clashing = {"rig.precompression": 99, "unit.height": 2000, "protocol.monotonic": 900}
    for changes in (dict.fromkeys(missing), clashing):
        with pytest.raises(sfea.InputError, match="3 faults") as refusal:
            sfea.load_study("gooch2024-I", changes)
        assert all(f"  {key.split('.')[0]}" in str(refusal.value) for key in changes)


def test_messages_at_a_limit_make_sense(cli, tmp_path):
    run = ("run", "gooch2024-I", "--out", tmp_path / "out")
    assert "to 1,000,000, not 1,000,001" in cli(*run, "-n", 1_000_001)[2]
    assert "without quotes" in cli(*run, "--set", 'format_version="1"')[2]


def test_three_values_give_no_absurd_interval():
    assert estimate(np.array([35.0, 35.001, 36.2])).cov_interval is None


def test_the_index_needs_no_particular_release_of_openturns(set_v, monkeypatch):
    monkeypatch.setitem(sys.modules, "openturns", None)
    wall = sfea.resistance(set_v)
    assert sfea.reliability(wall, wall.quantile(0.5), 0.1, "lognormal").beta == approx(0, abs=0.05)


def test_a_scheduler_sees_nothing_of_sfea(tmp_path):
    from distributed import Client, LocalCluster

    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "protocol": "tcp://",
        "processes": False,
    }
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster,
        Client(cluster) as client,
    ):
        sent, submit = [], client.submit
        client.submit = lambda *parts, **flags: sent.append(parts) or submit(*parts, **flags)
        assert len(sfea.run(small(), tmp_path, n=1, scheduler=client, progress=False)) == 1
    assert [(call.__module__, type(message)) for call, message in sent] == [("_pickle", bytes)]


def test_kernels_compile_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "file").touch()  # no folder can be made under a file, even by root
    places = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(tmp_path / "file"))
    script = "from sfea.solver.joint_law import next_guess; print(next_guess((0., -1., 2., 1.)))"
    done = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | places, capture_output=True, text=True
    )
    assert (done.stdout, "NUMBA_CACHE_DIR" in done.stderr) == ("1.0\n", True)


def test_without_flock_a_killed_run_leaves_the_folder_free(tmp_path, monkeypatch):
    fcntl = pytest.importorskip("fcntl")

    def no_flock(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", no_flock)
    script = "import filelock, os, sys; lock = filelock.SoftFileLock(sys.argv[1]); lock.acquire()"
    subprocess.run(
        [sys.executable, "-c", f"{script}; os._exit(0)", tmp_path / ".owner"], check=True
    )
    assert (tmp_path / ".owner").exists()
    assert len(sfea.run(small(), tmp_path, n=1, progress=False)) == 1


def test_a_table_held_by_a_spreadsheet_does_not_stop_the_run(tmp_path, monkeypatch, caplog):
    def held(*_):
        raise PermissionError(errno.EACCES, "in use")

    monkeypatch.setattr("sfea.campaign.results.write_table", held)
    assert len(sfea.run(small(), tmp_path, n=1, progress=False)) == 1
    assert "held by another program" in caplog.text
