"""Design values from eight realisations and the response surface, against brute force.

Usage: python studies/checks/tail.py [CASE ...]. It takes 20 minutes of CPU, and resumes.

Brute force runs 256 walls with joints of their own, at Sobol points of the inputs that vary from
wall to wall. Those that matter most are spread wider, and weighted back. It fits nothing.
"""

import sys
from functools import partial
from pathlib import Path

import numpy as np

import sfea
from sfea.base.constants import TARGET_BETA
from sfea.campaign.strengths import pack, unpack
from sfea.campaign.workers import Workers
from sfea.design.tail import sobol_points
from sfea.model_error.applicable import packaged_for, without_overlap
from sfea.stats.mixture import Mixture
from sfea.stats.variables import design_probability
from sfea.tables.write import markdown

OUT, WALLS = Path("results/tail"), 256
DRIFTS = {"protocol.drifts_pct": [0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.55, 0.75, 1]}  # past the peaks
HEAVY = {"wall.length": 940, "wall.height": 2400, "masonry.unit_strength": 7.7}
SQUAT = {"wall.length": 2350, "wall.height": 480, "rig.top": "fixed", "masonry.cohesion": 0.02}
FRONT = {
    "wall": {"length": 4200, "height": 3000, "thickness": 300},
    "wall.openings": [{"x": 1400, "y": 800, "width": 1200, "height": 1400}],
    "masonry": {"unit": "hollow_clay", "unit_length": 490, "unit_height": 240, "unit_strength": 10},
    "masonry.mortar_strength": 5,
    "floors": [{"level": 3000, "load_kN": 150}],
}
CASES = {
    "pier": ("surveyed-pier", {}),
    "rocking": ("surveyed-pier", HEAVY | {"rig.axial_load_kN": 300}),
    "sliding": ("surveyed-pier", SQUAT),
    "facade": ("house-front", FRONT),
}


def weaker_kN(wall, normals):
    realisation = unpack(wall).simulate(normals)
    return min(realisation.reached_kN()), realisation.status == "failed"


def brute_force(name, study, ranked):
    model, file = sfea.WallModel(study), OUT / f"{name}-brute.npz"
    if not file.exists():
        change = {each.name: max(abs(each.at_low), abs(each.at_high)) for each in ranked}
        slopes = np.array([change[name] for name in model.wall_variables]) ** 2
        points, weights = sobol_points(slopes, WALLS, seed=1)
        normals = np.random.default_rng(0).standard_normal((WALLS, model.dimension))
        normals[:, list(model.wall_variables.values())] = points
        with Workers() as pool:
            found = pool.map_in_order(partial(weaker_kN, pack(model)), normals.tolist())
        np.savez(file, found=found, weights=weights, points=points)
    (peaks, failed), weights = np.load(file)["found"].T, np.load(file)["weights"]
    law = Mixture(weights, np.log(peaks.clip(1e-3 * peaks.mean())), np.zeros(WALLS))
    error = without_overlap(packaged_for(study)["hybrid"], law.scatter)
    print(f"{name}: scatter {law.scatter:.3f}; {failed.sum():.0f} of {WALLS} did not converge")
    return law.times(*error.logarithm).quantile(design_probability(TARGET_BETA))


if __name__ == "__main__":
    rows = []
    for name in sys.argv[1:] or CASES:
        study = sfea.load_study(CASES[name][0], CASES[name][1] | DRIFTS)
        campaigns = [
            sfea.run(study, OUT / f"{name}-{seed}", n=8, seed=seed, progress=False)
            for seed in range(1, 6)
        ]
        walls = list(map(sfea.resistance, campaigns))
        print(name, campaigns[0].summary().modes, *(wall.method for wall in walls), sep="\n  ")
        exact = brute_force(name, study, walls[0].influences)
        errors = [f"{wall.design_values()['design_kN'] / exact - 1:+.1%}" for wall in walls]
        extra = [len(list((each.folder / "tail").glob("*.json"))) for each in campaigns]
        rows.append([name, f"{exact:.2f}", ", ".join(errors), f"{min(extra)} to {max(extra)}"])
        print(rows[-1], flush=True)
    print(markdown(["Wall", "Brute force, kN", "Five seeds against that", "Extra walls"], rows))
