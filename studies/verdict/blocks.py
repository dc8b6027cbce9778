"""The default of `assess` against 32 realisations of real bricks, on seven façades.

Usage: python studies/verdict/blocks.py [NAME ...]. It takes 80 minutes of CPU, and resumes. The
shares of the blocks' forces were fitted with these façades in view.
"""

import sys
import tomllib

import numpy as np
from common import CASES, indices, verdict

import sfea
from sfea.study.presets import site_text

SITE = tomllib.loads(site_text())


def holes(*rows):
    return [dict(zip(("x", "y", "width", "height"), row, strict=True)) for row in rows]


TIES = [{"level": level, "diameter": 24, "prestress_kN": 30} for level in (3040, 6080)]
HEAVY = {
    "wall": {"length": 5640, "height": 2880, "thickness": 230},
    "wall.openings": holes((1410, 960, 940, 960), (3760, 960, 940, 960)),
    "floors": [{"level": 2880, "load_kN": 700, "kind": "inextensible"}],
}
GABLE = {
    "wall": {"length": 6200, "height": 4500, "thickness": 240},
    "wall.top_edge": [[0, 3000], [3100, 4500], [6200, 3000]],
    "wall.openings": holes((1200, 0, 950, 2100), (3700, 900, 1300, 1200)),
    "masonry.mortar_strength": 4,
    "floors": [{"level": 3000, "load_kN": 45}],
}
RING_BEAMS = {
    "wall": {"length": 5200, "height": 5600, "thickness": 240},
    "wall.openings": holes((1050, 0, 1000, 2100), (3300, 900, 900, 1200), (1900, 3700, 1400, 1200)),
    "masonry": {"unit": "calcium_silicate", "unit_length": 214, "unit_height": 72}
    | {"unit_strength": 16, "mortar_strength": 6},
    "floors": [
        {"level": level, "load_kN": 110, "kind": "ring_beam", "depth": 200}
        for level in (2800, 5600)
    ],
}
ENGLISH = {
    "wall": {"length": 4700, "height": 3200, "thickness": 350, "bond": "english"},
    "wall.openings": holes((900, 0, 900, 2200), (2800, 1000, 1000, 1200)),
    "masonry.mortar_strength": 2.5,
    "floors": [{"level": 3040, "load_kN": 130}],
}
WALLS = {  # the study, its changes, its braced masses, and the drift in % at which cycles may end
    "house": ("house-front", {}, None, 0.55),
    "tied": ("house-front", {"ties": TIES}, None, 0.75),
    "light": (CASES / "light-front.toml", {}, [6], 10),
    "heavy": ("house-front", HEAVY, [75], 10),
    "gable": ("house-front", GABLE, [8], 1),
    "ring beams": ("house-front", RING_BEAMS, [16, 14], 1),
    "english": ("house-front", ENGLISH, [22], 1),
}


def compare(name):
    """Each index over that of real bricks, in %: the default, then 32 of each size of block."""
    source, changes, masses, drift = WALLS[name]
    study = sfea.load_study(source, changes)
    site = sfea.load_site(SITE | ({"mass": {"floors_t": masses}} if masses else {}))
    real = study.replace({"mesh.blocks": 1, "monte_carlo.seed": 100})
    real = verdict(real, site, f"blocks/{name}/real", 32, drift)
    print(f"{name}, real bricks: {indices(real)}", flush=True)
    rows = []
    for label, keys, n in (
        ("default", {}, None),
        ("2", {"mesh.blocks": 2}, 32),
        ("3", {"mesh.blocks": 3}, 32),
    ):
        own = verdict(study.replace(keys), site, f"blocks/{name}/{label}", n, drift)
        rows.append([100 * (own.index[s].value / real.index[s].value - 1) for s in real.index])
        medians = [each.fragility["near_collapse"].median_g for each in (own, real)]
        count = own.checks["near_collapse"].realisations
        print(f"  {label}, {count} walls: {indices(own)}  {np.round(rows[-1], 1)} %", end="; ")
        print(f"fragility {medians[0] / medians[1] - 1:+.0%}", flush=True)
    return rows


if __name__ == "__main__":
    errors = np.array([compare(name) for name in sys.argv[1:] or WALLS]).transpose(1, 0, 2)
    for label, own in zip(("The default", "32 with blocks of 2", "of 3"), errors, strict=True):
        print(f"{label}: mean {own.mean(axis=0).round(1)}, size {abs(own).mean(axis=0).round(1)},")
        print(f"  from {own.min(axis=0).round(1)} to {own.max(axis=0).round(1)} %")
