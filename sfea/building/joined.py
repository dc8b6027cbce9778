"""Walls that rigid floors join, as one model. Its arrays hold those of each wall in turn."""

import math
from collections.abc import Sequence
from dataclasses import fields
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from sfea.base.arrays import Floats
from sfea.building.drift_limits import JoinedLimits
from sfea.building.joining import Joining
from sfea.building.plan import DIRECTIONS
from sfea.building.problem import joined_inertia, joined_problem
from sfea.solver.assembly import Structure, assemble
from sfea.solver.inertia import Inertia
from sfea.solver.specimen import Step
from sfea.wall.analysis import analysis_of
from sfea.wall.mesh.arrays import WallMesh
from sfea.wall.model import Sample, WallModel
from sfea.wall.response.realisation import (
    PEAKS,
    WALL_STAGES,
    CrackState,
    ElementState,
    most_cracked,
)
from sfea.wall.response.states import States

PILOT_DRIFT = 0.004  # past the peak of most buildings, and short of their collapse
_AT_POINTS = [field.name for field in fields(CrackState)][3:]


def parted(state: CrackState, meshes: Sequence[WallMesh]) -> list[CrackState]:
    """The state of each wall. Its displacement and force stay those of the building."""
    nodes, points = np.cumsum([(len(m.nodes), len(m.lengths)) for m in meshes[:-1]], axis=0).T
    arrays = [np.split(getattr(state, name), points) for name in _AT_POINTS]
    each = zip(np.split(state.node_displacement, nodes), *arrays, strict=True)
    return [CrackState(state.displacement_mm, state.force_kN, *own) for own in each]


class JoinedStates:
    """What `States` gives of one wall."""

    def __init__(self, models: Sequence[WallModel], joints: np.ndarray, place: np.ndarray) -> None:
        self._walls, unknown, point = [], 0, 0
        for model in models:
            problem = model._discretisation.problem
            points = slice(point, point + len(problem.areas))
            own = States(
                model._discretisation, joints[points], place[unknown:][: len(problem.load)]
            )
            self._walls.append((own, point))
            unknown, point = unknown + len(problem.load), points.stop

    def _each(self, method: Any, step: Step) -> list[Any]:
        """The building's force is no wall's own, and would only strain its rigid units."""
        return [
            method(
                states,
                step._replace(
                    force=0.0,
                    traction=step.traction[2 * first :],
                    jump=step.jump[2 * first :],
                    history=step.history[first:],
                ),
            )
            for states, first in self._walls
        ]

    def __call__(self, step: Step) -> CrackState:
        states, names = self._each(States.__call__, step), ["node_displacement", *_AT_POINTS]
        arrays = (np.concatenate([getattr(state, name) for state in states]) for name in names)
        return CrackState(step.displacement, step.force / 1e3, *arrays)

    def widest_crack(self, step: Step) -> float:
        return max(self._each(States.widest_crack, step))

    def lost_kN(self, step: Step) -> tuple[float, float]:
        bond, units = np.sum(self._each(States.lost_kN, step), axis=0)
        return bond, units


class JoinedGauges:
    """What `Gauges` gives of one wall. In a trace, each wall's own drift follows its piers."""

    def __init__(self, models: Sequence[WallModel]) -> None:
        self._models, self._meshes = models, [model.mesh for model in models]
        self._gauges: list[Any] = [model._gauges for model in models]
        self._tops = [
            np.flatnonzero(np.abs(m.mesh.nodes[:, 1] - m.study.drift_height) < 1) for m in models
        ]

    def piers(self, state: CrackState) -> list[tuple[float, ...]]:
        rows = []
        for k, own in enumerate(parted(state, self._meshes)):
            sway = own.node_displacement[self._tops[k], 0].mean()
            rows += self._gauges[k].piers(own)
            rows.append((100 * sway / self._models[k].study.drift_height, 0.0, 0.0, 0.0))
        return rows

    def read(
        self, steps: dict[str, Step], states: dict[str, CrackState], strength: float
    ) -> dict[str, tuple[ElementState, ...]]:
        """A wall's ties are the last points of its steps."""
        of_walls = {at: parted(state, self._meshes) for at, state in states.items()}
        elements: dict[str, tuple[ElementState, ...]] = {}
        later = sum(len(model.study.ties) for model in self._models)
        for k, model in enumerate(self._models):
            later -= len(model.study.ties)
            own = {
                at: step._replace(history=step.history[:end], traction=step.traction[: 2 * end])
                for at, step in steps.items()
                for end in [len(step.history) - later]
            }
            read = self._gauges[k].read(own, {at: s[k] for at, s in of_walls.items()}, strength)
            for at, rows in read.items():
                named = (
                    r._replace(element=f"{r.element} of wall {model.study.name}") for r in rows
                )
                elements[at] = (*elements.get(at, ()), *named)
        return elements

    def end_moments(self, _: dict[str, CrackState]) -> dict[str, dict[str, float]]:
        return {}  # the trace has them


