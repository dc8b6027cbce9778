"""Time a survey's way to its design values, in a process of its own. It prints JSON.

Usage: python design_timing.py front|demo. Like timing.py, it runs with any release on PYTHONPATH.
"""

import json
import sys
import tempfile
import time
from contextlib import redirect_stdout, suppress

import sfea
from sfea.cli import main


def front(folder):
    started = time.process_time()
    results = sfea.run(sfea.preset("house-front"), folder, n=8, workers=1, progress=False)
    simulated = time.process_time()
    wall = sfea.resistance(results, workers=1)
    answer = {"campaign": simulated - started, "design": time.process_time() - simulated}
    return answer | {"design_kN": wall.design_values()["design_kN"]}


def demo(folder):
    """The two commands of quickstart.sh, on one worker."""
    times = [time.process_time()]
    for command in (
        ["run", "surveyed-pier", "--out", folder, "--plots"],
        ["report", folder, "--out", f"{folder}/report.html"],
    ):
        with redirect_stdout(sys.stderr), suppress(SystemExit):
            main([*command, "--workers", "1"])
        times.append(time.process_time())
    design = sfea.resistance(sfea.load_results(folder)).design_values()["design_kN"]
    return {"campaign": times[1] - times[0], "design": times[2] - times[1], "design_kN": design}


if __name__ == "__main__":
    tiny = {"wall.length": 240, "wall.height": 172, "protocol.monotonic": 0.01}
    sfea.WallModel(sfea.load_study("gooch2024-I", tiny)).realisation(0)  # loads the kernels
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps({"front": front, "demo": demo}[sys.argv[1]](scratch)))
