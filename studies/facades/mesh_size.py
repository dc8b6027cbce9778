"""How far the peak of small random façades moves when the survey's mesh is made twice as fine."""

import numpy as np
from random_facades import random_facade

import sfea

ratios = []
for seed in (4, 8, 12, 16, 21, 24, 28, 48, 72, 76):
    study = random_facade(seed)
    fine = study.replace({"mesh.divisions": [2 * count for count in study.mesh.divisions]})
    coarse_kN, fine_kN = (sfea.WallModel(each).realisation(0).peak_kN for each in (study, fine))
    ratios.append(fine_kN / coarse_kN - 1)
    print(f"{seed}: {coarse_kN:.1f} to {fine_kN:.1f} kN", flush=True)
print(f"Mean {np.mean(ratios):+.1%}, from {min(ratios):+.1%} to {max(ratios):+.1%}")
