"""How the numbers of a verdict are written."""

from collections.abc import Sequence

from sfea.base.display import spoken
from sfea.seismic.oscillator import STATES, State
from sfea.seismic.sampling import SafetyIndex

TITLES = [spoken(state).capitalize() for state in STATES]
LEGEND = (
    "PGA is the peak ground acceleration at the surface. The safety index is the PGA capacity "
    "divided by the site's PGA. It is not a ratio of displacements."
)


def listed(states: Sequence[State]) -> str:
    return "all three limit states" if len(states) == 3 else " and ".join(map(spoken, states))


def interval_text(index: SafetyIndex) -> str:
    """Empty where nothing was sampled."""
    ends = f"{index_text(index.low)} to {index_text(index.high)}"
    return ends if index.high - index.low > 1e-9 else ""


def capacity_text(
    subject: str, capacity_g: float, site_g: float, index: SafetyIndex, is_bound: bool = False
) -> str:
    least, interval = "at least " * is_bound, interval_text(index)
    return (
        f"{subject} can resist a PGA of {least}{capacity_g:.3g} g, and the site's PGA is "
        f"{site_g:.3g} g. This gives a safety index of "
        f"{least}{index_text(index.value)}{f' (95 % interval: {interval})' * bool(interval)}, "
        "where 1 or more is required."
    )


def index_text(index: float) -> str:
    """An index just short of 1 must not show as 1.00."""
    return f"{min(index, 0.99) if index < 1 else index:.2f}"


def per_cent(share: float) -> str:
    if not 1e-4 <= share <= 0.99:
        return "less than 0.01 %" if share < 0.5 else "more than 99 %"
    return f"{100 * share:.2g} %"
