"""Walls under rigid floors, against one wall alone, statics, and the hand method for torsion.

python studies/buildings/boxes.py
"""

import sys

sys.path.insert(0, "tests")
from buildings import alone, elastic_box, joined, pushed, sliding_box

import sfea

house = sfea.load_building("house")
changes = {f"floors[{k}].kind": "rigid" for k in (0, 1)} | {
    "protocol.monotonic": 20,
    "mesh.blocks": 2,
}
changes["walls.back.openings"] = [each.model_dump() for each in house.walls[0].openings]
changes["walls.east.openings"] = [each.model_dump() for each in house.walls[2].openings]
for pattern in ("uniform", "triangular"):
    model = joined(house.replace(changes), side=0, pattern=pattern)
    (run, sways), single = pushed(model), alone(model, 0, 0.5)
    print(
        f"Two fronts, {pattern}: {run.peak_kN:.1f} kN for {2 * single.peak_kN:.1f}; "
        f"sways {sways.round(2)} mm"
    )
for eccentricity, direction in ((0.05, "x"), (0.25, "x"), (0.05, "y"), (0.25, "y")):
    simulated, statics = sliding_box(eccentricity, direction)
    print(
        f"Sliding along {direction}, {eccentricity:.0%} eccentric: "
        f"{simulated:.2f} kN for {statics:.2f}"
    )
for eccentricity in (0.0, 0.1):
    simulated, by_hand = elastic_box(eccentricity)
    print(
        f"Elastic, {eccentricity:.0%} eccentric: each wall's sway over that by hand "
        f"{(simulated / by_hand).round(4)}"
    )
