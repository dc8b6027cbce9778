"""Fit the survey rule and the drift regression: to all tested walls, and without each laboratory.

Usage: python studies/prediction/fit.py TABLE. It takes about an hour of CPU, and resumes.
It writes sfea/study/data/survey_fit.json, and folds.json beside this script.

One design of runs serves every fold. Each wall is run at the same points, a smooth surface is put
through its results, and each fold finds its optimum on the surfaces of its own walls alone.
left_out.py then confirms every fold by real runs.
"""

import json
import sys
from pathlib import Path

import numpy as np
from scipy import optimize
from scipy.stats import qmc

from sfea.campaign.workers import Workers
from sfea.mesh import build_mesh
from sfea.response.drift_capacity import TERMS, regressors
from sfea.response.wall_model import WallModel
from sfea.study.model import complete
from sfea.study.presets import DATA
from sfea.study.survey import fitted_name
from sfea.validation.scoring import defies_statics
from sfea.validation.wall_table import read_walls

HERE, RUNS = Path(__file__).parent, Path("results/prediction/design.jsonl")
POINTS = 28
# What each wall depends on, and the physical bounds of each fitted value.
AXES = (
    *("friction", "friction_decay", "wear_slip", "tensile_ratio", "unit_shear_energy"),
    *("confinement", "crushing_energy", "stiffness_ratio"),
)
BOUNDS = {
    "friction": (0.5, 0.8),
    "friction_calcium_silicate": (0.4, 0.65),
    "friction_decay": (0.04, 0.4),  # per MPa
    "wear_slip": (22, 90),  # mm
    "tensile_ratio_solid_clay": (0.055, 0.13),
    "tensile_ratio_hollow_clay": (0.038, 0.085),
    "tensile_ratio_calcium_silicate": (0.028, 0.07),
    "tensile_ratio_aerated_concrete": (0.13, 0.26),
    "unit_shear_energy": (0.6, 4),  # N/mm
    "confinement": (1.1, 2.0),
    "crushing_energy": (7, 32),  # N/mm
    "stiffness_ratio": (11, 32),
}
LOW, HIGH = np.log(list(BOUNDS.values())).T
# An error of this size in ln(strength), ln(ultimate drift) or ln(stiffness) weighs the same.
SCALES = np.array([0.18, 0.6, 0.65])
SHARED = 0.4  # of an error's variance, among the walls of one laboratory
PRIOR = 0.25  # of its range: a value stays near the middle unless the tests move it
DRIFT_BOUNDS = ([-2, 0, -1.5, 0, -1], [2, 1, 0, 1.5, 0])  # each keeps the sign that physics gives


def constants_at(shares):
    values = np.exp(LOW + shares * (HIGH - LOW))
    return {name: float(f"{value:.3g}") for name, value in zip(BOUNDS, values, strict=True)}


def simulate(task):
    """One wall at one point, with joints of its own, so that the surface averages over them."""
    given, mesh, point, number = task
    own = {fitted_name(a, given["masonry"]["unit"]): x for a, x in zip(AXES, point, strict=True)}
    shares = np.array([own.get(name, 0.5) for name in BOUNDS])
    study = complete(given | {"monte_carlo": {"wall_to_wall": False}}, constants_at(shares))
    wall = WallModel(study, mesh).realisation(1000 + number)
    drift = 100 * wall.ultimate_mm()[0] / study.wall.height
    return [wall.status, wall.cpu_s, wall.peak_kN, drift, wall.stiffness_kN_per_mm]


def run_design(walls, design):
    """ln of strength, drift and stiffness, as (points, walls, 3). Twins share their runs."""
    keys = [json.dumps(wall.given | {"name": ""}, sort_keys=True) for wall in walls]
    distinct = dict(zip(keys, walls, strict=True))
    RUNS.parent.mkdir(parents=True, exist_ok=True)
    RUNS.touch()
    done = [json.loads(line) for line in RUNS.read_text().splitlines()]
    meshes = [build_mesh(wall.study) for wall in distinct.values()] * (len(done) < len(design))
    with Workers() as pool, RUNS.open("a") as stream:
        for number in range(len(done), len(design)):
            point = design[number].tolist()
            tasks = [
                (w.given, m, point, number) for w, m in zip(distinct.values(), meshes, strict=True)
            ]
            done.append(dict(zip(distinct, pool.map_in_order(simulate, tasks), strict=True)))
            print(json.dumps(done[-1]), file=stream, flush=True)
    runs = [point[key] for point in done for key in distinct]
    failed = sum(run[0] == "failed" for run in runs)
    print(f"{len(runs)} runs; {failed} failed, and are left out of the surfaces")
    values = [[p[key][2:] if p[key][0] != "failed" else [None] * 3 for key in keys] for p in done]
    return np.ma.log(np.ma.masked_invalid(np.array(values, float))).filled(np.nan)


