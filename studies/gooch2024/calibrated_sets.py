"""The calibrated presets against the tests: as fitted, and with each series left out of its fit."""

import json

import numpy as np
from common import MEASURES, SETS, brief, run_set, tested

import sfea
from sfea.study.presets import DATA, PANTOGRAPH
from sfea.tables.write import markdown

fits = json.loads((DATA / "calibration.json").read_text())
keys = list(fits["all"]["values"])
print(
    markdown(
        ["Setting", *fits], [[k, *(f"{f['values'][k]:g}" for f in fits.values())] for k in keys]
    )
)


def left_out(name):
    study = sfea.preset(f"gooch2024-{name}")
    fit = fits[f"without series {sfea.read_tests().of(study)[0].series}"]
    values = {
        k: v for k, v in fit["values"].items() if study.rig.top == "fixed" or k not in PANTOGRAPH
    }
    return run_set(name, values | {"fitted_to": fit["fitted_to"]}, "left-out")


def reached(results):
    """The mean measures, with the furthest displacement wherever the force never fell."""
    ultimates = [
        np.mean([b.disp_ultimate_mm or abs(b.displacement_mm[-1]) for b in wall.envelope.branches])
        for wall in results
        if wall.status != "failed"
    ]
    return results.peaks_kN.mean(), results.summary().disp_peak_mm.mean, np.mean(ultimates)


cases = {
    "Fitted": [run_set(f"{name}-calibrated") for name in SETS],
    "Left out": list(map(left_out, SETS)),
}
tests = np.array([[tested(name)[measure] for measure in MEASURES] for name in SETS])
rows = [
    [
        name,
        "{:.1f} at {:.1f} / {:.1f}".format(*tests[k]),
        *(brief(each[k].summary()) for each in cases.values()),
    ]
    for k, name in enumerate(SETS)
]
print(markdown(["Set", "Tests", *cases], rows))
for case, campaigns in cases.items():
    ratios = np.array(list(map(reached, campaigns))) / tests
    factors = np.maximum(ratios, 1 / ratios)
    print(f"{case}: mean error of the peak {np.abs(ratios[:, 0] - 1).mean():.1%}")
    print("  errors", (100 * (ratios[:, 0] - 1)).round(1), "%")
    print("  factors at peak", factors[:, 1].round(2), "and ultimate", factors[:, 2].round(2))
    print("  modes", [each.summary().modes for each in campaigns])
print(sfea.estimate_model_error(cases["Left out"]))
