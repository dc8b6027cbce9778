"""Calibrating settings against tests, and ranking which settings matter."""

import dataclasses
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import interpolate, optimize
from scipy.stats import qmc

from sfea.base.arrays import Floats
from sfea.base.display import Records, Tabular
from sfea.base.errors import InputError, SfeaError, log
from sfea.campaign.strengths import pack, unpack
from sfea.campaign.summary import MEASURES
from sfea.campaign.workers import Workers
from sfea.laboratory.wall_tests import WallTests, mean_measures, read_tests
from sfea.study.model import Study
from sfea.wall.model import WallModel

Ranges = Mapping[str, tuple[float, float]]


class Trials:
    """Points of the unit cube stand for values of the settings, spread over their ranges.

    Every trial draws the same `n` realisations, so that sampling noise does not hide a setting's
    effect.
    """

    def __init__(
        self, ranges: Ranges, only: Mapping[str, Collection[str]], n: int, workers: Workers
    ) -> None:
        if not ranges or n < 1:
            raise InputError("give at least one setting, and at least one realisation.")
        for key, (low, high) in ranges.items():
            if not -np.inf < low < high < np.inf:
                raise InputError(
                    f"{key}: the range must run from a low to a higher finite value, but it is "
                    f"{low} to {high}."
                )
        if unknown := only.keys() - ranges.keys():
            raise InputError(f"only: {min(unknown)} is not among the settings.")
        self._ranges, self._only, self._n, self._workers = ranges, only, n, workers
        self.failed = 0

    def values(self, point: Floats) -> dict[str, float]:
        """A range of a factor of ten or more is spread logarithmically."""
        values = {}
        for (key, (low, high)), share in zip(self._ranges.items(), point, strict=True):
            wide = 0 < 10 * low <= high
            value = low * (high / low) ** share if wide else low + share * (high - low)
            values[key] = min(max(float(f"{value:.4g}"), low), high)
        return values

    def acts_on(self, study: Study) -> list[bool]:
        return [study.name in self._only.get(key, (study.name,)) for key in self._ranges]

    def changed(self, study: Study, point: Floats) -> Study:
        pairs = zip(self.values(point).items(), self.acts_on(study), strict=True)
        return study.replace(dict(setting for setting, acts in pairs if acts))

    def run(self, studies: Sequence[Study], points: Floats) -> Floats:
        """ln of the mean measures, as (points, studies, measures). NaN where there is none."""
        for study in studies:  # a bad key or range is refused before any solving
            for corner in (0.0, 1.0):
                self.changed(study, np.full(points.shape[1], corner))
        walls = [pack(WallModel(self.changed(s, point))) for point in points for s in studies]
        tasks = [(wall, number) for wall in walls for number in range(self._n)]
        measures = np.array(self._workers.map_in_order(_measure, tasks), float)
        if failed := int(np.isnan(measures[:, 0]).sum()):
            self.failed += failed
            message = "%d of %d trials did not converge or had no strength, and are left out."
            log.warning(message, failed, len(tasks))
        shaped = np.ma.masked_invalid(measures.reshape(len(points), len(studies), self._n, -1))
        return np.ma.log(shaped.mean(axis=2)).filled(np.nan)


def _measure(task: tuple[bytes, int]) -> list[float | None]:
    realisation = unpack(task[0]).realisation(task[1])
    if not realisation.peak_kN:
        return [None] * len(MEASURES)
    # A force that never fell counts as falling at twice the furthest displacement. The bound itself
    # would let a fit match a test's ultimate displacement with walls that have none.
    branches, measures = realisation.envelope.branches, realisation.measures()
    ultimate = np.mean([b.disp_ultimate_mm or 2 * abs(b.displacement_mm[-1]) for b in branches])
    return [measures["peak_kN"], measures["disp_peak_mm"], float(ultimate)]


