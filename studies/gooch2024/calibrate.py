"""Fit five settings to the seven tested sets, then again without each test series (20 minutes).

Writes results/calibration.json. Its copy in sfea/study/data gives the calibrated presets.
"""

import json
from pathlib import Path

from common import SETS

import sfea
from sfea.study.presets import PANTOGRAPH

SETTINGS = {
    "rig.load_height": (1250, 1550),  # a beam 110 to 710 mm deep
    "rig.lateral_stiffness": (1.5e4, 3e5),
    "joint.friction_wear_slip": (2, 50),
    "rig.rotational_stiffness": (1e10, 1e12),
    "rig.vertical_stiffness": (1e3, 1e5),
}

if __name__ == "__main__":
    # Other seeds than the presets', so that the fit never sees the realisations it is judged on.
    studies = [
        sfea.preset(f"gooch2024-{name}").replace({"monte_carlo.seed": 100 + number})
        for number, name in enumerate(SETS)
    ]
    restrained = [study.name for study in studies if study.rig.top == "fixed"]
    only = {key: restrained for key in SETTINGS if key in PANTOGRAPH}
    fit = sfea.calibrate(studies, SETTINGS, only=only, n=3, samples=48, rounds=10, leave_out=True)
    fits = {"all": fit} | {f"without series {name}": part for name, part in fit.left_out.items()}
    content = {
        name: {"values": f.values, "misfit": f.misfit, "fitted_to": f.studies[0].fitted_to}
        for name, f in fits.items()
    }
    Path("results").mkdir(exist_ok=True)
    Path("results/calibration.json").write_text(json.dumps(content, indent=2))
    print(json.dumps(content, indent=2), f"\n{fit.failed} trial realisations failed")
