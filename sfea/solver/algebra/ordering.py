"""The order of the unknowns and the shape of the Cholesky factor, found once for a wall.

Nodes are paired into blocks of four unknowns, so that every operation of the factorisation and
of the solve works on whole vector registers.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from sfea.distributions import Ints


class Pattern(NamedTuple):
    """The 4 x 4 blocks of a lower triangular factor, by columns and by rows."""

    column_start: np.ndarray  # the first block of each column is its diagonal one
    block_row: np.ndarray
    row_start: np.ndarray  # into the next two, which leave the diagonal out
    row_block: np.ndarray
    row_column: np.ndarray


def order_nodes(graph: sparse.csr_array) -> tuple[Ints, Pattern]:
    """Each node's place, where places 2k and 2k + 1 make block k, and the factor's pattern."""
    links = sparse.csr_array((graph != 0).astype(float))
    laplacian = sparse.diags_array(links.sum(axis=1) + 1) - links
    rank = splu(
        laplacian.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
    ).perm_c.astype(np.int64)
    place = _pair_up(_fill_in(links, rank))[rank]
    columns = _fill_in(links, place // 2)

    sizes = np.array([len(rows) + 1 for rows in columns])
    block_row = np.array([row for j, rows in enumerate(columns) for row in (j, *sorted(rows))])
    block_column = np.repeat(np.arange(len(columns)), sizes)
    below = np.flatnonzero(block_row != block_column)
    by_rows = below[np.argsort(block_row[below], kind="stable")]
    row_start = np.searchsorted(block_row[by_rows], np.arange(len(columns) + 1))
    parts = (np.append(0, sizes.cumsum()), block_row, row_start, by_rows, block_column[by_rows])
    return place, Pattern(*(part.astype(np.uint32) for part in parts))


def _fill_in(links: sparse.csr_array, number: Ints) -> list[set[int]]:
    """For each column of the factor, the rows below its diagonal, with the nodes so numbered."""
    entries = links.tocoo()
    columns: list[set[int]] = [set() for _ in range(number.max() + 1)]
    for row, column in zip(number[entries.row].tolist(), number[entries.col].tolist(), strict=True):
        if row > column:
            columns[column].add(row)
    for rows in columns:
        if rows:
            parent = min(rows)
            columns[parent] |= rows - {parent}
    return columns


def _pair_up(columns: list[set[int]]) -> Ints:
    """Pair each column with its parent in the elimination tree, which adds least fill."""
    child: dict[int, int] = {}
    absorbed = set()
    for column, rows in enumerate(columns):
        if rows and column not in child:
            parent = min(rows)
            if parent not in child or len(rows) > len(columns[child[parent]]):
                absorbed.discard(child.get(parent))
                child[parent] = column
                absorbed.add(column)
    place = np.empty(len(columns), np.int64)
    for block, column in enumerate(c for c in range(len(columns)) if c not in absorbed):
        place[column] = 2 * block + 1
        if column in child:
            place[child[column]] = 2 * block
    return place


def locate(pattern: Pattern, rows: Ints, columns: Ints) -> Ints:
    """Where entries of the lower triangle are stored: 16 to a block, column by column."""
    count = len(pattern.column_start) - 1
    keys = np.repeat(np.arange(count), np.diff(pattern.column_start)) * count + pattern.block_row
    rows, columns = rows.astype(np.int64), columns.astype(np.int64)
    return 16 * np.searchsorted(keys, columns // 4 * count + rows // 4) + columns % 4 * 4 + rows % 4
