"""The PGA capacity of ten dry granite walls: from their measured curves, and from their survey.

Usage: python studies/stone/seismic.py FOLDER, which is that of stone_walls.py. Each wall carries
its vertical load as mass, on EN 1998-1's spectrum of type 1 for ground C.
"""

import sys
from pathlib import Path

import numpy as np

import sfea
from sfea.tables.write import markdown, read_rows

SPECTRUM = {"code": "EN1998-1", "type": 1, "ground": "C", "ag": 0.25}
STONE = {"unit": "stone", "unit_length": 200, "unit_height": 150, "bed_joints": "dry"}
SURVEY = {
    "wall": {"length": 1000, "height": 1200, "thickness": 200},
    "masonry": STONE | {"unit_strength": 69.2, "compressive_strength": 73},
    "rig.load_height": 1325,
    "monte_carlo.wall_to_wall": False,
}
OWN_T = 0.528  # the wall's own mass, which sways half as far as its top


def capacities(source, site):
    return [check.pga_capacity_g for check in sfea.assess_seismic(source, site).checks.values()]


folder, rows, ratios = Path(sys.argv[1]), [], []
for wall in read_rows(folder / "walls.csv"):
    stress = float(wall["precompression_MPa"])
    on_top = stress * 200 / 9.81
    mass = {"floors_t": [on_top], "storeys_t": [OWN_T, on_top], "shape": [0.5, 1]}
    site = sfea.load_site({"spectrum": SPECTRUM, "mass": mass})
    own = {
        "rig.precompression": stress,
        "masonry.elastic_modulus": float(wall["masonry_modulus_MPa"]),
    }
    study = sfea.load_study("surveyed-pier", SURVEY | own)
    results = sfea.run(study, Path("results/stone-survey", str(stress)), n=8, progress=False)
    pair = capacities(folder / wall["curve_file"], site), capacities(results, site)
    ratios.append(np.divide(*pair))
    rows.append(
        [wall["specimen"], stress, *(f"{a:.3f} / {b:.3f}" for a, b in zip(*pair, strict=True))]
    )
states = ["Damage limitation", "Significant damage", "Near collapse"]
print(markdown(["Measured / simulated, g", "MPa", *states], rows))
print("Ratio:", np.exp(np.log(ratios).mean(axis=0)), "scatter:", np.log(ratios).std(axis=0, ddof=1))
