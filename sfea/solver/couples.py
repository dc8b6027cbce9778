"""Loads that follow the tractions: a moment on each piece, put back on it as a couple.

The inactive points count with the tractions that they had when the base was last found.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from sfea.base.arrays import Floats, Ints
from sfea.solver.algebra import cholesky
from sfea.solver.compiler import inline_kernel, kernel


@dataclass(frozen=True)
class SecondOrder:
    """Each point acts on the pieces at its two faces, by its normal and its shear traction."""

    piece: Ints  # (points, 2)
    levers: sparse.csr_array  # unknowns -> arm x area in mm3, by point, face and traction
    spread: sparse.csr_array  # (pieces, unknowns): the forces of a unit couple, 1/mm

    def reordered(self, reorder: sparse.csr_array) -> "SecondOrder":
        """With the solver's unknowns."""
        return replace(self, levers=self.levers @ reorder, spread=self.spread @ reorder)


class Couples(NamedTuple):
    piece: np.ndarray  # two for each point of the joints; none without the second-order moment
    lever: Floats  # four for each
    in_base: Floats  # the tractions that the base has
    share_start: np.ndarray  # of each piece, into the next three
    share_piece: np.ndarray
    unknown: np.ndarray
    share: Floats
    moment: Floats  # on each piece; zero between uses
    is_touched: np.ndarray  # by a point that is active
    touched: np.ndarray  # the shares of those pieces
    number: np.ndarray  # of those shares, as its one entry


def couples_of(second_order: SecondOrder | None) -> Couples:
    none = sparse.csr_array((1, 1))
    given = second_order or SecondOrder(np.empty((0, 2), int), none, none)
    spread, faces = given.spread, given.piece.size
    return Couples(
        piece=given.piece.ravel().astype(np.uint32),
        lever=np.zeros(2 * faces),
        in_base=np.zeros(faces),
        share_start=spread.indptr.astype(np.uint32),
        share_piece=spread.tocoo().row.astype(np.uint32),
        unknown=spread.indices.astype(np.uint32),
        share=spread.data,
        moment=np.zeros(spread.shape[0]),
        is_touched=np.zeros(spread.shape[0], bool),
        touched=np.zeros(spread.nnz, np.uint32),
        number=np.zeros(1, int),
    )


@kernel
def add_all(couples: Couples, traction: Floats, load: Floats) -> None:
    for p in range(np.uintp(len(couples.piece) // 2)):
        n, s = np.uintp(2 * p), np.uintp(2 * p + 1)
        couples.in_base[n], couples.in_base[s] = traction[n], traction[s]
        for face in (n, s):
            moment = couples.lever[np.uintp(2 * face)] * traction[n]
            moment += couples.lever[np.uintp(2 * face + 1)] * traction[s]
            couples.moment[couples.piece[face]] += moment
    for entry in range(len(couples.share)):
        _spread(couples, entry, load)
    _forget_moments(couples)


@kernel
def add_touched(couples: Couples, load: Floats) -> None:
    """Put the moments that the active points have left on their pieces into the load."""
    for entry in couples.touched[: couples.number[0]]:
        _spread(couples, entry, load)
    _forget_moments(couples)


@inline_kernel
def _spread(couples: Couples, entry: Any, load: Floats) -> None:
    load[couples.unknown[entry]] += (
        couples.share[entry] * couples.moment[couples.share_piece[entry]]
    )


@inline_kernel
def _forget_moments(couples: Couples) -> None:
    for piece in range(len(couples.moment)):
        couples.moment[piece] = 0.0


@kernel
def clear(couples: Couples) -> None:
    couples.number[0] = 0
    for piece in range(len(couples.is_touched)):
        couples.is_touched[piece] = False


@inline_kernel
def include(couples: Couples, reached: cholesky.Reach, point: Any) -> None:
    """The pieces that a point acts on come within reach."""
    for piece in couples.piece[2 * point : 2 * point + 2]:
        if not couples.is_touched[piece]:
            couples.is_touched[piece] = True
            for entry in range(couples.share_start[piece], couples.share_start[piece + 1]):
                cholesky.include(reached, couples.unknown[entry])
                couples.touched[couples.number[0]] = entry
                couples.number[0] += 1
