"""The inputs of the closed-form methods, as a study gives them."""

import dataclasses
import math

from sfea.closed_form.bending import Brickwork
from sfea.closed_form.slip import Masonry, ShearWall
from sfea.distributions import product_cov
from sfea.errors import InputError
from sfea.study.model import GRAVITY, Study
from sfea.study.quantity import Random, mean_of


def total_cov(quantity: float | Random) -> float:
    """Inside a wall and between walls together."""
    if not isinstance(quantity, Random):
        return 0.0
    return product_cov(quantity.cov, quantity.wall_cov)


def brickwork_of(study: Study) -> Brickwork:
    if study.wall.bond != "running":
        raise InputError("wall.bond: the bending method covers running bond only.")
    head, lap = mean_of(study.joint.head_thickness), study.wall.overlap
    contact = study.unit_pitch / 2 if lap is None else min(lap, study.unit_pitch - lap)
    joint = mean_of(study.joint.bed_thickness)
    return Brickwork(
        study.unit.length, study.wall.thickness, study.unit.height, joint, contact - head
    )


def shear_wall_of(study: Study) -> ShearWall:
    """The method's height is the shear span: half the wall's, where the top cannot turn."""
    wall = study.wall
    if wall.openings or study.mesh.file:
        raise InputError("the strut method needs a plain rectangle: no openings and no mesh.file.")
    span = study.load_height if study.rig.top == "cantilever" else wall.height / 2
    return ShearWall(wall.length, span, wall.thickness, slab=0, eccentricity=0)


def vertical_load(study: Study) -> float:
    """At the base, in kN."""
    stress = study.rig.precompression + study.unit.density * GRAVITY * study.wall.height
    return stress * study.wall.length * study.wall.thickness / 1e3


def masonry_of(
    study: Study,
    units: str,
    strength: float,
    cohesion: float,
    friction: float,
    unit_cohesion: float,
) -> Masonry:
    """f_y by Eq 22. Units that never crack get their cohesion from Eq 26."""
    if math.isinf(strength):
        raise InputError("joint.compressive_strength: the strut method needs a finite one.")
    masonry = Masonry.from_strength(strength, units, friction, study.unit.crack_friction)
    unit_cohesion = masonry.unit_cohesion if math.isinf(unit_cohesion) else unit_cohesion
    return dataclasses.replace(masonry, cohesion=cohesion, unit_cohesion=unit_cohesion)


def mean_masonry_of(study: Study, units: str) -> Masonry:
    joint, unit = study.joint, study.unit
    means = map(mean_of, (joint.compressive_strength, joint.cohesion, joint.friction))
    return masonry_of(
        study, units, *means, unit.crack_cohesion_ratio * mean_of(unit.tensile_strength)
    )  # type: ignore[call-arg]
