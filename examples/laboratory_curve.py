"""Read a curve from a laboratory test, and draw it over a simulation of the tested wall."""

from pathlib import Path

import sfea

# This file has only the published points of the test. Replace it with your own record.
curve = sfea.read_curve(Path(__file__).parent / "data/wall-II-2.csv")
print(curve.interpretation, curve.envelope.measures(), sep="\n")

# Solve one realisation (one random wall). This needs no result folder.
wall = sfea.WallModel(sfea.preset("gooch2024-III")).realisation(0)
ratio = curve.envelope.measures()["peak_kN"] / wall.peak_kN
print(f"Test over simulation: {ratio:.2f}")
sfea.plot_hysteresis(wall, "results/laboratory_curve.png", measured=[curve])
