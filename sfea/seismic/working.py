"""The working of a check, from its capacity curve to its index, for a checker to follow by hand."""

from collections.abc import Sequence

import numpy as np

from sfea.base.display import spoken
from sfea.curves.envelope import SECANT, Branch
from sfea.seismic.capacity import CapacityCurves
from sfea.seismic.checks import LimitCheck
from sfea.seismic.demand import METHODS, Method
from sfea.seismic.oscillator import STATES, Oscillator
from sfea.seismic.spectra import Spectrum
from sfea.wall.mesh.blocks import force_share
from sfea.wall.response.drift_limits import CapacityCurve, PierLimit

_ENDINGS = {
    "strength_drop": "the base shear has fallen by 20 % from its peak",
    "loose_part": "a part of the wall comes loose",
    "end_of_curve": "the capacity curve ends",
}


def basis_text(capacities: Sequence[CapacityCurves]) -> str:
    if (results := capacities[0].results) is None:
        return "The capacity curve was supplied by the user. sfea did not simulate the wall."
    counts = (
        f"{len(each.curves)} under the {each.pattern} pattern" if each.pattern else len(each.curves)
        for each in capacities
    )
    words = f"Realisations: {', '.join(map(str, counts))}"
    words += ". "
    if all(each.in_pairs for each in capacities):
        words += "They are sampled in antithetic pairs, each of a weaker and a stronger wall. "
    if (size := capacities[0].blocks) == 1:
        return words + "Every unit (brick or block) is modelled separately."
    return (
        f"{words}The bricks are grouped into blocks of {size} \u00d7 {size}. A wall of blocks is "
        f"slightly too strong, so the capacity curves use {100 * force_share(results.study):g} % "
        "of the simulated forces."
    )


def curve_of(check: LimitCheck, capacity: CapacityCurves) -> CapacityCurve | None:
    return capacity.curves[check.median_wall][capacity.ways.index(check.direction)]


def branch_of(check: LimitCheck, capacity: CapacityCurves) -> Branch | None:
    """The curve that its bilinear line stands for."""
    cuts = capacity.limited.cuts[check.median_wall][capacity.ways.index(check.direction)]
    return next((cut[0] for cut in cuts if cut and cut[0].peak_kN == check.level_kN), None)


def oscillator_of(check: LimitCheck, capacity: CapacityCurves) -> Oscillator:
    masses, line = capacity.masses, (check.yield_kN, check.yield_mm, check.ultimate_mm)
    return Oscillator(masses.equivalent_t, masses.gamma, *line)


def failed_piers(check: LimitCheck, capacity: CapacityCurves) -> list[PierLimit]:
    """Those that pass their limits on drift, up to its capacity."""
    curve, end = curve_of(check, capacity), (1 + 1e-9) * (check.ultimate_mm or 0)
    return [pier for pier in curve.piers if (pier.passed_mm or np.inf) <= end] if curve else []


def ending_text(check: LimitCheck, capacity: CapacityCurves) -> str:
    """What sets the displacement capacity, as a sentence."""
    curve, branch = curve_of(check, capacity), branch_of(check, capacity)
    if curve is None or check.ultimate_mm is None or check.level_kN is None:
        return "The wall resists no horizontal load."
    if check.ended_by == "drift_limit":
        last = max(failed_piers(check, capacity), key=lambda pier: pier.passed_mm or 0)
        cause = f"{last.name} reaches the drift limit of NTC 2018, which is {last.limit_pct:g} % "
        cause += "in flexure" if last.mode == "flexure" else "in shear"
    elif check.ended_by == "strength_drop" and branch and branch.disp_ultimate_mm is None:
        cause = f"the cycles ended in the {check.direction} direction, because the base shear had "
        cause += "fallen by 20 % in the other direction"
    else:
        cause = _ENDINGS[check.ended_by]
    if check.level_kN < 0.95 * curve.force.max():
        cause += f". The force above {check.level_kN:.3g} kN is ignored, because the wall carries "
        cause += "it only until the joints crack (a spike of bond)"
    return f"The displacement capacity is {check.ultimate_mm:.3g} mm. At this point, {cause}."


def working(
    check: LimitCheck, capacity: CapacityCurves, method: Method, spectrum: Spectrum
) -> dict[tuple[str, str], str]:
    """Each value as text, by its name and its formula."""
    rows = {("Method", ""): METHODS[check.method]}
    if capacity.pattern:
        rows["Load pattern", ""] = capacity.pattern
    number = capacity.numbers[check.median_wall]
    rows["Realisation", ""] = f"{number}, {check.direction}"
    if (branch := branch_of(check, capacity)) is None:
        return rows
    wall, gamma = oscillator_of(check, capacity), capacity.masses.gamma
    ratio, most = method.strength_ratio(wall, spectrum, check.state), method.most_ratio(check.state)
    rows["du is set by", ""] = spoken(check.ended_by)
    reach, force = np.abs(branch.displacement_mm), np.abs(branch.force_kN)
    top = int(force.argmax()) + 1
    is_en = check.method == "n2_en" or branch.bilinear is None
    at = branch.disp_peak_mm if is_en else SECANT * branch.peak_kN * wall.yield_mm / wall.yield_kN
    area = np.trapezoid(force[:top], reach[:top]) if is_en else np.trapezoid(force, reach)
    rows["Bilinear line", ""] = "EN 1998-1" if is_en else "NTC"
    values: dict[tuple[str, str], float | None] = {
        ("m*, t", "Σ m φ"): wall.mass_t,
        ("Γ", "m* / Σ m φ²"): gamma,
        ("Fmax, kN", "from the curve"): branch.peak_kN,
        ("du, mm", "from the curve"): wall.ultimate_mm,
        ("d1, mm", "from the curve"): at,
        ("A, kN mm", "from the curve"): float(area),
        ("Fy, kN", "see above"): wall.yield_kN,
        ("dy, mm", "see above"): wall.yield_mm,
        ("F*y, kN", "Fy / Γ"): wall.yield_kN / gamma,
        ("d*y, mm", "dy / Γ"): wall.yield_mm / gamma,
        ("d*u, mm", "du / Γ"): wall.ultimate_mm / gamma,
        ("T*, s", "2π √(m* d*y / (1000 F*y))"): wall.period_s,
        ("ay, g", "F*y / (9.81 m*)"): wall.yield_g,
        ("Se(T*), g", "from the spectrum"): float(spectrum(wall.period_s)),
        ("q*", "Se(T*) / ay"): check.strength_ratio,
        ("d*, mm", "see above"): check.capacity_mm / gamma,
        ("μ", "d* / d*y"): check.capacity_mm / wall.yield_mm,
        ("R", "see above"): ratio,
        ("Limit on R", "only for N2 of NTC 2018"): most if most < np.inf else None,
        ("Safety index", "min(R, limit on R) / q*"): check.index,
    }
    return rows | {key: "-" if x is None else f"{x:#.4g}".rstrip(".") for key, x in values.items()}


def working_table(columns: Sequence[dict[tuple[str, str], str]]) -> list[list[str]]:
    """Rows of a name, a formula, and a value for each limit state."""
    assert len(columns) == len(STATES)
    return [[*key, *(own.get(key, "-") for own in columns)] for key in max(columns, key=len)]
