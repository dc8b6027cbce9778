"""Pushovers as analysis programs write them: with steps back, sheer drops and runaway steps."""

import json
import re
from types import SimpleNamespace

import numpy as np
import pytest
from curves import backbone
from pytest import approx
from walls import ROOT, noted

import sfea
from sfea.curves.envelope import simulated_envelope
from sfea.wall.analysis.drive import RunHistory

FILES = ROOT / "tests/faults/seismic"
RISE = [(0, 0), (1, 50), (2, 90), (3, 110), (5, 120), (8, 122)]


def read(folder, rows, **options):
    np.savetxt(folder / "a.csv", rows, delimiter=",", header="d_mm,force_kN", comments="")
    return sfea.read_curve(folder / "a.csv", **options)


@pytest.fixture
def verdict(cli):
    def assess(file):
        status, output, errors = cli(
            "seismic", FILES / file, "--site", FILES / "site.toml", "--json"
        )
        assert status == 0, errors
        found = json.loads(output)
        return found["methods"]["guerrini"]["near_collapse"], found, " ".join(found["notes"])

    return assess


def test_a_fall_while_the_control_node_steps_back_is_a_failure(verdict):
    check, found, notes = verdict("01-step-back.csv")
    assert (check["capacity_mm"], check["index"]) == approx((8, 0.94), abs=0.005)
    assert found["verdict"].startswith("Not safe")
    assert "row 8" in notes and "recovers to 87 %" in notes


def test_a_runaway_last_step_leaves_a_lower_bound(verdict):
    check, _, notes = verdict("02-runaway-last-step.csv")
    assert (check["capacity_mm"], check["index"]) == approx((15, 0.90), abs=0.005)
    assert check["is_lower_bound"] and "row 33" in notes
    kept = sfea.read_curve(FILES / "02-runaway-last-step.csv", kind="backbone")
    assert kept.displacement_mm[-1] == 480 and noted(kept.warnings)["long_step"] == {"row": 33}


def test_a_sheer_drop_keeps_the_area_before_it(verdict):
    line = sfea.read_curve(FILES / "03-sheer-drop.csv").envelope.pull.bilinear
    assert (line.yield_kN, line.disp_yield_mm, line.disp_end_mm) == approx((100, 2, 12))
    assert verdict("03-sheer-drop.csv")[0]["index"] == approx(0.95, abs=0.005)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "rest",
    [
        [(7.999, 70), (8.2, 101), (20, 106)],
        [(7.9, 5), (8.2, 30), (12, 60), (20, 70)],
        [(7.5, 100), (7, 80), (6.5, 60), (8.2, 101), (20, 106)],
        [(7.7, 60), (8.1, 121), (20, 121)],
        [(7.9, 30)],
        [(8, 30)],
    ],
)
def test_a_wall_that_does_not_unload_has_fallen(rest, sign, tmp_path):
    rows = sign * np.array(RISE + rest)
    curve = read(tmp_path, rows)
    for found in (curve.envelope, sfea.envelope(*rows.T, noisy=False)):
        assert found.branches[0].disp_ultimate_mm == approx(8)
    assert "fall" in noted(curve.warnings)


def test_a_wall_that_unloads_has_not_fallen(tmp_path):
    end = [(8.2, 121), (12, 120), (22, 100 - 24.8)]  # through 97.6 kN at 17 mm
    whole, part = (read(tmp_path, [*RISE, low, *end]) for low in ((5.5, 0), (6.8, 62)))
    assert whole.envelope.pull.disp_ultimate_mm == part.envelope.pull.disp_ultimate_mm == approx(17)
    assert whole.warnings == [] and noted(part.warnings) == {"unloading": {"row": 8}}
    said = read(tmp_path, [*RISE, (7.9, 70), *end], kind="cyclic")
    assert said.envelope.pull.disp_ultimate_mm == approx(17)
    assert read(tmp_path, [*RISE, (5.5, 0)]).envelope.pull.disp_ultimate_mm is None


def test_a_harmless_step_back_does_not_hide_a_later_fall(tmp_path):
    rest = [(8.5, 110), (8.4, 107), (8.6, 107.6), (9, 87.6), (12, 105), (20, 106)]
    assert read(tmp_path, RISE + rest).envelope.pull.disp_ultimate_mm == approx(8.8)


def test_a_long_plateau_is_no_runaway_step(tmp_path):
    assert read(tmp_path, [(0, 0), (1, 100), (30, 100)]).warnings == []
    events = [(0, 0), (0.5, 40), (1, 70), (1.5, 90), (2, 98), (2.5, 100), (14, 101)]
    curve = read(tmp_path, events)
    assert curve.displacement_mm[-1] == 14 and noted(curve.warnings) == {"long_step": {"row": 8}}


X = np.linspace(0, 12, 49)
SOUND = np.column_stack([X, np.interp(X, [0, 2, 4, 8], [0, 100, 170, 200])]).tolist()


