"""Speed and memory. Run it on an idle machine: only ratios within one run mean anything.

Usage: python studies/benchmark/benchmark.py [--peer PYTHON] [peer] [sets] [size] [workers]

PYTHON is an interpreter with OpenSeesPy 3.8, which needs Python 3.12. The peer part is skipped
without it.
"""

import argparse
import importlib
import inspect
import json
import re
import subprocess
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import loky
import numba
import numpy as np

import sfea
from sfea.solver import equilibrium
from sfea.solver.algebra import linear
from sfea.study.presets import SETS
from sfea.tables.plain import markdown, read_rows

HERE = Path(__file__).parent


def peer(python):
    reference, rows, seconds = read_rows(HERE / "opensees_forces.csv"), [], {}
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
        ours, seconds[case] = np.median(times[1:]), theirs["cpu_seconds"]
        rows.append([case, f"{ours:.2f}", seconds[case], f"{seconds[case] / ours:.0f}", *errors])
    print(markdown(["Wall", "sfea, s", "Peer, s", "Ratio", "sfea's error", "Peer's error"], rows))
    with tempfile.TemporaryDirectory() as folder:
        started = time.process_time()
        for name in SETS:
            sfea.run(
                sfea.preset(f"gooch2024-{name}"), f"{folder}/{name}", workers=1, progress=False
            )
        total = time.process_time() - started
    print(
        f"The 125 realisations: {total:.0f} s, {total / seconds['B']:.2f} runs of the peer on B\n"
    )


def peak_megabytes():
    """Linux only. Unlike getrusage, this does not inherit the parent's peak."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def measure(study, count):
    """In a fresh process: seconds, iterations and factorisations a wall, and the memory added."""
    importlib.import_module("sfea.response.wall_model")
    imported = peak_megabytes()
    tiny = {"wall.length": 240, "wall.height": 172, "protocol.monotonic": 0.01}
    sfea.WallModel(sfea.preset("gooch2024-I").replace(tiny)).realisation(0)
    loaded, model = peak_megabytes(), sfea.WallModel(study)
    walls = map(model.realisation, range(count))
    means = np.mean([(wall.cpu_s, wall.iterations, wall.factorisations) for wall in walls], axis=0)
    return *means, peak_megabytes() - imported, peak_megabytes() - loaded


def measure_apart(study, count):
    with loky.ProcessPoolExecutor(1) as fresh:
        return fresh.submit(measure, study, count).result()


PARTS = {
    "solve_in_place": "Substitution",
    "factorise": "Factorisation",
    "local_step": "Joint law",
    "_soften": "Joint law",
    "_gather": "Residual",
    "_residual": "Residual",
    "accelerate": "Anderson",
}


def shares(study, count):
    """Time the compiled loop whole. Then split that time by running the loop from Python.

    There each kernel is timed less the cost of calling it. Python cools the caches, so only the
    proportions are used.
    """
    model, spent = sfea.WallModel(study), Counter()
    model.realisation(0)
    compiled, in_loop = equilibrium.equilibrate, []

    def timed_loop(*arguments):
        started = time.thread_time()
        outcome = compiled(*arguments)
        in_loop.append(time.thread_time() - started)
        return outcome

    with patch.object(equilibrium, "equilibrate", timed_loop):
        whole = sum(model.realisation(k).cpu_s for k in range(count))
    nothing = numba.njit(lambda *arguments: None, nogil=True, _nrt=False)
    kernels = {name: getattr(equilibrium, name) for name in PARTS}
    kernels["factorise"] = linear._refactorise
    kernels["solve_in_place"] = numba.njit(lambda m, x: linear.substitute(m.pattern, m.factor, x))

    def timed(name):
        def call(*arguments):
            nothing(*arguments)
            first = time.perf_counter()
            nothing(*arguments)
            second = time.perf_counter()
            answer = kernels[name](*arguments)
            spent[PARTS[name]] += (time.perf_counter() - second) - (second - first)
            return answer

        return call

    with ExitStack() as patches:
        for name in PARTS:
            patches.enter_context(patch.object(equilibrium, name, timed(name)))
        patches.enter_context(
            patch.object(equilibrium, "equilibrate", inspect.unwrap(equilibrium.equilibrate))
        )
        model.realisation(0)
        spent.clear()
        for k in range(count):
            model.realisation(k)
    parts = [
        spent[part] / spent.total() * sum(in_loop) / whole for part in dict.fromkeys(PARTS.values())
    ]
    return [f"{share:.0%}" for share in (*parts, 1 - sum(parts))]


def sets():
    rows = []
    for name in ("I", "III", "V", "VII"):
        study = sfea.preset(f"gooch2024-{name}")
        seconds, iterations, factorisations, memory, _ = measure_apart(study, 10)
        rows.append(
            [
                name,
                f"{seconds:.2f}",
                round(iterations),
                round(factorisations),
                round(memory),
                *shares(study, 5),
            ]
        )
    header = [
        "Set",
        "s",
        "Iterations",
        "Factorisations",
        "MB",
        *dict.fromkeys(PARTS.values()),
        "Rest",
    ]
    print(markdown(header, rows))


def size():
    """Set V, and a wall with ten times its units that is loaded to the same drifts."""
    study, scale = sfea.preset("gooch2024-V"), 10**0.5
    larger = {
        "wall.length": 1910 * 3.2,
        "wall.height": 1194 * scale,
        "rig.load_height": 1524 * scale,
    }
    larger["rig.rotational_stiffness"] = 1e12 * scale**2
    larger["protocol.amplitudes"] = [scale * amplitude for amplitude in study.protocol.amplitudes]
    small, large = (np.array(measure_apart(s, 3)) for s in (study, study.replace(larger)))
    for label, a, b in (
        ("ms an iteration", 1e3 * small[0] / small[1], 1e3 * large[0] / large[1]),
        ("MB beyond the imports", small[3], large[3]),
        ("MB beyond the loaded kernels", small[4], large[4]),
    ):
        print(f"Ten times the units, {label}: {a:.3g} -> {b:.3g}, {b / a:.1f} times")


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
    parser.add_argument("parts", nargs="*", default=["peer", "sets", "size", "workers"])
    parser.add_argument("--peer", metavar="PYTHON")
    given = parser.parse_args()
    if given.peer and "peer" in given.parts:
        peer(given.peer)
    for part in (sets, size, workers):
        if part.__name__ in given.parts:
            part()
