"""A storey-high wall with a window, pushed until it fails."""

import sfea

study = sfea.preset("gooch2024-I").replace(
    {
        "name": "Wall with a window",
        "wall.length": 3590,
        "wall.height": 2580,
        "wall.openings": [{"x": 1200, "y": 860, "width": 1200, "height": 1120}],
        "rig.top": "fixed",
        "rig.load_height": 2580,
    }
)
results = sfea.run(study, out="results/window", n=2)
print(results.summary())
sfea.plot_cracks(results.realisation(0), at="ultimate", out="results/window/cracks.png")
sfea.animate_cracks(results.realisation(0), "results/window/cracks.gif")
