"""Draw the manual's pictures into docs/images, from the results of all_sets.py."""

from pathlib import Path

from common import run_set

import sfea

HERE = Path(__file__).parent

images = HERE.parents[1] / "docs/images"
# Chosen as clear examples: the first of a mode may lie on its border with the next.
for mode, name, number in (
    ("flexural_tension", "I", 0),
    ("flexural_compression", "III", 0),
    ("shear_sliding", "V", 1),
    ("diagonal_tension", "VII", 5),
    ("hybrid", "VII", 8),
):
    results = run_set(name)
    if results.table["mode"][number] != mode:
        raise SystemExit(f"Realisation {number} of set {name} is not {mode}. Pick another.")
    sfea.plot_cracks(results.realisation(number), "ultimate", images / f"{mode}.png")

calibrated = run_set("V-calibrated")
sfea.plot_envelopes(calibrated, images / "envelopes-V-calibrated.png", tests=sfea.read_tests())