class JoinedWalls(WallModel):
    """`study` is that of the lead wall, which sets the protocol. `mesh` is the first wall's."""

    def __init__(self, joining: Joining, meshes: Sequence[WallMesh]) -> None:
        self.joining, self.meshes, self.study = joining, meshes, joining.lead
        self.models = [WallModel(w.study, m) for w, m in zip(joining.walls, meshes, strict=True)]
        self.mesh = meshes[0]
        self._analysis = analysis_of(self.study)
        self._planned_steps = self._analysis.planned_steps()

    @property
    def _recipe(self) -> tuple[Any, ...]:
        return _rebuilt, self.joining.as_dict(), self.meshes

    @property
    def _kept_stages(self) -> tuple[str, ...]:
        return WALL_STAGES

    @property
    def dimension(self) -> int:
        return sum(model.dimension for model in self.models)

    def normals(self, realisation: int) -> Floats:
        return np.concatenate([model.normals(realisation) for model in self.models])

    def _sample(self, normals: Floats) -> Sample:
        ends = np.cumsum([model.dimension for model in self.models[:-1]])
        own = [
            m._sample(part) for m, part in zip(self.models, np.split(normals, ends), strict=True)
        ]
        names = set.intersection(*(set(each.fields) for each in own))
        return Sample(
            {name: np.concatenate([each.fields[name] for each in own]) for name in sorted(names)},
            sum(each.bounded for each in own),
            np.concatenate([each.at_points for each in own]),
            min(each.strength for each in own),
        )

    @cached_property
    def _structure(self) -> Structure:
        return assemble(joined_problem(self.joining, self.models))

    def _states(self, at_points: np.ndarray) -> Any:
        return JoinedStates(self.models, at_points, self._structure.place)

    @cached_property
    def _gauges(self) -> Any:
        return JoinedGauges(self.models)

    @cached_property
    def _limits(self) -> JoinedLimits:
        return JoinedLimits(self.joining, self.meshes)

    def _inertia(self, braced_t: Sequence[float] | None) -> Inertia:
        return joined_inertia(self.joining, self.models)

    def _drift_rows(self) -> sparse.csr_array:
        blocks = []
        for model in self.models:
            sway = np.asarray(model._discretisation.problem.control.gauge)
            blocks.append(
                sparse.vstack([model._drift_rows(), [100 * sway / model.study.drift_height]])
            )
        floors = sparse.csr_array((0, 3 * len(self.joining.floors)))
        return sparse.csr_array(sparse.block_diag([*blocks, floors]))

    def _mode(
        self, states: dict[str, CrackState], elements: dict[str, Any], strength: float
    ) -> str | None:
        at_peaks = [row for at in PEAKS for row in elements.get(at, ())]
        worst = most_cracked(elements.get("ultimate") or at_peaks)
        return worst.mode if worst else None

    def _expected_seconds(self) -> float:
        return sum(model._expected_seconds() for model in self.models)

    def __repr__(self) -> str:
        return f"<JoinedWalls along {self.joining.direction}: {len(self.models)} walls>"


def _rebuilt(tables: dict[str, Any], meshes: Sequence[WallMesh]) -> JoinedWalls:
    return JoinedWalls(Joining.model_validate(tables), meshes)


def weaker_side(pilot: tuple[Joining, Sequence[WallMesh]]) -> int:
    """The side that sways further, as 1 or -1, in a push each way of the median building."""
    joining, meshes = pilot
    push = {
        "protocol.monotonic": PILOT_DRIFT * joining.lead.drift_height,
        "protocol.both_ways": True,
    }
    model = JoinedWalls(joining.with_studies(lambda study: study.replace(push)), meshes)
    trace = model._simulate(np.zeros(model.dimension), None, None, math.inf)._trace
    if trace is None or not len(trace.displacement_mm):
        return 1  # it cannot even stand, which its campaign will show
    axis = DIRECTIONS.index(joining.direction)
    # An anticlockwise turn, in a push towards +x, moves the side of -y most.
    turn = model._limits.twist(trace) * sum(
        wall.cosine * wall.placing[axis] for wall in joining.walls
    )
    return -1 if (turn > 0) == (axis == 0) else 1
