"""A laboratory's curve against a simulation of its wall."""

from pathlib import Path

import sfea

curve = sfea.read_curve(Path(__file__).parent / "data/wall-II-2.csv")
print(curve.interpretation, curve.envelope.measures(), sep="\n")

wall = sfea.WallModel(sfea.preset("gooch2024-III")).realisation(0)
ratio = curve.envelope.measures()["peak_kN"] / wall.peak_kN
print(f"Test over simulation: {ratio:.2f}")
sfea.plot_hysteresis(wall, "results/laboratory_curve.png", measured=[curve])
