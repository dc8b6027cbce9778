"""What a measured record is taken for, and what is refused because the rows contradict that."""

import json

import curves
import numpy as np
import pytest
from pytest import approx
from walls import ROOT, noted

import sfea

FAULTS = ROOT / "tests/faults"
HEAD = "Displacement (mm),Force (kN)"
PULL = [(0, 0), (1, 40), (2, 60), (4, 70), (6, 66), (8, 46)]
PUSH = [(-9, -50), (-7, -74), (-4.5, -80), (-2, -65), (-1, -42)]
OTHER = [(0, 0), (1.5, 30), (3, 45), (6, 52), (9, 50), (12, 47), (15, 36)]
# Peak, its displacement, the ultimate one, and the secant: by straight lines between the points.
OF_PULL = (70, 4, 7, 49 / 1.45)
OF_PUSH = (80, 4.5, 7 + 2 * 10 / 24, 56 / (1 + 14 / 23))


def read(tmp_path, rows, head=HEAD, **options):
    lines = (row if isinstance(row, str) else ",".join(map(str, row)) for row in rows)
    (tmp_path / "a.csv").write_text("\n".join([head, *lines, ""]))
    return sfea.read_curve(tmp_path / "a.csv", **options)


def measures(branch):
    if branch is None:
        return None
    stiffness = branch.bilinear.stiffness_kN_per_mm
    return branch.peak_kN, branch.disp_peak_mm, branch.disp_ultimate_mm, stiffness


def finer(rows, times=10):
    at = np.arange(times * (len(rows) - 1) + 1) / times
    return list(
        zip(*(np.interp(at, range(len(rows)), c) for c in zip(*rows, strict=True)), strict=True)
    )


def cycles(points=PULL, repeats=1):
    return [(0, 0), *((s * d, s * f) for d, f in points[1:] for s in (1, -1) * repeats), (0, 0)]


def moved(rows, by=0, sign=1):
    return [(d + by, sign * f) for d, f in rows]


@pytest.mark.parametrize(
    ("file", "kind", "pull", "push", "warning"),
    [
        ("one-way-return.csv", "monotonic", OF_PULL, None, ""),
        ("one-way-start.csv", "monotonic", OF_PULL, None, ""),
        ("backbone-out-of-order.csv", "backbone", OF_PULL, (*OF_PUSH[:3], 56 / (1 + 14 / 22)), ""),
        ("backbone-off-origin.csv", "backbone", OF_PULL, OF_PUSH, "not shifted"),
        ("backbone-run-out.csv", "backbone", OF_PULL, OF_PUSH, ""),
        ("turning-points-only.csv", "cyclic", *[(70, 4, 12 + 4 / 6, 49 / (1 + 7 / 18))] * 2, ""),
        ("short-last-block.dat", "monotonic", OF_PULL, None, "1 summary block row: 16"),
        ("units-between-headings.csv", "monotonic", OF_PULL, None, ""),
        ("base-reaction.csv", "monotonic", OF_PULL, None, "the force is negated"),
        ("sway-under-gravity.csv", "monotonic", OF_PULL, None, "starts unloaded at -0.3 mm"),
        ("newest-first.csv", "cyclic", OF_PULL, OF_PULL, "runs backwards"),
    ],
)
def test_files_of_laboratories_and_programs(file, kind, pull, push, warning, caplog):
    curve = sfea.read_curve(FAULTS / file)
    assert (measures(curve.envelope.pull), curve.kind) == (approx(pull), kind)
    assert measures(curve.envelope.push) == approx(push)
    assert warning in caplog.text and bool(caplog.text) == bool(warning)


@pytest.mark.parametrize(
    ("file", "cause", "remedy"),
    [
        (
            "actuator-and-load-cell.csv",
            "'Actuator force (kN)' (column 2) or 'Hor",
            "--column force=3",
        ),
        ("drift-and-force.csv", "'Drift (%)' is a drift", "--height 2000"),
    ],
)
def test_a_question_names_the_option_that_answers_it(file, cause, remedy, cli):
    status, _, errors = cli("envelope", FAULTS / file)
    assert status == 2 and cause in errors and remedy.split()[0] in errors
    found = json.loads(cli("envelope", FAULTS / file, "--json", *remedy.split())[1])
    assert (found["peak_kN"], found["disp_ultimate_mm"]) == approx((70, 7))
    assert found["kind"] == "monotonic" and "Read as a monotonic test, in pull." in found["reading"]


