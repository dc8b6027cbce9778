"""The centre of the design: (study, vector of standard normals) -> response."""

import math
import time
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from sfea.base.arrays import Floats
from sfea.base.errors import SfeaError
from sfea.solver.assembly import Structure, assemble
from sfea.solver.inertia import Inertia
from sfea.solver.specimen import Specimen, Step
from sfea.study.model import Study
from sfea.wall.analysis import analysis_of
from sfea.wall.analysis.drive import RUNG, Observer, Watch
from sfea.wall.loading.discretisation import Discretisation
from sfea.wall.loading.masses import nodal_inertia
from sfea.wall.loading.matrices import from_rows
from sfea.wall.materials.fields import FieldModel, Fields
from sfea.wall.materials.properties import joint_properties
from sfea.wall.mesh import build_mesh
from sfea.wall.mesh.arrays import WallMesh
from sfea.wall.response.drift_limits import WAYS, DriftLimits
from sfea.wall.response.failure_mode import Beds, failure_mode
from sfea.wall.response.frame import Frame, find_frame
from sfea.wall.response.gauges import Gauges
from sfea.wall.response.realisation import WALL_STAGES, CrackState, Realisation, Stage, most_cracked
from sfea.wall.response.states import States


class Sample(NamedTuple):
    """The materials of one realisation."""

    fields: Fields
    bounded: int  # values that were moved into their physical range
    at_points: np.ndarray  # a JOINT record for each of the solver's points
    strength: float  # the least in compression, MPa


