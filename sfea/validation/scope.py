"""What a model error was measured on: the model, the protocol, and the range of walls."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from sfea.study.model import Study, by_todays_rule
from sfea.study.quantity import mean_of
from sfea.study.statics import shear_span

MARGIN = 0.02  # a wall this close to the edge of a range is within it


@dataclass(frozen=True)
class Scope:
    ranges: dict[str, tuple[float, float]]  # of each number that describes the walls
    kinds: dict[str, tuple[str, ...]]  # of model, protocol, unit and rig

    @classmethod
    def of(cls, studies: Iterable[Study]) -> "Scope":
        walls = list(studies)
        numbers, kinds = [_numbers(s) for s in walls], [_kinds(s) for s in walls]
        shared = [name for name in numbers[0] if all(name in each for each in numbers)]
        return cls(
            {k: (min(n[k] for n in numbers), max(n[k] for n in numbers)) for k in shared},
            {k: tuple(sorted({each[k] for each in kinds})) for k in kinds[0]},
        )

    def outside(self, study: Study) -> list[str]:
        """Each way in which this study differs from all that the error was measured on."""
        found = [
            f"its {name} is {kind}, not {' or '.join(self.kinds[name])}"
            for name, kind in _kinds(study).items()
            if kind not in self.kinds.get(name, (kind,))
        ]
        for name, value in _numbers(study).items():
            low, high = self.ranges.get(name, (0.0, math.inf))
            if not (1 - MARGIN) * low <= value <= (1 + MARGIN) * high:
                span = f"{low:.4g}" if low == high else f"{low:.4g} to {high:.4g}"
                found.append(f"its {name} is {value:.4g}, not {span}")
        return found


def _numbers(study: Study) -> dict[str, float]:
    wall, stress = study.wall, study.imposed_stress
    strength = min(mean_of(study.joint.compressive_strength), 1e3)
    numbers = {
        "length in mm": wall.length,
        "height in mm": wall.height,
        "thickness in mm": study.shape.usual_thickness,
        "shear span over length": shear_span(study) / wall.length,
        "shear span over height": shear_span(study) / wall.height,
        "vertical stress in MPa": stress,
        "masonry strength in MPa": strength,
        "vertical stress over strength": stress / strength,
        "cohesion in MPa": min(mean_of(study.joint.cohesion), 1e3),
        "friction": mean_of(study.joint.friction),
    }
    if study.masonry:
        numbers["unit strength in MPa"] = study.masonry.unit_strength
    return {name: float(f"{value:.4g}") for name, value in numbers.items()}


def _kinds(study: Study) -> dict[str, str]:
    rig, protocol = study.rig, study.protocol.filled()
    loading = "monotonic" if protocol.monotonic else "a given history"
    if protocol.cycles:
        loading = f"{protocol.cycles} cycle{'s' * (protocol.cycles > 1)} at each amplitude"
    parts = {
        "a lateral spring": math.isfinite(rig.lateral_stiffness),
        "a vertical spring": rig.vertical_stiffness,
        "a rotational spring": math.isfinite(rig.rotational_stiffness),
        "play": rig.rotational_play,
        "a shear stop": rig.shear_stop,
        "an elastic beam": study.beam,
        "an elastic footing": study.footing,
    }
    extras = " and ".join(name for name, present in parts.items() if present)
    shape = "a wall with openings" if study.wall.openings else f"a pier in {study.wall.bond} bond"
    if study.is_facade:
        shape = "a façade"
    features = {
        "a gable or a stepped top": study.wall.top_edge,
        "several thicknesses": study.zones,
        "an opening that has no lintel": not all(o.has_lintel for o in study.wall.openings),
        "loads on part of a bed": study.loads,
        "forces at its floors alone": rig.pattern == "floors",
    }
    if found := [name for name, present in features.items() if present]:
        shape = (
            f"{shape if study.is_facade or study.wall.openings else 'a wall'} ({', '.join(found)})"
        )
    return {
        "model": _model(study),
        "protocol": loading,
        "unit": study.masonry.unit.replace("_", " ") if study.masonry else "not stated",
        "top": rig.top + f" with {extras}" * bool(extras),
        "shape": "the user's mesh" if study.mesh.file else shape,
    }


def _model(study: Study) -> str:
    if study.masonry:
        today = by_todays_rule(study)
        if (today.unit, today.joint, today.mesh) != (study.unit, study.joint, study.mesh):
            return "the survey rule of another release"
        tables = ("unit.", "joint.", "base_joint.", "top_joint.", "mesh.", "rig.second_order")
        given = [o.key for o in study.origins or () if not o.basis and o.key.startswith(tables)]
        return "the survey rule" + f" with {', '.join(given)} given" * bool(given)
    joint = study.joint
    settings = {
        "friction that wears": joint.friction_wear_slip,
        "permanent cracks": not joint.crack_closure,
        "a confined toe": joint.confinement != 1,
        "the second-order moment": study.rig.second_order,
        "calibrated values": study.fitted_to,
    }
    extras = " and ".join(name for name, present in settings.items() if present)
    return "given joint properties" + f" with {extras}" * bool(extras)
