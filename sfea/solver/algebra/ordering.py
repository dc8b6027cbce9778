"""The order of the unknowns and the shape of the Cholesky factor, found once for a wall.

Nested dissection keeps the elimination tree low, so that a crack reaches little of the factor.
The unknowns are packed into blocks of four, so that every operation of the factorisation
and of the solve works on whole vector registers.

The nodes along a straight cut part the rest in two, and are eliminated after both parts. All the
parts of one generation are cut at once.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from sfea.base.arrays import Floats, Ints
from sfea.solver.compiler import kernel

LEAF = 8  # nodes: a part this small is not cut again
HUB = 3  # times the usual number of links: such a node, like a rigid beam, goes last


class Pattern(NamedTuple):
    """The 4 x 4 blocks of a lower triangular factor, by columns and by rows."""

    column_start: np.ndarray  # the first block of each column is its diagonal one
    block_row: np.ndarray
    row_start: np.ndarray  # into the next two, which leave the diagonal out
    row_block: np.ndarray
    row_column: np.ndarray


def order_unknowns(graph: sparse.csr_array, positions: Floats, node: Ints) -> tuple[Ints, Pattern]:
    """Each unknown's place, four to a block, and the factor's pattern.

    `graph` links the nodes, and `node` gives that of each unknown, in ascending order.
    """
    lower = sparse.tril(graph, -1, "coo")
    rank = dissect(sparse.coo_array(lower + lower.T), positions)
    place = np.empty(len(node), np.int64)
    ranked = np.argsort(rank[node], kind="stable")
    place[ranked] = _pack(_fill_in(lower, rank), np.bincount(rank[node]))
    member = sparse.csr_array((np.ones(len(node)), (node, place // 4)))
    blocks = member.T @ (graph + sparse.eye_array(len(rank))) @ member
    filled = _fill_in(sparse.tril(blocks, -1, "coo"), np.arange(member.shape[1]))
    block_column = np.repeat(np.arange(filled.shape[0]), np.diff(filled.indptr))
    below = np.flatnonzero(filled.indices != block_column)
    by_rows = below[np.argsort(filled.indices[below], kind="stable")]
    row_start = np.searchsorted(filled.indices[by_rows], np.arange(filled.shape[0] + 1))
    parts = (filled.indptr, filled.indices, row_start, by_rows, block_column[by_rows])
    return place, Pattern(*(part.astype(np.uint32) for part in parts))


def _fill_in(links: sparse.coo_array, number: Ints) -> sparse.csc_array:
    """The entries of the factor, with the nodes so numbered."""
    count, ends = number.max() + 1, np.sort([number[links.row], number[links.col]], axis=0)
    by_rows = sparse.csr_array((np.ones(links.nnz, bool), (ends[1], ends[0])), (count, count))
    given = by_rows.indptr.astype(np.int64), by_rows.indices.astype(np.int64)
    start, columns = np.zeros(count + 1, np.int64), np.empty(0, np.int64)
    for _ in ("count", "list"):
        _walk_rows(*given, np.full(count, -1), np.full(count, -1), start, columns)
        columns = columns if len(columns) else np.empty(start[-1], np.int64)
    return sparse.csr_array((np.ones(len(columns), bool), columns, start)).tocsc()


@kernel
def _walk_rows(
    link_start: Ints, links: Ints, parent: Ints, visitor: Ints, start: Ints, columns: Ints
) -> None:
    """A row has an entry wherever the elimination tree leads from one of its links up to itself."""
    entries = 0
    for row in range(len(parent)):
        for link in range(link_start[row] - 1, link_start[row + 1]):
            column = row if link < link_start[row] else links[link]
            while visitor[column] != row:
                visitor[column] = row
                if len(columns):
                    columns[entries] = column
                entries += 1
                if parent[column] < 0 and column != row:
                    parent[column] = row
                column = max(parent[column], column)
        start[row + 1] = entries


def _pack(filled: sparse.csc_array, unknowns: Ints) -> Ints:
    """The places of the nodes' `unknowns`. Those that do not fill a block join the node's parent
    in the elimination tree, which adds least fill. A parent takes them from one child."""
    start, sizes = filled.indptr, np.diff(filled.indptr).tolist()
    parents = filled.indices[np.minimum(start[:-1] + 1, start[1:] - 1)].tolist()
    child: dict[int, int] = {}
    spare = unknowns.tolist()
    for column, parent in enumerate(parents):
        spare[column] = (spare[column] + (spare[child[column]] if column in child else 0)) % 4
        is_free = parent != column and spare[column]
        if is_free and (parent not in child or sizes[column] > sizes[child[parent]]):
            child[parent] = column
    first, order = [0, *unknowns.cumsum().tolist()], []
    waiting: dict[int, list[int]] = {}
    for column, parent in enumerate(parents):
        own = [*waiting.pop(column, ()), *range(first[column], first[column + 1])]
        whole = len(own) - spare[column]
        order += own[:whole]
        if child.get(parent) == column:
            waiting[parent] = own[whole:]
        elif spare[column]:
            order += [-1] * (4 - spare[column]) + own[whole:]
    return np.argsort(order)[len(order) - first[-1] :]


def locate(pattern: Pattern, rows: Ints, columns: Ints) -> Ints:
    """Where entries of the lower triangle are stored: 16 to a block, column by column."""
    count = len(pattern.column_start) - 1
    keys = np.repeat(np.arange(count), np.diff(pattern.column_start)) * count + pattern.block_row
    rows, columns = rows.astype(np.int64), columns.astype(np.int64)
    return 16 * np.searchsorted(keys, columns // 4 * count + rows // 4) + columns % 4 * 4 + rows % 4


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
