"""The weak walls that plain sampling rarely draws, and the inputs that make them weak.

Only a few standard normals belong to the wall as a whole. Each is first moved alone, which ranks
them. Further walls are then drawn with the component t along a ray to the weak side taken from a
flat-topped density q(t). Every wall, the campaign's own included, is weighted by

    w(z) = 1 / sum over rays of (walls on it x q(t) / phi(t))        q = phi for the campaign's

That is importance sampling with the balance heuristic: it assumes no form for the tail.
"""

import json
import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from typing import Any

import numpy as np
from scipy import special

from sfea.campaign.records import VERSION
from sfea.campaign.results import Results
from sfea.distributions import Floats
from sfea.files import write_text
from sfea.study.model import Study, detached

PROBES = (-3.3, -1.645, 1.645)  # the first finds a mechanism that governs only far out
DRAWS = 36  # in each of two rounds
RADII = (1.2, 3.3)  # the model error's tail meets the wall's nearer than the wall's own 0.1 %
GOVERNS = 0.02  # least loss of strength, at the 5 % value of an input
CHANCE = "a few per cent, above all with one sign at both ends, may be chance in the cracks."
_log = logging.getLogger("sfea")


@dataclass(frozen=True)
class Influence:
    """The change in strength, as a share, with one input at its 5 % and at its 95 % value."""

    name: str
    at_low: float
    at_high: float


@dataclass(frozen=True, eq=False)
class Walls:
    """The campaign's walls first, then any drawn for the tail."""

    peaks_kN: Floats  # (walls, 2) pull and push; NaN for a direction that the protocol lacks
    modes: np.ndarray
    weights: Floats
    failed: int  # among the extra ones, each counted with the force that it had reached
    influences: tuple[Influence, ...]


def rank_inputs(results: Results, *, workers: int | None = None) -> tuple[Influence, ...]:
    """The inputs that vary from wall to wall, the one that costs most strength first."""
    return weighted_walls(results, workers, tail=False).influences


def weighted_walls(results: Results, workers: int | None = None, tail: bool = True) -> Walls:
    peaks, modes = results.reached_kN, results.table["mode"]
    plain = Walls(peaks, modes, np.full(len(peaks), 1 / len(peaks)), 0, ())
    runs = _Runs(results, workers)
    if not runs.places:
        return plain
    count = len(runs.places)
    probes = np.vstack([np.zeros(count), *(z * np.eye(count) for z in PROBES)])
    found = _weaker(runs.at("probes", probes, same_joints=True)[0])
    far, low, high = np.log(found[1:].clip(1e-3 * found[0]) / found[0]).reshape(3, count)
    ranked = (
        Influence(n, *np.expm1([a, b]).tolist())
        for n, a, b in zip(runs.places, low, high, strict=True)
    )
    influences = tuple(sorted(ranked, key=lambda each: min(each.at_low, each.at_high)))
    # Towards the weak side, at the slope that each input has where it is steepest.
    slopes = np.where(np.minimum(far / 2, low) <= high, np.minimum(far / 2, low), -high)
    slopes = np.where(np.minimum(np.minimum(far / 2, low), high) < 0, slopes, 0.0)
    if not tail or np.abs(slopes).max() < GOVERNS:
        return Walls(peaks, modes, plain.weights, runs.failed, influences)

    drawn = np.array([wall.normals[list(runs.places.values())] for wall in results])
    directions = [slopes, *np.diag(slopes)[np.abs(slopes) > 0.5 * np.abs(slopes).max()]]
    rays: list[tuple[Floats, int]] = []
    for round_ in range(2):
        rng = np.random.default_rng([results.study.monte_carlo.seed, round_])
        aimed = _rays(directions)
        new = np.vstack([_draw(ray, number, rng) for ray, number in aimed])
        more, more_modes = runs.at(f"round {round_}", new, same_joints=False)
        peaks, modes = np.vstack([peaks, more]), np.append(modes, more_modes)
        drawn, rays = np.vstack([drawn, new]), rays + aimed
        weights = _weights(drawn, rays)
        # The second round also aims at the weakest hundredth that the first has shown.
        order = np.argsort(_weaker(peaks))
        weakest = order[: max(3, int(np.searchsorted(weights[order].cumsum(), 0.01)))]
        directions = [weights[weakest] @ drawn[weakest]] * len(directions) + directions
    return Walls(peaks, modes, weights, runs.failed, influences)


def _weaker(peaks: Floats) -> Floats:
    return np.nanmin(peaks, axis=1).clip(1e-9)


def _rays(directions: list[Floats]) -> list[tuple[Floats, int]]:
    """Each unit vector with its share of a round's walls. Those nearly alike become one."""
    units = np.array([direction / np.linalg.norm(direction) for direction in directions])
    like = (units @ units.T > 0.95).argmax(axis=1)
    counts = np.bincount(like[np.arange(DRAWS) % len(units)])
    return [(units[place], int(count)) for place, count in enumerate(counts) if count]


