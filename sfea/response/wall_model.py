"""The centre of the design: (study, vector of standard normals) -> response."""

import time
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from sfea.distributions import Floats, Ints
from sfea.errors import SfeaError
from sfea.loading.problem import build_problem
from sfea.loading.steps import Legs, plan_runs
from sfea.materials.fields import FieldModel
from sfea.materials.properties import joint_properties
from sfea.mesh import build_mesh
from sfea.mesh.arrays import WallMesh
from sfea.response.elements import Gauges
from sfea.response.envelope import ULTIMATE_SHARE
from sfea.response.failure_mode import SHEAR_DRIFT, Beds, failure_mode
from sfea.response.frame import find_frame
from sfea.response.log import Log
from sfea.response.realisation import (
    ELEMENT_MOMENTS,
    FAILED_CRACK,
    CrackState,
    ElementState,
    Moment,
    Realisation,
    Status,
    most_cracked,
)
from sfea.solver.assembly import Structure, assemble
from sfea.solver.specimen import Specimen, Step
from sfea.solver.stepping import Actuator, Collapse, NoConvergence
from sfea.study.model import Study

Watch = Callable[[Callable[[], CrackState]], None]


class _Run(NamedTuple):
    status: Status
    log: Log
    iterations: int
    factorisations: int


class WallModel:
    """A wall as a function of independent standard normals."""

    _kernels_loaded = False

    def __init__(self, study: Study, mesh: WallMesh | None = None) -> None:
        self.study = study
        self._runs = plan_runs(study)
        self.mesh = build_mesh(study) if mesh is None else mesh
        self._fields = FieldModel(study, self.mesh)
        self._problem = build_problem(study, self.mesh)

    @property
    def dimension(self) -> int:
        """How many standard normals make one wall."""
        return self._fields.dimension

    def normals(self, realisation: int) -> Floats:
        """What Monte Carlo draws for this realisation, whichever worker runs it and when."""
        seed = np.random.SeedSequence(self.study.monte_carlo.seed, spawn_key=(realisation,))
        return np.random.default_rng(seed).standard_normal(self.dimension)

    @property
    def wall_variables(self) -> dict[str, int]:
        """The properties that vary from wall to wall, and the place of each one's normal."""
        return self._fields.wall_variables

    def __call__(self, normals: ArrayLike) -> float:
        """The strength in kN. An analysis that fails raises, since it has none."""
        peak = self.simulate(normals).peak_kN
        if peak is None:
            raise SfeaError(f"{self.study.name}: no convergence for these normals.")
        return peak

    def realisation(self, number: int) -> Realisation:
        return self.simulate(self.normals(number), number=number)

    @cached_property
    def _structure(self) -> Structure:
        return assemble(self._problem)

    @cached_property
    def _beds(self) -> Beds:
        return Beds(self.mesh)

    @cached_property
    def _gauges(self) -> Gauges | None:
        frame = find_frame(self.study, self.mesh)
        return Gauges(self.study, self.mesh, frame) if frame else None

    def simulate(
        self,
        normals: ArrayLike,
        *,
        number: int | None = None,
        watch: Watch | None = None,
    ) -> Realisation:
        """`watch` is told of each converged step, with the means to get its state."""
        started, normals = time.thread_time(), np.array(normals, float)
        fields, bounded = self._fields.sample(normals)
        joints = joint_properties(self.study, self.mesh, fields)
        at_points = joints[self.mesh.point_joint]
        new_specimen = partial(Specimen, self._structure, at_points)
        started += self._load_kernels(new_specimen)
        places = self._structure.place[: 2 * len(self.mesh.nodes)].reshape(-1, 2)
        state_of = partial(_crack_state, at_points, places)
        runs = [self._run(new_specimen(), legs, state_of, watch) for legs in self._runs]
        status = max((run.status for run in runs), key=get_args(Status).index)
        log = min((run.log for run in runs), key=lambda log: log.peak)  # the weaker way

        states = {name: state_of(step) for name, step in log.steps.items()}
        mode, elements, strength = None, {}, joints["compressive_strength"].min()
        if "furthest" in states and status != "failed":
            mode = failure_mode(self._beds, states, self.study.load_height, strength)
            elements = self._elements(runs, log, state_of, strength)
            if self.study.is_facade and (worst := most_cracked(elements.get("ultimate", ()))):
                mode = worst.mode
        curve = np.array([point for run in runs for point in run.log.curve]).reshape(-1, 2)
        return Realisation(
            study=self.study,
            mesh=self.mesh,
            number=number,
            normals=normals,
            status=status,
            mode=mode,
            fields=fields,
            displacement_mm=curve[:, 0],
            force_kN=curve[:, 1] / 1e3,
            states={name: state for name, state in states.items() if name in get_args(Moment)},
            cpu_s=time.thread_time() - started,
            iterations=sum(run.iterations for run in runs),
            factorisations=sum(run.factorisations for run in runs),
            bounded_values=bounded,
            elements=elements,
        )

    def _elements(
        self, runs: list[_Run], weaker: Log, state_of: Callable[[Step], CrackState], strength: float
    ) -> dict[str, tuple[ElementState, ...]]:
        if self._gauges is None:
            return {}
        steps = {k: v for run in runs for k, v in run.log.steps.items() if k.startswith("peak_")}
        steps |= {"ultimate": weaker.steps["furthest"]} | weaker.steps
        ties, peak, found = (
            slice(len(steps["end"].history) - len(self.study.ties), None),
            state_of(steps["peak"]),
            {},
        )
        for moment in filter(steps.__contains__, ELEMENT_MOMENTS):
            step = steps[moment]
            state = state_of(step)
            found[moment] = (
                *self._gauges.read(state, state if moment.startswith("peak") else peak, strength),
                *self._gauges.read_ties(step.traction[::2][ties], step.history["crushing"][ties]),
            )
        return found

    def _run(
        self,
        specimen: Specimen,
        legs: Legs,
        state_of: Callable[[Step], CrackState],
        watch: Watch | None,
    ) -> _Run:
        log = Log(legs, SHEAR_DRIFT * self.study.wall.height)
        status: Status = "ok"
        try:
            for step in self._steps(specimen, legs, log):
                watching = self._gauges and "first_failure" not in log.steps
                if watching and state_of(step).crack_width.max() >= FAILED_CRACK:
                    log.steps["first_failure"] = step
                if watch:
                    watch(partial(state_of, step))
        except Collapse:
            status = "collapsed"
            if "end" in log.steps:
                log.steps.setdefault("first_failure", log.steps["end"])
        except NoConvergence:
            status = "failed"
        return _Run(status, log, specimen.iterations, specimen.factorisations)

    def _steps(self, specimen: Specimen, legs: Legs, log: Log) -> Iterator[Step]:
        study, pitch = self.study, self.study.unit_pitch
        stop, in_drift, pattern = (
            study.protocol.stop_at_drop,
            study.protocol.drifts_pct,
            study.rig.pattern,
        )
        bearing = study.lap if study.wall.has_headers else pitch / 2
        actuator = Actuator(
            specimen, bearing if in_drift or pattern else np.inf, pitch if pattern else np.inf
        )
        to_failure = in_drift and stop <= 1 - ULTIMATE_SHARE
        yield log.add(actuator.apply_vertical_load())
        for leg in legs:
            for target in leg:
                turns = target == leg[-1]
                yield from map(
                    log.add,
                    actuator.follow(target, leg[-1]) if pattern else actuator.move_to(target),
                )
                if turns or len(legs) == 1:
                    log.mark_turning_point()
                    if stop and (log.drop >= stop or (to_failure and log.is_ruined)):
                        return

    @classmethod
    def _load_kernels(cls, new_specimen: Callable[[], Specimen]) -> float:
        """Compile or load the kernels once a process; return the time, which is no wall's cost."""
        if cls._kernels_loaded:
            return 0.0
        started, specimen = time.thread_time(), new_specimen()
        specimen.attempt(0.0)
        specimen.keep()
        cls._kernels_loaded = True
        return time.thread_time() - started


def _crack_state(joint: np.ndarray, places: Ints, step: Step) -> CrackState:
    count = len(joint)  # the rig's contacts come after the wall's points
    history, traction = step.history[:count], step.traction.reshape(-1, 2)[:count]
    opening = step.jump[: 2 * count : 2] - traction[:, 0] / joint["normal_stiffness"]
    return CrackState(
        displacement_mm=step.displacement,
        force_kN=step.force / 1e3,
        node_displacement=step.unknowns[places],
        # Crushing shortens a joint for good, and a gap over it is measured from the crushed face.
        opening=np.maximum(opening, opening - history["plastic_opening"]).clip(0),
        slip=history["plastic_slip"].copy(),
        crushing=history["crushing"] / joint["peak_plastic_displacement"],
        normal_stress=traction[:, 0],
        shear_stress=traction[:, 1],
        bond_left=np.exp(-history["bond_loss"]) * (joint["cohesion"] > 0),
    )
