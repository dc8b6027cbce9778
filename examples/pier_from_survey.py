"""A tuff pier, from its survey to its design strength and drift."""

import sfea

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

wall = sfea.resistance(results)
print(wall.design_values(), wall.drift.design_values(), *wall.notes, sep="\n")
sfea.plot_cracks(results.weakest(), at="end", out="results/pier_from_survey.png")