@pytest.mark.parametrize(
    "rest",
    [
        [(24, 199), (55, 198), (130, 197)],
        [(12.6, 199), (14.5, 197), (19, 195), (31, 190), (65, 180), (160, 150)],
        [(100, 190), (200, 187), (400, 184)],
        [(12.25, 900)],
        [(12.25, -2000)],
    ],
)
def test_an_analysis_that_diverges_ends_where_it_was_sound(rest, tmp_path):
    curve = read(tmp_path, SOUND + rest)
    assert (curve.displacement_mm[-1], curve.envelope.pull.peak_kN) == (12, 200)
    assert noted(curve.warnings)["runaway"] == {"row": 51}


@pytest.mark.parametrize(
    "rest",
    [
        [(8, 0), (10, 100), (12, 195), (12, 90), (20, 95)],
        [(8, 0), (12, 100), (16, 120), (20, 150), (24, 170), (30, 140)],
        [(8, 0), (30, 40)],
        [(12, 0), (14, 0), (20, 0)],
    ],
)
def test_a_wall_that_does_not_come_back_from_an_unloading_has_fallen(rest, tmp_path):
    assert read(tmp_path, SOUND + rest).envelope.pull.disp_ultimate_mm == approx(12)


def test_a_short_second_direction_counts_if_it_failed(tmp_path):
    long = [*SOUND, (15, 200), (18, 200), (21, 200), (24, 200)]
    push = [(0, 0), (-1, -50), (-2, -110), (-3.5, -95), (-5, -80)]
    assert read(tmp_path, long + push).envelope.push.disp_ultimate_mm == approx(4.2)


def capacity(curve):
    (branch,) = curve.envelope.branches
    line = branch.bilinear
    end = branch.disp_ultimate_mm or abs(branch.displacement_mm[-1])
    return end, branch.peak_kN, *((line.yield_kN, line.disp_yield_mm) if line else (0, 0))


def disturbed(seed):
    """A pushover, the same with one flaw, and the file's rows that the flaw touches."""
    rng = np.random.default_rng(seed)
    x, y = backbone(rng, 10 ** rng.uniform(0, 1.5), 10 ** rng.uniform(1, 3))
    steps = rng.uniform(*rng.choice([(1, 1), (0.5, 1.5)]), rng.integers(20, 200))
    at = np.append(0, np.cumsum(steps)) * x[-1] / steps.sum()
    rows, k = np.column_stack([at, np.interp(at, x, y)]), rng.integers(3, len(at))
    here, force = rows[k]
    if (flaw := seed % 3) == 2:
        rows = rows[: k + 1]
        far = here + rng.choice([1, 1, 1, -1]) * 10 ** rng.uniform(0.5, 3) * here
        extra = far, force * rng.choice([-0.03, 0, 0.5, 1, 1.1, 3])
    else:
        back = rng.uniform(0, 0.1) * here * (flaw == 0)
        kept = rng.choice([1, 1 - back * y[1] / x[1] / force, rng.uniform(0.1, 1)])
        extra = here - back, force * max(kept, 0)
    sign = rng.choice([1, -1])
    return sign * rows, sign * np.insert(rows, k + 1, extra, axis=0), k + 3


def flaw_passes_in_silence(seed, folder):
    clean, flawed, row = disturbed(seed)
    expected = capacity(read(folder, clean))
    try:
        curve = read(folder, flawed)
    except sfea.InputError as error:
        return not re.search(rf"row {row}\b", str(error))
    is_named = any(warning.facts.get("row") == row for warning in curve.warnings)
    return not (is_named or capacity(curve) == approx(expected, rel=0.02))


def test_a_flaw_anywhere_leaves_the_capacity_or_is_named(tmp_path):
    assert [seed for seed in range(600) if flaw_passes_in_silence(seed, tmp_path)] == []


FALL = [(0, 0), (1, 40), (1.7, 50), (1.2, 12), (1.8, 45), (2.5, 46), (3, 30)]


def test_a_simulated_push_never_unloads():
    other = [(0, 0), (-1, -40), (-2, -50), (-1.4, -10)]
    found = simulated_envelope(*np.array(FALL + other).T, [9, -9], is_push=True)
    assert (found.pull.disp_ultimate_mm, found.push.disp_ultimate_mm) == approx((1.7, 2))


def test_simulated_cycles_unload_only_where_the_protocol_turns():
    first = [(0, 0), (0.5, 25), (-0.5, -25)]
    found = simulated_envelope(*np.array(first + FALL[1:]).T, [0.5, -0.5, 3, -3, 0], is_push=False)
    assert found.pull.disp_ultimate_mm == approx(1.7)
    found = simulated_envelope(*np.array(FALL).T, [1.7, 1.2, 3], is_push=False)
    assert found.pull.disp_ultimate_mm == approx(2.5 + 0.5 * 6 / 16)


def test_the_ultimate_state_is_that_of_the_fall():
    log = RunHistory([[3.0]], np.inf, either_way=True)
    for x, force in FALL:
        log.add(SimpleNamespace(displacement=x, actuator=x, force=force))
    log.mark_turning_point()
    assert (log.steps["ultimate"].force, log.steps["first_failure"].force) == (12, 12)
