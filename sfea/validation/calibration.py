"""Calibrating settings against tests, and ranking which settings matter."""

import dataclasses
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import interpolate, optimize
from scipy.stats import qmc

from sfea.campaign.summary import MEASURES
from sfea.campaign.workers import Workers
from sfea.distributions import Floats
from sfea.errors import InputError, SfeaError
from sfea.study.model import Study
from sfea.validation.laboratory import WallTests, mean_measures, read_tests
from sfea.validation.trials import Ranges, Trials


@dataclass(frozen=True)
class Calibration:
    """Fitted values. Only the studies that a fold left out are predictions."""

    values: dict[str, float]
    misfit: float  # root mean square, in tolerances, over the studies that were fitted
    studies: tuple[Study, ...]  # all of them, with the values set and `fitted_to` filled in
    failed: int  # trial realisations that gave no strength
    left_out: dict[str, "Calibration"] = dataclasses.field(default_factory=dict)  # by test series


def calibrate(
    studies: Sequence[Study],
    settings: Ranges,
    tests: WallTests | None = None,
    *,
    only: Mapping[str, Collection[str]] | None = None,
    n: int = 3,
    samples: int = 32,
    rounds: int = 10,
    leave_out: bool = False,
    force_tolerance: float = 0.05,
    displacement_factor: float = 2.0,
    seed: int = 0,
    workers: int | None = None,
    scheduler: Any = None,
) -> Calibration:
    """Find the values, each within its (low, high) and shared by the studies, that fit the tests.

    `samples` Sobol points are run first. Each of `rounds` then minimises a smooth surrogate of
    the runs so far, and runs its optimum. The result is the best point that was really run.
    Being out by `force_tolerance` in strength weighs as much as `displacement_factor` in a
    displacement. `only` limits a setting to the named studies. `leave_out` fits again without
    each test series in turn.
    """
    tests = tests or read_tests()
    walls = [tests.of(study) for study in studies]
    for study, tested in zip(studies, walls, strict=True):
        if not tested:
            raise InputError(
                f"{study.name}: no test in {tests.source} has its name, size and load."
            )
    if unknown := {name for names in (only or {}).values() for name in names} - {
        s.name for s in studies
    }:
        raise InputError(f"only: there is no study called {min(unknown)!r}.")
    if (
        not studies
        or samples < len(settings) + 2
        or force_tolerance <= 0
        or displacement_factor <= 1
    ):
        raise InputError(
            "a calibration needs a study, two more samples than settings, a force_tolerance above "
            "0 and a displacement_factor above 1."
        )
    series = list(dict.fromkeys(wall.series for tested in walls for wall in tested)) * leave_out
    folds = {
        s: [i for i, tested in enumerate(walls) if all(w.series != s for w in tested)]
        for s in series
    }
    if not all(folds.values()):
        raise InputError("leave_out: needs studies of two test series or more.")
    targets = np.ma.log([mean_measures(tested) for tested in walls]).filled(np.nan)
    scales = np.array([force_tolerance, *[math.log(displacement_factor)] * 2])

    with Workers(workers, scheduler) as pool:
        trials = Trials(settings, only or {}, n, pool)
        design = _sobol(len(settings), samples, seed)
        responses = trials.run(studies, design)

        def fit(used: list[int]) -> Calibration:
            search = _Search(trials, [studies[i] for i in used], targets[used], scales)
            point, misfit = search.refine(design, responses[:, used], rounds, seed)
            specimens = [wall.specimen for i in used for wall in walls[i]]
            fitted = tuple(
                trials.changed(s, point).replace({"fitted_to": sorted({*s.fitted_to, *specimens})})
                for s in studies
            )
            return Calibration(trials.values(point), misfit, fitted, trials.failed)

        whole = fit(list(range(len(studies))))
        return dataclasses.replace(
            whole, left_out={name: fit(used) for name, used in folds.items()}
        )