def features(points):
    centred = 2 * points - 1
    return np.concatenate([np.ones((*points.shape[:-1], 1)), centred, centred**2], axis=-1)


def surfaces(design, responses):
    """Coefficients as (walls, 3, features). The curvatures are held back, as the runs are few."""
    x, ridge = features(design), np.diag([0] + [0.3] * len(AXES) + [2.0] * len(AXES))
    found = np.empty((*responses.shape[1:], x.shape[1]))
    for wall, measure in np.ndindex(responses.shape[1:]):
        known = ~np.isnan(y := responses[:, wall, measure])
        found[wall, measure] = np.linalg.solve(x[known].T @ x[known] + ridge, x[known].T @ y[known])
    return found


def misfits(errors, is_bound):
    """A test that stopped first counts only against a prediction below where it stopped."""
    return np.nan_to_num(np.where(is_bound, np.maximum(errors, 0), errors))


def fit(walls, coefficients):
    names = list(BOUNDS)
    axes = [[names.index(fitted_name(a, w.study.masonry.unit)) for a in AXES] for w in walls]
    tests = [wall.tested for wall in walls]
    tested = np.log([(t.peak_kN, t.drift_ultimate_pct, t.stiffness_kN_per_mm) for t in tests])
    is_bound = np.outer([t.drift_is_bound for t in tests], [False, True, False])

    laboratories = np.array([wall.laboratory for wall in walls])
    shared = SHARED * (laboratories[:, None] == laboratories) + (1 - SHARED) * np.eye(len(walls))
    whiten = np.linalg.inv(np.linalg.cholesky(shared))

    def simulated(shares):
        return np.einsum("wmf,wf->wm", coefficients, features(shares[axes]))

    def of_rule(shares):
        errors = misfits((tested - simulated(shares)) / SCALES, is_bound)
        return np.append(whiten @ errors, (shares - 0.5) / PRIOR)

    shares = optimize.least_squares(of_rule, np.full(len(names), 0.5), bounds=(0, 1)).x
    drifts = np.exp(simulated(shares)[:, 1])
    x = np.array([regressors(wall.study, drift) for wall, drift in zip(walls, drifts, strict=True)])
    factors = optimize.least_squares(
        lambda a: misfits(tested[:, 1] - x @ a, is_bound[:, 1]),
        [0, 0.5, -0.5, 0.5, -0.1],
        bounds=DRIFT_BOUNDS,
    ).x
    return constants_at(shares) | dict(zip(TERMS, factors.round(3).tolist(), strict=True))


if __name__ == "__main__":
    walls = read_walls(sys.argv[1])
    design = qmc.LatinHypercube(len(AXES), optimization="random-cd", rng=0).random(POINTS)
    coefficients = surfaces(design, run_design(walls, design))

    def without(laboratory):
        used = [w.laboratory != laboratory and not defies_statics(w) for w in walls]
        return fit([w for w, use in zip(walls, used, strict=True) if use], coefficients[used])

    whole = {
        "constants": without(None),
        "references": sorted({w.reference for w in walls}),
        "laboratories": sorted({w.laboratory for w in walls}),
    }
    folds = {laboratory: without(laboratory) for laboratory in whole["laboratories"]}
    (DATA / "survey_fit.json").write_text(json.dumps(whole, indent=2) + "\n")
    (HERE / "folds.json").write_text(json.dumps(folds, indent=2) + "\n")
    for name, value in whole["constants"].items():
        values = [fold[name] for fold in folds.values()]
        print(f"{name:32} {value:7g}   folds {min(values):g} to {max(values):g}")