@dataclass(frozen=True)
class Calibration(Tabular):
    """The result of `calibrate`: the values of the settings that fit the tests best.

    Agreement with the tests that were used in a fit is not a prediction. A simulation is a
    prediction only if the fit did not use the tests of that wall. `left_out` has such fits.

    Attributes:
        values: The fitted value of each setting, by its dotted key.
        misfit: The root mean square of the differences between simulations and tests, over the
            studies that were fitted. Each difference is divided by its tolerance.
        studies: All the studies, with the fitted values set and with `fitted_to` filled in.
        failed: The number of trial realisations that gave no strength.
        left_out: For each test series, the calibration without that series. It is empty unless
            `leave_out` was true.
    """

    values: dict[str, float]
    misfit: float
    studies: tuple[Study, ...]
    failed: int
    left_out: dict[str, "Calibration"] = dataclasses.field(default_factory=dict)

    def _rows(self) -> Records:
        for key, value in self.values.items():
            folds = {f"without {name}": fit.values[key] for name, fit in self.left_out.items()}
            yield {"setting": key, "fitted": value} | folds

    def __repr__(self) -> str:
        return f"<Calibration of {len(self.values)} settings: misfit {self.misfit:.3g}>"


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
    """Find the values of some settings that make a group of studies fit their tests best.

    The studies share the values. sfea first simulates a Sobol sample of values. In each later
    round, it fits a smooth surrogate model to all the trials so far, and simulates the values that
    are best by this surrogate.

    Args:
        studies: The studies to fit. Each must have the name, the size and the vertical load of its
            tests.
        settings: The range `(low, high)` of each setting, by its dotted key.
        tests: The tested walls, from `read_tests`. By default, the tests of Gooch et al. (2024) are
            used.
        only: For a setting that applies only to some studies, the names of those studies, by the
            dotted key of the setting.
        n: The number of realisations of each study in each trial.
        samples: The number of trials in the Sobol sample. It must be at least the number of
            settings plus two.
        rounds: The number of rounds after the Sobol sample. Each round adds one trial.
        leave_out: Whether to repeat the fit without each test series in turn.
        force_tolerance: The relative error in a strength that gives a misfit of 1.
        displacement_factor: The ratio between a simulated and a tested displacement that gives a
            misfit of 1.
        seed: The seed of the random numbers.
        workers: The number of local worker processes. By default, all cores are used.
        scheduler: The address of a Dask scheduler, or a Dask client, to use in place of local
            processes.

    Returns:
        The best of the trials that were simulated. It is never a value that only the surrogate
        predicted.

    Raises:
        InputError: If a study matches no test.
        SfeaError: If too few trials gave a strength.

    Examples:
        These numbers of trials are far too small for a real calibration.

        >>> import sfea
        >>> study = sfea.preset("gooch2024-V")
        >>> settings = {"joint.cohesion.mean": (0.6, 1.0)}
        >>> fit = sfea.calibrate([study], settings, n=1, samples=3, rounds=1)
        >>> list(fit.values)
        ['joint.cohesion.mean']
        >>> fit.studies[0].fitted_to
        ('III-1', 'III-2')
    """
    tests = tests or read_tests()
    walls = [tests.of(study) for study in studies]
    for study, tested in zip(studies, walls, strict=True):
        if not tested:
            raise InputError(
                f"{study.name}: no test in {tests.source} has the name, the size and the vertical "
                "load of this study."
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
            "a calibration needs at least one study, at least two more samples than settings, a "
            "force_tolerance above 0 and a displacement_factor above 1."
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
            raise SfeaError("no trial gave a strength for every study. Use narrower ranges.")
        return points[misfits.argmin()], float(misfits.min())

    def _surrogate(self, points: Floats, responses: Floats) -> Any:
        """The misfit of interpolated responses, which are far smoother than the misfit itself."""
        parts = []
        for index, study in enumerate(self.studies):
            acts, known = self.trials.acts_on(study), ~np.isnan(responses[:, index]).any(axis=1)
            if known.sum() < sum(acts) + 2:
                raise SfeaError(
                    f"{study.name}: too few trials gave a strength. Use narrower ranges."
                )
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
    """Rank settings by their effect on the results, with the screening method of Morris.

    From each starting point, each setting in turn is changed by half of its range.

    Args:
        study: The study of the wall.
        settings: The range `(low, high)` of each setting, by its dotted key.
        n: The number of realisations in each trial.
        repeats: The number of starting points, which are a Sobol sample.
        seed: The seed of the random numbers.
        workers: The number of local worker processes. By default, all cores are used.
        scheduler: The address of a Dask scheduler, or a Dask client, to use in place of local
            processes.

    Returns:
        For each response measure, the effect of each setting, with the largest effect first. The
        effect is the mean absolute change in `ln(measure)`, scaled to the whole range of the
        setting. An effect of 0.1 is a change of about 10 %.

    Raises:
        SfeaError: If too few trials gave a strength.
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
        raise SfeaError(f"{study.name}: too few trials gave a strength. Use narrower ranges.")
    return {
        measure: dict(
            sorted(zip(settings, column.tolist(), strict=True), key=lambda pair: -pair[1])
        )
        for measure, column in zip(MEASURES, effects.T, strict=True)
    }
