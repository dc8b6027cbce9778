"""The dry walls of the tests, against rigid-block limit analysis with and without dilatancy."""

import sys
from pathlib import Path

from sfea.tables.write import markdown

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from limit_analysis import collapse_of
from walls import GABLED, LAPPED, STACKED, STIFF, SURVEYED_MESH, blocks, simulate

rows = []
apex = {"its apex slides": GABLED["gable with windows"] | {"rig.pattern": "triangular"}}
for name, changes in ({"Ferris and Tin-Loi": {}} | STACKED | LAPPED | GABLED | apex).items():
    for friction in (0.65, 0.3):
        study = blocks(changes | {"joint.friction": friction, "protocol.monotonic": 5})
        bound, plain = collapse_of(study), collapse_of(study, dilatant=False)
        for mesh, settings in (("at nodes", {}), ("surveyed", SURVEYED_MESH | STIFF)):
            peak = simulate(study.replace(settings)).peak_kN
            loads = (bound.weight_kN, bound.base_shear_kN, plain.base_shear_kN)
            rows.append([name, friction, mesh, *(f"{peak / load:.4f}" for load in loads)])
header = ["Wall", "Friction", "Mesh", "sfea over: its weight", "the bound", "no dilatancy"]
print(markdown(header, rows))
