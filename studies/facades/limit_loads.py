"""The dry walls of the tests, against rigid-block limit analysis with and without dilatancy."""

import sys
from pathlib import Path

from sfea.tables.plain import markdown

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from limit_analysis import collapse_of
from walls import LAPPED, STACKED, blocks, simulate

rows = []
for name, changes in ({"Ferris and Tin-Loi": {}} | STACKED | LAPPED).items():
    for friction in (0.65, 0.3):
        study = blocks(changes | {"joint.friction": friction, "protocol.monotonic": 5})
        peak, bound, plain = (
            simulate(study).peak_kN,
            collapse_of(study),
            collapse_of(study, dilatant=False),
        )
        ratios = (peak / bound.weight_kN, peak / bound.base_shear_kN, peak / plain.base_shear_kN)
        rows.append([name, friction, *(f"{ratio:.4f}" for ratio in ratios)])
print(markdown(["Wall", "Friction", "sfea over: its weight", "the bound", "no dilatancy"], rows))
