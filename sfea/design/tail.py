"""The weak walls that a few realisations rarely draw, at the cost that their precision is worth.

A response surface is put through the campaign's walls and those that ranked the inputs. With the
model error it gives a design value, and that value's standard error. While the error is too large,
or no wall so weak has been run, a few more are drawn from among those that set the design value.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.stats import qmc

from sfea.base.arrays import Floats
from sfea.base.constants import SENSITIVITY, TARGET_BETA
from sfea.campaign.extra_walls import ExtraWalls, Peaks
from sfea.campaign.results import Results
from sfea.design.ranking import Probes, in_direction
from sfea.stats.mixture import Mixture, thinned
from sfea.stats.surface import Surface

PRECISE = 0.0125  # standard error of the design value, as a share of it
UNSEEN = 0.02  # walls that set the design value are run if they are this far below the campaign's
DRAWS, MOST_ROUNDS = 6, 12
MOST_WALLS = 400  # of a campaign: more would add nothing to the surface but time
# The walls are chosen for a usual design value, so that other options can use the same ones.
USUAL_ERROR, USUAL_SCORE = 0.2, -SENSITIVITY * TARGET_BETA
POINTS, WIDEST = 2**13, 2.0  # to integrate the surface on, and their widest standard deviation


@dataclass(frozen=True, eq=False)
class Tail:
    """The simulated strength, by the surface."""

    law: Mixture  # with a part for each point of the integration
    modes: np.ndarray  # of those parts: that of the nearest realisation
    standard_error: float  # of a usual design value, as a share of it
    drawn: int  # walls in the tail
    failed: int  # of the extra walls, probes included


class _Walls:
    """All that the surface goes through: the campaign's walls, the probes, and then any others."""

    def __init__(self, results: Results, places: list[int], probes: Probes) -> None:
        numbers = results.table["realisation"][:MOST_WALLS].tolist()
        self.points = np.array([results.realisation(k).normals[places] for k in numbers])
        self.reached_kN = results.reached_kN[:MOST_WALLS]
        self.failed = 0
        self._probes = np.arange(len(numbers), len(numbers) + len(probes.points))
        self._slopes = probes.slopes
        self.add(probes.points, probes.peaks)

    def add(self, points: Floats, peaks: Peaks) -> None:
        self.points = np.vstack([self.points, points])
        self.reached_kN = np.vstack([self.reached_kN, peaks.reached_kN])
        self.failed += peaks.failed

    def surface(self, direction: str) -> Surface:
        is_probe = np.isin(np.arange(len(self.points)), self._probes)
        strengths = in_direction(self.reached_kN, direction)
        return Surface(self.points, strengths, is_probe, self._slopes(direction))


def find_tail(results: Results, extra: ExtraWalls, probes: Probes, direction: str) -> Tail:
    walls = _Walls(results, list(extra.places.values()), probes)
    points, weights = sobol_points(probes.slopes("weaker"), POINTS, seed=0)

    def by_surface(way: str) -> tuple[Surface, Mixture, Floats]:
        surface = walls.surface(way)
        predicted = surface.at(points)
        law = Mixture(weights, predicted.logs, predicted.deviations)
        return surface, law, _shares_below_design(law)

    surface, law, shares = by_surface("weaker")
    # The joints may scatter more in weak walls, and only such walls can show it.
    weakest = in_direction(results.reached_kN, "weaker").min()
    drawn, is_unseen = 0, np.exp(shares @ law.centres) < (1 - UNSEEN) * weakest
    for _ in range(MOST_ROUNDS):
        if _standard_error(surface, points, shares) <= PRECISE and (drawn or not is_unseen):
            break
        # Evenly from the weakest to the strongest, and each round a little along from the last.
        order, offset = np.argsort(law.centres), (0.5 + 0.618 * drawn / DRAWS) % 1
        new = points[order[_evenly(shares[order], DRAWS, offset)]]
        seeds = list(range(drawn + 1, drawn + DRAWS + 1))
        walls.add(new, extra.at(new, seeds, f"lower tail, round {drawn // DRAWS + 1}"))
        drawn += DRAWS
        surface, law, shares = by_surface("weaker")
    if direction != "weaker":
        surface, law, shares = by_surface(direction)
    error = _standard_error(surface, points, shares)
    # The extra walls stop at their peaks, too soon to show how they fail.
    modes = results.table["mode"][surface.nearest(points, min(len(results), MOST_WALLS))]
    return Tail(law, modes, error, drawn, walls.failed)


def sobol_points(slopes: Floats, count: int, seed: int) -> tuple[Floats, Floats]:
    """Standard normals and their weights. The steeper an input, the further into its tails."""
    place = (-slopes).argsort().argsort()  # Sobol's first coordinates are the most even
    units = special.ndtri(qmc.Sobol(len(slopes), rng=seed).random(count))[:, place]
    spreads = 1 + (WIDEST - 1) * slopes / max(slopes.max(), 1e-12)
    return units * spreads, special.softmax(units**2 @ (1 - spreads**2) / 2)


def _shares_below_design(law: Mixture) -> Floats:
    """How much each part of the strength weighs in a usual design value."""
    design = thinned(law).times(0.0, USUAL_ERROR).at_score(USUAL_SCORE)
    deviations = np.hypot(law.deviations, USUAL_ERROR)
    scores = (np.log(design) - law.centres) / deviations
    return special.softmax(np.log(law.weights / deviations) - scores**2 / 2)


def _standard_error(surface: Surface, points: Floats, shares: Floats) -> float:
    return surface.error_of_mean(points[_evenly(shares, 300, 0.5)])


def _evenly(shares: Floats, count: int, offset: float) -> np.ndarray:
    """A systematic sample of places, each as often as its share."""
    wanted = (np.arange(count) + offset) / count
    return np.searchsorted(shares.cumsum(), wanted).clip(max=len(shares) - 1)
