"""The PGA at which one record brings one realisation to each limit state, with few runs.

The usage of a state, its demand over its capacity, grows roughly as a power of the PGA. So a run
that comes near a state fixes it. Otherwise the state is closed in between two runs. A wall may
survive a stronger run than one that fails it, and the weakest failure counts.
"""

import math
from collections.abc import Mapping, Sequence

from sfea.base.arrays import Floats

POWERS = 1.3, 2.0, 2.0  # of the PGA, in the usage of each limit state
NEAR = 0.25  # in ln(usage). The power is then of little weight.
CLOSED, CLOSED_BLINDLY = 1.35, 1.16  # between two PGAs; if the upper one has no usage to go by
LEAST_G, MOST_G, MOST_RUNS = 0.002, 5.0, 14
ORDER = 1, 2, 0  # significant damage lies between the others, so its runs serve them too
Runs = Mapping[float, Floats]  # by PGA, the usage of each state. It is inf at a collapse.


def _bracket(runs: Runs, state: int) -> tuple[float, float]:
    """The weakest PGA that reaches the state, or inf; after the strongest below that, or 0."""
    upper = min((pga for pga, used in runs.items() if used[state] >= 1), default=math.inf)
    return max((pga for pga in runs if pga < upper), default=0.0), upper


def estimate(runs: Runs, state: int) -> tuple[float, bool]:
    """The PGA that just reaches the state, and whether the runs have fixed it."""
    lower, upper = _bracket(runs, state)
    logs = {
        pga: math.log(used)
        for pga in (lower, upper)
        if pga in runs and 0 < (used := runs[pga][state]) < math.inf
    }
    nearest = min(logs, key=lambda pga: abs(logs[pga]), default=0.0)
    is_near = bool(logs) and abs(logs[nearest]) <= NEAR
    if len(logs) == 2:
        share = logs[lower] / (logs[lower] - logs[upper])
        return lower * (upper / lower) ** share, is_near or upper <= CLOSED * lower
    middle = math.sqrt(lower * upper) if lower > 0 and upper < math.inf else 0.0
    if not logs:
        return middle or (2 * lower or upper / 2), upper <= CLOSED_BLINDLY * lower
    pga = nearest * math.exp(-logs[nearest] / POWERS[state])
    return min(pga, middle or math.inf), is_near or upper <= CLOSED_BLINDLY * lower


def next_pga(runs: Runs, guesses: Sequence[float]) -> float | None:
    """None once the search is over. `guesses` are the PGAs of the static check."""
    if not runs:
        return _rounded(math.sqrt(guesses[1] * guesses[2]))
    for state in ORDER if len(runs) < MOST_RUNS else ():
        (pga, is_fixed), (lower, upper) = estimate(runs, state), _bracket(runs, state)
        if is_fixed:
            continue
        if lower and upper < math.inf:
            margin = (upper / lower) ** 0.25
            pga = min(max(pga, lower * margin), upper / margin)
        elif lower:
            pga = min(pga, 2 * lower)
        elif state == 0 and guesses[0] < upper / CLOSED:
            pga = guesses[0]  # a cracked wall says little of where it yields
        else:
            pga = max(pga, upper / 2)
        if _rounded(pga) not in runs:
            return _rounded(pga)
    return None


def _rounded(pga: float) -> float:
    return float(f"{min(max(pga, LEAST_G), MOST_G):.3g}")