class WallModel:
    """The finite element model of a wall, as a function of standard normal variables.

    A vector of independent standard normal values (the "normals") determines all the random
    properties of one wall. Call the model with such a vector to get the strength in kN. Use
    `simulate` to get the whole response.

    Args:
        study: The study of the wall.
        mesh: The `mesh` of another model that has the same geometry. Give it to avoid generating
            the mesh again.

    Raises:
        InputError: If the wall cannot be built from the study.

    Examples:
        >>> import sfea
        >>> model = sfea.WallModel(sfea.preset("gooch2024-V"))
        >>> strength_kN = model([0.0] * model.dimension)  # every normal at its median, 0
        >>> round(strength_kN, -1)
        100.0
        >>> model.realisation(0).status
        'ok'
    """

    _kernels_loaded = False

    def __init__(self, study: Study, mesh: WallMesh | None = None) -> None:
        self.study = study
        self._analysis = analysis_of(study)
        self._planned_steps = self._analysis.planned_steps()
        self.mesh = build_mesh(study) if mesh is None else mesh
        self._fields = FieldModel(study, self.mesh)
        self._discretisation = Discretisation(study, self.mesh)

    @property
    def dimension(self) -> int:
        """The number of standard normal values that determine one wall."""
        return self._fields.dimension

    def normals(self, realisation: int) -> Floats:
        """Return the standard normal values that a campaign draws for one realisation.

        The values do not depend on which worker runs the realisation, or when.

        Args:
            realisation: The number of the realisation, counted from 0.

        Returns:
            An array of `dimension` standard normal values.
        """
        if self.study.monte_carlo.antithetic and realisation % 2:
            return -self.normals(realisation - 1)
        if (streams := self.study.monte_carlo.streams) is None:
            return self._draw(self.dimension, realisation)
        normals = self._draw(self.dimension, realisation, 1, streams[1])
        for name, place in self.wall_variables.items():
            normals[place] = self._draw(1, realisation, 0, streams[0], *name.encode())[0]
        return normals

    def _draw(self, count: int, *key: int) -> Floats:
        seed = np.random.SeedSequence(self.study.monte_carlo.seed, spawn_key=key)
        return np.random.default_rng(seed).standard_normal(count)

    @property
    def wall_variables(self) -> dict[str, int]:
        """The properties that vary from wall to wall, each with its index in the normals."""
        return self._fields.wall_variables

    def __call__(self, normals: ArrayLike) -> float:
        """Return the strength of the wall that these standard normal values determine.

        Args:
            normals: A vector of `dimension` independent standard normal values.

        Returns:
            The strength, in kN.

        Raises:
            SfeaError: If the analysis does not converge, because the strength is then unknown.
        """
        peak = self.simulate(normals).peak_kN
        if peak is None:
            raise SfeaError(
                f"{self.study.name}: no convergence for these standard normal values, so the "
                "strength is unknown. Try a smaller solver.step_factor, or a larger "
                "solver.max_iterations."
            )
        return peak

    def realisation(self, number: int) -> Realisation:
        """Solve one realisation exactly as a campaign would, but without a result folder.

        Args:
            number: The number of the realisation, counted from 0.

        Returns:
            The realisation, with its force-displacement curve, measures and crack states.
        """
        return self.simulate(self.normals(number), number=number)

    @property
    def _recipe(self) -> tuple[Any, ...]:
        """A function that makes this model again in another process, and its arguments."""
        return _rebuilt, self.study.as_dict(), self.mesh

    @cached_property
    def _structure(self) -> Structure:
        return assemble(self._discretisation.problem)

    @cached_property
    def _beds(self) -> Beds:
        return Beds(self.mesh)

    @cached_property
    def _frame(self) -> Frame | None:
        return find_frame(self.study, self.mesh)

    @cached_property
    def _gauges(self) -> Gauges | None:
        return Gauges(self.study, self.mesh, self._frame) if self._frame else None

    @cached_property
    def _limits(self) -> DriftLimits:
        return DriftLimits(self.study, self.mesh, self._frame)

    @property
    def _kept_stages(self) -> tuple[str, ...]:
        return get_args(Stage) if self._gauges else WALL_STAGES

    def _sample(self, normals: Floats) -> Sample:
        fields, bounded = self._fields.sample(normals)
        joints = joint_properties(self.study, self.mesh, fields)
        at_points = self._discretisation.at_points(joints)
        return Sample(fields, bounded, at_points, joints["compressive_strength"].min())

    def _states(self, at_points: np.ndarray) -> States:
        return States(self._discretisation, at_points, self._structure.place)

    def _inertia(self, braced_t: Sequence[float] | None) -> Inertia:
        return self._discretisation.inertia(nodal_inertia(self.study, self.mesh, braced_t))

    def _drift_rows(self) -> sparse.csr_array:
        """From the problem's unknowns to the drift of each pier of a trace, in %."""
        on_nodes = self._gauges.drift_rows(len(self.mesh.nodes)) if self._gauges else []
        rows = [self._discretisation.sway_row(each) for each in on_nodes]
        return from_rows(rows, len(self._discretisation.problem.load))

    def _mode(
        self, states: dict[str, CrackState], elements: dict[str, Any], strength: float
    ) -> str | None:
        if self._analysis.fails_either_way and (
            worst := most_cracked(elements.get("ultimate", ()))
        ):
            return worst.mode
        return failure_mode(self._beds, states, self.study.load_height, strength)

    def simulate(
        self, normals: ArrayLike, *, number: int | None = None, watch: Watch | None = None
    ) -> Realisation:
        """Solve the wall that these standard normal values determine.

        Args:
            normals: A vector of `dimension` independent standard normal values.
            number: The number with which to label the realisation. It does not affect the result.
            watch: A function that is called after each converged step. Its one argument is a
                function that returns the `CrackState` of that step.

        Returns:
            The realisation, with its force-displacement curve, measures and crack states.

        Raises:
            InputError: If `normals` is not a vector of `dimension` finite numbers.
        """
        return self._simulate(normals, number, watch, math.inf)

    def _simulate(
        self, normals: ArrayLike, number: int | None, watch: Watch | None, peak_beyond: float
    ) -> Realisation:
        started, normals = time.thread_time(), np.array(normals, float)
        fields, bounded, at_points, strength = self._sample(normals)
        started += self._load_kernels(at_points)
        state_of = self._states(at_points)
        observer = Observer(state_of, watch, self._gauges, peak_beyond)
        outcome = self._analysis.run(partial(Specimen, self._structure, at_points), observer)
        status, curve, steps = outcome[:3]
        states = {k: state_of(step) for k, step in steps.items() if not k.startswith(RUNG)}
        mode, elements, end_moments = None, {}, {}
        if "furthest" in states and status != "failed":
            if self._gauges:
                elements = self._gauges.read(steps, states, strength)
                end_moments = self._gauges.end_moments(states)
            mode = self._mode(states, elements, strength)
        wall = Realisation(
            study=self.study,
            mesh=self.mesh,
            number=number,
            normals=normals,
            status=status,
            mode=mode,
            fields=fields,
            displacement_mm=curve[:, 0],
            force_kN=curve[:, 1] / 1e3,
            states={name: state for name, state in states.items() if name in self._kept_stages},
            cpu_s=time.thread_time() - started,
            iterations=outcome.iterations,
            factorisations=outcome.factorisations,
            bounded_values=bounded,
            elements=elements,
            end_moments_kNm=end_moments,
            _trace=outcome.trace,
        )
        if self.study.protocol.past_spikes:
            wall.states.update((k, state_of(step)) for k, step in self._at_capacity(wall, steps))
        return wall

    def _at_capacity(self, wall: Realisation, steps: dict[str, Step]) -> Iterator[tuple[str, Step]]:
        """In each direction, the step that is nearest to the end of a code check."""
        rungs = [step for name, step in steps.items() if name.startswith(RUNG)]
        for way, sign in WAYS.items():
            if rungs and (curve := self._limits.curve(wall, way)):
                end = sign * curve.cut(curve.lowest_kN)[0].displacement_mm[-1]
                yield (
                    f"capacity_{way}",
                    rungs[np.argmin([abs(s.displacement - end) for s in rungs])],
                )

    def _expected_seconds(self) -> float:
        return self._analysis.expected_seconds(len(self._discretisation.problem.areas))

    def _load_kernels(self, joints: np.ndarray) -> float:
        """Compile or load the kernels once a process; return the time, which is no wall's cost."""
        if WallModel._kernels_loaded:
            return 0.0
        started, specimen = time.thread_time(), Specimen(self._structure, joints)
        specimen.attempt(0.0)
        specimen.keep()
        WallModel._kernels_loaded = True
        return time.thread_time() - started

    def __repr__(self) -> str:
        return f"<WallModel of {self.study.name!r}: {self.dimension} standard normals>"


def _rebuilt(tables: dict[str, Any], mesh: WallMesh) -> WallModel:
    return WallModel(Study.model_validate(tables), mesh)
