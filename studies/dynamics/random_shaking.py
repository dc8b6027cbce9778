"""Shake random façades up to collapse, to find where the solver gives up.

Usage: python studies/dynamics/random_shaking.py RECORDS [COUNT [FIRST]]

Each façade takes the strongest 4 s of four far-field records, at 0.2, 0.4, 0.8 and 1.6 g. Every
other one is as built, with a gable, zones and partial loads. Bricks are grouped as in a fragility.
"""

import sys
import traceback
from collections import Counter
from pathlib import Path

import numpy as np
from records import far_field, strongest

sys.path.insert(0, str(Path(__file__).parents[1] / "facades"))
from random_facades import random_facade

import sfea
from sfea.wall.mesh.blocks import suitable_size
from sfea.wall.time_history import ShakenWall, Shaking
from sfea.workflows.quick import made_quick


def runs_of(seed, motions):
    study = random_facade(seed, as_built=seed // 4 % 2 == 1)
    wall = ShakenWall(sfea.WallModel(made_quick(study, suitable_size(study)[0])), None)
    for k, pga in enumerate((0.2, 0.4, 0.8, 1.6)):
        motion = motions[(4 * seed + k) % len(motions)]
        try:
            shaking = Shaking(strongest(motion, 4, pga), motion.step_s, False)
            run = wall.run(wall.model.normals(k), shaking)
        except Exception:
            print(seed, pga, traceback.format_exc(), flush=True)
            yield "traceback", 0.0
            continue
        print(
            f"{seed} at {pga} g: {run.status}, drift {run.peaks.drifts_pct.max():.2f} %, "
            f"{run.cuts} cuts, energy off by {run.imbalance:.2%}, {run.cpu_s:.1f} s",
            flush=True,
        )
        yield run.status, run.imbalance


def main(folder, count=50, first=0):
    motions, seeds = far_field(folder), range(int(first), int(first) + int(count))
    statuses, errors = zip(*(run for seed in seeds for run in runs_of(seed, motions)), strict=True)
    off = np.array(errors)
    print(dict(Counter(statuses)), f"energy: median {np.median(off):.2%}, most {off.max():.2%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
