"""Fit the survey rule and the drift regression: to all tested walls, and without each laboratory.

Usage: python studies/prediction/fit.py TABLE... It takes 40 minutes of CPU, and resumes.
It writes fit.json in the folder of the rule's edition, and folds.json beside this script.

Each fold finds its optimum on the surfaces of its own walls alone. left_out.py then confirms every
fold by real runs.
"""

import json
import sys
from pathlib import Path

import numpy as np
from scipy import optimize, special
from surfaces import Surfaces

from sfea.laboratory.scoring import defies_statics
from sfea.laboratory.wall_table import read_walls
from sfea.study.survey.drift import TERMS, regressors
from sfea.study.survey.fitted import EDITION, EDITIONS

# The physical bounds of each fitted value.
BOUNDS = {
    "friction": (0.55, 0.8),
    "smooth_friction": (0.45, 0.75),
    "wear_slip": (20, 110),  # mm
    "joint_shear_energy": (0.06, 1.2),  # N/mm
    "tensile_strength": (0.8, 2.2),  # MPa
    "hollow_share": (0.4, 1),
    "unit_shear_energy": (0.7, 5),  # N/mm
    "crushing_energy": (11, 50),  # N/mm
    "thin_share": (0.3, 1),
    "confinement": (1.05, 1.9),
    "cap_shear_factor": (5, 25),
    "modulus": (1000, 4400),  # MPa
    "modulus_power": (0.35, 1),
    "stress_power": (0.1, 0.5),
    "stone_share": (0.2, 1),
}
LOW, HIGH = np.log(list(BOUNDS.values())).T
PRIOR = 0.2  # of its range: a value stays near the middle unless the tests move it
# An error of this size in ln(strength), ln(ultimate drift) or ln(stiffness) weighs the same.
SCALES, BEST_SCALE = np.array([0.17, 0.55, 0.6]), 0.46
SHARED, BEST_SHARED = 0.4, 0.15  # of an error's variance, among the walls of one laboratory
BOUND_WEIGHT = 0.6  # tests that stopped early share their laboratory's error too
DRIFT_BOUNDS = ([-2, 0, -1.5, 0], [2, 1, 0, 1.5])  # each keeps the sign that physics gives


def constants_at(shares):
    return dict(zip(BOUNDS, np.exp(LOW + shares * (HIGH - LOW)).tolist(), strict=True))


def misfit_of(laboratories, is_known, is_bound, shared):
    """A function from errors, in standard deviations, to terms whose squares are the misfit."""
    is_exact = is_known & ~is_bound
    together = (laboratories[:, None] == laboratories) & is_exact[:, None] & is_exact
    whiten = np.linalg.inv(
        np.linalg.cholesky(np.where(np.eye(len(is_exact)), 1, shared * together))
    )

    def misfit(errors):
        errors = np.nan_to_num(errors)
        unlikely = BOUND_WEIGHT * np.sqrt(-2 * special.log_ndtr(-errors))
        return whiten @ np.where(is_bound, unlikely, errors)

    return misfit


def fit(walls, surfaces, used):
    walls = [wall for wall, is_used in zip(walls, used, strict=True) if is_used]
    tests = [wall.tested for wall in walls]
    tested = np.log([(t.peak_kN, t.drift_ultimate_pct, t.stiffness_kN_per_mm) for t in tests])
    is_known = np.isfinite(tested)
    is_bound = np.outer([t.drift_is_bound for t in tests], [False, True, False])
    laboratories, units = np.array([(w.laboratory, w.study.masonry.unit) for w in walls]).T
    of_kind = (np.unique(units)[:, None] == units).astype(float)
    misfits = [misfit_of(laboratories, is_known[:, k], is_bound[:, k], SHARED) for k in range(3)]

    def of_rule(shares):
        errors = (tested - surfaces(constants_at(shares))[used]) / SCALES
        # Each kind of unit must also be right on average. Beyond a bound, the mean is expected.
        expected = np.where(is_bound, (2 / np.pi) ** 0.5 / special.erfcx(errors / 2**0.5), errors)
        means = of_kind @ np.nan_to_num(expected) / np.sqrt((of_kind @ is_known).clip(1))
        terms = [misfit(each) for misfit, each in zip(misfits, errors.T, strict=True)]
        return np.concatenate([*terms, means.ravel(), (shares - 0.5) / PRIOR])

    shares = optimize.least_squares(of_rule, np.full(len(BOUNDS), 0.5), bounds=(0, 1), ftol=1e-7).x
    constants = {name: float(f"{value:.3g}") for name, value in constants_at(shares).items()}

    drifts = np.exp(surfaces(constants)[used, 1])
    x = np.array([regressors(wall.study, drift) for wall, drift in zip(walls, drifts, strict=True)])
    of_best = misfit_of(laboratories, is_known[:, 1], is_bound[:, 1], BEST_SHARED)
    factors = optimize.least_squares(
        lambda factors: of_best((tested[:, 1] - x @ factors) / BEST_SCALE),
        [0, 0.5, -0.5, 0.5],
        bounds=DRIFT_BOUNDS,
    ).x
    return constants | dict(zip(TERMS, factors.round(3).tolist(), strict=True))


if __name__ == "__main__":
    walls = [wall for table in sys.argv[1:] for wall in read_walls(table)]
    surfaces, is_sound = Surfaces(walls), ~np.array([defies_statics(wall) for wall in walls])
    laboratories = np.array([wall.laboratory for wall in walls])
    whole = {
        "constants": fit(walls, surfaces, is_sound),
        "references": sorted({wall.reference for wall in walls}),
        "laboratories": sorted(set(laboratories.tolist())),
    }
    folds = {
        left_out: fit(walls, surfaces, is_sound & (laboratories != left_out))
        for left_out in whole["laboratories"]
    }
    (EDITIONS / f"{EDITION}/fit.json").write_text(json.dumps(whole, indent=2) + "\n")
    (Path(__file__).parent / "folds.json").write_text(json.dumps(folds, indent=2) + "\n")
    for name, value in whole["constants"].items():
        values = [fold[name] for fold in folds.values()]
        print(f"| `{name}` | {value:g} | {min(values):g} to {max(values):g} |")
