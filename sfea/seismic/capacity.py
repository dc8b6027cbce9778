"""A wall's capacity curves under one load pattern, each with its two bilinear lines."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from sfea.base.errors import InputError
from sfea.base.notes import Note, caution, grave, remark
from sfea.campaign.results import Results
from sfea.curves.envelope import ULTIMATE_SHARE, Bilinear, Branch
from sfea.laboratory.measured import Curve
from sfea.seismic.demand import MethodName
from sfea.seismic.masses import ModalMass, masses_of_curve, masses_of_wall
from sfea.seismic.oscillator import Oscillator, en_bilinear
from sfea.seismic.site import Mass
from sfea.stats.fits import LEAST_SAMPLE
from sfea.wall.materials.fields import FieldModel
from sfea.wall.mesh.blocks import block_size, force_share
from sfea.wall.response.drift_limits import WAYS, CapacityCurve, DriftLimits, EndedBy
from sfea.wall.response.frame import find_frame

LEVELS = 5  # at which a curve is cut off: from its peak, down to what lies under its spike of bond
MOST_NAMED = 12
_COUNTED = {
    "unconverged": "did not converge. sfea uses the capacity curve up to the last converged step, "
    "so the capacity is a lower bound",
    "no_strength": "resisted no horizontal load in at least one direction. sfea includes this "
    "result in the statistics as a wall with no capacity",
    "no_ntc_line": "had no bilinear line by the rule of the NTC, in at least one direction. sfea "
    "uses the bilinear line of EN 1998-1 there instead",
    "early_fall": "lost 20 % of the force before the peak and then regained it. sfea does not "
    "treat this early drop as failure",
    "censored": "ended before the wall failed or reached a drift limit, in at least one "
    "direction. sfea uses the last displacement as the capacity, which is a lower bound",
    "earlier_release": "came from an earlier release of sfea. The capacity curves are used as far "
    "as they were simulated. A spike of bond may have ended a curve too early, and the drifts of "
    "the piers are only estimates. To apply the current rules in full, assess the wall again in a "
    "new folder",
}
Cut = tuple[Branch, EndedBy]


@dataclass(frozen=True, eq=False)
class Lines:
    """Its arrays are (realisations, directions, levels), with NaN where a wall took no load."""

    cuts: list[list[list[Cut | None]]]
    masses: ModalMass

    @cached_property
    def by_en(self) -> Oscillator:
        return self._oscillators(_en_line)

    @cached_property
    def by_ntc(self) -> Oscillator:
        return self._oscillators(
            lambda branch: (en := _en_line(branch)) and (branch.bilinear or en)
        )

    def oscillator(self, method: MethodName) -> Oscillator:
        return self.by_en if method == "n2_en" else self.by_ntc

    def where(self, holds: Callable[[Branch, EndedBy], object]) -> np.ndarray:
        return self._map(lambda cut: bool(cut and holds(*cut)))

    @cached_property
    def is_bound(self) -> np.ndarray:
        """(realisations, directions): the curve ends before the wall has failed."""
        return self.where(lambda _, ended_by: ended_by == "end_of_curve").max(axis=2)

    def _map(self, value: Callable[[Cut | None], object]) -> np.ndarray:
        return np.array([[list(map(value, way)) for way in wall] for wall in self.cuts])

    def _oscillators(self, idealise: Callable[[Branch], Bilinear | None]) -> Oscillator:
        def values(cut: Cut | None) -> tuple[float, ...]:
            line = idealise(cut[0]) if cut else None
            return (line.yield_kN, line.disp_yield_mm, line.disp_end_mm) if line else (np.nan,) * 3

        arrays = np.moveaxis(self._map(values), 3, 0)
        return Oscillator(self.masses.equivalent_t, self.masses.gamma, *arrays)


@dataclass(frozen=True, eq=False)
class CapacityCurves:
    pattern: str  # empty for a curve, or a wall that is loaded through its beam
    masses: ModalMass
    ways: list[str]
    curves: list[list[CapacityCurve | None]]  # (realisations, directions)
    limited: Lines  # for the code check
    unlimited: Lines  # for the fragility: with no limit on drift
    notes: list[Note]
    results: Results | None = None

    @property
    def numbers(self) -> np.ndarray:
        return self.results.table["realisation"] if self.results else np.zeros(1, int)

    @property
    def blocks(self) -> int:
        """The bricks in a block, each way. 1 for real bricks, or a curve."""
        return block_size(self.results.study) if self.results else 1

    @cached_property
    def is_sampled(self) -> bool:
        """Whether another seed would give other curves."""
        return bool(self.results and FieldModel(self.results.study, self.results.mesh).dimension)

    @property
    def in_pairs(self) -> bool:
        """Whether its realisations are whole antithetic pairs, and enough to show their scatter.

        Otherwise they count as independent, which gives too wide an interval.
        """
        first, second = self.numbers[::2], self.numbers[1::2]
        is_whole = len(first) == len(second) and (first // 2 == second // 2).all()
        is_antithetic = self.results and self.results.study.monte_carlo.antithetic
        return bool(is_antithetic and is_whole and len(self.numbers) >= LEAST_SAMPLE)


def capacity_of_curve(curve: Curve, mass: Mass) -> CapacityCurves:
    """It keeps the plain rule of a fifth, since nothing is known of its piers or its bond."""
    branches = {way: each for way in WAYS if (each := getattr(curve.envelope, way))}
    if not branches:
        raise InputError(f"{curve.name}: the curve has no loading in either direction.")
    masses = masses_of_curve(mass)
    curves: list[CapacityCurve | None] = [
        CapacityCurve(np.abs(b.displacement_mm), np.abs(b.force_kN), b.peak_kN, "end_of_curve")
        for b in branches.values()
    ]
    cuts: list[list[Cut | None]] = [
        [(b, "strength_drop" if b.disp_ultimate_mm else "end_of_curve")] for b in branches.values()
    ]
    lines = Lines([cuts], masses)
    notes = _notes(lines, {}, lambda _: Path(curve.name).name)
    return CapacityCurves(
        "", masses, [*branches], [curves], lines, lines, [*curve.warnings, *notes]
    )


def capacity_of_campaign(results: Results, mass: Mass, divisor: float = 1.0) -> CapacityCurves:
    """Its forces are divided by `divisor`. They are also lowered for blocks, and for a pattern
    that is unlike the masses."""
    if not len(results):
        raise InputError(f"{results.folder}: holds no realisation yet. Run the campaign first.")
    study = results.study
    masses = masses_of_wall(study, mass)
    limits = DriftLimits(study, results.mesh, find_frame(study, results.mesh))
    return curves_of(results, masses, limits, divisor)


def curves_of(
    results: Results, masses: ModalMass, limits: DriftLimits, divisor: float = 1.0
) -> CapacityCurves:
    study, table = results.study, results.table
    ways = [way for way, each in zip(WAYS, results.reached_kN[0], strict=True) if each >= 0]
    curves, is_old, factor = [], [], masses.force_factor * force_share(study) / divisor
    for wall in results:
        own = [(each := limits.curve(wall, way)) and each.scaled(factor) for way in ways]
        curves.append([own[0], *(_from_rest(each, own[0]) for each in own[1:])])
        is_old.append(wall._trace is None)
    limited = Lines([[_cuts(each) for each in wall] for wall in curves], masses)
    unlimited = Lines([[_cuts(each and each.unlimited) for each in w] for w in curves], masses)
    known = {"unconverged": table["status"] == "failed", "earlier_release": np.array(is_old)}
    notes = [*_notes(limited, known, partial(_naming, table["realisation"]))]
    pattern = study.rig.pattern or ""
    return CapacityCurves(pattern, masses, ways, curves, limited, unlimited, notes, results)


def _from_rest(curve: CapacityCurve | None, first: CapacityCurve | None) -> CapacityCurve | None:
    """A stiff wall can slide in its first pull, and pass zero again at its full force. Its push
    then shows no stiffness, and is given that of the pull."""
    if not (curve and first) or curve.reach[curve.force.argmax()] or not first.force[1:2].sum() > 0:
        return curve
    elastic = curve.force.max() * first.reach[1] / first.force[1]
    reach = np.append(0.0, curve.reach[1:] + elastic)
    return replace(curve, reach=reach, unlimited=_from_rest(curve.unlimited, first))


def _cuts(curve: CapacityCurve | None) -> list[Cut | None]:
    if curve is None or not curve.force.max() > 0:
        return [None] * LEVELS
    return [curve.cut(level) for level in np.linspace(curve.force.max(), curve.lowest_kN, LEVELS)]


def _notes(
    lines: Lines, known: dict[str, np.ndarray], naming: Callable[[Any], str]
) -> Iterator[Note]:
    none = np.zeros(len(lines.cuts), bool)
    failed, stands = known.get("unconverged", none), ~np.isnan(lines.by_en.yield_kN)
    lacks_ntc = lines.where(lambda branch, _: branch.bilinear is None) & stands
    for topic, code, which in (
        (grave, "unconverged", failed),
        (grave, "no_strength", ~stands.any(axis=2).all(axis=1)),
        (remark, "no_ntc_line", lacks_ntc[..., 0].any(axis=1)),
        (caution, "early_fall", lines.where(lambda b, _: _recovers(b))[..., -1].any(axis=1)),
        (caution, "censored", lines.is_bound.any(axis=1) & ~failed),
        (caution, "earlier_release", known.get("earlier_release", none)),
    ):
        if which.any():
            yield topic(code, count=int(which.sum())).says(f"{naming(which)} {_COUNTED[code]}.")
    if stands.shape[1] == 1:
        text = "the wall was loaded in only one direction. It may be weaker in the other direction."
        yield grave("one_direction").says(text)


def _recovers(branch: Branch) -> bool:
    """Whether it lost a fifth of a high force before it was last at its peak."""
    force = np.abs(branch.force_kN)
    force = force[: len(force) - force[::-1].argmax()]
    so_far = np.maximum.accumulate(force)
    return bool(((force <= ULTIMATE_SHARE * so_far) & (so_far > ULTIMATE_SHARE * force[-1])).any())


def _en_line(branch: Branch) -> Bilinear | None:
    with suppress(InputError):
        return en_bilinear(branch)
    return None


def _naming(numbers: np.ndarray, which: np.ndarray) -> str:
    named = ", ".join(map(str, numbers[which][:MOST_NAMED]))
    named += ", ..." if which.sum() > MOST_NAMED else ""
    if which.all() and len(numbers) > 1:
        return f"each of the {len(numbers)} realisations"
    if which.sum() == 1:
        return f"1 of {len(numbers)} realisations (number {named})"
    return f"{which.sum()} of {len(numbers)} realisations (numbers {named})"
