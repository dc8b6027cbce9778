"""The centre of the design: (study, vector of standard normals) -> response."""

import time
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from sfea.distributions import Floats
from sfea.errors import SfeaError
from sfea.materials.fields import FieldModel
from sfea.materials.properties import joint_properties
from sfea.mesh import build_mesh
from sfea.mesh.arrays import WallMesh
from sfea.response.envelope import RUIN, ULTIMATE_SHARE
from sfea.response.failure_mode import SHEAR_DRIFT, failure_mode
from sfea.response.realisation import CrackState, Moment, Realisation, Status
from sfea.solver.assembly import Structure, assemble
from sfea.solver.specimen import Specimen, Step
from sfea.solver.stepping import Actuator, Collapse, NoConvergence, plan_steps
from sfea.study.model import Study


class WallModel:
    """A wall as a function of independent standard normals."""

    _kernels_loaded = False

    def __init__(self, study: Study, mesh: WallMesh | None = None) -> None:
        self.study = study
        self._legs = plan_steps(study)
        self.mesh = build_mesh(study) if mesh is None else mesh
        self._fields = FieldModel(study, self.mesh)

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
        return assemble(self.study, self.mesh)

    def simulate(
        self,
        normals: ArrayLike,
        *,
        number: int | None = None,
        watch: Callable[[Callable[[], CrackState]], None] | None = None,
    ) -> Realisation:
        """`watch` is told of each converged step, with the means to get its state."""
        started, normals = time.thread_time(), np.array(normals, float)
        fields, bounded = self._fields.sample(normals)
        joints = joint_properties(self.study, self.mesh, fields)
        new_specimen = partial(Specimen, self.study, self.mesh, self._structure, joints)
        started += self._load_kernels(new_specimen)
        specimen = new_specimen()
        state_of = partial(_crack_state, joints[self.mesh.point_joint], self._structure)
        log = _Log(self._legs, SHEAR_DRIFT * self.study.wall.height)
        status: Status = "ok"
        try:
            for step in self._steps(specimen, log):
                if watch:
                    watch(partial(state_of, step))
        except Collapse:
            status = "collapsed"
        except NoConvergence:
            status = "failed"

        states = {name: state_of(step) for name, step in log.steps.items()}
        mode, strength = None, joints["compressive_strength"].min()
        if "furthest" in states and status != "failed":
            mode = failure_mode(self.mesh, states, self.study.load_height, strength)
        curve = np.array(log.curve).reshape(-1, 2)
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
            iterations=specimen.iterations,
            factorisations=specimen.factorisations,
            bounded_values=bounded,
        )

    def _steps(self, specimen: Specimen, log: "_Log") -> Iterator[Step]:
        stop, in_drift = self.study.protocol.stop_at_drop, self.study.protocol.drifts_pct
        actuator = Actuator(specimen, self.study.unit_pitch / 2 if in_drift else np.inf)
        to_failure = in_drift and stop <= 1 - ULTIMATE_SHARE
        yield log.add(actuator.apply_vertical_load())
        for leg in self._legs:
            for target in leg:
                yield from map(log.add, actuator.move_to(target))
                if target == leg[-1] or len(self._legs) == 1:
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


class _Log:
    """The curve so far, the steps worth keeping, and how far the envelope has fallen."""

    def __init__(self, legs: list[list[float]], late: float) -> None:
        self._late = late  # mm: a wall that is still intact here has not failed in shear
        self.curve: list[tuple[float, float]] = []
        self.steps: dict[str, Step] = {}
        directions = {int(np.sign(leg[-1])) for leg in legs} - {0}
        self._peak = dict.fromkeys(directions, 0.0)
        self._reach = dict.fromkeys(directions, 0.0)
        self._drop = dict.fromkeys(directions, 0.0)
        self._turns_in_ruin = 0

    @property
    def drop(self) -> float:
        """The share of the peak that the envelope has lost, in the direction that has lost less."""
        return min(self._drop.values())

    @property
    def is_ruined(self) -> bool:
        """Half the strength is gone one way, and two more turning points have followed."""
        return self._turns_in_ruin > 2

    def add(self, step: Step) -> Step:
        self.curve.append((step.displacement, step.force))
        self.steps["end"] = step
        if len(self.curve) == 1:
            return step
        if abs(step.actuator) > abs(self.steps.setdefault("furthest", step).actuator):
            self.steps["furthest"] = step
        self.steps.setdefault("peak", step)
        for sign, peak in self._peak.items():
            if sign * step.force > peak:
                if sign * step.force > max(self._peak.values()):
                    self.steps["peak"] = step
                self._peak[sign], self._drop[sign] = sign * step.force, 0.0
                self.steps.pop("ultimate", None)
        return step

    def mark_turning_point(self) -> None:
        """Only a first visit counts: repeat cycles are always lower."""
        step = self.steps["end"]
        for sign, reach in self._reach.items():
            if sign * step.actuator > reach and self._peak[sign] > 0:
                self._reach[sign] = sign * step.actuator
                self._drop[sign] = max(self._drop[sign], 1 - sign * step.force / self._peak[sign])
                self._turns_in_ruin += max(self._drop.values()) >= RUIN
        if self.drop >= 1 - ULTIMATE_SHARE:
            self.steps.setdefault("ultimate", step)
        elif abs(step.actuator) >= self._late * (1 - 1e-9) and not any(
            drop >= 1 - ULTIMATE_SHARE for drop in self._drop.values()
        ):
            self.steps.setdefault("intact", step)


def _crack_state(joint: np.ndarray, structure: Structure, step: Step) -> CrackState:
    count = len(joint)  # the rig's contacts come after the wall's points
    history, traction = step.history[:count], step.traction.reshape(-1, 2)[:count]
    opening = step.jump[: 2 * count : 2] - traction[:, 0] / joint["normal_stiffness"]
    return CrackState(
        displacement_mm=step.displacement,
        force_kN=step.force / 1e3,
        node_displacement=step.unknowns[structure.node_unknowns],
        # Crushing shortens a joint for good, and a gap over it is measured from the crushed face.
        opening=np.maximum(opening, opening - history["plastic_opening"]).clip(0),
        slip=history["plastic_slip"].copy(),
        crushing=history["crushing"] / joint["peak_plastic_displacement"],
        normal_stress=traction[:, 0],
        shear_stress=traction[:, 1],
        bond_left=np.exp(-history["bond_loss"]) * (joint["cohesion"] > 0),
    )
