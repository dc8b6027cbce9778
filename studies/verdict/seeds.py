"""How much a verdict changes with the seed, and how often its intervals hold.

Usage: python studies/verdict/seeds.py [light] [house]. It takes 15 minutes of CPU, and resumes.
"""

import sys
import tomllib

import numpy as np
from common import CASES, indices, verdict

import sfea
from sfea.study.presets import site_text

WALLS = {  # the study, its site, and the drift in % at which the cycles may end
    "light": (CASES / "light-front.toml", CASES / "light-front-site.toml", 0.75),
    "house": ("house-front", tomllib.loads(site_text()), 0.55),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or WALLS:
        source, site, drift = WALLS[name]
        site, found = sfea.load_site(site), []
        for seed, n in [*((seed, None) for seed in range(1, 9)), (100, 64)]:
            study = sfea.load_study(source, {"monte_carlo.seed": seed})
            each = verdict(study, site, f"{name}-{seed}", n, drift)
            count = each.checks["near_collapse"].realisations
            print(
                f"{name}, seed {seed}, {count} walls: {indices(each)}  {each.headline}", flush=True
            )
            found.append([*each.index.values()])
        (value, low, high), reference = np.moveaxis(found[:-1], 2, 0), np.array(found[-1])[:, 0]
        furthest = 100 * np.abs(value / value.mean(axis=0) - 1).max(axis=0)
        holds = (low <= reference) & (reference <= high)
        print(f"Mean {value.mean(axis=0).round(2)}; the furthest from it, {furthest.round(1)} %")
        print(f"{holds.sum()} of {holds.size} intervals hold the value of 64 realisations")
