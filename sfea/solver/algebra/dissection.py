"""Nested dissection of a plane graph, by straight cuts.

The nodes along a cut part the rest in two, and are eliminated after both parts. All the parts of
one generation are cut at once.
"""

import numpy as np
from scipy import sparse

from sfea.distributions import Floats, Ints

LEAF = 8  # nodes: a part this small is not cut again
HUB = 3  # times the usual number of links: such a node, like a rigid beam, goes last


def dissect(links: sparse.coo_array, positions: Floats) -> Ints:
    """Each node's rank in the order of elimination. `links` holds each link both ways."""
    count = len(positions)
    degree = np.bincount(links.row, minlength=count)
    is_hub = degree > HUB * np.median(degree)
    # Coordinates come in pairs, such as x and y, and each breaks the ties of the other.
    along = np.array(
        [np.lexsort((positions[:, k ^ 1], each)).argsort() for k, each in enumerate(positions.T)]
    )
    # A part is named by the first rank that it will fill.
    first, is_open = np.where(is_hub, count - is_hub.sum(), 0), ~is_hub
    within, (one, other) = along[0].copy(), (links.row, links.col)
    while (is_open := is_open & (np.bincount(first)[first] > LEAF)).any():
        inner = is_open[one] & is_open[other] & (first[one] == first[other])
        one, other, nodes = one[inner], other[inner], np.flatnonzero(is_open)
        costs, sides = zip(*(_best_cuts(nodes, first, k, one, other) for k in along), strict=True)
        best = np.argmin(costs, axis=0)
        side = np.choose(best, sides)
        own, on_cut = first[nodes], side == 2
        low, high = (np.bincount(own, side == part)[own].astype(np.int64) for part in (0, 1))
        first[nodes] += low * (side > 0) + high * on_cut
        # In order along the cut, so that neighbours pair up into blocks.
        within[nodes] = along[best ^ 1, nodes]
        is_open[nodes[on_cut]] = False
    return np.lexsort((within, first)).argsort()


def _best_cuts(
    nodes: Ints, first: Ints, order: Ints, one: Ints, other: Ints
) -> tuple[Floats, Ints]:
    """For each node, the cost of its part's best cut in this order, and where the node then lies:
    0 before the cut, 1 beyond it, 2 on it."""
    count, place = len(nodes), np.zeros(len(first), np.int64)
    ranked = nodes[np.argsort(first[nodes] * len(first) + order[nodes])]
    place[ranked] = index = np.arange(count)
    furthest = index.copy()
    np.maximum.at(furthest, place[one], place[other])
    _, starts, part, sizes = np.unique(first[ranked], True, True, True)
    on_cut = index + 1 - np.bincount(furthest, minlength=count).cumsum()  # if cut after each node
    before = index + 1 - starts[part]
    beyond = sizes[part] - before
    # A short cut between even parts is best.
    cost = np.where(beyond > 0, (on_cut + 0.5) / ((before - on_cut + 0.1) * (beyond + 0.1)), np.inf)
    least = np.minimum.reduceat(cost, starts)[part]
    cut = np.minimum.reduceat(np.where(cost == least, index, count), starts)[part]
    side = np.where(index > cut, 1, 2 * (furthest > cut))
    return least[place[nodes]], side[place[nodes]]
