"""Further walls of a campaign, of which only the strengths are wanted.

Each is kept in the folder's `tail/` as it finishes, under a name made from its inputs. So it is run
once, and a job that was stopped resumes.
"""

import hashlib
import json
import logging
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sfea.base.arrays import Floats
from sfea.base.errors import log
from sfea.base.files import write_text
from sfea.campaign.records import VERSION, fingerprint
from sfea.campaign.results import Results
from sfea.campaign.workers import Workers
from sfea.wall.materials.fields import FieldModel

NEARLY = 0.99  # of their peaks: the extra walls go at least as far as the campaign's took for that
MOST_READ = 50  # realisations, to find how far that is


class Peaks(NamedTuple):
    reached_kN: Floats  # (walls, 2) pull and push; NaN for a direction that the protocol lacks
    failed: int  # did not converge, and count with the force that they had reached


class ExtraWalls:
    def __init__(self, results: Results, pool: Workers) -> None:
        self._results, self._pool, self._folder = results, pool, results.folder / "tail"
        self._study = fingerprint(results.study)
        fields = FieldModel(results.study, results.mesh)
        # The inputs that vary from wall to wall, and the place of each one's standard normal.
        self.places, self._dimension = fields.wall_variables, fields.dimension

    def at(self, points: Floats, seeds: list[int], purpose: str) -> Peaks:
        """A wall for each row of standard normals. Walls with one seed have the same joints."""
        asked = list(zip(points, seeds, strict=True))
        names = [self._name(*each) for each in asked]
        walls = {name: _read(self._folder / name) for name in names}
        missing = {
            name: self._normals(*each)
            for name, each in zip(names, asked, strict=True)
            if walls[name] is None
        }
        if missing:
            walls |= self._solve(missing, len(names), purpose)
        peaks, _, statuses = zip(*(walls[name] for name in names), strict=True)
        return Peaks(np.array(peaks, float), statuses.count("failed"))

    def _name(self, point: Floats, seed: int) -> str:
        inputs = [self._study, self._early_part[0], seed, (point.round(6) + 0.0).tolist()]
        key = json.dumps([VERSION, *inputs])
        return f"{hashlib.sha256(key.encode()).hexdigest()[:16]}.json"

    def _normals(self, point: Floats, seed: int) -> list[float]:
        rng = np.random.default_rng([self._results.study.monte_carlo.seed, seed, *b"tail"])
        normals = rng.standard_normal(self._dimension)
        normals[list(self.places.values())] = point
        return normals.tolist()

    def _solve(self, missing: dict[str, list[float]], total: int, purpose: str) -> dict[str, Any]:
        from sfea.campaign.progress import showing
        from sfea.campaign.strengths import pack
        from sfea.wall.model import WallModel

        results, (beyond, share) = self._results, self._early_part
        solve = partial(_peaks, pack(WallModel(results.study, results.mesh)), beyond)
        seconds = self._pool.time_for([share * results.table["cpu_s"].mean()] * len(missing))
        name, solved = f"{results.study.name}, {purpose}", {}
        show = log.isEnabledFor(logging.INFO)
        with showing(name, total, total - len(missing), show, seconds, False) as progress:
            for (file, _), wall in self._pool.map(solve, missing.items()):
                solved[file] = wall
                with suppress(OSError):  # a folder that is read-only only costs the time again
                    write_text(self._folder / file, json.dumps(wall))
                progress.advance()
        return solved

    @cached_property
    def _early_part(self) -> tuple[float, float]:
        """How far the campaign's walls went, in mm, to come near their peaks; and roughly what
        share of their time that took. To stop there can understate a strength, never overstate it.
        """
        numbers = self._results.table["realisation"][:MOST_READ].tolist()
        walls = list(map(self._results.realisation, numbers))
        branches = [branch for wall in walls for branch in wall.envelope.branches if branch.peak_kN]
        furthest = max((branch.disp_peak_mm for branch in branches), default=0.0)
        if not furthest:
            return 0.0, 1.0
        places = np.geomspace(furthest / 100, furthest, 100)
        shares = [
            np.interp(places, np.abs(b.displacement_mm), np.maximum.accumulate(np.abs(b.force_kN)))
            / b.peak_kN
            for b in branches
        ]
        enough = places[np.mean(shares, axis=0)[:-1].searchsorted(NEARLY)]
        steps = [np.maximum.accumulate(np.abs(wall.displacement_mm)) for wall in walls]
        early = np.mean([(each < 1.4 * enough).mean() for each in steps if len(each)])
        return float(f"{enough:.2g}"), float(early) ** 2  # late steps cost more


def _read(file: Path) -> Any:
    """None for a wall that has not been run, or whose file is damaged."""
    with suppress(OSError, ValueError, TypeError):
        (pull, push), mode, status = json.loads(file.read_text(encoding="utf-8"))
        return [pull, push], mode, status
    return None


def _peaks(wall: bytes, beyond: float, task: tuple[str, list[float]]) -> Any:
    from sfea.campaign.strengths import unpack

    realisation = unpack(wall)._simulate(task[1], None, None, beyond)
    return list(realisation.reached_kN()), realisation.mode or "", realisation.status
