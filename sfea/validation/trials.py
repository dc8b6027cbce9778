"""Running studies at chosen values of some settings, for calibration and for ranking."""

import logging
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from sfea.campaign.strengths import pack, unpack
from sfea.campaign.summary import MEASURES
from sfea.campaign.workers import Workers
from sfea.distributions import Floats
from sfea.errors import InputError
from sfea.response.wall_model import WallModel
from sfea.study.model import Study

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
                raise InputError(f"{key}: the range must run from a low to a higher finite value.")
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
            logging.getLogger("sfea").warning(message, failed, len(tasks))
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
