"""The house front in time: the effect of the step, the cost of a run, and its whole fragility.

Usage: python studies/dynamics/front.py RECORDS [step] [cost] [fragility]
"""

import resource
import sys
import time
import tomllib
from pathlib import Path

import numpy as np
from records import far_field, strongest

import sfea
from sfea.study.presets import site_text
from sfea.wall.time_history import ShakenWall, Shaking

SITE, OUT = sfea.load_site(tomllib.loads(site_text())), Path("results/dynamics/front")


def shaken(changes):
    return ShakenWall(sfea.WallModel(sfea.load_study("house-front", changes)), SITE.mass.floors_t)


def step(motions):
    """Seven records at 0.25 g, with blocks."""
    size, means = None, []
    for _ in range(2):
        wall = shaken({"mesh.blocks": 2} | ({"dynamics.time_step": size / 2} if size else {}))
        shakings = (Shaking(strongest(m, 12, 0.25), m.step_s) for m in motions[::2])
        runs = [wall.run(wall.model.normals(0), each) for each in shakings]
        size, peaks = runs[0].step_s, np.array([run.peaks.sway_mm.max() for run in runs])
        means.append(peaks.mean())
        print(f"A step of {size:g} s: {peaks.round(1)} mm, mean {means[-1]:.2f}", flush=True)
    print(f"Half the step moves the mean by {means[1] / means[0] - 1:+.1%}")


def cost(motions):
    """Real bricks, at 0.3 g. The last run is of 48 s, with 36 s of it at a tenth of that."""
    wall, motion = shaken({}), next(m for m in motions if m.name.endswith("120711"))
    ground, seconds = strongest(motion, 12, 0.3), []
    for number in range(2):
        cyclic = wall.model.realisation(number).cpu_s
        seconds.append(
            (cyclic, wall.run(wall.model.normals(number), Shaking(ground, motion.step_s)).cpu_s)
        )
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    wall.run(
        wall.model.normals(0), Shaking(np.append(np.tile(ground / 10, 3), ground), motion.step_s)
    )
    after = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    cyclic, dynamic = np.mean(seconds, axis=0)
    print(f"Cycles {cyclic:.1f} s, and a record {dynamic:.1f} s: {dynamic / cyclic:.1f} times")
    print(
        f"Peak memory: {before:.0f} MB, and {after:.0f} MB with four times the record", flush=True
    )


def fragility(_):
    started = time.monotonic()
    runs = sfea.shake("house-front", out=OUT, site=SITE, fragility=True, progress=False)
    cpu = sum(row["cpu_s"] for row in runs.table)
    print(
        f"{runs}\n{time.monotonic() - started:.0f} s by the clock; {cpu:.0f} s of CPU in the runs"
    )
    sfea.plot_dynamic_fragility(runs.assessment, OUT.parent / "front-dynamic-fragility.png")


if __name__ == "__main__":
    records = far_field(sys.argv[1])
    for name in sys.argv[2:] or ("step", "cost", "fragility"):
        globals()[name](records)
