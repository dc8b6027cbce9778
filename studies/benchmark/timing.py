"""Time some realisations of one study, in a process of their own. It prints JSON.

Usage: python timing.py STUDY FIRST COUNT [CHANGES_AS_JSON]. It uses only the public API, so that
it runs with any release on PYTHONPATH.
"""

import json
import re
import sys
import time
from pathlib import Path

import sfea


def peak_megabytes():
    """Linux only. Unlike getrusage, this does not inherit the parent's peak."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


if __name__ == "__main__":
    source, first, count, *changes = sys.argv[1:]
    tiny = {"wall.length": 240, "wall.height": 172, "protocol.monotonic": 0.01}
    sfea.WallModel(sfea.load_study("gooch2024-I", tiny)).realisation(0)  # loads the kernels
    study = sfea.load_study(source, json.loads(changes[0]) if changes else {})
    loaded, started = peak_megabytes(), time.process_time()
    model, walls = sfea.WallModel(study), []
    meshed = time.process_time()
    for number in range(int(first), int(first) + int(count)):
        wall = model.realisation(number)
        walls.append((wall.peak_kN, wall.iterations, wall.factorisations, wall.status))
    answer = {"meshing": meshed - started, "seconds": (time.process_time() - meshed) / len(walls)}
    answer |= {"megabytes": peak_megabytes() - loaded, "whole_megabytes": peak_megabytes()}
    print(json.dumps(answer | {"units": int(wall.mesh.cell_unit.max()) + 1, "walls": walls}))