def _density(along: Floats) -> Floats:
    """q(t): a standard normal about a centre that is spread evenly between the radii."""
    return (special.ndtr(RADII[1] - along) - special.ndtr(RADII[0] - along)) / np.ptp(RADII)


def _draw(ray: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Evenly spaced in probability along the ray, and by a Latin hypercube across it."""
    grid = np.linspace(-4, 9, 2601)
    below = _density(grid).cumsum()
    along = np.interp((np.arange(count) + rng.random()) / count, below / below[-1], grid)
    strata = rng.permuted(np.tile(np.arange(count)[:, None], len(ray)), axis=0)
    across = special.ndtri((strata + rng.uniform(0.01, 0.99, strata.shape)) / count)
    return across + np.outer(along - across @ ray, ray)


def _weights(points: Floats, rays: list[tuple[Floats, int]]) -> Floats:
    directions, counts = (np.array(part) for part in zip(*rays, strict=True))
    along = points @ directions.T
    ratios = _density(along) * np.sqrt(2 * np.pi) * np.exp(along**2 / 2)
    weights = 1 / (len(points) - counts.sum() + ratios @ counts)
    # The weights should add up to 1. What they miss by is the error of the few heavy ones, in the
    # body of the distribution, so those take the correction and the tail keeps its own.
    corrected = weights + (1 - weights.sum()) * weights**2 / (weights**2).sum()
    return corrected if corrected.min() > 0 else weights / weights.sum()


class _Runs:
    """Extra walls of a campaign, kept in its folder so that each is run once."""

    def __init__(self, results: Results, workers: int | None) -> None:
        from sfea.materials.fields import FieldModel

        self._results, self._workers = results, workers
        self._file = results.folder / "tail.json"
        fields = FieldModel(results.study, results.mesh)
        self.places, self._dimension = fields.wall_variables, fields.dimension
        self._study, self.failed = _up_to_the_peak(results), 0

    def at(self, name: str, points: Floats, same_joints: bool) -> tuple[Floats, np.ndarray]:
        study, kept = self._study, {}
        with suppress(OSError, ValueError):
            kept = dict(json.loads(self._file.read_text(encoding="utf-8")))
        key = [VERSION, study.protocol.model_dump_json(), points.round(6).tolist()]
        if kept.get(name, {}).get("key") != key:
            _log.info("%s: running %d more walls, for the lower tail.", study.name, len(points))
            rng = np.random.default_rng([study.monte_carlo.seed, *name.encode()])
            normals = rng.standard_normal((1 if same_joints else len(points), self._dimension))
            normals = np.broadcast_to(normals, (len(points), self._dimension)).copy()
            normals[:, list(self.places.values())] = points
            kept[name] = {"key": key, "walls": self._solve(study, normals)}
            with suppress(OSError):  # a folder that is read-only only costs the time again
                write_text(self._file, json.dumps(kept))
        peaks, modes, statuses = zip(*kept[name]["walls"], strict=True)
        self.failed += statuses.count("failed")
        return np.array(peaks, float), np.array(modes)

    def _solve(self, study: Study, normals: Floats) -> list[Any]:
        from sfea.campaign.progress import showing
        from sfea.campaign.strengths import pack
        from sfea.campaign.workers import Workers
        from sfea.response.wall_model import WallModel

        solve: Callable[[Any], Any] = partial(_peaks, pack(WallModel(study, self._results.mesh)))
        show = _log.isEnabledFor(logging.INFO)
        with Workers(self._workers) as pool, showing(study.name, len(normals), 0, show) as progress:
            return pool.map_in_order(solve, normals.tolist(), progress.advance)


def _up_to_the_peak(results: Results) -> Study:
    """Only strengths are wanted. Stopping too soon would understate one, never overstate it."""
    study, protocol = results.study, results.study.protocol.filled()
    if not protocol.cycles:
        return study
    key = "amplitudes" if protocol.amplitudes else "drifts_pct"
    peak = np.nanmax(results.table["disp_peak_mm"], initial=0) * 1.5
    enough = peak if protocol.amplitudes else 100 * peak / study.wall.height
    path = getattr(protocol, key)
    shorter = path[: len(list(takewhile(lambda amplitude: amplitude < enough, path))) + 1]
    return detached(study).replace({f"protocol.{key}": list(shorter)})


def _peaks(wall: bytes, normals: list[float]) -> tuple[list[float | None], str, str]:
    from sfea.campaign.strengths import unpack

    realisation = unpack(wall).simulate(normals)
    return list(realisation.reached_kN()), realisation.mode or "", realisation.status
