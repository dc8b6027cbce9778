"""Sparse matrices over the unknowns: x and y of the wall's nodes, and then of the rig's."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from sfea.base.arrays import Floats, Ints


def from_entries(shape: tuple[int, int], *entries: tuple) -> sparse.csr_array:
    """From groups of (rows, columns, values)."""
    rows, columns, values = (np.concatenate(part) for part in zip(*entries, strict=True))
    matrix = sparse.csr_array((values, (rows, columns)), shape)
    matrix.eliminate_zeros()
    return matrix


def from_rows(rows: Sequence[Floats], size: int) -> sparse.csr_array:
    return sparse.csr_array(np.reshape(rows, (len(rows), size)))


def from_cells(cells: Ints, matrices: Floats, size: int) -> sparse.csr_array:
    unknowns = (2 * cells[:, :, None] + [0, 1]).reshape(-1, 8)
    rows, columns = unknowns.repeat(8, axis=1).ravel(), np.tile(unknowns, 8).ravel()
    return sparse.csr_array((matrices.ravel(), (rows, columns)), (size, size))


def along(axis: int, shares: Floats, size: int, first_node: int = 0) -> Floats:
    """A value for each node, as a vector over the unknowns: in x for axis 0, in y for 1."""
    vector = np.zeros(size)
    vector[2 * first_node + axis :: 2][: len(shares)] = shares
    return vector
