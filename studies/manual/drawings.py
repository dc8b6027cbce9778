"""Draw the manual's sketches, and the pictures of its gallery, into docs/images.

Usage: python studies/manual/drawings.py
"""

import runpy
import shutil
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle
from matplotlib.transforms import Affine2D

import sfea
from sfea.plots.figures import MEASURED as RED
from sfea.plots.figures import SIMULATED as BLUE

ROOT = Path(__file__).parents[2]
IMAGES = ROOT / "docs/images"
BRICK, MORTAR, STEEL, GREEN = "#ecd2b4", "#bdb8ae", "#9fb0c0", "#2e7d46"
STYLE = {"font.size": 11, "svg.hashsalt": "sfea", "mathtext.fontset": "stix"}


def sketches(titles, size, x, y):
    figure = Figure(figsize=size, layout="constrained")
    for axis, title in zip(figure.subplots(1, len(titles)), titles, strict=True):
        axis.set(aspect="equal", xlim=x, ylim=y)
        axis.set_title(title, fontsize=11, fontweight="bold")
        axis.axis("off")
    return figure, figure.axes


def box(axis, x, y, width, height, colour, **style):
    style = {"facecolor": colour, "edgecolor": "0.25", "linewidth": 0.6} | style
    return axis.add_patch(Rectangle((x, y), width, height, **style))


def arrow(axis, start, end, colour="k", style="-|>", width=1.6):
    shape = {"arrowstyle": style, "color": colour, "lw": width, "shrinkA": 0, "shrinkB": 0}
    axis.annotate("", end, start, arrowprops=shape, annotation_clip=False)


def label(axis, x, y, text, ha="center", **style):
    axis.text(x, y, text, ha=ha, va="center", **style)


def pointer(axis, text, point, place, colour="k"):
    line = {"arrowstyle": "-", "color": colour, "lw": 0.7}
    axis.annotate(text, point, place, ha="center", va="center", color=colour, arrowprops=line)


def dimension(axis, start, end, text):
    arrow(axis, start, end, style="<->", width=0.8)
    turn, ground = (90 if start[0] == end[0] else 0), {"color": "w", "pad": 1}
    label(axis, *np.add(start, end) / 2, text, rotation=turn, bbox=ground)


def units(length, courses, size):
    """The corner and the length of each unit in running bond."""
    for course in range(courses):
        ends = np.unique(np.clip(np.arange(-(course % 2) / 2, length / size + 1) * size, 0, length))
        yield from ((x, course, each) for x, each in zip(ends, np.diff(ends), strict=False))


def rig():
    titles = ("Cantilever: the top can rotate", "Fixed top: it cannot rotate")
    figure, axes = sketches(titles, (8, 4.5), (-6.5, 14), (-3.6, 17))
    for axis, is_fixed in zip(axes, (False, True), strict=True):
        for x, course, length in units(8, 10, 2):
            box(axis, x, course, length, 1, BRICK)
        box(axis, -1, -1.3, 10, 1.3, MORTAR)
        box(axis, 0, 10, 8, 3, STEEL)
        label(axis, 4, -0.7, "Footing")
        label(axis, 4, 11.5, "Beam")
        arrow(axis, (4, 16.3), (4, 13), BLUE)
        label(axis, 4.5, 15.3, "Vertical load $N$", "left", color=BLUE)
        arrow(axis, (-5, 12), (0, 12), RED)
        label(axis, -3.3, 13.7, "Pull:\nforce $V$", color=RED)
        dimension(axis, (0, -2.5), (8, -2.5), "Length $l$")
        dimension(axis, (-2.2, 0), (-2.2, 10), "Height $h$")
        top, zero = (10, 5) if is_fixed else (12, 12)
        moments = [(11.5, 0), (13.5, 0), (11.5 + 2 * (1 - top / zero), top), (11.5, top)]
        axis.add_patch(Polygon(moments, facecolor="0.88", edgecolor="0.3", linewidth=0.7))
        label(axis, 12.3, -1.4, "Bending\nmoment", fontsize=9)
        axis.plot([9.2, 11.5], [zero, zero], "k:", lw=0.8)
        dimension(axis, (9.8, 0), (9.8, zero), "$h_0$" if is_fixed else "Shear span $h_0$")
    return figure


