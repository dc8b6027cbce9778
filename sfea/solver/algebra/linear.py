"""The global step's matrix, K + B' diag(weights) B, and the two ways to solve with it."""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload
from scipy import sparse
from scipy.sparse.linalg import splu

from sfea.distributions import Floats, Ints
from sfea.solver.algebra import cholesky
from sfea.solver.algebra.ordering import Pattern, locate
from sfea.solver.compiler import OPTIONS, kernel


class Entries(NamedTuple):
    """What is added to the factor's storage before a column is eliminated."""

    start: np.ndarray  # by block column, into the next two
    place: np.ndarray
    value: Floats


class Cholesky(NamedTuple):
    """The compiled solver. It redoes only the columns that a changed weight reaches."""

    pattern: Pattern
    columns: np.ndarray  # all of them
    stiffness: Entries  # of K
    terms: Entries  # of B' diag B, at unit weight
    term_row: np.ndarray  # the row of B, and so the weight
    anchor: float  # N/mm, from every unknown to the ground
    factor: Floats
    factored_weights: Floats
    stale: np.ndarray
    slot: np.ndarray


def prepare_cholesky(
    pattern: Pattern, stiffness: sparse.csr_array, b: sparse.csr_array
) -> Cholesky:
    """The parts that all realisations of a wall share; `with_own_factor` makes them usable."""
    lower = sparse.tril(stiffness).tocoo()
    units, _ = _entries(pattern, lower.row, lower.col, lower.data)
    # Every pair of entries within one row of B makes a term.
    row = np.repeat(np.arange(b.shape[0], dtype=np.uint32), np.diff(b.indptr))
    member = sparse.csr_array((np.ones(b.nnz), (np.arange(b.nnz), row)))
    one, other = (member @ member.T).nonzero()
    keep = b.indices[one] >= b.indices[other]
    one, other = one[keep], other[keep]
    terms, order = _entries(pattern, b.indices[one], b.indices[other], b.data[one] * b.data[other])
    columns = np.arange(len(terms.start) - 1, dtype=np.uint32)
    return Cholesky(pattern, columns, units, terms, row[one][order], 0.0, *[np.empty(0)] * 4)


def _entries(pattern: Pattern, rows: Ints, columns: Ints, values: Floats) -> tuple[Entries, Ints]:
    """These entries in the factor's order, and that order."""
    place = locate(pattern, rows, columns)
    order = np.argsort(place, kind="stable")
    start = np.searchsorted(place[order], 16 * pattern.column_start.astype(np.int64))
    return Entries(start.astype(np.uint32), place[order].astype(np.uint32), values[order]), order


def with_own_factor(shared: Cholesky, weights: int) -> Cholesky:
    return shared._replace(
        factor=aligned_zeros(16 * len(shared.pattern.block_row)),
        factored_weights=np.zeros(weights),
        stale=np.ones(len(shared.columns), bool),
        slot=np.zeros(len(shared.columns), np.uint32),
    )


def aligned_zeros(size: int) -> Floats:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    buffer = np.zeros(size + 8)
    skip = -buffer.ctypes.data % 64 // 8
    return buffer[skip : skip + size]


@kernel
def _refactorise(matrix: Cholesky, weights: Floats) -> None:
    pattern, units, terms = matrix.pattern, matrix.stiffness, matrix.terms
    for column in range(len(matrix.stale)):
        own_terms = range(terms.start[column], terms.start[column + 1])
        stale = matrix.stale[column]
        for term in own_terms:
            row = matrix.term_row[term]
            stale = stale or weights[row] != matrix.factored_weights[row]
        if not stale:
            continue
        first, end = pattern.column_start[column], pattern.column_start[column + 1]
        for place in range(np.uintp(16 * first), np.uintp(16 * end)):
            matrix.factor[place] = 0.0
        for entry in range(units.start[column], units.start[column + 1]):
            matrix.factor[units.place[entry]] = units.value[entry]
        for diagonal in range(4):
            matrix.factor[16 * first + 5 * diagonal] += matrix.anchor
        for term in own_terms:
            matrix.factor[terms.place[term]] += weights[matrix.term_row[term]] * terms.value[term]
        cholesky.eliminate_column(pattern, matrix.factor, matrix.slot, column)
        matrix.stale[column] = False
        if end > first + 1:  # its parent in the elimination tree passes the change on
            matrix.stale[pattern.block_row[first + 1]] = True
    for row in range(len(weights)):
        matrix.factored_weights[row] = weights[row]


class SuperLU:
    """SciPy's solver, kept as an independent check on ours."""

    def __init__(self, stiffness: sparse.csr_array, b: sparse.csr_array) -> None:
        self.stiffness, self.b = stiffness, b
        self.columns = np.arange(b.shape[1] // 4, dtype=np.uint32)
        self.factor: Any = None


def anchored(matrix: Any, spring: float) -> Any:
    """A copy of either solver with a spring, in N/mm, from every unknown to the ground."""
    if isinstance(matrix, SuperLU):
        springs = spring * sparse.eye_array(matrix.stiffness.shape[0])
        return SuperLU(matrix.stiffness + springs, matrix.b)
    return with_own_factor(matrix._replace(anchor=float(spring)), len(matrix.factored_weights))


def factorise(matrix: Any, weights: Floats) -> None:
    """Called from Python this uses SuperLU; called from a kernel, the compiled solver."""
    whole = matrix.stiffness + matrix.b.T @ sparse.diags_array(weights) @ matrix.b
    matrix.factor = splu(
        whole.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
    )


def forward(matrix: Any, columns: np.ndarray, x: Floats) -> None:
    """The first pass of a solve, in place, on these block columns. SuperLU makes both at once."""
    if len(columns):
        x[:] = matrix.factor.solve(x)


def backward(matrix: Any, columns: np.ndarray, x: Floats) -> None:
    """The second pass, for which SuperLU has left nothing."""


@overload(factorise, jit_options=OPTIONS, strict=False)
def _compiled_factorise(matrix: Any, weights: Any) -> Any:
    return lambda matrix, weights: _refactorise(matrix, weights)


@overload(forward, jit_options=OPTIONS, strict=False)
def _compiled_forward(matrix: Any, columns: Any, x: Any) -> Any:
    return lambda matrix, columns, x: cholesky.forward(matrix.pattern, matrix.factor, columns, x)


@overload(backward, jit_options=OPTIONS, strict=False)
def _compiled_backward(matrix: Any, columns: Any, x: Any) -> Any:
    return lambda matrix, columns, x: cholesky.backward(matrix.pattern, matrix.factor, columns, x)