def test_two_load_cases_are_refused_and_each_alone_is_read(cli, tmp_path):
    status, _, errors = cli("envelope", FAULTS / "two-load-cases.csv")
    assert status == 2 and "'Load case' names 2 records" in errors and "row 11" in errors
    lines = (FAULTS / "two-load-cases.csv").read_text().splitlines()
    triangular = read(tmp_path, lines[1:10], lines[0]).envelope.pull
    assert measures(triangular) == approx((52, 6, 12 + 3 * 5.4 / 11, 36.4 / 2.14))
    assert measures(read(tmp_path, lines[1:3] + lines[10:], lines[0]).envelope.pull) == approx(
        OF_PULL
    )


ONE_WAY = {
    "pulled back plastically": [*PULL, (7, 0), (3, -35), (-0.4, -45), (0, -20)],
    "actuator retracted": [*PULL, (5, 0), (-3, -0.5), (-20, -0.6)],
    "dragged well past zero": [*PULL, (5, 0), (-3, -9)],
    "checked the other way": [(0, 0), (-0.4, -16), *PULL],
    "seated": [(-0.2, -8), *PULL],
    "cycles that overshoot": [
        row for d, f in PULL[1:] for row in ((0, 0), (d, f), (0.1 * d, 0), (-0.02 * d, -d))
    ],
    "gauge zeroed late": [(12.5, 0), (12.5, 0.1), *PULL],
    "actuator brought up": [(0, 0), (1, 0.1), (2, 0), *moved(PULL, 3)],
    "sways after its first row": [(0, 0), *moved(PULL, -0.1)],
    "sways and runs out": moved([*PULL, (12, 0), (13, -3)], -0.3),
    "goes on past zero force": [*PULL, (12, 0), (15, -30)],
    "ends at zero by chance": moved([*PULL, (12, 0)], -12),
    "from its far end": [(12, -0.3), *PULL[::-1]],
    "from its far end, offset": moved(PULL[::-1], 5),
    "newest first, with its unloading": [*PULL, (6, 8), (5, 0)][::-1],
    "reaction with an offset": moved(PULL, -0.3, -1),
    "reaction that is unloaded": moved([*PULL, (6, 0)], 0, -1),
    "reaction that runs out": moved([*PULL, (12, 0)], 0, -1),
    "reaction from its far end": moved(PULL[::-1], 0, -1),
}


@pytest.mark.parametrize("times", [1, 10])
@pytest.mark.parametrize("name", ONE_WAY)
def test_a_test_of_one_direction_has_no_other(name, times, tmp_path):
    rows = np.array(finer(ONE_WAY[name], times))
    pull, push = (read(tmp_path, sign * rows).envelope for sign in (1, -1))
    assert (measures(pull.pull), measures(push.push)) == (approx(OF_PULL), approx(OF_PULL))
    assert pull.push is push.pull is None


BACKBONES = {
    "no origin": [*PUSH, *PULL[1:]],
    "origin twice": [*PUSH, (0, 0), *PULL],
    "each from the origin": [*PULL, (0, 0), *PUSH[::-1]],
    "each outwards, with no origin": [*PULL[1:], *PUSH[::-1]],
    "each inwards": [*PULL[::-1], *PUSH, (0, 0)],
    "closed": [(0, 0), *PUSH, *PULL, (0, 0)],
    "two points swapped": [PUSH[0], PUSH[2], PUSH[1], *PUSH[3:], *PULL],
    "far ends swapped": [PUSH[1], PUSH[0], *PUSH[2:], *PULL],
    "swapped near the origin": [*PUSH, PULL[0], PULL[2], PULL[1], *PULL[3:]],
    "both ends run out": [(-14, 2), (-12, 0), *PUSH, *PULL, (11, -1.5)],
    "force at the origin": [*PUSH, (0, -2), *PULL[1:]],
    "released": [*PUSH, *PULL, (6, 8), (3, 0.1)],
    "offset": moved([*PUSH, *PULL], 25),
}


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("name", BACKBONES)
def test_a_backbone_may_be_listed_imperfectly(name, way, tmp_path):
    found = read(tmp_path, BACKBONES[name][::way]).envelope
    assert (measures(found.pull), measures(found.push)) == (approx(OF_PULL), approx(OF_PUSH))