def joint():
    titles = ("Real masonry", "The model", "Stresses on a joint")
    figure, (real, model, stress) = sketches(titles, (8.6, 3.1), (-0.3, 9.3), (-2.6, 5.8))
    box(real, 0, 0, 9, 3.6, MORTAR, linewidth=0)
    for x, course, length in units(9, 3, 3.6):
        y = 1.2 * course
        box(real, x + 0.13, y + 0.13, length - 0.26, 0.94, BRICK)
        box(model, x, y, length, 1.2, BRICK, linewidth=0)
        if x:
            model.plot([x, x], [y, y + 1.2], color=GREEN, lw=2, solid_capstyle="butt")
        if length > 3:
            model.plot([x + 1.8] * 2, [y, y + 1.2], color=RED, lw=1.4, ls=(0, (2, 1.2)))
    model.hlines([0, 1.2, 2.4, 3.6], 0, 9, color=BLUE, lw=2)
    pointer(real, "Unit (brick)", (2, 3), (2, 4.9))
    pointer(real, "Mortar", (7.2, 3), (7.2, 4.9))
    pointer(model, "Enlarged\nelastic unit", (0.9, 3), (1.9, 4.9))
    pointer(model, "Crack plane\nof a unit", (5.4, 3), (7, 4.9), RED)
    pointer(model, "Bed joint", (2.6, 0), (1.9, -1.4), BLUE)
    pointer(model, "Head joint", (7.2, 0.6), (6.6, -1.4), GREEN)
    box(stress, 1.6, -0.6, 4.4, 1.5, BRICK)
    box(stress, 3.2, 2.1, 4.4, 1.5, BRICK)
    stress.hlines([0.9, 2.1], [1.6, 3.2], [6, 7.6], color=BLUE, lw=2)
    for x, y, sense in ((5.4, 3.6, 1), (3.8, -0.6, -1)):
        arrow(stress, (x, y), (x, y + 1.8 * sense), RED)
        arrow(stress, (x + 0.4 * sense, y + 0.4 * sense), (x + 2.6 * sense, y + 0.4 * sense), RED)
        label(stress, x - 0.6 * sense, y + 1.4 * sense, r"$\sigma$", color=RED, fontsize=15)
        label(stress, x + 2 * sense, y + sense, r"$\tau$", color=RED, fontsize=15)
    arrow(stress, (5.7, 0.9), (5.7, 2.1), style="<->", width=0.8)
    label(stress, 6.2, 1.45, "Opening", "left")
    arrow(stress, (1.6, 2.5), (3.2, 2.5), style="<->", width=0.8)
    label(stress, 2.1, 3.2, "Slip")
    return figure


def chart(x_label, y_label):
    figure = Figure(figsize=(7, 3.9), layout="constrained")
    axis = figure.subplots()
    axis.set(xlabel=x_label, ylabel=y_label)
    axis.spines[["top", "right"]].set_visible(False)
    return figure, axis


def yield_surface():
    """The bond is drawn larger than in real masonry, so that it can be seen."""
    figure, axis = chart(r"Normal stress $\sigma$ (tension is positive)", r"Shear stress $|\tau|$")
    cases = (
        ("Intact bond", 6, 0.45, 0.7, 0.75, {"color": BLUE}),
        ("Bond lost", 6, 0, 0, 0.56, {"color": RED, "ls": "--"}),
    )
    for name, cap, tension, cohesion, friction, style in cases:
        sigma = np.linspace(-cap, tension, 1500)
        tau = np.minimum(
            cohesion - friction * sigma, np.sqrt((cap**2 - sigma.clip(max=0) ** 2) / 9)
        )
        axis.plot([*sigma, tension], [*tau, 0], lw=2, label=name, **style)
        axis.fill_between(sigma, tau, color=style["color"], alpha=0.06, lw=0)
    axis.axvline(0, color="0.5", lw=0.7)
    axis.plot(0, 0.7, "o", color=BLUE, ms=4)
    axis.set(xlim=(-6.8, 2.3), ylim=(0, 2.6), yticks=[])
    axis.set_xticks([-6, 0, 0.45], [r"$-f(\kappa)$", "0", "$f_t$"], fontsize=13)
    pointer(axis, "Cap:\nthe masonry crushes", (-4.6, 1.29), (-5.3, 1.95))
    pointer(axis, "Friction line:\nthe joint slides", (-0.9, 1.38), (1.15, 1.95))
    pointer(axis, "Cohesion $c$", (0, 0.7), (1.2, 1.15))
    pointer(axis, "Tension limit:\nthe joint opens", (0.45, 0.2), (1.55, 0.58))
    label(axis, -3.6, 0.55, "Inside the lines,\nthe joint is elastic")
    axis.legend(loc="upper left", frameon=False, ncols=2)
    return figure


