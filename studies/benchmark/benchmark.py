"""Speed and memory. Run it on an idle machine: only ratios within one run mean anything.

Usage: python studies/benchmark/benchmark.py [--peer PYTHON] [--against COMMIT] [PART ...]

The parts are verdict, first, design, walls, peer, profile, size and workers. PYTHON is an
interpreter with OpenSeesPy 3.8, which needs Python 3.12; the peer part is skipped without it.
COMMIT is an earlier one of this repository, which then takes turns with this one in the first four.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import loop_profile
import numpy as np

import sfea
from sfea.tables.write import markdown, read_rows

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
PARTS = ["verdict", "first", "design", "walls", "peer", "profile", "size", "workers"]
WALLS = {
    "Set I": "gooch2024-I",
    "Set V": "gooch2024-V",
    "Pier": HERE / "pier.toml",
    "Façade": HERE / "facade.toml",
    "Surveyed pier": "surveyed-pier",
    "House front": "house-front",
}


def in_own_process(code, script, *arguments):
    one_core = os.environ | {"PYTHONPATH": str(code), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, HERE / script, *map(str, arguments)]
    return json.loads(subprocess.run(command, env=one_core, capture_output=True, check=True).stdout)


def timed(source, first, count, changes=None, code=ROOT):
    return in_own_process(code, "timing.py", source, first, count, json.dumps(changes or {}))


@contextmanager
def releases(against):
    """Where each one's code is: the earlier commit, if any, and then this checkout."""
    with tempfile.TemporaryDirectory() as folder:
        if against:
            tree = subprocess.check_output(["git", "archive", against, "sfea"], cwd=ROOT)
            subprocess.run(["tar", "-x", "-C", folder], input=tree, check=True)
        yield ({against: folder} if against else {}) | {"this": ROOT}


def verdict(codes):
    """`assess`, from a survey to the report. The terrace would take earlier releases hours."""
    rows, runs = [], {}
    for code in codes.values():
        timed("gooch2024-V", 0, 1, code=code)  # compiles the kernels
    small = {"As found": "As found", "Tied": "Tied", "Terrace": "As found", "Tied terrace": "Tied"}
    for case, against in small.items():
        own = codes if case == against else {"this": ROOT}
        runs[case] = {k: in_own_process(code, "job_timing.py", case) for k, code in own.items()}
        base = runs[against]["this"]
        for label, run in runs[case].items():
            index = " ".join(f"{value:.3f}" for value in run["index"].values())
            pairs = [(run[key], run[key] / base[key]) for key in ("seconds", "megabytes")]
            cells = [text for x, ratio in pairs for text in (f"{x:.0f}", f"{ratio:.1f}")]
            rows.append([case, label, run["walls"], *cells, index])
    header = ["Wall", "Code", "Realisations", "CPU, s", "Ratio", "Peak memory, MB", "Ratio"]
    print(markdown([*header, "Near collapse: value, low, high"], rows), flush=True)


def first(codes):
    """The README's first command by the clock, on all cores, with nothing compiled yet."""
    seconds = {label: [] for label in codes}
    for label, code in [*codes.items()] * 3:
        with tempfile.TemporaryDirectory() as folder:
            places = {"PYTHONPATH": str(code), "NUMBA_CACHE_DIR": f"{folder}/kernels"}
            started = time.perf_counter()
            for command in ("run surveyed-pier --out pier --plots", "report pier --out pier.html"):
                subprocess.run(
                    [sys.executable, "-m", "sfea", *command.split()],
                    cwd=folder,
                    env=os.environ | places,
                    capture_output=True,
                    check=True,
                )
            seconds[label].append(time.perf_counter() - started)
    rows = [
        [label, *(f"{x:.0f}" for x in own), f"{sum(own) / sum(seconds['this']):.2f}"]
        for label, own in seconds.items()
    ]
    print(markdown(["First run", "s", "Again, s", "Again, s", "Ratio"], rows), flush=True)


def design(codes):
    """From a survey to design values: the house front's eight realisations, and the demo."""
    rows = []
    for case in ("front", "demo"):
        runs = [in_own_process(code, "job_timing.py", case) for code in codes.values()]
        totals = [run["campaign"] + run["design"] for run in runs]
        for label, run, total in zip(codes, runs, totals, strict=True):
            times = (f"{seconds:.0f}" for seconds in (run["campaign"], run["design"], total))
            ratio = f"{total / totals[-1]:.1f}"
            rows.append([case, label, *times, ratio, f"{run['design_kN']:.2f}"])
    header = ["Case", "Code", "Campaign, s", "Design values, s", "In all, s", "Ratio", "Design, kN"]
    print(markdown(header, rows), flush=True)