@pytest.mark.parametrize("times", [1, 2, 3, 5])
@pytest.mark.parametrize("repeats", [1, 3])
def test_few_readings_a_cycle_lose_no_small_cycle(times, repeats, tmp_path):
    points = [(0, 0), (0.2, 12), (0.5, 25), *PULL[1:], (20, 30), (40, 20), (60, 10)]
    found = read(tmp_path, finer(cycles(points, repeats), times)).envelope
    assert (measures(found.pull), measures(found.push)) == (approx(OF_PULL), approx(OF_PULL))


@pytest.mark.parametrize("readings", [4, 8, 12, 20, 40])
def test_nor_does_a_sine_wave_pass_for_noise(readings, tmp_path):
    wave = np.sin(2 * np.pi * np.arange(readings) / readings)
    points = [*PULL[1:], (20, 30), (40, 20), (60, 10)]
    found = read(tmp_path, np.vstack([np.outer(wave, point) for point in points])).envelope
    assert (measures(found.pull), measures(found.push)) == (approx(OF_PULL), approx(OF_PULL))


def test_a_weak_direction_counts_if_it_was_cycled_and_the_user_may_overrule(tmp_path):
    rows = [(d, f if f > 0 else f / 4) for d, f in finer(cycles())]
    curve = read(tmp_path, rows)
    assert curve.envelope.push.peak_kN == 17.5 and "slight_direction" in noted(curve.warnings)
    assert read(tmp_path, rows, kind="monotonic").envelope.push is None
    assert "direction_left_out" in noted(read(tmp_path, ONE_WAY["checked the other way"]).warnings)
    both = read(tmp_path, ONE_WAY["checked the other way"], kind="cyclic")
    assert both.envelope.measures()["peak_kN"] == (70 + 16) / 2
    with pytest.raises(sfea.InputError, match="`kind`: must be"):
        read(tmp_path, rows, kind="push")


def numbered(*parts):
    return [(k, *row) for part in parts for k, row in enumerate(part)]


UNLOADED = [*PULL, (4, 20), (2, 8), (0, 0)]
WEAKER = [(2 * d, 0.6 * f) for d, f in PULL]
CONTRADICTED = {
    "two cases": ([*OTHER, *PULL], HEAD, "leaps from 15 to 0 mm at row 9"),
    "the weaker second": ([*PULL, *WEAKER], HEAD, "leaps from 8 to 0"),
    "the second without its origin": ([*finer(PULL), *finer(WEAKER)[3:]], HEAD, "leaps"),
    "two cases each way": ([*PULL, (0, 0), *PUSH[::-1], *WEAKER], HEAD, "leaps"),
    "two backbones": ([*PUSH, *PULL, *moved(PUSH, -1), *WEAKER], HEAD, "leaps"),
    "two cyclic tests": (finer(cycles() + cycles(WEAKER)), HEAD, "begin again"),
    "steps restart": (numbered(UNLOADED, WEAKER), f"Step,{HEAD}", "'Step' goes back at row 11"),
    "the stronger second": (finer([*OTHER, (0, 0), *PULL]), HEAD, "outside the envelope"),
    "cases by turns": (
        [(k, *case[i]) for i in range(6) for k, case in enumerate((PULL, WEAKER))],
        f"Specimen,{HEAD}",
        "'Specimen' names 2 records",
    ),
    "newest first, with no time": (finer(cycles())[::-1], HEAD, "newest row came first"),
    "sorted by force": (sorted(finer(cycles()), key=lambda row: row[1]), HEAD, "sorted"),
    "forces without signs": ([*moved(PUSH, 0, -1), *PULL], HEAD, "sign of its displacement"),
    "one sign lost": ([*PUSH[:2], (-4.5, 80), *PUSH[3:], *PULL], HEAD, "acts against"),
    "offset under load": (moved(finer(cycles())[5:], 25), HEAD, "rezero=False"),
    "either end": (moved([*PULL, (12, 0)], 30, -1), HEAD, "both ends are unloaded"),
}