def bilinear():
    """The line is sfea's own, for an invented envelope."""
    figure, axis = chart("Displacement $d$", "Force $V$")
    d = np.linspace(0, 24, 241)
    force = (1 - np.exp(-d / 2.6)) * (1 - 0.0016 * (d - 8).clip(0) ** 2)
    branch = sfea.envelope(d, force).pull
    line, peak, end = branch.bilinear, branch.peak_kN, branch.disp_ultimate_mm
    axis.plot(d, force, color=BLUE, lw=2, label="Envelope")
    corners = [0, line.disp_yield_mm, end, end], [0, line.yield_kN, line.yield_kN, 0]
    axis.plot(*corners, color=RED, lw=1.6, label="Bilinear line, with the same area")
    points = (
        (
            0.7 * peak / line.stiffness_kN_per_mm,
            0.7,
            "The line crosses the envelope\nat 70 % of the peak",
            (10.5, 0.52),
        ),
        (branch.disp_peak_mm, 1, "Peak", (branch.disp_peak_mm + 2.5, 1.08)),
        (end, 0.8, "Ultimate state:\n80 % of the peak", (23, 1.02)),
    )
    for x, share, text, place in points:
        axis.plot([0, x], [share * peak] * 2, "k:", lw=0.7, marker="o", markevery=[1], ms=5)
        pointer(axis, text, (x, share * peak), place)
    axis.vlines(line.disp_yield_mm, 0, line.yield_kN, "k", ":", lw=0.7)
    axis.set(xlim=(0, 27), ylim=(0, 1.15))
    axis.set_xticks([0, line.disp_yield_mm, end], ["0", "$d_y$ (yield)", "$d_u$ (ultimate)"])
    names = [r"$0.7\,V_\max$", r"$0.8\,V_\max$", r"$V_\max$"]
    axis.set_yticks([0.7 * peak, 0.8 * peak, peak], names, fontsize=13)
    axis.legend(loc=(0.2, 0.05), frameon=False)
    return figure


def mechanisms():
    titles = (
        "Overturning\nof the wall",
        "Overturning\nof a gable",
        "Vertical bending\nbetween anchors",
    )
    figure, axes = sketches(titles, (8, 4.6), (-3.1, 4.5), (-1.9, 11.2))
    t = 0.7

    def piece(axis, low, high, degrees=0, hinge=(0, 0), before=None):
        """It turns about its hinge, which may itself have moved with the piece `before`."""
        moved = before.transform(hinge) if before else hinge
        turn = Affine2D().translate(*np.negative(hinge)).rotate_deg(degrees).translate(*moved)
        box(axis, 0, low, t, high - low, BRICK, transform=turn + axis.transData)
        if degrees:
            x, y = turn.transform((t / 2, (low + high) / 2))
            arrow(axis, (x, y), (x + 1.6, y), RED)
            arrow(axis, (x, y), (x, y - 0.9), BLUE)
            axis.plot(*moved, "o", mfc="w", mec="k", zorder=5)
        return turn

    for axis, anchored in zip(axes, ((), (4, 8), (4, 8)), strict=True):
        box(axis, -2.8, -0.5, 6.4, 0.5, MORTAR, linewidth=0)
        for level in (4, 8):
            box(axis, -2.8, level - 0.3, 2.8, 0.3, STEEL)
        for level in anchored:
            axis.plot([-0.9, t + 0.07], [level - 0.15] * 2, color=GREEN, lw=2, zorder=4)
            axis.plot([t + 0.07] * 2, [level - 0.4, level + 0.1], color=GREEN, lw=3, zorder=4)
    whole, gable, bending = axes
    piece(whole, 0, 8, -7, (t, 0))
    label(whole, 3, 4.9, "Earthquake\nforce $\\alpha W$", color=RED, fontsize=10)
    label(whole, 1.35, 3, "Weight $W$", "left", color=BLUE, fontsize=10)
    pointer(whole, "Hinge", (t, 0), (2.7, 1))
    pointer(whole, "Floor", (-1.6, 8), (-1.6, 9.2))
    piece(gable, 0, 8)
    piece(gable, 8, 10.8, -15, (t, 8))
    pointer(gable, "Anchor", (t + 0.1, 3.85), (2.9, 3.85), GREEN)
    piece(bending, 0, 4)
    lower = piece(bending, 4, 6.2, -9, (t, 4))
    upper = piece(bending, 6.2, 7.8, 12.4, (0, 6.2), lower)
    bending.plot(*upper.transform((t, 7.8)), "o", mfc="w", mec="k", zorder=5)
    for axis in axes:
        label(axis, -1.4, -1.1, "Inside", color="0.35")
        label(axis, 2.3, -1.1, "Outside", color="0.35")
    return figure


def gallery():
    """Each example writes its picture into results/."""
    import nbformat

    for script in (ROOT / "examples").glob("*.py"):
        runpy.run_path(script)
    cells = nbformat.read(ROOT / "examples/reliability.ipynb", as_version=4).cells
    exec("\n".join(cell.source for cell in cells if cell.cell_type == "code"), {})
    for picture in (IMAGES / "gallery").iterdir():
        shutil.copyfile(Path("results", picture.name), picture)


if __name__ == "__main__":
    with mpl.rc_context(STYLE):
        for draw in (rig, joint, yield_surface, bilinear, mechanisms):
            file = IMAGES / "drawings" / f"{draw.__name__.replace('_', '-')}.svg"
            draw().savefig(file, metadata={"Date": None, "Creator": None})
    sfea.plot_wall(sfea.load_study(ROOT / "studies/facades/cottage.toml"), IMAGES / "cottage.png")
    gallery()
