"""The part of the survey rule that is fitted to tested walls. N, mm, MPa.

f_b is the units' strength, f_c the masonry's, l_u the units' length, and s the vertical stress.
E_u is the usual modulus of such masonry, and E_m the measured one, or else E_u again. Names in
capitals are fitted, by studies/prediction/fit.py. With b = sqrt(f_b f_c) / 10 MPa:

    stiffness   E = MODULUS (sqrt(E_u E_m) / 3000)^MODULUS_POWER (s / 0.7)^STRESS_POWER
    friction    mu = FRICTION, unless it was measured. It wears over v_w = WEAR_SLIP sqrt(b)
    joints      G_II = JOINT_SHEAR_ENERGY at no stress
    units       f_bt = TENSILE_STRENGTH b^(2/3) sqrt(250 / l_u),   G_II = UNIT_SHEAR_ENERGY sqrt(b)
    crushing    G_c = CRUSHING_ENERGY sqrt(b), on a cap with C_ss = CAP_SHEAR_FACTOR
"""

import json
import math
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from sfea.study.sections import Masonry
from sfea.study.survey import standards

Constants = Mapping[str, float]

EDITION, EDITIONS = 3, Path(__file__).parent / "editions"  # today's, and the folder of all
REFERENCE_STRENGTH, REFERENCE_LENGTH = 10.0, 250.0
REFERENCE_MODULUS, REFERENCE_STRESS = 3000.0, 0.7
TESTED_STRESSES = (0.2, 2.0)  # the stiffness is not extrapolated beyond them
SMOOTH, NATURAL = ("calcium_silicate", "stone"), ("stone", "tuff")


class Fitted(NamedTuple):
    """The means that the fit gives one masonry."""

    friction: float
    wear_slip: float
    joint_shear_energy: float
    unit_tensile_strength: float
    unit_shear_energy: float
    crushing_energy: float
    confinement: float
    cap_shear_factor: float
    modulus: float  # that which gives the wall its secant stiffness


@cache
def packaged_fit(edition: int = EDITION) -> dict[str, Any]:
    return json.loads((EDITIONS / f"{edition}/fit.json").read_text(encoding="utf-8"))


def packaged_constants(edition: int = EDITION) -> Constants:
    return packaged_fit(edition)["constants"]


def fitted(masonry: Masonry, stress: float, constants: Constants) -> Fitted:
    """`stress` is that of the loads that the wall carries, over its base."""
    unit = masonry.unit
    b = math.sqrt(masonry.unit_strength * standards.compressive_strength(masonry))
    b /= REFERENCE_STRENGTH
    toughness = math.sqrt(b) * (constants["thin_share"] if masonry.bed_joints == "thin" else 1)
    tensile = constants["tensile_strength"] * b ** (2 / 3)
    tensile *= math.sqrt(REFERENCE_LENGTH / max(masonry.unit_length, 200))
    moduli = math.sqrt(standards.usual_modulus(masonry) * standards.elastic_modulus(masonry))
    stress = min(max(stress, TESTED_STRESSES[0]), TESTED_STRESSES[1])
    modulus = constants["modulus"] * (moduli / REFERENCE_MODULUS) ** constants["modulus_power"]
    modulus *= (stress / REFERENCE_STRESS) ** constants["stress_power"]
    return Fitted(
        friction=masonry.friction or constants["smooth_friction" if unit in SMOOTH else "friction"],
        wear_slip=constants["wear_slip"] * math.sqrt(b),
        joint_shear_energy=constants["joint_shear_energy"],
        unit_tensile_strength=tensile * (constants["hollow_share"] if unit == "hollow_clay" else 1),
        unit_shear_energy=constants["unit_shear_energy"] * toughness,
        crushing_energy=constants["crushing_energy"] * toughness,
        confinement=constants["confinement"],
        cap_shear_factor=constants["cap_shear_factor"],
        modulus=modulus * (constants["stone_share"] if unit in NATURAL else 1),
    )
