"""Loads that follow the tractions: a moment on each piece, put back on it as a couple."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sfea.distributions import Floats, Ints
from sfea.solver.compiler import kernel


class Couples(NamedTuple):
    """Tractions -> the moment on each piece -> forces on its unknowns."""

    piece: Ints  # for each term of the moments
    traction: Ints
    lever: Floats  # arm x area, mm3
    moment: Floats
    unknown: Ints  # for each term of the forces
    of_piece: Ints
    share: Floats  # 1/mm


NO_COUPLES = Couples(*(np.empty(0, kind) for kind in (int, int, float, float, int, int, float)))


@kernel
def add_couples(couples: Couples, traction: Floats, load: Floats) -> None:
    for piece in range(len(couples.moment)):
        couples.moment[piece] = 0.0
    for k in range(len(couples.lever)):
        couples.moment[couples.piece[k]] += couples.lever[k] * traction[couples.traction[k]]
    for k in range(len(couples.share)):
        load[couples.unknown[k]] += couples.share[k] * couples.moment[couples.of_piece[k]]


@dataclass(frozen=True)
class SecondOrder:
    levers: sparse.csr_array  # unknowns -> each term's lever
    at_rest: Couples

    def couples(self, unknowns: Floats) -> Couples:
        return self.at_rest._replace(
            lever=self.levers @ unknowns, moment=self.at_rest.moment.copy()
        )

    def renumbered(self, place: Ints, reorder: sparse.csr_array) -> "SecondOrder":
        moved = self.at_rest._replace(unknown=place[self.at_rest.unknown])
        return SecondOrder(sparse.csr_array(self.levers @ reorder), moved)