@pytest.mark.parametrize("name", CONTRADICTED)
def test_rows_that_contradict_their_reading_are_refused(name, tmp_path):
    rows, head, cause = CONTRADICTED[name]
    with pytest.raises(sfea.InputError, match=cause):
        read(tmp_path, rows, head)


def test_stages_of_one_test_are_read_on_the_users_word(tmp_path):
    rows = numbered(finer(cycles(PULL[:3])), finer(cycles([(0, 0), *PULL[3:]])))
    with pytest.raises(sfea.InputError, match='kind="cyclic"'):
        read(tmp_path, rows, f"Time (s),{HEAD}")
    curve = read(tmp_path, rows, f"Time (s),{HEAD}", kind="cyclic")
    assert measures(curve.envelope.push) == approx(OF_PULL) and "overruled" in noted(curve.warnings)


def test_an_offset_that_is_kept_or_cannot_be_told_is_no_reason_to_refuse(tmp_path):
    rows = CONTRADICTED["offset under load"][0]
    assert read(tmp_path, rows, rezero=False).envelope.pull.disp_peak_mm == 25 + 4
    assert "not_shifted" in noted(read(tmp_path, [(-0.2, 4), *moved(PULL[1:], -0.3)]).warnings)


def test_a_backbone_that_lists_no_origin_is_not_shifted_by_its_unequal_sides(tmp_path):
    curve = read(tmp_path, [*PUSH[:3], *PULL[1:]])
    assert (measures(curve.envelope.pull), curve.warnings) == (approx(OF_PULL), [])


def test_a_case_for_gravity_and_one_for_each_direction_make_one_backbone(tmp_path):
    cases = {"Dead": [(0, 0), (0, 0)], "+X": PULL, "-X": [(0, 0), *PUSH[::-1]]}
    rows = [(name, k, *row) for name, part in cases.items() for k, row in enumerate(part)]
    found = read(tmp_path, rows, f"Load case,Step,{HEAD}").envelope
    assert (measures(found.pull), measures(found.push)) == (approx(OF_PULL), approx(OF_PUSH))


@pytest.mark.parametrize(
    ("heading", "clock"),
    [
        ("Step", str),
        ("t (s)", lambda k: k / 10),
        ("Time", lambda k: f"{(23 + (50 + k) // 60) % 24}:{(50 + k) % 60:02}:00"),
        ("Timestamp", lambda k: f"2024-03-{1 + k // 24:02} {k % 24:02}:00:00"),
    ],
)
def test_any_clock_shows_that_the_newest_row_comes_first(heading, clock, tmp_path):
    rows = [(clock(k), *row) for k, row in enumerate(finer(cycles()))]
    for way in (1, -1):
        curve = read(tmp_path, rows[::way], f"{heading},{HEAD}")
        assert curve.displacement_mm == approx([row[1] for row in rows])


def test_a_restart_is_seen_anywhere_in_a_long_record(tmp_path):
    with pytest.raises(sfea.InputError, match="goes back at row 803"):
        read(tmp_path, numbered(finer(UNLOADED, 100), finer(WEAKER, 100)), f"Time,{HEAD}")


def test_a_reaction_in_cycles_is_negated_by_its_heading(tmp_path):
    found = read(tmp_path, moved([*PUSH, *PULL], 0, -1), "d_mm,Base reaction (kN)").envelope
    assert (measures(found.pull), measures(found.push)) == (approx(OF_PULL), approx(OF_PUSH))


@pytest.mark.parametrize(
    ("heading", "options"),
    [
        ("Storey drift (rad)", {}),
        ("Drift ratio", {"units": {"drift": "mm/mm"}}),
        ("theta (rad)", {"columns": {"displacement": "1"}}),
    ],
)
def test_a_drift_needs_the_height(heading, options, tmp_path):
    rows, head = [(d / 2000, f) for d, f in PULL], f"{heading},Force (kN)"
    options = sfea.TableOptions(**options)
    with pytest.raises(sfea.InputError, match="height_mm=MM"):
        read(tmp_path, rows, head, table_options=options)
    curve = read(tmp_path, rows, head, table_options=options, height_mm=2000)
    assert measures(curve.envelope.pull) == approx(OF_PULL)


