"""The code checks: a safety index for each method and limit state, with no model error."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from sfea.base.errors import InputError
from sfea.seismic.capacity import CapacityCurves
from sfea.seismic.demand import Method, MethodName
from sfea.seismic.oscillator import Oscillator, State, limit_displacements
from sfea.seismic.spectra import Spectrum

LEAST_YIELD = 0.005  # g: no wall that stands is so weak for its mass


@dataclass(frozen=True)
class LimitCheck:
    """One limit state by one method. Each realisation counts in its weaker direction.

    Attributes:
        index: The PGA capacity over the site's PGA: the median. It is met from 1 upwards.
        pga_capacity_g: At the surface.
        demand_mm: The median wall's displacement in the site's earthquake.
        capacity_mm: Its displacement at this limit state.
        period_s: The median of the equivalent oscillators.
        strength_ratio: The elastic acceleration over that at yield: the NTC's q*.
        pattern: The load pattern that governs, if there is one.
        below_one: How many of the realisations miss the check.
        realisations: Of how many.
        is_lower_bound: Some curve that sets the median ended before its wall failed.
        is_capped: The NTC's limit on q* sets the index, and not the displacement.
        median_wall: Its place among the realisations, from 0. Of an even number it is the lower
            middle one if the check is missed, and otherwise the upper.
        method: Such as "n2_en".
        state: The limit state.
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

    def __repr__(self) -> str:
        return f"<LimitCheck: index {self.index:.3g}, PGA capacity {self.pga_capacity_g:.3g} g>"


def check(
    capacities: Sequence[CapacityCurves],
    method: Method,
    spectrum: Spectrum,
    state: State,
    drift_factor: float = 1.0,
) -> LimitCheck:
    """The weakest pattern governs."""
    checks = (_check(each, method, spectrum, state, drift_factor) for each in capacities)
    return min(checks, key=lambda each: each.index)


def _check(
    capacity: CapacityCurves, method: Method, spectrum: Spectrum, state: State, drift_factor: float
) -> LimitCheck:
    walls = capacity.oscillator(method.name).scaled(drift=drift_factor)
    stands = ~np.isnan(walls.yield_kN)
    wall = walls.where(stands)
    _refuse_nonsense(wall, spectrum)
    values = np.zeros((6, *stands.shape))
    values[:, stands] = [
        method.index(wall, spectrum, state),
        limit_displacements(wall.yield_mm, wall.ultimate_mm)[state],
        method.strength_ratio(wall, spectrum, state) > method.most_ratio(state),
        method.demand_mm(wall, spectrum),
        wall.period_s,
        spectrum(wall.period_s) / wall.yield_g,
    ]
    weaker = np.arange(len(stands)), values[0].argmin(axis=1)
    indices, limits, capped, demands, periods, ratios = values[:, *weaker]
    middle = indices.argsort()[[(len(indices) - 1) // 2, len(indices) // 2]]
    index, known = float(indices[middle].mean()), stands[weaker]
    # Of two middle walls, the one that meets or misses the check as their mean does.
    median = int(middle[int(index >= 1)])
    demand, ratio = (float(x[median]) if known[median] else None for x in (demands, ratios))
    lower_half = indices <= indices[middle[1]]
    goes_on = capacity.is_bound[weaker] & (capped == 0) & lower_half
    return LimitCheck(
        index=index,
        pga_capacity_g=index * spectrum.pga,
        demand_mm=demand,
        capacity_mm=float(limits[median]),
        period_s=float(np.median(periods[known])) if known.any() else None,
        strength_ratio=ratio,
        pattern=capacity.pattern,
        below_one=int((indices < 1).sum()),
        realisations=len(indices),
        is_lower_bound=bool(goes_on.any()) and state != "damage_limitation",
        is_capped=bool(capped[median]),
        median_wall=median,
        method=method.name,
        state=state,
    )


def _refuse_nonsense(wall: Oscillator, spectrum: Spectrum) -> None:
    if not wall.yield_kN.size:
        return
    if (strongest := wall.yield_g.max()) < LEAST_YIELD:
        raise InputError(
            f"mass: with {wall.mass_t * wall.gamma:.4g} t moving, the wall yields at only "
            f"{strongest:.1g} g. Is the mass in kg? Give tonnes."
        )
    if (period := wall.period_s.max()) > spectrum.longest:
        raise InputError(
            f"the wall's period, {period:.3g} s, is beyond the spectrum, which ends at "
            f"{spectrum.longest:g} s. Extend its table, or check the mass and the displacements."
        )
