"""A mechanism out of plane: where it lies in the wall, and how it moves."""

from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from sfea.base.arrays import Floats
from sfea.base.display import spoken
from sfea.base.files import PathLike
from sfea.plots.figures import Picture, finish, plain
from sfea.plots.marks import FLOOR, TIE
from sfea.plots.scene import BRICK
from sfea.seismic.out_of_plane.result import Mechanism, OutOfPlane
from sfea.seismic.words import index_text
from sfea.study.geometry.placement import floor_level
from sfea.study.model import Study

MOVING, HINGE = "#e9a38a", "#b3261e"
LEAN = 0.09  # the largest sway that is drawn, as a share of the mechanism's height


def plot_mechanism(check: OutOfPlane, out: PathLike | None = None) -> Figure:
    """Draw the mechanism that governs failure out of plane, in elevation and in section.

    Args:
        check: The result of `check_out_of_plane`. For one wall of a building, give
            `check.of_wall(name)`.
        out: The path of a .png, .svg or .pdf file to write. By default, no file is written.

    Returns:
        The matplotlib figure.
    """
    mechanism = check.governing[check._critical]
    study = check._walls[mechanism.wall].study
    height = study.wall.height
    widths = [study.wall.length + 0.1 * height, 0.95 * height + study.wall.thickness]
    scale = min(9 / sum(widths), 4.6 / height)  # inches for each mm
    size = max(scale * sum(widths) + 1.4, 8.0), 1.12 * scale * height + 2.0
    figure = Picture(figsize=size, dpi=120, layout="constrained")
    face, section = figure.subplots(1, 2, sharey=True, width_ratios=widths)
    _draw_face(face, study, mechanism)
    _draw_section(section, study, mechanism)
    face.set(xlabel="Along the wall (mm)", ylabel="Level (mm)", ylim=(0, 1.08 * height))
    for axis in (face, section):
        axis.set_aspect("equal")
        axis.spines[["top", "right"]].set_visible(False)
    indices = ", ".join(f"{spoken(s)} {index_text(i)}" for s, i in mechanism.index.items())
    name = f"Wall {mechanism.wall}" if check._is_building else mechanism.wall
    figure.suptitle(
        f"{plain(name[:40])}: {mechanism.description}\n\u03b10 = {mechanism.alpha0:.3f}, "
        f"d0 = {mechanism.d0_mm:.0f} mm\nSafety indices: {indices}",
        size=10.5,
    )
    figure.legend(loc="outside lower center", ncols=5, frameon=False, fontsize=9)
    return finish(figure, out)


def _box(left: float, right: float, bottom: float, top: float) -> Floats:
    return np.array([(left, bottom), (right, bottom), (right, top), (left, top)])


def _draw_face(axis: Any, study: Study, mechanism: Mechanism) -> None:
    shape, high, length = study.shape, study.course_height, study.wall.length
    for course in range(shape.courses):
        boxes = [
            _box(p.left, p.right, course * high, (course + 1) * high) for p in shape.masonry(course)
        ]
        moves = mechanism.level_mm < (course + 0.5) * high < mechanism.top_mm
        axis.add_collection(PolyCollection(boxes, color=MOVING if moves else BRICK, lw=0.4))
    axis.fill([], [], color=MOVING, label="The part that falls")
    for number, level in enumerate(_hinges(mechanism)):
        spans = shape.spans(max(shape.bed_at(level) - 1, 0))
        ends, label = (spans[0][0], spans[-1][1]), None if number else "Hinge"
        axis.plot(ends, [level] * 2, c=HINGE, lw=2, label=label, clip_on=False)
    axis.set_xlim(-0.05 * study.wall.height, length + 0.05 * study.wall.height)


def _hinges(mechanism: Mechanism) -> list[float]:
    """A middle hinge at the very top is drawn a little lower, so that both can be seen."""
    foot, middle, top = mechanism.level_mm, mechanism.middle_mm, mechanism.top_mm
    return [foot] if middle is None else [foot, min(middle, top - 0.1 * (top - foot)), top]


def _draw_section(axis: Any, study: Study, mechanism: Mechanism) -> None:
    """The outer face is at x = 0, and the wall falls to the left."""
    shape, high, chain = study.shape, study.course_height, mechanism._chain
    hinges = _hinges(mechanism)
    most = LEAN * (chain.top - chain.foot) / (1 if chain.middle is None else 2)

    def sway(level: Any) -> Any:
        if chain.middle is None:
            return -np.interp(level, [chain.foot, chain.top], [0, most])
        return -np.interp(level, hinges, [0, most, 0])

    for course in (each for each in range(shape.courses) if shape.spans(each)):
        box = _box(0, shape.thickness_at(course), course * high, (course + 1) * high)
        box[:, 0] += sway(box[:, 1])
        moves = chain.foot < (course + 0.5) * high < chain.top
        axis.add_collection(PolyCollection([box], color=MOVING if moves else BRICK, lw=0.4))
    inner = [0.0, chain.thickness, 0.0][: len(hinges)]
    axis.plot(
        sway(hinges) + inner, hinges, "o", c=HINGE, mec="white", ms=8, zorder=5, clip_on=False
    )
    reach, kinds = 0.16 * study.wall.height, set()
    for floor in study.floors:
        level, kind = (
            floor_level(study, floor),
            "Anchored floor" if floor.anchored else "Unanchored floor",
        )
        x = shape.thickness_at(shape.bed_at(level) - 1) + np.array([0, reach])
        style = {"c": TIE if floor.anchored else FLOOR, "lw": 4, "solid_capstyle": "butt"}
        axis.plot(x, [level, level], label=None if kind in kinds else kind, **style)
        kinds.add(kind)
    arrow, free = {"arrowstyle": "<|-", "color": "black", "lw": 1, "shrinkB": 0}, -np.inf
    for weight in (each for each in chain.weights if each.sway and each.kN > 0.1):
        x = sway(weight.level) + chain.thickness / 2
        free = max(weight.level, free + 0.05 * study.wall.height)
        axis.annotate("", (x, weight.level), (-most - reach / 2, weight.level), arrowprops=arrow)
        label = f"{weight.name} {weight.kN:.3g} kN"
        axis.text(-most - 0.6 * reach, free, label, ha="right", va="center", size=8.5)
    axis.set(
        xlim=(-0.75 * study.wall.height, study.wall.thickness + 0.2 * study.wall.height), xticks=[]
    )
    axis.set_xlabel("Section, with the weights that move")
    axis.spines["left"].set_visible(False)
    axis.tick_params(left=False)
