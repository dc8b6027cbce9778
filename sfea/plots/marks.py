"""Marks on a wall's picture: the loads, floors and ties, and the names of piers and spandrels."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from scipy.spatial import KDTree

from sfea.base.arrays import Floats
from sfea.study.geometry.placement import floor_level, under_load
from sfea.study.model import Study
from sfea.wall.mesh import faces
from sfea.wall.mesh.arrays import WallMesh
from sfea.wall.mesh.thickness import thickness_of
from sfea.wall.response.frame import find_frame

FLOOR, TIE, LOAD = "#5c4326", "#1f6fb2", "#202020"
LETTER = 0.62 / 72  # the width of one, in inches for each point of size
BEHIND = {"fc": "white", "alpha": 0.65, "lw": 0, "pad": 0.8}  # cracks still show through
SMALLEST, LARGEST = 6.5, 10.0  # points


def draw_arrow(axis: Any, study: Study, mesh: WallMesh, force: float) -> None:
    (length, height), reach = mesh.size, 0.1 * mesh.size.max() * np.sign(force)
    level = height + (study.beam.depth if study.beam else 0) + 0.075 * mesh.size.max()
    arrow = {"arrowstyle": "-|>", "color": "black", "lw": 2, "mutation_scale": 22}
    if study.rig.pattern != "floors":
        axis.annotate(
            "", (length / 2 + reach, level), (length / 2 - reach, level), arrowprops=arrow
        )
        return
    start = 0.0 if force > 0 else length
    for level in (floor_level(study, floor) for floor in study.floors if floor.share):
        axis.annotate("", (start + reach, level), (start, level), arrowprops=arrow)


def draw_zones(axis: Any, study: Study, mesh: WallMesh, nodes: Floats) -> None:
    """A dotted line wherever the thickness changes."""
    sides, cell = faces.cell_sides(mesh.cells)
    thickness = thickness_of(study, mesh).cells[cell]
    pairs = KDTree(mesh.nodes[sides].mean(axis=1)).query_pairs(faces.LEVEL, output_type="ndarray")
    steps = pairs[thickness[pairs[:, 0]] != thickness[pairs[:, 1]], 0]
    if len(steps):
        style: dict[str, Any] = {"colors": LOAD, "lw": 1.1, "ls": ":", "label": "Thickness changes"}
        axis.add_collection(LineCollection(list(nodes[sides[steps]]), **style))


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


def draw_loads(axis: Any, study: Study, mesh: WallMesh, nodes: Floats, font: float) -> None:
    """Arrows along each of the study's loads, with its size."""
    reach = 0.035 * mesh.size.max()
    for load in study.loads:
        pieces = under_load(study, load)
        x = np.linspace(load.x, load.x + load.width, 2 + int(load.width / reach))
        y = np.array([max(p.course + 1 for p in pieces if p.left <= at <= p.right) for at in x])
        feet = np.column_stack([x, y * study.course_height])
        feet += (nodes - mesh.nodes)[KDTree(mesh.nodes).query(feet)[1]]
        if study.beam and y[0] == study.courses:
            feet[:, 1] += study.beam.depth
        arrow = {"arrowstyle": "-|>", "color": LOAD, "lw": 0.8, "shrinkA": 0, "shrinkB": 0}
        for at, level in feet:
            axis.annotate(
                "", (at, level), (at, level + reach), arrowprops=arrow | {"mutation_scale": 7}
            )
        axis.plot(feet[:, 0], feet[:, 1] + reach, c=LOAD, lw=0.8)
        axis.text(
            feet[:, 0].mean(),
            np.interp(x.mean(), x, feet[:, 1]) + 1.15 * reach,
            f"{load.load_kN:g} kN",
            ha="center",
            va="bottom",
            size=font,
            bbox=BEHIND,
        )


def draw_names(axis: Any, study: Study, mesh: WallMesh, nodes: Floats, scale: float) -> None:
    """Each moves with the masonry under it. `scale` is in inches for each mm."""
    if (frame := find_frame(study, mesh)) is None or len(frame.elements) == 1:
        return
    for element in frame.elements:
        box, text = element.box, element.name.capitalize()
        is_upright = box.width * scale < LETTER * SMALLEST * 8 and box.height > box.width
        room = (box.height if is_upright else box.width) * scale / LETTER
        if room < SMALLEST * len(text) and box.height * scale > 0.3:
            text = text.replace(" ", "\n")
        nearest = np.linalg.norm(mesh.nodes - box.centre, axis=1).argmin()
        axis.text(
            *(box.centre + nodes[nearest] - mesh.nodes[nearest]),
            text,
            ha="center",
            va="center",
            size=np.clip(room / max(map(len, text.split("\n"))), SMALLEST, LARGEST),
            rotation=90 if is_upright else 0,
            bbox=BEHIND,
        )
