"""The survey's discretisation against a converged mesh, and against two points on an edge.

Usage: python studies/checks/mesh_convergence.py TABLE. It takes an hour of CPU, and resumes.

The converged mesh has three times the divisions each way, all elastic, with Lobatto's points.
Each wall is run with the rule's crushing energy, and with a fifth of it. Meshes share their joints.
"""

import sys
from pathlib import Path

import numpy as np

import sfea
from sfea.campaign.monte_carlo import run_many
from sfea.laboratory.wall_table import read_walls
from sfea.study.quantity import mean_of
from sfea.tables.write import markdown

sys.path.insert(0, str(Path(__file__).parents[1] / "facades"))
from random_facades import random_facade

OUT, FINER = Path("results/mesh"), 3
SMALL = (4, 8, 12, 16, 21, 24, 28, 48, 72, 76)
PLAN = {"realisations": 16, "wall_to_wall": False, "keep_states": []}
AT_NODES = {"mesh.integration": "nodes", "mesh.rigid_units": False}


def brick_facades():
    """Few of the ten have units small enough to be rigid. These do."""
    window = {"x": 900, "y": 800, "width": 1000, "height": 1200}
    door = {"x": 700, "y": 0, "width": 1000, "height": 2000}
    for opening, load, mortar in ((window, 40, 1.5), (door, 120, 1.5), (window, 250, 5)):
        wall = {"length": 3000, "height": 2720, "thickness": 250, "openings": [opening]}
        changes = {"wall": wall, "floors": [{"level": 2720, "load_kN": load}]}
        changes |= {"masonry.mortar_strength": mortar, "protocol.monotonic": 20}
        yield sfea.load_study("house-front", changes)


def means(label, studies):
    """(walls, 2): ln of the mean peak, and the mean of ln of the ultimate displacement."""
    campaigns = run_many({f"{k}": s for k, s in enumerate(studies)}, OUT / label, None, None, False)
    if failed := sum(results.summary().statuses["failed"] for results in campaigns):
        print(f"{label}: {failed} did not converge")
    return np.log([(each.summary().peak_kN.mean, each.simulated_drift_pct) for each in campaigns])


def finer(study):
    return study.replace({"mesh.divisions": [FINER * count for count in study.mesh.divisions]})


def compared(name, walls, share):
    studies = [
        wall.replace(
            {f"monte_carlo.{key}": value for key, value in PLAN.items()}
            | {
                "joint.compressive_fracture_energy": share
                * mean_of(wall.joint.compressive_fracture_energy)
            }
        )
        for wall in walls
    ]
    label = f"{name}-{share}".replace(" ", "-")
    converged = means(f"{label}-fine", list(map(finer, studies)))
    for mesh, changes in (("default", {}), ("nodes", AT_NODES)):
        own = means(f"{label}-{mesh}", [study.replace(changes) for study in studies])
        peak, drift = (own - converged).T
        figures = (peak.mean(), peak[np.abs(peak).argmax()], drift.mean(), drift.min(), drift.max())
        cells = [f"{each:+.1%}" for each in np.expm1(figures)]
        yield [name, share, mesh, *cells, f"{np.abs(np.expm1(peak)).mean():.1%}"]


if __name__ == "__main__":
    groups = {
        "20 piers": [wall.study for wall in read_walls(sys.argv[1])[4::9][:20]],
        "10 facades": list(map(random_facade, SMALL)),
        "3 brick facades": list(brick_facades()),
    }
    header = ["Walls", "Energy", "Mesh", "Peak: mean", "worst", "Drift: mean", "least", "most"]
    for name, walls in groups.items():
        rows = [row for share in (1, 0.2) for row in compared(name, walls, share)]
        print(markdown([*header, "Peak: mean size"], rows), flush=True)
