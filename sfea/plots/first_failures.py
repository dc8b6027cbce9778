"""A façade's piers and spandrels, by how often each fails first."""

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from sfea.base.arrays import Floats
from sfea.base.errors import InputError
from sfea.base.files import PathLike
from sfea.campaign.results import Results
from sfea.plots.figures import Picture, finish, plain
from sfea.plots.marks import LETTER, draw_floors_and_ties
from sfea.plots.scene import BRICK
from sfea.wall.response.frame import find_frame

_COLOURS = ListedColormap(colormaps["Reds"](np.linspace(0.08, 1, 128)))  # white is an opening


def plot_elements(results: Results, out: PathLike | None = None) -> Figure:
    """Each pier and spandrel by name, and the share of the realisations in which it fails first.

    Args:
        results: A campaign.
        out: A .png, .svg or .pdf file to write.

    Returns:
        The matplotlib figure.

    Raises:
        InputError: For a plain pier.
    """
    study, (length, height) = results.study, results.mesh.size
    if (frame := find_frame(study, results.mesh)) is None:
        raise InputError(f"{results.folder}: the wall is one pier, with no openings or floors.")
    first = {each.element: each for each in results.summary().first_to_fail}
    scale = min(9 / length, 7 / height)  # inches for each mm
    size = (max(length * scale + 2.3, 6.5), height * scale + 1.8)
    figure = Picture(figsize=size, dpi=110, layout="constrained")
    axis = figure.subplots()
    cells = results.mesh.nodes[results.mesh.cells]
    axis.add_collection(PolyCollection(list(cells), color=BRICK, lw=0.3))
    for element in frame.elements:
        failure, box = first.get(element.name), element.box
        share, lines = failure.share if failure else 0.0, element.name.capitalize().split()
        own = box.distance(cells.mean(axis=1)) == 0
        axis.add_collection(PolyCollection(cells[own], color=_COLOURS(share), lw=0.3))
        axis.add_collection(LineCollection(_outline(cells[own]), color="0.3", lw=0.6, zorder=2))
        if failure:
            lines = [" ".join(lines), f"{100 * share:.0f} %", *failure.mode.split("_")]
        if box.height * scale < 0.5:
            lines = [" ".join(lines[:2])]
        widest = box.width * scale / (LETTER * max(map(len, lines)))
        font = np.clip(min(widest, 72 * box.height * scale / (1.3 * len(lines))), 5, 11)
        colour = "white" if share > 0.55 else "black"
        behind = {"fc": _COLOURS(share), "lw": 0, "pad": 0.5}  # over a floor's line
        axis.text(
            *box.centre,
            "\n".join(lines),
            ha="center",
            va="center",
            size=font,
            c=colour,
            bbox=behind,
        )
    axis.add_collection(LineCollection(_outline(cells), color="0.3", lw=0.6, zorder=2))
    draw_floors_and_ties(axis, study, results.mesh, results.mesh.nodes)
    margin, failed = 0.04 * max(length, height), sum(each.count for each in first.values())
    axis.set(xlim=(-margin, length + margin), ylim=(0, height + margin), aspect="equal")
    axis.set(xlabel="x (mm)", ylabel="y (mm)")
    axis.set_title(
        f"{plain(study.name[:50])}\nAn element failed in {failed} of {len(results)} realisations"
    )
    axis.spines[["top", "right"]].set_visible(False)
    bar = figure.colorbar(ScalarMappable(Normalize(0, 100), _COLOURS), ax=axis, shrink=0.6)
    bar.set_label("Fails first (% of realisations)")
    if axis.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return finish(figure, out)


def _outline(cells: Floats) -> list[Floats]:
    """The sides that no two of these cells share."""
    sides = np.stack([cells, np.roll(cells, -1, axis=1)], axis=2).reshape(-1, 2, 2)
    middles = sides.mean(axis=1).round(2)
    _, first, uses = np.unique(middles, axis=0, return_index=True, return_counts=True)
    return list(sides[first[uses == 1]])
