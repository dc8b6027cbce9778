"""The code's limits on drift, for walls that rigid floors join.

The piers under a rigid floor share their storey's shear, whichever wall they are in. Under a
flexible floor each wall is on its own. In either case the capacity also ends once all the piers of
a storey of any wall have passed their limits, as in the Circolare's C8.7.1.3.1 (recalled, not
checked), or once a wall as a whole has passed the largest limit of its piers.
"""

from collections.abc import Sequence

import numpy as np

from sfea.base.arrays import Floats
from sfea.building.joining import Joining
from sfea.wall.mesh.arrays import WallMesh
from sfea.wall.response.drift_limits import WAYS, DriftLimits
from sfea.wall.response.frame import find_frame
from sfea.wall.response.realisation import Realisation
from sfea.wall.response.trace import DRIFT, SHEAR, Trace


class JoinedLimits(DriftLimits):
    """Its columns are each wall's piers and then that wall as a whole; and last the building."""

    def __init__(self, joining: Joining, meshes: Sequence[WallMesh]) -> None:
        self._study, self._joining, self._named = joining.lead, joining, []
        self._walls = [
            DriftLimits(wall.study, mesh, find_frame(wall.study, mesh))
            for wall, mesh in zip(joining.walls, meshes, strict=True)
        ]
        self._ends = np.cumsum([len(each._named) for each in self._walls])
        # For each column: its storey of its wall, the group that it shares shear with, and the
        # factor that turns its shear into one along the earthquake.
        storeys, groups, self._cosines = [], [], []
        for k, (wall, own) in enumerate(zip(joining.walls, self._walls, strict=True)):
            name, tops = wall.study.name, [floor.level for floor in wall.study.floors]
            self._named += [(f"{pier} of wall {name}", height) for pier, height in own._named[:-1]]
            self._named.append((f"wall {name}", own._named[-1][1]))
            feet = [0.0, *tops[:-1]]
            for number, count in enumerate(own._counts):
                foot = own._storeys[number].box.bottom if number < len(own._storeys) else np.inf
                at_foot = np.abs(np.subtract(feet, foot)) < wall.study.course_height
                floor = wall.floors[at_foot.argmax()] if at_foot.any() else -1
                storeys += [(k, number)] * count
                # A wall across the earthquake has no share of its own to lose.
                groups += [(-1, floor) if floor >= 0 or not wall.braces else (k, number)] * count
                self._cosines += [
                    wall.cosine if foot < np.inf and (floor >= 0 or wall.braces) else 0.0
                ] * count
        self._named.append(("the building", self._study.drift_height))
        self._storey_of, self._group_of = (
            np.unique([*each, (-2, 0)], axis=0, return_inverse=True)[1].ravel()
            for each in (storeys, groups)
        )

    def _readings(
        self, wall: Realisation, way: str, trace: Trace | None, furthest: float
    ) -> tuple[Floats, Floats]:
        if trace is None or len(trace.displacement_mm) < 2:
            return np.array([0.0, furthest]), np.zeros((2, self._ends[-1], 4))
        return trace.displacement_mm, trace.piers

    def _modes(self, wall: Realisation, at_peak: Floats) -> list[tuple[str, float]]:
        of_walls = zip(self._walls, np.split(at_peak, self._ends[:-1]), strict=True)
        modes = [mode for own, forces in of_walls for mode in own._modes(wall, forces[:-1])]
        return [*modes, max(modes, key=lambda mode: mode[1])]

    def _shares(self, shears: Floats, has_passed: np.ndarray) -> tuple[Floats, list[float]]:
        along = (shears * [*self._cosines, 1.0]).clip(0)
        in_group, in_storey = (
            np.eye(each.max() + 1)[each] for each in (self._group_of, self._storey_of)
        )
        shares = along / (along @ in_group).clip(1e-9)[:, self._group_of]
        is_gone = (~has_passed @ in_storey == 0).any(axis=1)
        lost = np.maximum(((shares * has_passed) @ in_group).max(axis=1), is_gone)
        at_limit = np.take_along_axis(shares, has_passed.argmax(axis=0)[None], axis=0)[0]
        at_limit[self._ends - 1] = 1.0
        return np.minimum.accumulate(1 - lost), at_limit.tolist()

    def sways_mm(self, readings: Floats) -> Floats:
        """Of each wall along its length, at its top floor, from a row of a trace."""
        heights = [wall.study.drift_height for wall in self._joining.walls]
        return readings[self._ends - 1, DRIFT] * heights / 100

    def base_shears_kN(self, readings: Floats) -> Floats:
        """Of each wall along its length, from a row of a trace."""
        starts = (0, *self._ends[:-1])
        return np.array(
            [
                readings[k : k + own._counts[0], SHEAR].sum()
                for k, own in zip(starts, self._walls, strict=True)
            ]
        )

    def twist(self, trace: Trace) -> float:
        """The anticlockwise turn of the top in a pull, less that in a push, as in `joining.py`."""
        levels = np.array([wall.study.floors[-1].level for wall in self._joining.walls])
        placings = np.array([wall.placing for wall in self._joining.walls])
        ends = (self.sways_mm(trace.towards(sign).piers[-1]) * sign for sign in WAYS.values())
        return float(np.linalg.lstsq(placings, sum(ends) * levels.max() / levels)[0][2])
