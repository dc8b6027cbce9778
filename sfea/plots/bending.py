"""The design charts of horizontal bending: Figs 6 to 10 of Vaculik and Griffith (2017)."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import ndimage

from sfea.base.errors import InputError
from sfea.base.files import PathLike
from sfea.closed_form.bending import Bending, characteristic_step_share
from sfea.plots.figures import figure_with, finish

_PHI = {"phi_mean": r"$\phi_\mathrm{mean}$", "phi_char": r"$\phi_\mathrm{char}$"}


def plot_bending_charts(
    case: Bending, out: PathLike | None = None, *, ax: Axes | Sequence[Axes] | None = None
) -> Figure:
    """Plot the design charts for horizontal bending, and mark one case on them.

    The charts correspond to Figs 6 to 10 of Vaculik and Griffith (2017). They are calculated for
    the brickwork, the distribution and the COVs of the case.

    Args:
        case: The case to mark, as a `closed_form.bending.Bending`.
        out: The path of a .png, .svg or .pdf file to write. By default, no file is written.
        ax: The matplotlib axes to draw the panels in. If you give one Axes, only the first panel is
            drawn. By default, a new figure is made.

    Returns:
        The matplotlib figure.
    """
    figure, axes = figure_with(ax, columns=3, rows=3)
    for axis in axes[7:]:
        axis.remove()
    _distributions(case, axes[0], axes[1])
    for axis, (name, symbol) in zip(
        axes[3:6], (_PHI | {"p_step": r"$P_\mathrm{step}$"}).items(), strict=True
    ):
        _isolines(case, axis, name, symbol)
    _worst_reduction(case, axes[2])
    chances = np.linspace(0, 1, 401)
    for courses in (5, 10, 30, 100, 1000):
        shares = [characteristic_step_share(p, courses) for p in chances]
        axes[6].plot(chances, shares, lw=1, label=f"{courses} courses")
    axes[6].set(xlabel=r"$P_\mathrm{step}$", ylabel="5 % quantile of the stepped share")
    axes[6].legend(fontsize="small")
    bricks = case.brickwork
    figure.suptitle(
        f"Units {bricks.length:g} x {bricks.thickness:g} x {bricks.height:g} mm, overlap "
        f"{bricks.overlap}; {case.distribution} strengths, "
        f"COVs {case.bond_cov:g} and {case.rupture_cov:g}"
    )
    return finish(figure, out)


def _distributions(case: Bending, density: Any, cumulative: Any) -> None:
    eta = np.linspace(0, max(case.quantile(0.999, "step"), case.quantile(0.999, "line")), 400)
    for mode in ("step", "line", "mixed"):
        density.plot(eta, case.pdf(eta, mode), label=mode.capitalize())
        cumulative.plot(eta, case.cdf(eta, mode), label=mode.capitalize())
    for axis, label in ((density, "Probability density"), (cumulative, "Cumulative probability")):
        axis.set(xlabel=r"Orthogonal strength ratio $\eta$", ylabel=label)
        axis.legend(fontsize="small")


def _isolines(case: Bending, axis: Any, name: str, symbol: str) -> None:
    def branches(ratio: float, stress: float) -> list[float]:
        """The value against each mode alone. Each is smooth; their maximum has a sharp ridge."""
        try:
            moved = replace(case, bond=1.0, rupture=ratio, stress=stress)
        except InputError:  # the stress alone splits the bricks: the chart stays blank there
            return [np.nan] * 2
        if name == "p_step":
            return [moved.p_step] * 2
        strength = moved.mean if name == "phi_mean" else partial(moved.quantile, 0.05)
        return list(strength("mixed") / np.array([strength("step"), strength("line")]))

    coarse = [[branches(r, s) for r in np.linspace(1, 20, 58)] for s in np.linspace(0, 2, 21)]
    grid = ndimage.zoom(coarse, (24, 10, 1), order=1, mode="nearest").max(axis=2)
    ratios, stresses = np.linspace(1, 20, grid.shape[1]), np.linspace(0, 2, grid.shape[0])
    levels = (
        [0.01, 0.1, 0.3, 0.5, 0.7, 0.9]
        if name == "p_step"
        else [0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.99]
    )
    axis.clabel(axis.contour(ratios, stresses, grid, levels, colors="C0", linewidths=1), fontsize=9)
    axis.plot(case.rupture / case.bond, case.stress / case.bond, "o", color="C3")
    axis.set(
        xlabel=r"Modulus of rupture / bond strength, $F_{ut}$",
        ylabel=r"Vertical stress / bond strength, $\Sigma_v$",
        title=f"{symbol}; the dot is this case",
    )


def _worst_reduction(case: Bending, axis: Any) -> None:
    covs = np.linspace(0.01, 0.6, 30)
    worst = replace(case, bond=1.0, rupture=case.brickwork.critical_ratio, stress=0.0)
    for distribution, colour in (("weibull", "C0"), ("lognormal", "C1")):
        cases = [replace(worst, bond_cov=v, rupture_cov=v, distribution=distribution) for v in covs]  # type: ignore[arg-type]
        for (name, symbol), style in zip(_PHI.items(), ("-", "x"), strict=True):
            label = f"{symbol}, {distribution.capitalize()}"
            axis.plot(
                covs, [getattr(c, name) for c in cases], style, color=colour, ms=4, label=label
            )
    axis.set(xlabel="COV of both strengths", ylabel="Lowest reduction factor")
    axis.legend(fontsize="small")
