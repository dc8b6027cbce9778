"""Draw the manual's pictures into docs/images, from the results of tables.py."""

from pathlib import Path

import numpy as np
from common import run_set

import sfea

HERE = Path(__file__).parent

images = HERE.parents[1] / "docs/images"
for mode, name in (
    ("flexural_tension", "I"),
    ("flexural_compression", "III"),
    ("shear_sliding", "V"),
    ("diagonal_tension", "VII"),
    ("hybrid", "VII"),
):
    results = run_set(name)
    first = int(np.flatnonzero(results.table["mode"] == mode)[0])
    sfea.plot_cracks(results.realisation(first), "ultimate", images / f"{mode}.png")

calibrated = run_set("V-calibrated")
sfea.plot_envelopes(calibrated, images / "envelopes-V-calibrated.png", tests=sfea.read_tests())
