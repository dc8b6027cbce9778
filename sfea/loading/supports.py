"""What the wall stands on, and what lies on it. Each is rigid, or a strip of elastic quads."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from sfea.distributions import Floats, Ints
from sfea.errors import InputError
from sfea.loading.matrices import from_cells
from sfea.mesh.arrays import Kind, WallMesh
from sfea.mesh.faces import LEVEL
from sfea.solver import finite_elements
from sfea.study.parts import Footing

LAYERS = 6  # with square quads, they bend within 2 % of beam theory


@dataclass(frozen=True)
class Strip:
    """Its nodes run row by row from the wall outwards, and follow those before `first`."""

    section: Footing
    x: Floats  # of each column of nodes, mm
    y: Floats  # of each row
    first: int

    @property
    def end(self) -> int:
        return self.first + len(self.x) * len(self.y)

    @property
    def nodes(self) -> Floats:
        return np.stack(np.meshgrid(self.x, self.y), axis=2).reshape(-1, 2)

    @property
    def far_face(self) -> Ints:
        return np.arange(self.end - len(self.x), self.end)

    def touching(self, x: Floats) -> Ints:
        return self.first + np.abs(self.x - x[:, None]).argmin(axis=1)

    def stiffness(self, size: int) -> sparse.csr_array:
        nodes = self.nodes
        grid = np.arange(len(nodes)).reshape(len(self.y), -1)[:: 1 if self.y[1] > self.y[0] else -1]
        corners = (grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1])
        cells, section = np.stack(corners, axis=2).reshape(-1, 4), self.section
        matrices, _ = finite_elements.integrate(
            nodes[cells], section.elastic_modulus, section.poisson_ratio
        )
        return from_cells(self.first + cells, section.width * matrices, size)


def strip_along(mesh: WallMesh, kind: Kind, section: Footing, first: int) -> Strip:
    """A beam is as long as the top. A footing reaches past each end of the wall by its depth."""
    x, y = mesh.positions[mesh.point_kind == kind].T
    is_beam = kind == Kind.TOP
    if np.ptp(y) > LEVEL:
        name, joint = ("beam", "top") if is_beam else ("footing", "base")
        raise InputError(f"{name}: an elastic one needs a level {joint} in mesh.file.")
    lines = np.unique(x.round(3))
    if not is_beam:
        lines = np.concatenate([[lines[0] - section.depth], lines, [lines[-1] + section.depth]])
    layer = section.depth / LAYERS
    columns = [np.linspace(a, b, 1 + math.ceil((b - a) / layer))[1:] for a, b in pairwise(lines)]
    rows = y[0] + (1 if is_beam else -1) * layer * np.arange(LAYERS + 1)
    return Strip(section, np.concatenate([lines[:1], *columns]), rows, first)
