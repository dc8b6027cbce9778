"""Find the design strength and the design drift of a tuff pier from its survey."""

import sfea

# Start from the preset, and replace its sizes (mm), strengths (MPa) and vertical load.
study = sfea.load_study(
    "surveyed-pier",
    {
        "name": "Tuff pier",
        "wall": {"length": 1200, "height": 2000, "thickness": 400},
        "masonry.unit": "tuff",
        "masonry.unit_length": 390,
        "masonry.unit_height": 240,
        "masonry.unit_strength": 4,
        "masonry.mortar_strength": 2,
        "rig.axial_load_kN": 120,
    },
)
results = sfea.run(study, "results/tuff-pier", n=8)
print(results.summary())

# The resistance is the simulated strength times the model error from tested piers.
wall = sfea.resistance(results)
print(wall.design_values(), wall.drift.design_values(), *wall.notes, sep="\n")
sfea.plot_cracks(results.weakest(), at="end", out="results/pier_from_survey.png")
