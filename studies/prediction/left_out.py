"""Predict each wall of the fit with the rule that was fitted without its laboratory.

Usage: python studies/prediction/left_out.py TABLE..., after fit.py. It takes 20 minutes of CPU, and
resumes. It prints the scores of docs/theory/validation/piers.md, and writes the packaged model
errors.
"""

import dataclasses
import json
import sys
from pathlib import Path

import numpy as np
from trends import load_exponents, narrowing

import sfea
from sfea.base.constants import CHARACTERISTIC, TARGET_BETA
from sfea.campaign.workers import Workers
from sfea.laboratory.scoring import defies_statics, score
from sfea.laboratory.wall_table import read_walls
from sfea.model_error.from_table import standing_alone
from sfea.stats.variables import design_probability
from sfea.study.model import complete, validate
from sfea.study.survey.fitted import EDITION, EDITIONS
from sfea.workflows.predictions import Predictions, prediction, run_walls, tabulate

HERE, OUT = Path(__file__).parent, Path("results/prediction")
PACKAGED = EDITIONS / str(EDITION)
FOLDS = json.loads((HERE / "folds.json").read_text())
OPTIONAL = ("void_ratio", "compressive_strength", "elastic_modulus", "cohesion", "friction")
SOURCE = (
    "the walls of the EPFL databases (Morandi et al. 2018; Vanin et al. 2017), each predicted "
    "without its laboratory"
)
LEVELS = {"characteristic": CHARACTERISTIC, "design": design_probability(TARGET_BETA)}


def least_survey(wall):
    """With nothing measured but the strengths of unit and mortar."""
    masonry = wall.given["masonry"]
    is_known = "mortar_strength" in masonry or masonry.get("bed_joints", "general") != "general"
    unknown = set(OPTIONAL) - (set() if is_known else {"compressive_strength"})
    given = wall.given | {"masonry": {k: v for k, v in masonry.items() if k not in unknown}}
    given["wall"] = {key: value for key, value in given["wall"].items() if key != "courses"}
    return dataclasses.replace(wall, given=given, study=validate(given))


def predict(walls, name, **plan):
    studies = [
        complete(w.given | {"monte_carlo": plan | {"seed": seed}}, FOLDS[w.laboratory])
        for seed, w in enumerate(walls)
    ]
    with Workers() as pool:
        campaigns = run_walls(walls, studies, OUT / name, pool)
    rows = [prediction(w, r, FOLDS[w.laboratory]) for w, r in zip(walls, campaigns, strict=True)]
    runs = np.concatenate([results.table for results in campaigns])
    failed, seconds = (runs["status"] == "failed").sum(), runs["cpu_s"]
    print(f"\n{name}: {len(runs)} realisations, {failed} did not converge;", end=" ")
    print(f"CPU: median {np.median(seconds):.2f} s, worst {seconds.max():.1f} s")
    return tabulate(rows), campaigns


def simulated_scatter(campaigns):
    """The root mean square of each wall's scatter among its realisations, in the logarithms."""
    columns = {"strength": "peak_kN", "simulated_drift": "reached_mm"}
    columns["stiffness"] = "stiffness_kN_per_mm"
    return {
        name: float(np.nanmean([np.log(r._table[column]).var(ddof=1) for r in campaigns]) ** 0.5)
        for name, column in columns.items()
    }


def some(walls, chosen):
    return [wall for wall, is_chosen in zip(walls, chosen, strict=True) if is_chosen]


def with_design_values_left_out(walls, table, campaigns):
    """Each wall's design values, by the model error of the other laboratories."""
    weaker = np.array([results.reached_kN.min(axis=1).mean() for results in campaigns])
    of_simulated = {level: table["drift_reached_pct"].copy() for level in LEVELS}
    for laboratory in FOLDS:
        own = table["laboratory"] == laboratory
        error = standing_alone(some(walls, ~own), table[~own], "", {})
        for level, p in LEVELS.items():
            table[f"{level}_kN"][own] = weaker[own] * error.strength.quantile(p)
            best = table["drift_capacity_pct"][own]
            table[f"drift_{level}_pct"][own] = best * error.drift.quantile(p)
            of_simulated[level][own] *= error.simulated_drift.quantile(p)
    for level, drifts in of_simulated.items():
        below = table["test_drift_ultimate_pct"] < drifts
        bounds = (below & [wall.tested.drift_is_bound for wall in walls]).sum()
        print(f"Below the {level} drift that follows from the simulated one: {below.sum()}", end="")
        print(f", of which {bounds} stopped before the wall failed")
    return table


def print_scores(walls, table):
    is_stone = np.isin(table["unit"], ("stone", "tuff"))
    for title, chosen in (("Brick and block", ~is_stone), ("Stone and tuff", is_stone)):
        print(f"\n{title}. {score(some(walls, chosen), table[chosen])}")
    is_sound = ~np.array([defies_statics(wall) for wall in walls])
    for unit in np.unique(table["unit"]):
        chosen = is_sound & (table["unit"] == unit)
        found = score(some(walls, chosen), table[chosen])
        cells = [*found.groups["all"].values(), *found.drift_with_bounds.values()]
        print(f"Within statics, and then with bounds: {unit} {chosen.sum()}", *cells, sep=" | ")
    for what, design, test in (
        ("strength", "design_kN", "test_peak_kN"),
        ("drift", "drift_design_pct", "test_drift_ultimate_pct"),
    ):
        print(f"Median of design {what} over test: {np.nanmedian(table[design] / table[test]):.2f}")


def assess(walls, name, file, varied):
    table, campaigns = predict(walls, name, realisations=3, wall_to_wall=False)
    print_scores(walls, with_design_values_left_out(walls, table, campaigns))
    print(f"Scatter among identical walls: {simulated_scatter(campaigns)}")
    # Every fourth wall is enough for the mean scatter that the unmeasured inputs give.
    overlap = simulated_scatter(predict(walls[::4], varied, realisations=3)[1])
    print(f"Scatter with the unmeasured inputs varied: {overlap}")
    error = standing_alone(walls, table, SOURCE, overlap)
    error.save(PACKAGED / file)
    print(error, error.correlations, sep="\n", flush=True)
    return Predictions(table, score(walls, table), error, ())


if __name__ == "__main__":
    tested = [wall for table in sys.argv[1:] for wall in read_walls(table)]
    found = assess(tested, "left-out", "model_error.json", "varied")
    sfea.plot_predictions(found, OUT / "predictions.png")
    print(load_exponents(tested, found.table), narrowing(tested, found.table), sep="\n", flush=True)
    least = list(map(least_survey, tested))
    assess(least, "least-survey", "model_error_least_survey.json", "least-varied")
