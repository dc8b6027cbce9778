"""The code checks: a safety index for each method and limit state, with no model error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sfea.base.errors import InputError
from sfea.seismic.capacity import CapacityCurves
from sfea.seismic.demand import Method, MethodName
from sfea.seismic.oscillator import Oscillator, State, limit_displacements
from sfea.seismic.sampling import SafetyIndex, lowest, typical
from sfea.seismic.spectra import Spectrum
from sfea.wall.response.drift_limits import EndedBy

LEAST_YIELD = 0.005  # g: no wall that stands is so weak for its mass


@dataclass(frozen=True)
class LimitCheck:
    """The check of one limit state by one method, under the load pattern that governs.

    The values belong to the typical realisation, in its weaker direction. The typical realisation
    is the one whose safety index is nearest to the geometric mean of all the indices.

    Attributes:
        index: The safety index, which is the PGA capacity divided by the site's PGA. An index of 1
            or more is required.
        pga_capacity_g: The PGA at the surface at which the wall reaches the limit state, in g.
        demand_mm: The displacement of the wall in the site's earthquake, in mm.
        capacity_mm: The displacement at which the wall reaches the limit state, in mm.
        period_s: The period of the equivalent oscillator, in s.
        strength_ratio: The elastic spectral acceleration divided by the acceleration at yield. The
            NTC calls this ratio q*.
        pattern: The load pattern that governs. It is empty for a capacity curve, or for a wall that
            is loaded through a beam.
        below_one: The number of realisations whose safety index is less than 1.
        realisations: The total number of realisations of this load pattern.
        is_lower_bound: True if the index is only a lower bound, because a capacity curve in the
            weaker half of the realisations ended before the wall failed.
        is_capped: True if the NTC's limit on q* sets the index, and not the displacement.
        median_wall: The position of the typical realisation among all the realisations, from 0.
        method: The method of the check: "n2_en", "n2_ntc" or "guerrini".
        state: The limit state.
        low: The lower end of the 95 % interval of the index. The interval covers only sampling.
        high: The upper end of the 95 % interval of the index.
        ended_by: The event that set the ultimate displacement: "strength_drop", "drift_limit",
            "loose_part" or "end_of_curve".
        direction: The weaker direction of the typical realisation: "pull" or "push".
        level_kN: The peak force of the capacity curve, or the force at which a spike of bond is cut
            off, in kN.
        yield_kN: The yield force of the bilinear line, in kN. It is None if the wall resisted no
            horizontal load.
        yield_mm: The yield displacement of the bilinear line, in mm.
        ultimate_mm: The displacement at which the bilinear line ends, in mm.
        indices: The safety index of each realisation.
    """

    index: float
    pga_capacity_g: float
    demand_mm: float | None
    capacity_mm: float
    period_s: float | None
    strength_ratio: float | None
    pattern: str
    below_one: int
    realisations: int
    is_lower_bound: bool
    is_capped: bool
    median_wall: int
    method: MethodName = field(default="n2_en", compare=False)
    state: State = field(default="significant_damage", compare=False)
    low: float = 0.0
    high: float = math.inf
    ended_by: EndedBy = "end_of_curve"
    direction: str = "pull"
    level_kN: float | None = None
    yield_kN: float | None = None
    yield_mm: float | None = None
    ultimate_mm: float | None = None
    indices: tuple[float, ...] = field(default=(), repr=False)

    @property
    def _interval(self) -> SafetyIndex:
        return SafetyIndex(self.index, self.low, self.high)

    def __repr__(self) -> str:
        return f"<LimitCheck: index {self.index:.3g}, PGA capacity {self.pga_capacity_g:.3g} g>"


def check(
    capacities: Sequence[CapacityCurves], method: Method, spectrum: Spectrum, state: State
) -> LimitCheck:
    """The weakest pattern governs. The interval allows that another pattern may be weaker still."""
    checks = [_check(each, method, spectrum, state) for each in capacities]
    _, low, high = lowest(each._interval for each in checks)
    return replace(min(checks, key=lambda each: each.index), low=low, high=high)


def _check(
    capacity: CapacityCurves, method: Method, spectrum: Spectrum, state: State
) -> LimitCheck:
    lines = capacity.limited
    walls = lines.oscillator(method.name)
    stands = ~np.isnan(walls.yield_kN)
    standing, every = walls.where(stands), np.zeros(stands.shape)
    _refuse_nonsense(standing, spectrum)
    every[stands] = method.index(standing, spectrum, state)
    ways = every.max(axis=2).argmin(axis=1)  # the weaker direction, cut at its best level
    weaker = np.arange(len(ways)), ways
    chosen = *weaker, every[weaker].round(12).argmax(axis=1)
    indices, is_capped = every[chosen], np.zeros(stands.shape, bool)
    is_capped[stands] = method.strength_ratio(standing, spectrum, state) > method.most_ratio(state)
    place, index = typical(indices, capacity.is_sampled, capacity.in_pairs)
    goes_on = lines.is_bound[weaker] & ~is_capped[chosen] & (indices <= np.median(indices))
    at = place, int(ways[place]), int(chosen[2][place])
    found = LimitCheck(
        *(index.value, index.value * spectrum.pga, None, 0.0, None, None, capacity.pattern),
        below_one=int((indices < 1).sum()),
        realisations=len(indices),
        is_lower_bound=bool(goes_on.any()) and state != "damage_limitation",
        is_capped=bool(is_capped[at]),
        median_wall=place,
        method=method.name,
        state=state,
        low=index.low,
        high=index.high,
        direction=capacity.ways[at[1]],
        indices=tuple(indices.tolist()),
    )
    if not (stands[at] and (cut := lines.cuts[at[0]][at[1]][at[2]])):
        return found
    wall = walls.where(at)
    return replace(
        found,
        demand_mm=float(method.demand_mm(wall, spectrum)),
        capacity_mm=float(limit_displacements(wall.yield_mm, wall.ultimate_mm)[state]),
        period_s=float(wall.period_s),
        strength_ratio=float(spectrum(wall.period_s) / wall.yield_g),
        ended_by=cut[1],
        level_kN=float(cut[0].peak_kN),
        yield_kN=float(wall.yield_kN),
        yield_mm=float(wall.yield_mm),
        ultimate_mm=float(wall.ultimate_mm),
    )


def _refuse_nonsense(wall: Oscillator, spectrum: Spectrum) -> None:
    if not wall.yield_kN.size:
        return
    if (strongest := wall.yield_g.max()) < LEAST_YIELD:
        raise InputError(
            f"mass: with an effective mass of {wall.mass_t * wall.gamma:.4g} t, the wall yields at "
            f"only {strongest:.1g} g, which is too low for a real wall. Is the mass in kg? Give it "
            "in tonnes."
        )
    if (period := wall.period_s.max()) > spectrum.longest:
        raise InputError(
            f"the wall's period, {period:.3g} s, is beyond the spectrum, which ends at "
            f"{spectrum.longest:g} s. Check the units of the masses and the displacements. If the "
            "spectrum is a table, extend it to longer periods."
        )
