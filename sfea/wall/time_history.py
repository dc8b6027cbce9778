"""One realisation on moving ground: the steps in time, when they end, and what they measure."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import interpolate, sparse

from sfea.base import limits
from sfea.base.arrays import Floats
from sfea.base.constants import G
from sfea.solver.inertia import Modes, MovingStructure
from sfea.solver.shaking import Energy, ShakenSpecimen
from sfea.solver.specimen import Step
from sfea.solver.stepping import LOOSE, Actuator, Collapse, NoConvergence
from sfea.study.model import MAX_DRIFT
from sfea.study.sections import Dynamics
from sfea.wall.analysis.drive import falling_mm
from sfea.wall.model import WallModel
from sfea.wall.response.realisation import HAIRLINE, CrackState, Status
from sfea.wall.response.states import States

# The default step is this share of the main period, within these bounds in s. BDF2 lengthens a
# period by (2 pi step / period)^2 / 3, and only an uncracked wall has a sharp one.
CRACKED, UNCRACKED = (1 / 40, 0.001, 0.005), (1 / 100, 0.001, 0.0025)
MOST_CUTS, CALM = 5, 4  # halvings of a step; and good steps before it is doubled again
# After the record, the wall sways on until it moves by under this share of its peak in this time.
AT_REST, WATCHED_S, LONGEST_REST_S = 0.01, 0.5, 5.0
NEARLY_AT_REST = 0.1  # of its peak: with more than this at the end, the residual sway is rough
LOOK_EVERY = 10  # steps, for what costs time to find
SECONDS = 2e-6  # of CPU for each second of shaking, over the integration points to the power 1.4


class Shaking(NamedTuple):
    ground_g: Floats
    step_s: float  # between those values
    is_whole: bool = True  # the wall is followed closely while uncracked, and until it is at rest


class Peaks(NamedTuple):
    """The largest so far. The first axis is the direction of the sway: pull, and then push."""

    sway_mm: Floats
    drifts_pct: Floats  # of each pier, and last of the whole wall


class Response(NamedTuple):
    status: Status
    steps: Floats  # a row for each: the time in s, the ground in g, the sway in mm, the shear in kN
    peaks: Peaks
    states: dict[str, CrackState]  # "peak", at the largest sway; and "end"
    worst_s: float  # the time of that sway
    residual_mm: float | None  # if the wall was followed to the end
    is_at_rest: bool
    energy: Energy
    imbalance: float  # the largest, as a share of the most energy that was put in
    period_s: float | None
    step_s: float | None
    cuts: int
    cpu_s: float


Watch = Callable[[float, Callable[[], CrackState]], None]  # with the time


class ShakenWall:
    """A wall, or several that are joined, with its masses. All its runs share it."""

    def __init__(self, model: WallModel, braced_t: Sequence[float] | None) -> None:
        self.model = model
        self.settings = model.study.dynamics or Dynamics()
        self.inertia = model._inertia(braced_t)  # refuses a wall with no mass

    @cached_property
    def _moving(self) -> MovingStructure:
        return MovingStructure(self.model._structure, self.inertia)

    @cached_property
    def _drifts(self) -> sparse.csr_array:
        return self.model._drift_rows()

    def expected_seconds(self, duration_s: float) -> float:
        return SECONDS * len(self.model._structure.problem.areas) ** 1.4 * duration_s + 0.5

    def _standing(self, joints: np.ndarray) -> ShakenSpecimen:
        specimen = ShakenSpecimen(self._moving, joints)
        Actuator(specimen, *falling_mm(self.model.study)).apply_vertical_load()
        return specimen

    def modes(self, normals: ArrayLike) -> Modes:
        """Of the uncracked wall, with all its joints shut."""
        return self._standing(self.model._sample(np.array(normals, float)).at_points).modes()

    def run(
        self,
        normals: Floats,
        shaking: Shaking,
        has_failed: Callable[[Peaks], bool] | None = None,
        watch: Watch | None = None,
    ) -> Response:
        """It ends early once `has_failed` says so."""
        joints = self.model._sample(normals).at_points
        self.model._load_kernels(joints)
        run = _Run(self, shaking, self.model._states(joints))
        status: Status = "ok"
        try:
            for count, specimen in enumerate(run.through(self._standing(joints))):
                if watch:
                    watch(specimen.time, partial(run.state_now, specimen))
                if has_failed and count % LOOK_EVERY == 0 and has_failed(run.peaks):
                    break
        except Collapse:
            status = "collapsed"
        except NoConvergence:
            status = "failed"
        return run.response(status)


class _Run:
    def __init__(self, wall: ShakenWall, shaking: Shaking, state_of: States) -> None:
        self._started, self._wall, self._shaking = time.thread_time(), wall, shaking
        self.state_of, self._study = state_of, wall.model.study
        times = shaking.step_s * np.arange(len(shaking.ground_g))
        self._speed = interpolate.make_interp_spline(times, shaking.ground_g, 1).antiderivative()
        self._duration, self._rows = times[-1], list[tuple[float, ...]]()
        self.peaks = Peaks(np.zeros(2), np.zeros((2, wall._drifts.shape[0] + 1)))
        self._worst: tuple[float, Step] | None = None
        self._specimen: ShakenSpecimen | None = None
        self._after: list[tuple[float, ...]] = []  # the time and the sway, once the record is over
        self._period: float | None = None
        self._residual: float | None = None
        self._step, self._is_at_rest = 0.0, False
        self._cuts, self._imbalance = 0, 0.0

    def through(self, specimen: ShakenSpecimen) -> Iterator[ShakenSpecimen]:
        """After each converged step."""
        settings, place = self._wall.settings, self._wall.model._structure.place
        self._period = period = specimen.modes().main_s
        specimen.release(settings.damping * period / math.pi)
        self._step, fine = (
            settings.time_step or min(max(share * period, least), most)
            for share, least, most in (CRACKED, UNCRACKED)
        )
        limits.refuse_above(
            limits.STEPS,
            self._duration / self._step,
            "steps in time",
            "Increase dynamics.time_step.",
        )
        is_cracked, level, calm = not self._shaking.is_whole, 0, 0
        # The first step ends as the record begins, so that none of the record is lost.
        specimen.time, self._specimen = -(self._step if is_cracked else fine), specimen
        at_rest = self._wall._drifts @ specimen.unknowns[place]
        while not self._is_over(specimen.time):
            step = (self._step if is_cracked else fine) / 2**level
            ground = self._ground_g(specimen.time + step, step)
            if not specimen.shake(step, 1e3 * G * ground):
                level, calm, self._cuts = level + 1, 0, self._cuts + 1
                if level <= MOST_CUTS:
                    continue
                level = MOST_CUTS
                if not specimen.shake(step, 1e3 * G * ground, accelerated=False):
                    raise Collapse if self._is_falling(specimen, LOOSE) else NoConvergence
            calm += 1
            if level and calm == CALM:
                level, calm = level - 1, 0
            self._note(specimen, ground, self._wall._drifts @ specimen.unknowns[place] - at_rest)
            if not is_cracked and len(self._rows) % LOOK_EVERY == 0:
                is_cracked = self.state_of.widest_crack(specimen.last_step()) > HAIRLINE
            yield specimen
            if self._is_falling(specimen, 1.0):
                raise Collapse

    def state_now(self, specimen: ShakenSpecimen) -> CrackState:
        return self.state_of(specimen.last_step())

    def _ground_g(self, at: float, step: float) -> float:
        """The mean over a step about this time, so that a long step misses no impulse."""
        before, after = self._speed(np.clip([at - step / 2, at + step / 2], 0, self._duration))
        return float(after - before) / step

    def _note(self, specimen: ShakenSpecimen, ground: float, drifts: Floats) -> None:
        sway, way = specimen.reading, int(specimen.reading < 0)
        self._rows.append((specimen.time, ground, sway, specimen.force / 1e3))
        if abs(sway) > self.peaks.sway_mm.max() or self._worst is None:
            self._worst = specimen.time, specimen.last_step()
        self.peaks.sway_mm[way] = max(self.peaks.sway_mm[way], abs(sway))
        drifts = np.abs(np.append(drifts, 100 * sway / self._study.drift_height))
        np.maximum(self.peaks.drifts_pct[way], drifts, out=self.peaks.drifts_pct[way])
        self._imbalance = max(self._imbalance, abs(specimen.energy.imbalance))

    def _is_falling(self, specimen: ShakenSpecimen, share: float) -> bool:
        """Whether a unit has gone this share of the way to dropping out; or the wall is down."""
        study, sway, (opening, slip) = self._study, abs(specimen.reading), specimen.largest_jump
        bearing, gap = falling_mm(study)
        has_sunk = (
            -specimen.rise > study.course_height / 2 + sway * study.wall.length / study.wall.height
        )
        has_tipped = sway - slip > MAX_DRIFT * study.drift_height
        return has_sunk or has_tipped or slip > share * bearing or opening > share * gap

    def _is_over(self, now: float) -> bool:
        if now < self._duration or not self._shaking.is_whole:
            return now >= self._duration
        self._after.append(self._rows[-1][::2])
        if now < self._duration + WATCHED_S or len(self._after) % LOOK_EVERY:
            return False
        times, sways = np.array(self._after).T
        is_last = now > self._duration + LONGEST_REST_S
        # The middle of a sway that goes on is found over a longer time.
        last = sways[times > now - (LONGEST_REST_S / 2 if is_last else WATCHED_S)]
        moving = np.ptp(last) / (self.peaks.sway_mm.max() or 1.0)
        self._is_at_rest = moving <= NEARLY_AT_REST
        if is_last or moving <= AT_REST:
            self._residual = float(np.average(last, weights=np.hanning(len(last) + 2)[1:-1]))
        return self._residual is not None

    def response(self, status: Status) -> Response:
        specimen, states, worst_s = self._specimen, {}, 0.0
        if specimen and self._worst:
            worst_s, worst = self._worst
            states = {"peak": self.state_of(worst), "end": self.state_now(specimen)}
        return Response(
            status=status,
            steps=np.array(self._rows).reshape(-1, 4),
            peaks=self.peaks,
            states=states,
            worst_s=worst_s,
            residual_mm=self._residual,
            is_at_rest=bool(self._is_at_rest),
            energy=specimen.energy if specimen else Energy(),
            imbalance=self._imbalance / (specimen.most_energy or 1.0) if specimen else 0.0,
            period_s=self._period,
            step_s=self._step or None,
            cuts=self._cuts,
            cpu_s=time.thread_time() - self._started,
        )