@pytest.mark.parametrize(
    "head",
    [
        "Displacement (mm),Force (kN),Load cell (kN)",
        "Displacement (mm),Force (kN),LC2 (kN)",
        "Displacement (mm),Lateral force (kN),Force 2 (kN)",
        "Displacement (mm),Lateral force (kN),Load cell B (kN)",
        "Displacement (mm),Actuator force (kN),Load (kN)",
        "Actuator displacement (mm),Force (kN),LVDT top (mm)",
        "Top displacement (mm),Force (kN),East deflection (mm)",
    ],
)
def test_of_two_columns_that_could_be_meant_neither_is_taken(head, tmp_path):
    with pytest.raises(sfea.InputError, match=r"could be .* or .*\(column 3\)"):
        read(tmp_path, [(d, f, 0.9 * f) for d, f in PULL], head)


TIMED = numbered(PULL)
BLOCK = ["", "Data Acquisition,,Time:,7,s"]


@pytest.mark.parametrize(
    "ending",
    [
        [*BLOCK, "Time,Displacement,Force", "s,mm,kN", (3, 4, 70), (0, 0, 0)],
        [*BLOCK, "Force,Displacement", "kN,mm", (70, 4)],
        [*BLOCK, "Max force (kN),Min force (kN)", (70, 0)],
        [*BLOCK, "Force", "kN", (70,), (0,)],
    ],
)
def test_a_block_of_extremes_is_skipped_by_name(ending, tmp_path):
    curve = read(tmp_path, ["s,mm,kN", *TIMED, *ending], "Time,Displacement,Force")
    assert len(curve.force_kN) == 6 and "summary block row" in curve.reading


@pytest.mark.parametrize(
    "ending",
    [
        [*BLOCK, "Force,Displacement", "kN,mm", (30, 10)],
        [*BLOCK, "Time,Displacement,Force", "s,mm,kN", (0, 10, 30)],
        [*BLOCK, "Time,Displacement,Force", "s,mm,kN", *TIMED[:5]],
        ["Force gauge reset (kN)", (6, 10, 30)],
    ],
)
def test_a_block_with_new_readings_is_not(ending, tmp_path):
    with pytest.raises(sfea.InputError, match=r"interrupts the rows|another record"):
        read(tmp_path, ["s,mm,kN", *TIMED, *ending], "Time,Displacement,Force")


@pytest.mark.parametrize(
    "head",
    [
        "Time,Displacement,Force\nClock,Top gauge,Cell A\ns,mm,kN",
        "Time,Displacement,Force\ns,mm,kN\nClock,Top gauge,Cell A",
        "(s),(mm),(kN)\nClock,Top gauge,Cell A\nTime,Displacement,Force",
        "Ch 1,Ch 2,Ch 3\n,mm,kN\n\nTime,Displacement,Force",
    ],
)
def test_the_units_may_stand_anywhere_among_the_headings(head, tmp_path):
    assert measures(read(tmp_path, TIMED, head).envelope.pull) == approx(OF_PULL)


@pytest.mark.parametrize("times", [1, 100])
def test_fortran_numbers(times, tmp_path):
    rows = [f"{d:.8E},{f:.8E}".replace("E", "D") for d, f in finer(PULL, times)]
    assert measures(read(tmp_path, rows).envelope.pull) == approx(OF_PULL)


# Each of these seeds was once read wrong: an offset within the noise, or a turning point blurred.
HARD = (5647, 6161, 6654, 13218, 13677, 14857, 17929, 18196, 18213, 18283, 19018, 19245)


def test_what_does_not_change_a_test_does_not_change_its_measures(tmp_path):
    outcomes = {seed: curves.outcome(seed, tmp_path / "a.csv") for seed in (*range(80), *HARD)}
    assert {seed: said for seed, (word, said) in outcomes.items() if word == "wrong"} == {}
    assert sum(word == "refused" for word, _ in outcomes.values()) <= 2


def test_a_plot_takes_the_option_that_its_curve_asks_for(set_v, cli, tmp_path):
    command = ["plot", set_v.folder, "--show", "envelopes", "--out", tmp_path / "a.png"]
    command += ["--measured", FAULTS / "drift-and-force.csv"]
    assert (cli(*command)[0], cli(*command, "--height", 2000)[0]) == (2, 0)
