"""A spike of bond: force that a wall carries only until its joints crack.

A wall is at least as good as any weaker wall whose curve lies under its own. So a curve may be cut
off at a level of force, and judged by its fall from that level. That is allowed for a fall that the
loss of bond explains, and for no other. The level must not be lower than any of these:

    the force at the foot of the fall, plus the strength that units have lost by splitting or
    crushing; the highest force that comes later; the peak, less the bond that joints have lost

Curves here are envelopes in one direction, and count positive.
"""

import numpy as np

from sfea.base.arrays import Floats
from sfea.curves.envelope import ULTIMATE_SHARE, Branch, idealise

# A drift by which bond is long gone. A later fall comes from wear, or from the wall's leaning.
BOND_IS_GONE = 0.005
LEAST_LEVEL = 0.1  # of the peak: a wall that loses its bond and topples may end with no force


def level_under_spike(force: Floats, foot: Floats, bond_lost: Floats) -> float:
    """The lowest level at which the curve may be cut off. With no spike, it is the peak.

    `foot` is the force plus what the units have lost. It and `bond_lost` are given for the first
    points of the curve, as far as a spike can reach.
    """
    later = np.maximum.accumulate(force[::-1])[::-1][: len(foot)]
    lowest = np.max([foot, later, force.max() - bond_lost], axis=0).min(initial=force.max())
    return float(max(lowest, LEAST_LEVEL * force.max()))


def cut_off(reach: Floats, force: Floats, level: float) -> Branch:
    """The curve held down to this level, as far as its fall by a fifth from it.

    As in any envelope, a fall counts only if the wall does not regain the level.
    """
    crossed = np.flatnonzero((force[:-1] - level) * (force[1:] - level) < 0)
    at = [_reach_at(reach, force, k + 1, level) for k in crossed.tolist()]
    reach, force = np.insert(reach, crossed + 1, at), np.insert(force, crossed + 1, level)
    force, threshold, ultimate = force.clip(max=level), ULTIMATE_SHARE * level, None
    on_top = np.flatnonzero(force == level)
    if len(fallen := np.flatnonzero(force[on_top[-1] :] <= threshold)):
        k = on_top[-1] + fallen[0]
        ultimate = _reach_at(reach, force, k, threshold)
        reach, force = np.append(reach[:k], ultimate), np.append(force[:k], threshold)
    return Branch(reach, force, level, float(reach[on_top[0]]), ultimate, idealise(reach, force))


def _reach_at(reach: Floats, force: Floats, k: int, level: float) -> float:
    """Where the force passes this level, between point k and the one before."""
    share = (level - force[k - 1]) / (force[k] - force[k - 1])
    return float(reach[k - 1] + share * (reach[k] - reach[k - 1]))
