"""Tested drift over the drift that the verdict credits, beside the NTC's limit alone.

Usage: python studies/verdict/tested_piers.py TABLE..., with the tables of studies/prediction. Each
wall is simulated by the rule that was fitted without its laboratory. It resumes.
"""

import json
import sys
from pathlib import Path

import numpy as np
from common import OUT

import sfea
from sfea.campaign.workers import Workers
from sfea.closed_form.from_study import pier_of
from sfea.laboratory.wall_table import read_walls
from sfea.study.geometry.weights import carried_t
from sfea.study.model import complete
from sfea.workflows.predictions import run_walls

FOLDS = json.loads((Path(__file__).parents[1] / "prediction/folds.json").read_text())
SPECTRUM = {"code": "EN1998-1", "type": 1, "ground": "C", "ag": 0.25}
PLAN = {"realisations": 3, "wall_to_wall": False}


def credited_pct(results):
    """At near collapse, for a pier that braces what it carries."""
    site = sfea.load_site({"spectrum": SPECTRUM, "mass": {"floors_t": carried_t(results.study)}})
    check = sfea.assess_seismic(results, site).checks["near_collapse"]
    return 100 * check.capacity_mm / results.study.drift_height


if __name__ == "__main__":
    walls = [wall for table in sys.argv[1:] for wall in read_walls(table, None)]
    walls = [wall for wall in walls if wall.tested.drift_ultimate_pct > 0]
    studies = [
        complete(
            wall.given | {"monte_carlo": PLAN | {"seed": seed}, "protocol": {"past_spikes": True}},
            FOLDS[wall.laboratory],
        )
        for seed, wall in enumerate(walls)
    ]
    with Workers() as pool:
        campaigns = run_walls(walls, studies, OUT / "piers", pool)
    drifts = [(credited_pct(each), pier_of(each.study).ntc_2018().drift_pct) for each in campaigns]
    tested = np.array([wall.tested.drift_ultimate_pct for wall in walls])
    logs, units = np.log(tested[:, None] / drifts), np.array([s.masonry.unit for s in studies])
    print(
        "Unit, tests; then for the verdict and for the NTC: geometric mean, scatter, share below 1"
    )
    for unit in [*dict.fromkeys(units), "all"]:
        own = logs[(units == unit) | (unit == "all")]
        cells = (f"{np.exp(x.mean()):.2f} {x.std(ddof=1):.2f} {np.mean(x < 0):.0%}" for x in own.T)
        print(f"{unit:22}{len(own):4}", *cells, sep="   ")
    print(
        sum(wall.tested.drift_is_bound for wall in walls), "tests are lower bounds, as they stand"
    )
