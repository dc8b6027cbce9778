"""The doors and windows of a mesh, found from its free edges."""

from typing import NamedTuple

import numpy as np

from sfea.base.arrays import Floats
from sfea.wall.mesh.arrays import Kind, WallMesh
from sfea.wall.mesh.edges import components
from sfea.wall.mesh.faces import LEVEL, cell_sides


class Box(NamedTuple):
    """In mm."""

    left: float
    right: float
    bottom: float
    top: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    @property
    def centre(self) -> tuple[float, float]:
        return (self.left + self.right) / 2, (self.bottom + self.top) / 2

    def distance(self, points: Floats) -> Floats:
        beyond = np.abs(points - self.centre) - (self.width / 2, self.height / 2)
        return np.hypot(*beyond.clip(0).T)


class Hole(NamedTuple):
    """An opening. A door with a side window has a shorter jamb on that side."""

    box: Box
    left_jamb: tuple[float, float]  # bottom and top
    right_jamb: tuple[float, float]

    @classmethod
    def filling(cls, box: Box) -> "Hole":
        return cls(box, (box.bottom, box.top), (box.bottom, box.top))


def find_openings(mesh: WallMesh) -> list[Hole]:
    """Each outline of free edges that touches neither end of the wall, nor its top."""
    places, merged = np.unique(mesh.nodes.round(3) @ [1, 1j], return_inverse=True)

    def keys(ends: np.ndarray) -> np.ndarray:
        return merged[ends].min(axis=1) * len(places) + merged[ends].max(axis=1)

    sides, uses = np.unique(keys(cell_sides(mesh.cells)[0]), return_counts=True)
    on_rig = np.isin(mesh.point_kind[mesh.segments[:, 0]], (Kind.BASE, Kind.TOP))
    held = keys(mesh.pairs.max(axis=1)[mesh.segments[on_rig]])
    start, end = np.divmod(np.setdiff1d(sides[uses == 1], held), len(places))
    outline, (length, height), holes = components(len(places), start, end), mesh.size, []
    for number in np.unique(outline[start]):
        x, y = places[outline == number].real, places[outline == number].imag
        box = Box(*map(float, (x.min(), x.max(), y.min(), y.max())))
        if min(box.left, length - box.right, height - box.top) > LEVEL:
            jambs = (y[np.abs(x - side) < LEVEL] for side in (box.left, box.right))
            ends = [(float(jamb.min()), float(jamb.max())) for jamb in jambs]
            is_upright = all(top > bottom for bottom, top in ends)  # a round window has no jambs
            holes.append(Hole(box, *ends) if is_upright else Hole.filling(box))
    return sorted(holes)
