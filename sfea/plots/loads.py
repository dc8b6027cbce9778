"""Marks for what acts on a wall: the lateral load, floors and ties."""

from typing import Any

import numpy as np

from sfea.distributions import Floats
from sfea.mesh import faces
from sfea.mesh.arrays import WallMesh
from sfea.study.model import Study
from sfea.study.placement import floor_level

FLOOR, TIE = "#5c4326", "#1f6fb2"


def draw_arrow(axis: Any, mesh: WallMesh, force: float) -> None:
    (length, height), reach = mesh.size, 0.1 * mesh.size.max() * np.sign(force)
    level = height + 0.075 * mesh.size.max()
    arrow = {"arrowstyle": "-|>", "color": "black", "lw": 2, "mutation_scale": 22}
    axis.annotate("", (length / 2 + reach, level), (length / 2 - reach, level), arrowprops=arrow)


def draw_floors_and_ties(axis: Any, study: Study, mesh: WallMesh, nodes: Floats) -> None:
    """A floor is marked beside the wall, since a line along its bed would look like a crack."""
    for number, floor in enumerate(study.floors):
        on = np.flatnonzero(
            faces.along_bed(mesh, faces.nearest_bed(mesh, floor_level(study, floor)))
        )
        ends = nodes[on[np.argsort(mesh.nodes[on, 0])[[0, -1]]]]
        for (x, y), side, marker in zip(ends, (-1, 1), "><", strict=True):
            label = "Floor" if (number, side) == (0, -1) else None
            axis.plot(x + side * 0.022 * mesh.size.max(), y, marker, c=FLOOR, ms=8, label=label)
    for number, tie in enumerate(study.ties):
        half = tie.plate_height / 2
        plates = faces.on_ends(mesh, tie.level - half, tie.level + half)
        x, y = np.array([np.average(nodes, axis=0, weights=plate) for plate in plates]).T
        axis.plot(x, y, "--", c=TIE, lw=1, label=None if number else "Tie")
        axis.vlines(x, y - half, y + half, colors=TIE, lw=3)
