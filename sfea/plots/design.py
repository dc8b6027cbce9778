"""What stands behind a design value: fitted distributions, and the influence of each input."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from sfea.base.files import PathLike
from sfea.design.ranking import Influence
from sfea.plots.figures import MEASURED, SIMULATED, figure_with, finish, new_figure, plain
from sfea.stats.fits import Fit, plotting_positions

_STYLES = {
    "normal": ("C0", "o"),
    "lognormal": ("C1", "s"),
    "weibull": ("C2", "^"),
    "gamma": ("C3", "x"),
    "gumbel": ("C4", "+"),
}


def plot_fits(
    sample: ArrayLike,
    fits: Sequence[Fit],
    out: PathLike | None = None,
    *,
    label: str = "Peak force (kN)",
    ax: Axes | Sequence[Axes] | None = None,
) -> Figure:
    """Plot fitted distributions against the sample that they were fitted to.

    The first panel shows the probability densities and the histogram. The second panel shows the
    quantiles of each distribution against the ordered sample.

    Args:
        sample: The values that the distributions were fitted to.
        fits: The fitted distributions, from `fit_distributions`.
        out: The path of a .png, .svg or .pdf file to write. By default, no file is written.
        label: The axis label of the values, with their unit.
        ax: The matplotlib axes to draw the panels in. If you give one Axes, only the first panel is
            drawn. By default, a new figure is made.

    Returns:
        The matplotlib figure.
    """
    values, label = np.sort(np.asarray(sample, float)), plain(label)
    figure, (density, inverse) = figure_with(ax, columns=2)
    density.hist(values, "sturges", density=True, color="0.85", edgecolor="white", label="Sample")
    grid = np.linspace(values[0] - 0.3 * np.ptp(values), values[-1] + 0.3 * np.ptp(values), 300)
    inverse.plot(values[[0, -1]], values[[0, -1]], color="black", lw=0.8, label="Perfect fit")
    for fit in fits:
        (colour, marker), name = _STYLES[fit.name], fit.name.capitalize()
        density.plot(grid, fit.distribution.pdf(grid), color=colour, lw=1.2, label=name)
        quantiles = fit.distribution.ppf(plotting_positions(len(values)))
        inverse.plot(values, quantiles, marker, color=colour, ms=4, mfc="none", label=name)
    density.set(xlabel=label, ylabel="Probability density")
    inverse.set(xlabel=f"{label}, sample", ylabel=f"{label}, inverse CDF")
    for axis in (density, inverse):
        axis.legend(fontsize="small")
        axis.ticklabel_format(useOffset=False)
        axis.locator_params(axis="x", nbins=6)
    return finish(figure, out)


def plot_influences(influences: Sequence[Influence]) -> Figure:
    figure, (axis,) = new_figure()
    names = [{"tensile_strength": "tensile bond"}.get(each.name, each.name) for each in influences]
    names = [name.replace("_", " ").capitalize() for name in names]
    places = np.arange(len(names))
    for shift, side, colour, label in (
        (-0.2, "at_low", MEASURED, "5"),
        (0.2, "at_high", SIMULATED, "95"),
    ):
        changes = [100 * getattr(each, side) for each in influences]
        axis.barh(places + shift, changes, 0.4, color=colour, label=f"At its {label} % value")
    axis.axvline(0, color="black", lw=0.8)
    axis.set(yticks=places, yticklabels=names, xlabel="Change in strength (%)")
    axis.invert_yaxis()
    axis.legend(fontsize="small")
    return finish(figure, None)
