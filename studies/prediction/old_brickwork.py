"""Old brickwork by the survey rule, beside Table C8.5.I of the Italian Circolare of 2019.

Usage: python studies/prediction/old_brickwork.py. Square piers with fixed tops, so that they crack
diagonally. Each strength is turned into the tau_0 that the table's formula would need for it.
"""

import math
from pathlib import Path

import sfea
from sfea.study.quantity import mean_of
from sfea.tables.write import markdown

SIDE, THICKNESS = 1520, 250
PIER = {"wall.length": SIDE, "wall.height": SIDE, "wall.thickness": THICKNESS, "rig.top": "fixed"}
PIER["monte_carlo.wall_to_wall"] = False


def cells(brick, mortar, stress):
    survey = {"masonry.unit_strength": brick, "masonry.mortar_strength": mortar}
    study = sfea.load_study("surveyed-pier", PIER | survey | {"rig.precompression": stress})
    folder = Path("results/old-brickwork", f"{brick}-{mortar}-{stress}")
    shear = 1e3 * sfea.run(study, folder, n=3, progress=False).peaks_kN.mean() / SIDE / THICKNESS
    tau_0 = (math.hypot(stress / 2, shear) - stress / 2) / 1.5
    unit, joint, course = study.unit, study.joint, study.course_height
    young = 1 / (1 / unit.elastic_modulus + 1 / (joint.normal_stiffness * course))
    sliding = 1 / (mean_of(joint.shear_stiffness) * course)
    rigidity = 1 / (2 * (1 + unit.poisson_ratio) / unit.elastic_modulus + sliding)
    strength = mean_of(joint.compressive_strength)
    return [brick, mortar, stress, f"{strength:.1f}", f"{tau_0:.3f}", round(young), round(rigidity)]


rows = [cells(*materials, s) for materials in ((6, 0.5), (10, 1), (15, 2)) for s in (0.2, 0.5)]
rows.append(["Circolare", "", "", "2.6 to 4.3", "0.05 to 0.13", "1200 to 1800", "400 to 600"])
print(markdown(["Brick", "Mortar", "Stress", "f_c", "tau_0", "E", "G"], rows))