@dataclass(frozen=True)
class _Search:
    trials: Trials
    studies: list[Study]
    targets: Floats  # (studies, measures) ln of the tested means; NaN where not measured
    scales: Floats

    def misfit(self, responses: Floats) -> Floats:
        errors = ((responses - self.targets) / self.scales)[:, ~np.isnan(self.targets)]
        return np.nan_to_num(np.sqrt((errors**2).mean(axis=1)), nan=np.inf)

    def refine(
        self, points: Floats, responses: Floats, rounds: int, seed: int
    ) -> tuple[Floats, float]:
        rng = np.random.default_rng(seed)
        bounds = [(0, 1)] * points.shape[1]
        for _ in range(rounds):
            surrogate = self._surrogate(points, responses)
            best = optimize.differential_evolution(
                surrogate, bounds, vectorized=True, updating="deferred", polish=False, rng=rng
            ).x
            if np.abs(points - best).max(axis=1).min() < 0.02:  # known already: look round it
                best = (best + rng.normal(0, 0.07, len(best))).clip(0, 1)
            points = np.vstack([points, best])
            responses = np.vstack([responses, self.trials.run(self.studies, best[None])])
        misfits = self.misfit(responses)
        if np.isinf(misfits.min()):
            raise SfeaError("no trial gave a strength for every study. Narrow the ranges.")
        return points[misfits.argmin()], float(misfits.min())

    def _surrogate(self, points: Floats, responses: Floats) -> Any:
        """The misfit of interpolated responses, which are far smoother than the misfit itself."""
        parts = []
        for index, study in enumerate(self.studies):
            acts, known = self.trials.acts_on(study), ~np.isnan(responses[:, index]).any(axis=1)
            if known.sum() < sum(acts) + 2:
                raise SfeaError(f"{study.name}: too few trials gave a strength. Narrow the ranges.")
            x, y = points[known][:, acts], responses[known, index]
            model = interpolate.RBFInterpolator(x, y, smoothing=0.01) if any(acts) else None
            parts.append((acts, model, y[0]))

        def misfit(x: Floats) -> Floats:
            x = x.reshape(points.shape[1], -1).T
            each = [m(x[:, acts]) if m else np.tile(fixed, (len(x), 1)) for acts, m, fixed in parts]
            return self.misfit(np.stack(each, axis=1))

        return misfit


def _sobol(dimension: int, count: int, seed: int) -> Floats:
    return qmc.Sobol(dimension, rng=seed).random_base2(math.ceil(math.log2(count)))[:count]


def rank_settings(
    study: Study,
    settings: Ranges,
    *,
    n: int = 3,
    repeats: int = 8,
    seed: int = 0,
    workers: int | None = None,
    scheduler: Any = None,
) -> dict[str, dict[str, float]]:
    """For each measure, the settings from most to least influential, by Morris's method.

    Each setting in turn moves by half its range, from each of `repeats` Sobol points. The figure
    is the mean absolute change in ln(measure), scaled to the whole range: 0.1 is about 10 %.
    """
    if repeats < 1:
        raise InputError(f"repeats: must be 1 or more, not {repeats}.")
    with Workers(workers, scheduler) as pool:
        trials, count = Trials(settings, {}, n, pool), len(settings)
        moves = 0.5 * np.vstack([np.zeros(count), np.eye(count)])
        points = (_sobol(count, repeats, seed)[:, None] + moves) % 1
        responses = trials.run([study], points.reshape(-1, count)).reshape(repeats, count + 1, -1)
    effects = 2 * np.ma.masked_invalid(np.abs(responses[:, 1:] - responses[:, :1])).mean(axis=0)
    if np.ma.is_masked(effects):
        raise SfeaError(f"{study.name}: too few trials gave a strength. Narrow the ranges.")
    return {
        measure: dict(
            sorted(zip(settings, column.tolist(), strict=True), key=lambda pair: -pair[1])
        )
        for measure, column in zip(MEASURES, effects.T, strict=True)
    }