def walls(codes):
    """Ten realisations of each, in five turns, so that a slow minute of the machine hits both."""
    rows = []
    for name, source in WALLS.items():
        turns = [
            [timed(source, start, 2, code=code) for code in codes.values()]
            for start in range(0, 10, 2)
        ]
        seconds = np.mean([[run["seconds"] for run in turn] for turn in turns], axis=0)
        for label, own, runs in zip(codes, seconds, zip(*turns, strict=True), strict=True):
            peak, *counts = np.mean([wall[:3] for run in runs for wall in run["walls"]], axis=0)
            times = [f"{runs[0]['meshing']:.2f}", f"{own:.2f}", f"{own / seconds[-1]:.1f}"]
            rows.append([name, label, runs[0]["units"], *times, *map(round, counts), f"{peak:.2f}"])
    header = ["Wall", "Code", "Units", "Meshing, s", "A realisation, s", "Ratio"]
    print(markdown([*header, "Iterations", "Factorisations", "Mean peak, kN"], rows), flush=True)


def peer(python):
    reference, rows = read_rows(HERE / "opensees_forces.csv"), []
    for case in "AB":
        turns = [row for row in reference if row["case"] == case]
        fine = np.array([(row["pull_kN"], row["push_kN"]) for row in turns], float).ravel()
        printed = subprocess.run(
            [python, HERE / "opensees_wall.py", case], capture_output=True, check=True
        )
        theirs = json.loads(printed.stdout)
        study, times = sfea.load_study(HERE / f"dry-{case}.toml"), []
        for _ in range(6):  # the first loads the kernels, as the peer's import does
            started = time.process_time()
            wall = sfea.WallModel(study).realisation(0)
            times.append(time.process_time() - started)
        at = [
            np.flatnonzero(wall.displacement_mm == s * float(row["amplitude_mm"]))[0]
            for row in turns
            for s in (1, -1)
        ]
        forces = (
            wall.force_kN[at],
            np.ravel([(p["plus_kN"], p["minus_kN"]) for p in theirs["peaks"]]),
        )
        errors = [f"{np.abs(each / fine - 1).max():.2%}" for each in forces]
        ours, seconds = np.median(times[1:]), theirs["cpu_seconds"]
        rows.append([case, f"{ours:.2f}", seconds, f"{seconds / ours:.0f}", *errors])
    print(markdown(["Wall", "sfea, s", "Peer, s", "Ratio", "sfea's error", "Peer's error"], rows))


def profile():
    rows = [[name, *loop_profile.profile(sfea.load_study(each))] for name, each in WALLS.items()]
    print(markdown(["Wall", *loop_profile.HEADER], rows))


def size():
    """Walls of one shape with ten times the units, loaded to the same drifts."""
    rows, scale = [], 10**0.5
    for name in ("Set V", "Pier", "Surveyed pier"):
        source, both = WALLS[name], []
        study = sfea.load_study(source)
        for factor, count in ((1, 5), (scale, 1)):
            changes = {
                f"wall.{key}": factor * getattr(study.wall, key) for key in ("length", "height")
            }
            changes |= {
                "rig.load_height": factor * study.load_height,
                "unit.density": study.unit.density / factor,
            }
            changes |= {
                "protocol.monotonic": 0.003 * changes["wall.height"],
                "protocol.stop_at_drop": False,
            }
            if study.rig.axial_load_kN:
                changes["rig.axial_load_kN"] = factor * study.rig.axial_load_kN
            if study.rig.top == "fixed":
                changes["rig.rotational_stiffness"] = factor**2 * study.rig.rotational_stiffness
            run = timed(source, 0, count, changes)
            iterations = np.mean([wall[1] for wall in run["walls"]])
            both.append([run["units"], run["seconds"], iterations, run["megabytes"]])
        rows.append(
            [name, *(f"{a:.4g} to {b:.4g}: {b / a:.1f}" for a, b in zip(*both, strict=True))]
        )
    print(
        markdown(
            ["Pushed to 0.3 % drift", "Units", "s", "Iterations", "MB beyond the kernels"], rows
        )
    )


def workers():
    seconds = {}
    for count in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            started = time.perf_counter()
            sfea.run(sfea.preset("gooch2024-V"), folder, n=600, workers=count, progress=False)
            seconds[count] = time.perf_counter() - started
    print(
        f"600 of set V: {seconds[1]:.0f} s on one worker, {seconds[2]:.0f} s on two: "
        f"{seconds[1] / seconds[2]:.2f} times"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=PARTS)
    parser.add_argument("--peer", metavar="PYTHON")
    parser.add_argument("--against", metavar="COMMIT")
    given = parser.parse_args()
    with releases(given.against) as codes:
        for part in (verdict, first, design, walls):
            if part.__name__ in given.parts:
                part(codes)
    if given.peer and "peer" in given.parts:
        peer(given.peer)
    for part in (profile, size, workers):
        if part.__name__ in given.parts:
            part()
