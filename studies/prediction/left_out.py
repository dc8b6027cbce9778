"""Predict each wall of the fit with the rule that was fitted without its laboratory.

Usage: python studies/prediction/left_out.py TABLE, after fit.py. It takes 20 minutes of CPU, and
resumes. It prints the scores of docs/validation.md, and writes the packaged model errors.
"""

import dataclasses
import json
import sys
from pathlib import Path

import numpy as np

import sfea
from sfea.assessment.predictions import (
    Predictions,
    prediction,
    run_walls,
    simulated_scatter,
    tabulate,
)
from sfea.assessment.resistance import CHARACTERISTIC, design_probability
from sfea.study.model import complete, validate
from sfea.study.survey import packaged_fit
from sfea.validation.scoring import model_error_of, score
from sfea.validation.wall_table import read_walls

HERE, OUT = Path(__file__).parent, Path("results/prediction")
PACKAGED = Path(sfea.__file__).parent / "validation/data"
FOLDS = json.loads((HERE / "folds.json").read_text())
OPTIONAL = ("void_ratio", "compressive_strength", "elastic_modulus", "cohesion", "friction")
SOURCE = (
    "the walls of the EPFL database (Morandi et al. 2018), each predicted without its laboratory"
)


def least_survey(wall):
    """With nothing measured but the strengths of unit and mortar."""
    given = wall.given | {
        "masonry": {k: v for k, v in wall.given["masonry"].items() if k not in OPTIONAL}
    }
    given["wall"] = {key: value for key, value in given["wall"].items() if key != "courses"}
    return dataclasses.replace(wall, given=given, study=validate(given))


def predict(walls, name, **plan):
    studies = [
        complete(w.given | {"monte_carlo": plan | {"seed": seed}}, FOLDS[w.laboratory])
        for seed, w in enumerate(walls)
    ]
    campaigns = run_walls(walls, studies, OUT / name)
    rows = [prediction(w, r, FOLDS[w.laboratory]) for w, r in zip(walls, campaigns, strict=True)]
    runs = np.concatenate([results.table for results in campaigns])
    print(
        f"\n{name}: {len(runs)} realisations, {(runs['status'] == 'failed').sum()} failed;", end=" "
    )
    print(f"CPU: median {np.median(runs['cpu_s']):.2f} s, worst {runs['cpu_s'].max():.1f} s")
    return tabulate(rows), campaigns


def with_design_values_left_out(walls, table, campaigns):
    """Each wall's design values, by the model error of the other laboratories."""
    weaker = np.array([results.reached_kN.min(axis=1).mean() for results in campaigns])
    for laboratory in FOLDS:
        own = table["laboratory"] == laboratory
        error = model_error_of([w for w in walls if w.laboratory != laboratory], table[~own], "")
        for level, p in (("characteristic", CHARACTERISTIC), ("design", design_probability(3.8))):
            table[f"{level}_kN"][own] = weaker[own] * error["hybrid"].quantile(p)
            table[f"drift_{level}_pct"][own] = table["drift_capacity_pct"][
                own
            ] * error.drift.quantile(p)
    return table


def assess(walls, name, file, varied):
    table, campaigns = predict(walls, name, realisations=3, wall_to_wall=False)
    scores = score(walls, with_design_values_left_out(walls, table, campaigns))
    print(scores)
    for what, design, test in (
        ("strength", "design_kN", "test_peak_kN"),
        ("drift", "drift_design_pct", "test_drift_ultimate_pct"),
    ):
        print(f"Median of design {what} over test: {np.nanmedian(table[design] / table[test]):.2f}")
    print(f"Scatter among identical walls: {simulated_scatter(table):.3f}")
    print(f"Walls that never fell: {np.isnan(table['drift_ultimate_pct']).sum()}")
    # Every third wall is enough for the mean scatter that the unmeasured inputs give.
    overlap = simulated_scatter(predict(walls[::3], varied, realisations=4)[0])
    print(f"Scatter with the unmeasured inputs varied: {overlap:.3f}")
    error = model_error_of(walls, table, SOURCE, simulated=overlap)
    error.save(PACKAGED / file)
    print(error)
    return Predictions(table, scores, error, ())


if __name__ == "__main__":
    tested = [w for w in read_walls(sys.argv[1]) if w.reference in packaged_fit()["references"]]
    found = assess(tested, "left-out", "model_error.json", "varied")
    sfea.plot_predictions(found, OUT / "predictions.png")
    assess(
        list(map(least_survey, tested)),
        "least-survey",
        "model_error_least_survey.json",
        "least-varied",
    )
