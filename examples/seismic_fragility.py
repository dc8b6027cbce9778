"""Find the safety indices and fragility curves for a capacity curve from another program."""

from pathlib import Path

import sfea

# Accelerations are in g, and masses in tonnes. A curve has no model error unless you give one.
# Each beta is the standard deviation of the logarithm of the error.
site = sfea.load_site(
    {
        "spectrum": {
            "code": "EN1998-1",
            "type": 1,
            "ground": "C",
            "ag": 0.2,
            "damage_limitation": {"ag": 0.1},
            "near_collapse": {"ag": 0.3},
        },
        "mass": {"storeys_t": [20, 15], "shape": [0.5, 1]},
        "model_error": {
            "strength": {"median": 1.05, "beta": 0.2},
            "drift": {"median": 1.0, "beta": 0.6},
            "stiffness": {"median": 0.95, "beta": 0.7},
        },
    }
)
assessment = sfea.assess_seismic(Path(__file__).parent / "data/two-storeys.csv", site)
print(assessment)

sfea.plot_seismic(assessment, "results/seismic_fragility.png")
sfea.export_fragility(assessment, "results/fragility.xml")  # for OpenQuake
