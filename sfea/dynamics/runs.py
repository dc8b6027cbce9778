"""One run of one part under one record: what a worker is given, and the file that it hands back."""

import hashlib
import io
import json
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sfea.base.errors import InputError
from sfea.base.files import folder_name
from sfea.building.joined import JoinedWalls
from sfea.campaign import records
from sfea.campaign.progress import reporting
from sfea.campaign.strengths import pack, unpack
from sfea.dynamics.limit_states import Capacity, usage
from sfea.dynamics.motion import GroundMotion
from sfea.wall.model import WallModel
from sfea.wall.time_history import Peaks, Response, ShakenWall, Shaking

FORMAT_VERSION = 1
ENOUGH = 2.0  # times the capacity at near collapse: a run of a search tells no more beyond that


@dataclass(frozen=True, eq=False)
class Part:
    """A single wall, a wall of a building that stands alone, or its joined walls along one axis."""

    name: str
    model: WallModel
    braced_t: tuple[float, ...] | None

    @cached_property
    def key(self) -> str:
        """Parts that share it give the same runs."""
        model = self.model
        if not isinstance(model, JoinedWalls):
            return _digest(
                records.fingerprint(model.study), model.mesh.nodes.round(3), self.braced_t
            )
        walls = [records.fingerprint(wall.study) for wall in model.joining.walls]
        return _digest(walls, model.joining.model_dump(exclude={"walls"}))

    @cached_property
    def shaken(self) -> ShakenWall:
        return ShakenWall(self.model, self.braced_t)

    @cached_property
    def packed(self) -> bytes:
        return pack(self.model)


class Task(NamedTuple):
    """It holds all that a worker needs."""

    file: str
    part: str
    wall: bytes
    braced_t: tuple[float, ...] | None
    record: str
    realisation: int
    pga_g: float
    shaking: Shaking
    capacities: list[Capacity] | None  # in a search for the limit states


def task_of(
    part: Part, motion: GroundMotion, number: int, pga: float, capacities: list[Capacity] | None
) -> Task:
    """Its file is named after all that sets its result, so a stored run is never the wrong one."""
    ground = motion.acceleration_g * (pga / motion.pga_g)
    key = _digest(part.key, part.name, motion.name, ground.round(9), motion.step_s, capacities)
    file = f"{folder_name(motion.name)}-r{number}-{pga:.4g}g-{key[:10]}".lstrip("-")
    shaking = Shaking(ground, motion.step_s, capacities is None)
    return Task(
        file, part.name, part.packed, part.braced_t, motion.name, number, pga, shaking, capacities
    )


def _digest(*values: Any) -> str:
    plain = json.dumps(values, default=lambda array: (array + 0.0).tolist())
    return hashlib.sha256(plain.encode()).hexdigest()[:16]


@lru_cache(maxsize=2)
def _unpacked(wall: bytes, braced_t: tuple[float, ...] | None) -> ShakenWall:
    return ShakenWall(unpack(wall), braced_t)


def solve(board: Path | None, task: Task) -> bytes:
    wall, capacities = _unpacked(task.wall, task.braced_t), task.capacities
    model = wall.model

    def has_failed(peaks: Peaks) -> bool:
        return capacities is not None and usage(capacities, model._limits, peaks)[2] >= ENOUGH

    with reporting(board, task.file[:-11], model.study.drift_height, 0) as watch:
        normals = model.normals(task.realisation)
        response = wall.run(normals, task.shaking, has_failed, lambda _, state: watch(state))
    header = _header(task, response)
    if capacities is not None:
        used = usage(capacities, model._limits, response.peaks)
        # Of a run that ended early, all that is known is that it passed the limit states.
        is_known = response.status == "ok" and used[2] < ENOUGH
        header["usage"] = used.tolist() if is_known else [math.inf] * 3
    header["states"], arrays = records.stored_states(response.states)
    arrays |= {"steps": response.steps, "record": task.shaking.ground_g}
    stream = io.BytesIO()
    np.savez_compressed(
        stream, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays
    )
    return stream.getvalue()


def _header(task: Task, response: Response) -> dict[str, Any]:
    steps, energy = response.steps, response.energy
    has_moved = len(steps) > 0
    return {
        "record": task.record,
        "realisation": task.realisation,
        "pga_g": task.pga_g,
        "status": response.status,
        "peak_sway_mm": float(response.peaks.sway_mm.max()) if has_moved else None,
        "residual_sway_mm": response.residual_mm,
        "peak_kN": float(np.abs(steps[:, 3]).max()) if has_moved else None,
        "cpu_s": response.cpu_s,
        "part": task.part,
        "peak_drift_pct": float(response.peaks.drifts_pct.max()) if has_moved else None,
        "worst_s": response.worst_s,
        "end_s": float(steps[-1, 0]) if has_moved else 0.0,
        "period_s": response.period_s,
        "step_s": response.step_s,
        "cut_steps": response.cuts,
        "energy_error_pct": 100 * response.imbalance,
        "file": task.file,
        "is_at_rest": response.is_at_rest,
        "energy_kJ": {
            "earthquake": energy.earthquake / 1e6,
            "kinetic": energy.kinetic / 1e6,
            "spent": (energy.wall + energy.impacts) / 1e6,
        },
        "record_step_s": task.shaking.step_s,
        "is_whole": task.shaking.is_whole,
        "format_version": FORMAT_VERSION,
        "sfea": records.VERSION,
    }


def read_header(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise InputError(f"{path}: is missing. Run `sfea shake` again to replace it.")
    return records.read_header(path, FORMAT_VERSION)
