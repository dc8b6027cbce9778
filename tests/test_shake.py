"""From records to a folder of time histories, its fragility, its report and its exports."""

import json
import math

import numpy as np
import pytest
import tomli_w
from buildings import RECTANGLE, SITE, box, deck, ring, wall
from PIL import Image
from pytest import approx
from walls import noted

import sfea
from sfea.dynamics import search
from sfea.solver.shaking import ShakenSpecimen
from sfea.tables.write import read_rows

RUN = {"workers": 1, "progress": False}
PIER = {"wall": {"length": 1210, "height": 1600, "thickness": 240}, "rig.axial_load_kN": 60}
PIER |= {"masonry.unit_length": 600, "masonry.unit_height": 390, "monte_carlo.realisations": 2}


def pier(**changes):
    return sfea.load_study("surveyed-pier", PIER | changes)


def burst(name="burst", hertz=4.0, seconds=0.75):
    times = np.arange(0, seconds + 0.005, 0.01)
    values = 0.3 * np.sin(2 * math.pi * hertz * times) * np.sin(math.pi * times / seconds)
    return sfea.GroundMotion(name, values, 0.01)


@pytest.fixture
def no_report(monkeypatch):
    monkeypatch.setattr("sfea.workflows.shaking.shaking_report", lambda _: "")
    monkeypatch.setattr("sfea.workflows.assess.Report.html", lambda *_: "")


@pytest.mark.usefixtures("opengl")
def test_the_command_shakes_resumes_and_draws(cli, tmp_path):
    study, record, out = tmp_path / "pier.toml", tmp_path / "=<b>.txt", tmp_path / "out"
    sfea.save_study(pier(), study)
    record.write_text("".join(f"{value:.5f}\n" for value in burst().acceleration_g))
    command = "shake", study, record, "--out", out, "--record-unit", "g", "--record-step", 0.01
    status, text, _ = cli(*command, "--pga", "0.02,0.04,0.5", "--workers", 1)
    weak, double, strong = rows = read_rows(out / "histories.csv")
    assert status == 0 and "any shake-table test" in text and weak["record"] == "'=<b>"
    assert [*weak][:8] == [
        *("record", "realisation", "pga_g", "status"),
        *("peak_sway_mm", "residual_sway_mm", "peak_kN", "cpu_s"),
    ]
    sways = [float(row["peak_sway_mm"]) for row in rows]
    assert sways[1] == approx(2 * sways[0], 0.01) and sways[2] > 12.5 * sways[1]
    assert all(float(row["energy_error_pct"]) < 2 for row in rows)
    steps = read_rows(out / f"runs/{strong['file']}.csv")
    assert max(abs(float(row["sway_mm"])) for row in steps) == approx(sways[2])
    report = (out / "report.html").read_text()
    assert "<b>" not in report and report.count("<img") == 3

    solved = {path: path.stat().st_mtime_ns for path in out.glob("runs/*.npz")}
    (out / f"runs/{double['file']}.npz").write_bytes(b"cut short")
    status, text, errors = cli(*command, "--pga", "0.02,0.04,0.5", "--workers", 1, "--json")
    assert "is damaged" in errors and json.loads(text)["runs"][1]["peak_sway_mm"] == approx(
        sways[1]
    )
    assert sum(path.stat().st_mtime_ns == then for path, then in solved.items()) == 2

    assert cli("plot", out, "--out", tmp_path / "a.gif", "--frames", 3)[0] == 0
    assert Image.open(tmp_path / "a.gif").n_frames == 3
    assert cli("plot", out, "--run", 0, "--show", "history", "--out", tmp_path / "a.svg")[0] == 0
    for wrong, words in (
        (("plot", out, "--run", 3), "runs 0 to 2"),
        (("plot", out, "--at", "ultimate"), "Choose peak or end"),
        (("elements", out), "holds time histories"),
        ((*command, "--set", "dynamics.damping=0.05"), "dynamics.damping is not given"),
        ((*command, "--fragility"), "needs the site's spectrum"),
        ((*command, "--pga", "0"), "--pga"),
        (("shake", study, "--out", tmp_path / "b"), "give a record"),
        (("shake", study, "--out", tmp_path / "b", "--set", "dynamics.damping=5"), "not per cent"),
    ):
        status, _, errors = cli(*wrong)
        assert status == 2 and words in errors
    assert not (tmp_path / "b").exists()


def test_more_mass_lengthens_the_period_and_more_damping_lessens_the_sway(tmp_path, no_report):
    def run(name, study, tonnes):
        site = sfea.load_site(SITE | {"mass": {"floors_t": [tonnes]}})
        return sfea.shake(study, burst(hertz=8), out=tmp_path / name, site=site, pga=0.02, **RUN)[0]

    usual, heavy = run("a", pier(), 6), run("b", pier(), 24)
    damped = run("c", pier(dynamics={"damping": 0.15}), 6)
    assert heavy.period_s == approx(2 * usual.period_s, 0.03)
    assert np.abs(damped.sway_mm).max() < 0.9 * np.abs(usual.sway_mm).max()
    assert len(usual.to_dataframe()) == len(usual.time_s) and len(repr(usual)) < 110


def test_a_step_that_is_too_long_is_named(tmp_path, no_report):
    histories = sfea.shake(pier(dynamics={"time_step": 0.05}), burst(), out=tmp_path, **RUN)
    assert histories.notes[0].code == "long_step"


