"""Why do the squat walls peak so late? Each candidate alone, each fit removed, and a ranking."""

from common import brief, paper_table, run_set

import sfea
from sfea.tables.plain import markdown

NAMES = ("V", "VII")
paper = {row["set"]: row for row in paper_table("sets")}


def series_modulus(name):
    """The mortar modulus that gives the published masonry modulus, in series with the unit."""
    return 10 / (86 / float(paper[name]["masonry_modulus_MPa"]) - 76 / 26315)


def candidates(name):
    return {
        "None": {},
        "Pantograph of 3e10 N mm/rad": {"rig.rotational_stiffness": 3e10},
        "Play of 0.002 rad": {"rig.rotational_play": 0.002},
        "Vertical spring of 4e4 N/mm": {"rig.vertical_stiffness": 4e4},
        "Lateral spring of 3e4 N/mm": {"rig.lateral_stiffness": 3e4},
        "Friction wears over 10 mm": {"joint.friction_wear_slip": 10},
        "Shear stop only bears": {"rig.shear_stop_contact": "bearing"} if name == "VII" else {},
        "Top joint with c = 3 and f_t = 2 MPa": {
            "top_joint.cohesion": 3,
            "top_joint.tensile_strength": 2,
        },
        "f_mt / f_t = 2.06": {"joint.flexural_to_tensile_ratio": 2.06},
        "Mortar modulus by the series formula": {"joint.mortar_modulus": series_modulus(name)},
    }


rows = [
    [case, *(brief(run_set(n, candidates(n)[case], f"alone-{k}", n=8).summary()) for n in NAMES)]
    for k, case in enumerate(candidates("V"))
]
print(markdown(["Change to the preset", *NAMES], rows))

rows = [
    [
        key,
        *(
            brief(run_set(f"{n}-calibrated", {key: None}, f"without-{key}", n=8).summary())
            for n in NAMES
        ),
    ]
    for key in (
        "rig.lateral_stiffness",
        "joint.friction_wear_slip",
        "rig.rotational_stiffness",
        "rig.vertical_stiffness",
    )
]
print(markdown(["Removed from the calibrated preset", *NAMES], rows))

RANGES = {
    "rig.load_height": (1250, 1550),
    "rig.lateral_stiffness": (1.5e4, 3e5),
    "joint.friction_wear_slip": (2, 50),
    "rig.rotational_stiffness": (1e10, 1e12),
    "rig.vertical_stiffness": (1e3, 1e5),
    "rig.rotational_play": (0, 0.002),
    "top_joint.cohesion": (0.66, 3),
    "joint.flexural_to_tensile_ratio": (1.5, 2.06),
    "joint.mortar_modulus": (1496, 8480),
}
effects = sfea.rank_settings(sfea.preset("gooch2024-VII"), RANGES, n=2, repeats=4)
rows = [
    [key, *(f"{each[key]:.2f}" for each in effects.values())] for key in effects["disp_peak_mm"]
]
print(markdown(["Setting, on set VII", *effects], rows))

# If the tests measured displacement on the wall itself, no lateral spring is allowed.
studies = [
    sfea.preset(f"gooch2024-{n}").replace({"rig.load_height": 1390, "monte_carlo.seed": 100})
    for n in ("V", "VI", "VII")
]
settings = {
    key: RANGES[key]
    for key in ("joint.friction_wear_slip", "rig.rotational_stiffness", "rig.vertical_stiffness")
}
fit = sfea.calibrate(
    studies, settings | {"rig.rotational_play": (0, 0.005)}, n=2, samples=24, rounds=8
)
print("Fitted without a lateral spring:", fit.values)
for name in ("V", "VI", "VII"):
    results = run_set(name, fit.values | {"rig.load_height": 1390}, "no-lateral-spring", n=8)
    print(name, brief(results.summary()))
