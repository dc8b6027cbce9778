"""What a model error was measured on: the model, the protocol, and the range of walls."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from sfea.base import old_formats
from sfea.study.geometry.weights import shear_span
from sfea.study.model import Study, by_todays_rule
from sfea.study.quantity import mean_of
from sfea.study.survey.fitted import EDITION
from sfea.study.survey.rule import DRIFTS_PCT

MARGIN = 0.02  # a wall this close to the edge of a range is within it
RULES = {2: "the survey rule of release 0.2", 3: "the survey rule of release 0.3"}  # by edition


@dataclass(frozen=True)
class Scope:
    ranges: dict[str, tuple[float, float]]  # of each number that describes the walls
    kinds: dict[str, tuple[str, ...]]  # of model, protocol, solver, unit and rig
    by_unit: dict[str, "Scope"] = field(default_factory=dict)  # the same, for each kind of unit

    @classmethod
    def of(cls, studies: Iterable[Study]) -> "Scope":
        walls = [(_numbers(study), _kinds(study)) for study in studies]
        whole = cls._spanning(walls)
        by_unit = {
            unit: cls._spanning([wall for wall in walls if wall[1]["unit"] == unit])
            for unit in whole.kinds["unit"]
        }
        return replace(whole, by_unit=by_unit if len(by_unit) > 1 else {})

    @classmethod
    def _spanning(cls, walls: list[tuple[dict[str, float], dict[str, str]]]) -> "Scope":
        numbers, kinds = zip(*walls, strict=True)
        shared = [name for name in numbers[0] if all(name in each for each in numbers)]
        return cls(
            {k: (min(n[k] for n in numbers), max(n[k] for n in numbers)) for k in shared},
            {k: tuple(sorted({each[k] for each in kinds})) for k in kinds[0]},
        )

    def outside(self, study: Study, *only: str) -> list[str]:
        """Each way in which this study differs from the tested walls of its kind of unit."""
        return list(self.ways_outside(study, *only).values())

    def ways_outside(self, study: Study, *only: str) -> dict[str, str]:
        """The same by name. `only` names the ways to look at, if not all."""
        kinds, differences = _kinds(study), {}
        scope = self.by_unit.get(kinds["unit"], self)
        for name, kind in kinds.items():
            known = [old_formats.todays_name(each) for each in scope.kinds.get(name, ())]
            if known and kind not in known:
                kind += ", with no loading beam" * ((name, kind) == ("top", "free"))
                differences[name] = f"its {name} is {kind} (tests: {' or '.join(known)})"
        for name, value in _numbers(study).items():
            low, high = scope.ranges.get(name, (0.0, math.inf))
            if not (1 - MARGIN) * low <= value <= (1 + MARGIN) * high:
                span = f"{low:.4g}" if low == high else f"{low:.4g} to {high:.4g}"
                differences[name] = f"its {name} is {value:.4g} (tests: {span})"
        ways = {name: text for name, text in differences.items() if name in only or not only}
        if scope is not self and (first := next(iter(ways), None)):
            ways[first] = f"compared with the tests on {kinds['unit']}, {ways[first]}"
        return ways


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
    rig, protocol, solver = study.rig, study.protocol.filled(), study.solver
    later = (protocol.drifts_pct or ())[-len(DRIFTS_PCT) :]  # smaller cycles may come first
    is_surveys = later == DRIFTS_PCT and protocol.stop_at_drop == 0.2
    loading = "monotonic" if protocol.monotonic else "a given history"
    if protocol.cycles:
        loading = f"{protocol.cycles} cycle{'s' if protocol.cycles > 1 else ''} at each amplitude"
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
    if unusual := [name for name, present in features.items() if present]:
        shape = shape if study.is_facade or study.wall.openings else "a wall"
        shape += f" ({', '.join(unusual)})"
    return {
        "model": _model(study),
        "protocol": loading,
        "series of amplitudes": "the survey's" if is_surveys else "its own",
        "solver": f"run with a step factor of {solver.step_factor:g} and a tolerance of "
        f"{solver.tolerance:g}",
        "kind of bed joint": study.masonry.bed_joints if study.masonry else "not stated",
        "unit": study.masonry.unit.replace("_", " ") if study.masonry else "not stated",
        "top": rig.top + (f" with {extras}" if extras else ""),
        "shape": "the user's mesh" if study.mesh.file else shape,
    }


def _model(study: Study) -> str:
    if study.masonry:
        rule, today = RULES[study.survey_edition or EDITION], by_todays_rule(study)
        is_refitted = (today.unit, today.joint, today.mesh) != (study.unit, study.joint, study.mesh)
        if is_refitted and study.survey_edition == EDITION:
            rule = "the survey rule of another release"
        tables = ("unit.", "joint.", "base_joint.", "top_joint.", "mesh.", "rig.second_order")
        keys = (o.key for o in study.origins or () if not o.basis and o.key.startswith(tables))
        given = [key for key in keys if key != "mesh.blocks"]  # which is corrected for
        return f"{rule} with {', '.join(given)} given" if given else rule
    joint = study.joint
    settings = {
        "friction that wears": joint.friction_wear_slip,
        "permanent cracks": not joint.crack_closure,
        "a confined toe": joint.confinement != 1,
        "the second-order moment": study.rig.second_order,
        "calibrated values": study.fitted_to,
    }
    extras = " and ".join(name for name, present in settings.items() if present)
    return "given joint properties" + (f" with {extras}" if extras else "")
