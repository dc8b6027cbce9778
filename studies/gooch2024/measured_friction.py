"""The squat walls with the friction that the paper's authors measured later, and no lateral spring.

Gooch, Masia, Stewart and Spadari (2025), doi 10.1016/j.conbuildmat.2025.142348, found a residual
friction of 1.12 exp(-0.35 sigma), with a COV of 0.13. It is held at each wall's vertical stress.
"""

import math

from common import FOOTING, brief, run_set, steel

import sfea
from sfea.tables.plain import markdown

NAMES = ("V", "VI", "VII")
BEAMS = {"rigid": None, "50e6": steel(200, 50e6), "15e6": steel(150, 15e6)}
CASES = [(k, beam) for beam in BEAMS for k in (3e10, 1e11, 1e12) if beam == "rigid" or k > 3e10]


def summary(name, pantograph, beam):
    friction = 1.12 * math.exp(-0.35 * sfea.preset(f"gooch2024-{name}").rig.precompression)
    changes = {
        "joint.friction": {"distribution": "lognormal", "mean": friction, "cov": 0.13},
        "joint.residual_friction": None,
        "rig.load_height": 1394,
        "rig.rotational_stiffness": pantograph,
    }
    if BEAMS[beam]:
        changes |= {"beam": BEAMS[beam], "footing": FOOTING}
    return run_set(name, changes, f"friction-{pantograph:g}-{beam}", n=8).summary()


rows = [[beam, f"{k:g}", *(brief(summary(name, k, beam)) for name in NAMES)] for k, beam in CASES]
print(markdown(["Beam's I, mm4", "Pantograph, N mm/rad", *NAMES], rows))
