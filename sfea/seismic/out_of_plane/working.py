"""The working of a mechanism, for a checker to follow by hand."""

from sfea.base.display import spoken
from sfea.seismic.oscillator import STATES
from sfea.seismic.out_of_plane.kinematic import ULTIMATE
from sfea.seismic.out_of_plane.result import Mechanism
from sfea.seismic.site import Site


def weight_rows(mechanism: Mechanism) -> list[list[str]]:
    return [
        [name.capitalize(), f"{kN:.2f}", *(f"{each:.1f}" for each in lengths)]
        for name, kN, *lengths in mechanism._chain.weights
    ]


def step_rows(mechanism: Mechanism, site: Site) -> list[list[str]]:
    """Each has a name, a formula and a value."""
    m, chain, first = mechanism, mechanism._chain, STATES[0]
    is_bending, is_held = m.middle_mm is not None, bool(chain.friction or chain.ties)
    periods = ", ".join(f"{each:.3f}" for each in sorted(m.building_periods_s))
    steps = [
        (
            "Distance of the hinge from the face, mm",
            "Σ W / (2 · 0.85 fc · net length)",
            chain.set_back or None,
        ),
        ("Level of the middle hinge, mm", "the level that gives the lowest \u03b10", m.middle_mm),
        (
            "Work of bonded corners, kN mm",
            "0.4 n (n + 1) h μ l t w · n h / 3",
            chain.friction or None,
        ),
        ("Work of ties, kN mm", "yield force · height above the hinge", chain.ties or None),
        ("\u03b10", f"(Σ W dy{' + work of corners and ties' * is_held}) / Σ W dx", m.alpha0),
        ("e*", "assumed to be 1" if is_bending else "(Σ W dx)² / (Σ W · Σ W dx²)", m.mass_fraction),
        ("a0, g", "\u03b10 / (e* FC)", m.a0_g),
        ("a0 during rocking, g", "a0 without the work of corners and ties", m.rocking_a0_g),
        ("d0, mm", "(Σ W dy / Σ W k) · Σ W dx² / Σ W dx", m.d0_mm),
        ("T0, s", "6.2 (L² / t) √(w / (E g))", m.period_s[first] or None),
        (
            "Acceleration demand, g",
            "the largest value from the ground spectrum and the floor spectrum with T1 = "
            f"{periods} s",
            m.demand_g,
        ),
        ("Index of damage limitation", "a0 / acceleration demand", m.index[first]),
        (
            "PGA that starts the mechanism, g",
            "index of damage limitation · PGA of damage limitation",
            m.index[first] * site.spectra[first].pga,
        ),
    ]
    for state, demand in m.demand_mm.items():
        share, factor, damping = ULTIMATE[state]
        period = f"{factor:g} π √(d / a(d)), with d = {share:g} d0"
        period += f" and a(d) = {1 - share:g} times a0 during rocking"
        index = "the larger of d / displacement demand, and "
        index += "PGA that starts the mechanism / site's PGA"
        steps += [
            (f"Period of {spoken(state)}, s", period, m.period_s[state]),
            (
                f"Displacement demand of {spoken(state)}, mm",
                f"Se T² / 4π² at {damping:g} % damping: the larger value from the ground spectrum "
                "and the floor spectrum",
                demand,
            ),
            (f"Index of {spoken(state)}", index, m.index[state]),
        ]
    if m.anchors_kN:
        rule = "(a e* FC Σ W dx \u2212 Σ W dy) / Σ dx of the anchors, where a is the acceleration "
        rule += "demand in g, scaled to the largest PGA of the required limit states"
        steps.append(("Anchor force at each level, kN", rule, m._holding_kN))
    return [
        [name, rule, f"{value:.0f}" if abs(value) > 999 else f"{value:#.4g}"]
        for name, rule, value in steps
        if value is not None
    ]
