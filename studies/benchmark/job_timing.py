"""Time a whole job on one worker, in a process of its own. It prints JSON.

Usage: python job_timing.py JOB. Like timing.py, it runs with any release on PYTHONPATH.
"""

import json
import resource
import sys
import tempfile
import time
from contextlib import redirect_stdout, suppress
from functools import partial
from pathlib import Path

from timing import peak_megabytes

import sfea
from sfea.cli import main

SITE = Path(__file__).parents[2] / "sfea/study/data/site.toml"
TIES = [{"level": level, "diameter": 24, "prestress_kN": 30} for level in (3040, 6080, 9120)]
# Ten times the house front's area, with its masonry, and its loads and masses for each metre.
TERRACE = {
    "wall.length": 40000,
    "wall.height": 9600,
    "wall.openings": [
        {"x": 1000 + 2840 * bay, "y": y, "width": 1100, "height": height}
        for bay in range(14)
        for y, height in ((0, 2200) if bay % 2 else (700, 1500), (4000, 1500), (7040, 1500))
    ],
    "floors": [
        {"level": level, "load_kN": load} for level, load in ((3040, 800), (6080, 800), (9120, 533))
    ],
}


def verdict(changes, masses, folder):
    """Its time runs from the start of the process, and so includes imports and loading kernels."""
    site = sfea.load_site(SITE)
    site = site.model_copy(update={"mass": {"floors_t": masses}}) if masses else site
    study = sfea.load_study("house-front", changes)
    found = sfea.assess(study, site, folder, workers=1, progress=False).as_dict()
    severe = min((each["near_collapse"] for each in found["methods"].values()), key=by_index)
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return {
        "seconds": time.process_time() + children.ru_utime + children.ru_stime,
        "megabytes": peak_megabytes(),
        "walls": len(list(Path(folder).glob("*/realisations/*.npz"))),
        "index": found.get("index", {}).get("near_collapse", {"value": severe["index"]}),
    }


def by_index(check):
    return check["index"]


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


JOBS = {
    "front": front,
    "demo": demo,
    "As found": partial(verdict, {}, None),
    "Tied": partial(verdict, {"ties": TIES[:2]}, None),
    "Terrace": partial(verdict, TERRACE, [120, 120, 80]),
    "Tied terrace": partial(verdict, TERRACE | {"ties": TIES}, [120, 120, 80]),
}

if __name__ == "__main__":
    tiny = {"wall.length": 240, "wall.height": 172, "protocol.monotonic": 0.01}
    sfea.WallModel(sfea.load_study("gooch2024-I", tiny)).realisation(0)  # loads the kernels
    with tempfile.TemporaryDirectory() as scratch:
        print(json.dumps(JOBS[sys.argv[1]](scratch)))
