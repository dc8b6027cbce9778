"""How far shorter steps or a tighter tolerance move surveyed walls: every third of the table.

Usage: python studies/prediction/refinement.py TABLE
"""

import sys
from pathlib import Path

import numpy as np

from sfea.laboratory.wall_table import read_walls
from sfea.tables.write import markdown
from sfea.workflows.predictions import run_walls

CASES = {"quarter-step": {"solver.step_factor": 0.5}, "tight": {"solver.tolerance": 1e-4}}
PLAN = {"monte_carlo.realisations": 3, "monte_carlo.wall_to_wall": False}


def log_measures(walls, name, changes):
    """Of each realisation: the peak, and the ultimate displacement."""
    studies = [wall.study.replace(PLAN | changes) for wall in walls]
    campaigns = run_walls(walls, studies, Path("results", name))
    runs = np.concatenate([results.table for results in campaigns])
    print(f"{name}: {(runs['status'] == 'failed').sum()} of {len(runs)} failed")
    return np.log([runs["peak_kN"], np.concatenate([each.ultimates_mm for each in campaigns])])


if __name__ == "__main__":
    tested, rows = read_walls(sys.argv[1])[::3], []
    usual = log_measures(tested, "surveyed-usual", {})
    for case, settings in CASES.items():
        moved = log_measures(tested, f"surveyed-{case}", settings) - usual
        moved = moved[:, np.isfinite(moved).all(axis=0)]
        for measure, each in zip(("Peak", "Ultimate displacement"), moved, strict=True):
            changes = np.expm1([each.mean(), *np.quantile(each, [0.05, 0.95])])
            rows.append([case, measure, len(each), *(f"{change:+.1%}" for change in changes)])
    print(markdown(["Case", "Measure", "Realisations", "Mean", "5 %", "95 %"], rows))
