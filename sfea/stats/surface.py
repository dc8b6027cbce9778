"""A response surface: the strength against the few inputs that vary from wall to wall.

It is a Gaussian process (kriging) over their standard normals z, so it says how well it is known.
With S_0 a typical strength, and r_i the slope of input i where it is steepest:

    y = ln(S / S_0 + 1/4)         near ln S, but finite for a wall with no strength
    y = level + sum of r_i (a_i z_i + A f_i(z_i)) + B max(r) g(z) + e

The a_i are standard normal, and each f_i is a unit Matern process that bends one input's effect.
g is another, over all the inputs, for mechanisms that take over from each other. e is the scatter
from the joints, of deviation s. A, B and s take their most probable values, given the walls.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize
from scipy.spatial.distance import cdist

from sfea.base.arrays import Floats

SHIFT = 0.25
LENGTH = 3.0  # standard deviations of an input, over which its effect bends
LEAST_SLOPE = 0.002  # of an input that seems to do nothing, since it may yet act with another
LEAST_SCATTER = 0.008  # probes of idle inputs agree exactly, and would pass for proof of none
PRIOR = np.log([0.5, 0.5, 0.02])  # A, B and s are lognormal about these
PRIOR_WIDTH = np.array([0.7, 0.7, 1.5])


@dataclass(frozen=True, eq=False)
class Prediction:
    """Of the surface at some points."""

    logs: Floats  # ln S, in kN
    deviations: Floats  # of ln S in a new wall there: the joints' scatter and the surface's error


class Surface:
    def __init__(
        self, points: Floats, strengths: Floats, is_probe: np.ndarray, slopes: Floats
    ) -> None:
        """`points` are (walls, inputs). Probes share their joints, and so a part of their e."""
        self._points, self._typical = points, float(np.median(strengths[~is_probe]))
        self._slopes = (np.abs(slopes) / (1 + SHIFT)).clip(LEAST_SLOPE)
        self._shares = np.sqrt(self._slopes / self._slopes.max())
        y = np.log(strengths / self._typical + SHIFT) - np.log(1 + SHIFT)
        parts = self._covariances(points, points)
        joints = np.diag(1 - is_probe / 2) + np.outer(is_probe, is_probe) / 2

        def factor(logs: Floats) -> Floats:
            bend, interaction, scatter = np.exp(2 * logs)
            whole = parts[0] + bend * parts[1] + interaction * parts[2] + scatter * joints
            return linalg.cholesky(whole, lower=True)

        def misfit(logs: Floats) -> float:
            lower = factor(logs)
            whitened = linalg.solve_triangular(lower, y, lower=True)
            prior = (logs - PRIOR) / PRIOR_WIDTH
            return (whitened @ whitened + prior @ prior) / 2 + np.log(lower.diagonal()).sum()

        bounds = np.column_stack([PRIOR - 3 * PRIOR_WIDTH, PRIOR + 3 * PRIOR_WIDTH])
        bounds[2, 0] = np.log(LEAST_SCATTER)
        best = optimize.minimize(misfit, PRIOR, bounds=bounds).x
        self._weights, self._scatter = np.append(1, np.exp(2 * best[:2])), np.exp(best[2])
        self._lower = factor(best)
        self._whitened = linalg.solve_triangular(self._lower, y, lower=True)

    def at(self, points: Floats) -> Prediction:
        y, explained = self._mean(points)
        squares = self._slopes**2
        prior = 1 + points**2 @ squares + self._weights[1:] @ [squares.sum(), squares.max()]
        variance = (prior - (explained**2).sum(axis=0)).clip(0) + self._scatter**2
        logs, stretch = self._as_logs(y)
        return Prediction(logs, stretch * np.sqrt(variance))

    def error_of_mean(self, points: Floats) -> float:
        """The standard error of the mean of ln S over these points."""
        y, explained = self._mean(points)
        shares = self._as_logs(y)[1] / len(points)
        variance = shares @ self._covariance(points, points) @ shares
        return float(np.sqrt(max(variance - ((explained @ shares) ** 2).sum(), 0.0)))

    def nearest(self, points: Floats, among: int) -> np.ndarray:
        """Which of the first so many walls is nearest to each, in the inputs that matter."""
        return cdist(points * self._shares, self._points[:among] * self._shares).argmin(axis=1)

    def _mean(self, points: Floats) -> tuple[Floats, Floats]:
        across = self._covariance(self._points, points)
        explained = linalg.solve_triangular(self._lower, across, lower=True)
        return self._whitened @ explained, explained

    def _as_logs(self, y: Floats) -> tuple[Floats, Floats]:
        """ln S, and its slope against y. That has a bound, since S may reach zero."""
        shifted = (1 + SHIFT) * np.exp(y)
        ratio = (shifted - SHIFT).clip(1e-3)
        return np.log(self._typical * ratio), shifted / ratio.clip(SHIFT / 2)

    def _covariance(self, one: Floats, other: Floats) -> Floats:
        return np.tensordot(self._weights, self._covariances(one, other), 1)

    def _covariances(self, one: Floats, other: Floats) -> Floats:
        """Of the level and the straight terms; of the bends, for A = 1; and of g, for B = 1."""
        straight = 1 + (one * self._slopes**2) @ other.T
        bends = sum(
            slope**2 * _matern(np.abs(a[:, None] - b))
            for slope, a, b in zip(self._slopes, one.T, other.T, strict=True)
        )
        together = _matern(cdist(one * self._shares, other * self._shares))
        return np.array([straight, bends, self._slopes.max() ** 2 * together])


def _matern(distance: Floats) -> Floats:
    """Of order 3/2, which allows for the kink where another mechanism takes over."""
    scaled = np.sqrt(3) * distance / LENGTH
    return (1 + scaled) * np.exp(-scaled)