def test_a_run_that_does_not_converge_is_counted_and_named(tmp_path, no_report, monkeypatch):
    whole = ShakenSpecimen.shake
    monkeypatch.setattr(
        ShakenSpecimen, "shake", lambda s, *a, **k: s.time < 0.2 and whole(s, *a, **k)
    )
    histories = sfea.shake(pier(), burst(), out=tmp_path, pga=0.02, **RUN)
    assert histories.table[0]["status"] == "failed" and "1 did not converge" in str(histories)
    assert "burst at 0.02 g, realisation 0" in histories.notes[0]
    assert noted(histories.notes)["unconverged"]["runs"] == [0]


@pytest.mark.parametrize("power", [1, 2, 6])
@pytest.mark.parametrize("guess", [0.05, 0.3, 2])
def test_the_search_finds_each_limit_state_in_a_few_runs(power, guess):
    exact, runs = np.array([0.1, 0.26, 0.3]), {}
    while pga := search.next_pga(runs, [guess / 3, guess, guess]):
        used = (pga / exact) ** [1, power, power]
        runs[pga] = used if used[2] < 2 else np.full(3, np.inf)
    found, is_fixed = zip(*(search.estimate(runs, state) for state in range(3)), strict=True)
    assert (
        found == approx(exact, 0.13) and all(is_fixed) and len(runs) <= (6 if guess == 0.3 else 10)
    )


def test_the_search_takes_the_weakest_failure_and_ends_at_its_bounds():
    runs = {pga: np.full(3, used) for pga, used in {0.2: 0.5, 0.25: 2, 0.3: 0.9, 0.4: 3}.items()}
    assert search.estimate(runs, 2) == (approx(math.sqrt(0.2 * 0.25)), True)
    for used in (1e-9, np.inf):
        runs = {}
        while pga := search.next_pga(runs, [0.1, 0.2, 0.3]):
            runs[pga] = np.full(3, used)
        assert not search.estimate(runs, 2)[1]


@pytest.mark.usefixtures("opengl")
def test_a_fragility_stands_beside_the_static_one_and_exports(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("sfea.workflows.assess.Report.html", lambda *_: "")
    tables = SITE | {"mass": {"floors_t": [12]}, "hazard": {"k0": 2e-5, "k": 2.6}}
    (site := tmp_path / "site.toml").write_text(tomli_w.dumps(tables))
    out, records = tmp_path / "out", [burst("fast", 4), burst("slow", 2.5)]
    histories = sfea.shake(pier(), records, out=out, site=site, fragility=True, n=1, **RUN)
    answer, found = histories.assessment, json.loads((out / "seismic.json").read_text())
    medians = [each["median_g"] for each in found["fragility"].values()]
    assert medians == sorted(medians) and "few_records" in noted(histories.notes)
    for state, curve in answer.fragility.items():
        pgas = [each[f"{state}_g"] for each in found["curves"]]
        scatter = abs(math.log(pgas[0] / pgas[1])) / math.sqrt(2)
        static = answer.static.fragility[state]
        others = static.beta**2 * (1 - static.shares["records"])
        assert (curve.median_g, curve.beta) == approx(
            (math.sqrt(pgas[0] * pgas[1]), math.sqrt(scatter**2 + others))
        )
    # A plain pier reaches near collapse at the NTC's drift, or where its static curve falls.
    limit = answer.static.methods["n2_ntc"]["near_collapse"].ultimate_mm
    for row in (each for each in histories.table if each["near_collapse_usage"]):
        assert row["near_collapse_usage"] == approx(row["peak_sway_mm"] / limit, 0.3)
    assert 0.5 < answer.static_over_dynamic["verdict"]["damage_limitation"] < 1.5
    assert "Scatter between records (measured)" in (out / "report.html").read_text()

    for name in ("a.xml", "a.csv", "a.png"):
        assert cli("seismic", out, "--site", site, "--out", tmp_path / name)[0] == 0
    assert "from time histories" in (tmp_path / "a.xml").read_text()
    assert float(read_rows(tmp_path / "a.csv")[0]["LS3-Theta_0"]) == approx(medians[2])
    with pytest.raises(sfea.InputError, match=r"is 24 t, but .* was shaken with 12 t"):
        sfea.load_histories(out, sfea.load_site(tables | {"mass": {"floors_t": [24]}}))
    stronger = {"spectrum": {"code": "EN1998-1", "type": 1, "ground": "B", "ag": 0.4}}
    other = sfea.load_histories(out, sfea.load_site(tables | stronger)).assessment
    assert [each.median_g for each in other.fragility.values()] == approx(medians, 0.02)


@pytest.mark.usefixtures("opengl")
def test_a_building_is_shaken_part_by_part(tmp_path):
    ends = {
        "p": ((6000, 0), (8000, 0)),
        "q": ((8000, 0), (8000, 4000)),
        "r": ((8000, 4000), (6000, 4000)),
    }
    walls = [*ring(RECTANGLE), *(wall(name, *each, height=1200) for name, each in ends.items())]
    building = box(
        walls,
        [deck(1200), deck(2400, kind="rigid")],
        {"eccentricity": 0, "dynamics.time_step": 0.01},
    )
    histories = sfea.shake(building, burst(seconds=0.25), out=tmp_path, pga=0.3, **RUN)
    assert [row["part"] for row in histories.table] == [
        *("wall p", "wall q", "wall r", "the joined walls along x", "the joined walls along y")
    ]
    assert {row["status"] for row in histories.table} == {"ok"}
    sfea.plot_history(histories[4], tmp_path / "a.png", show="peak")
    assert (tmp_path / "a.png").stat().st_size > 10_000
