"""What a sample of walls tells of a safety index, and when it has told enough.

The indices of the realisations are close to lognormal. Their geometric mean estimates the index of
the median wall, and Student's interval on their logarithms says how well.

In antithetic pairs, one wall is as much weaker than the median as the other is stronger. Most of
the scatter cancels in the pair's mean. The pairs are independent, so the interval is then theirs.
"""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from scipy import special

from sfea.base.arrays import Floats
from sfea.seismic.oscillator import STATES, State

LEAST_INDEX = 0.01  # what a wall that took no lateral load counts with, in the logarithms
FEW, ASSUMED_SCATTER = 2, 0.3  # so few realisations show no scatter of the logarithm: assume this
PRECISE, FAR = 0.08, 2.0  # an index within the factor FAR of 1 is wanted to within PRECISE
ADDED, MOST_REALISATIONS = 4, 32  # of each pattern: at a time, and in all
CLOSE = "too close to call"
HOPELESS = 128  # realisations


class SafetyIndex(NamedTuple):
    """A safety index with its 95 % interval.

    The safety index is the PGA that a wall can resist, divided by the site's PGA. The check is
    passed if the whole interval is 1 or more.

    Attributes:
        value: The safety index of the typical realisation, which is the realisation nearest to the
            geometric mean of all the indices.
        low: The lower end of the 95 % interval. The interval covers only the error from the limited
            number of realisations. It does not cover the model error.
        high: The upper end of the 95 % interval.

    Examples:
        >>> import sfea
        >>> sfea.SafetyIndex(value=1.03, low=0.97, high=1.09).outcome
        'too close to call'
    """

    value: float
    low: float
    high: float

    @property
    def outcome(self) -> str:
        """The result: "passes", "fails", or "too close to call" if the interval contains 1."""
        return "passes" if self.low >= 1 else "fails" if self.high < 1 else CLOSE


def typical(indices: Floats, is_sampled: bool, in_pairs: bool = False) -> tuple[int, SafetyIndex]:
    """The place of the realisation that is nearest to the geometric mean, and its index.

    So one wall stands behind each index, and a checker can follow it by hand.
    """
    logs = np.log(indices.clip(LEAST_INDEX))
    upwards = logs.argsort(kind="stable")  # of two that are as near, the weaker
    place = int(upwards[np.abs(logs[upwards] - logs.mean()).round(12).argmin()])
    value = float(indices[place])
    if not is_sampled:
        return place, SafetyIndex(value, value, value)
    count = len(draws := _independent(logs, in_pairs))
    quantile = special.stdtrit(count - 1, 0.975) if count > FEW else special.ndtri(0.975)
    half = quantile * _scatter(draws) / math.sqrt(count)
    low, high = np.exp(logs.mean() + half * np.array([-1, 1])).tolist()
    return place, SafetyIndex(value, min(low, value), max(high, value))


def _independent(logs: Floats, in_pairs: bool) -> Floats:
    return logs.reshape(-1, 2).mean(axis=1) if in_pairs else logs


def _scatter(logs: Floats) -> float:
    seen = float(logs.std(ddof=1)) if len(logs) > 1 else 0.0
    return seen if len(logs) > FEW else max(seen, ASSUMED_SCATTER)


def lowest(indices: Iterable[SafetyIndex]) -> SafetyIndex:
    """The least of several lies between the least of their lower ends and of their upper ends."""
    return SafetyIndex(*map(min, zip(*indices, strict=True)))


def unsettled(indices: Mapping[State, SafetyIndex]) -> list[State]:
    """The limit states that more realisations would serve."""
    is_unsafe = any(index.high < 1 for state, index in indices.items() if state != STATES[0])
    return [
        state
        for state, (value, low, high) in indices.items()
        if (low < 1 <= high and not is_unsafe)
        or (1 / FAR < value < FAR and max(value - low, high - value) > PRECISE * value)
    ]


def keeps_unsettled(own: Mapping[State, SafetyIndex], indices: Mapping[State, SafetyIndex]) -> bool:
    """Whether one load pattern, with its `own` indices, is a cause of an unsettled verdict.

    Any pattern can hold the lower end of an interval down. Only one that may be the weakest can
    bring the upper end down.
    """

    def by_it_alone(state: State) -> SafetyIndex:
        value, _, high = indices[state]
        may_govern = own[state].value == value or own[state].high == high
        return SafetyIndex(value, min(own[state].low, value), high if may_govern else value)

    return any(unsettled({state: by_it_alone(state)}) for state in unsettled(indices))


def realisations_to_settle(indices: Iterable[float], in_pairs: bool) -> int | None:
    """How many would clear the interval of 1, if the mean and scatter held. None if too many."""
    logs = np.log(np.clip([*indices], LEAST_INDEX, None))
    scatter = _scatter(_independent(logs, in_pairs))
    counts = np.arange(max(2 * len(logs), 8), HOPELESS + 1, ADDED)
    draws = counts // 2 if in_pairs else counts
    enough = counts[special.stdtrit(draws - 1, 0.975) * scatter < abs(logs.mean()) * draws**0.5]
    return int(enough[0]) if len(enough) else None
