"""The joint law: tension cut-off, Coulomb friction and compression cap.

After Lourenço and Rots (1997), with cracks that close. Tension is positive; N, mm, MPa.

    elastic    sigma = k_n u_n,  tau = k_s u_s          on the elastic part of the displacement
    tension    sigma <= f_t r                           r = exp(-s), the share of bond left
    friction   |tau| <= c r - sigma mu                  mu = mu_r + (mu_0 - mu_r) r
    cap        min(sigma, 0)^2 + C_ss tau^2 <= f(kappa)^2
    bond       ds^2 = (f_t dw / G_I)^2 + (c dv / G_II)^2
    dilatancy  du_n = tan(psi_0) max(0, 1 - min(sigma, 0) / sigma_u) exp(-delta v) dv

w is the widest that the crack has been, v the accumulated slip, and kappa the length of the
cap's plastic displacement. A step has three parts. `respond` finds the tractions with the
strengths held fixed, `soften` lowers the strengths to what that response implies, and the two
alternate until they agree. `commit` then makes the step permanent.
"""

import math
from typing import NamedTuple

import numpy as np

from sfea.solver.compiler import Record, inline_kernel, kernel

PRECISION = 1e-9  # of the local equations, relative
ROUND_OFF = 1e-12  # mm

# What the converged steps have left behind. Lengths in mm.
HISTORY = np.dtype(
    [
        ("plastic_opening", "f8"),  # dilatancy less crushing
        ("plastic_slip", "f8"),
        ("total_slip", "f8"),  # v
        ("widest_crack", "f8"),  # w
        ("bond_loss", "f8"),  # s
        ("crushing", "f8"),  # kappa
    ]
)

# The strengths that are held fixed while the wall seeks equilibrium. Stresses in MPa.
STRENGTH = np.dtype(
    [
        ("tension", "f8"),  # f_t r
        ("cohesion", "f8"),  # c r
        ("friction", "f8"),  # mu
        ("cap", "f8"),  # f now, before any further hardening
        ("cap_ceiling", "f8"),  # f_c, or what softening has left of it
        ("cap_shear_factor", "f8"),  # C_ss
        ("uplift_left", "f8"),  # tan(psi_0) exp(-delta v) / delta, mm
        ("crack_flexibility", "f8"),  # w / (f_t r), mm/MPa: of the secant that a crack unloads on
        ("bond_loss", "f8"),  # the s that these strengths stand for
        ("bond_left", "f8"),  # and its r
    ]
)
MAX_ROUNDS = 60

# (x, f(x)) at the end that was kept, then at the newest guess; f differs in sign between them.
Bracket = tuple[float, float, float, float]


class Response(NamedTuple):
    normal_stress: float
    shear_stress: float
    crack_width: float
    slip: float  # dv, in this step
    crushing: float  # d kappa, in this step


@kernel
def cap_strength(joint: Record, kappa: float) -> float:
    """f(kappa): from f_c/3 up to f_c at kappa_p, down to f_c/2 at kappa_m, and on to f_c/7."""
    peak = joint.compressive_strength
    if kappa <= joint.peak_plastic_displacement:
        rise = kappa / joint.peak_plastic_displacement
        return peak * (1 + 2 * math.sqrt(rise * (2 - rise))) / 3
    fall = (kappa - joint.peak_plastic_displacement) / joint.softening_displacement
    if fall <= 1:
        return peak * (1 - fall**2 / 2)
    return peak * (1 / 7 + 5 / 14 * math.exp(-14 / 5 * (fall - 1)))


@inline_kernel
def respond(
    joint: Record,
    history: Record,
    strength: Record,
    opening: float,
    slip: float,
    normal_flexibility: float,
    shear_flexibility: float,
) -> Response:
    """The response to a relative displacement, through elastic flexibilities in mm/MPa.

    For the joint alone these are 1/k_n and 1/k_s. The solver adds its penalty in series.
    """
    trial = (
        opening - history.plastic_opening,
        slip - history.plastic_slip,
        normal_flexibility,
        shear_flexibility,
    )
    response = _slide(joint, strength, trial, 0.0)
    if _cap_stress_squared(strength, response) <= strength.cap**2:
        return response
    return _crush(joint, history, strength, trial, response)


@inline_kernel
def is_elastic(
    history: Record, strength: Record, stress: float, shear: float, share: float, room: float
) -> bool:
    """Whether these stresses are within a `share` of each strength, with `room` MPa to spare."""
    tension = strength.tension if history.widest_crack == 0 else 0.0
    on_cap = min(stress, 0.0) ** 2 + strength.cap_shear_factor * shear**2
    return (
        (stress + room <= share * tension)
        & (abs(shear) + room <= share * (strength.cohesion - strength.friction * stress))
        & (on_cap <= (share * strength.cap) ** 2)
    )


Trial = tuple[float, float, float, float]  # elastic opening and slip, and the two flexibilities


@inline_kernel
def _normal_stress(
    joint: Record, strength: Record, trial: Trial, flow: float, slip: float
) -> tuple[float, float]:
    """Normal stress and crack width, after this much slip and this much cap flow."""
    opening, _, flexibility, _ = trial
    if strength.uplift_left > 0 and slip > 0:
        uplift = -strength.uplift_left * math.expm1(-joint.dilatancy_decay * slip)  # if unconfined
        if opening <= uplift:
            stress = opening / (flexibility + flow)
            if stress > joint.dilatancy_stress_limit:
                confined = flexibility + flow - uplift / joint.dilatancy_stress_limit
                stress = (opening - uplift) / confined
            return stress, 0.0
        opening -= uplift
    # Both sides of zero in one expression, since a branch that cannot be foreseen costs more.
    apart, together = max(opening, 0.0), min(opening, 0.0)
    pull = min(strength.tension, apart / (flexibility + strength.crack_flexibility))
    width = max(apart - strength.tension * flexibility, apart - pull * flexibility - ROUND_OFF)
    return pull + together / (flexibility + flow), max(width, 0.0)


@inline_kernel
def _slide(joint: Record, strength: Record, trial: Trial, flow: float) -> Response:
    """Return to the tension cut-off and the friction line, for a given flow of the cap.

    The cap's flow is associated: its plastic displacement is flow * (sigma, C_ss tau). So for a
    given multiplier it acts as extra flexibility, and the corners need no equations of their own.
    """
    elastic_slip = abs(trial[1])
    flexibility = trial[3] + strength.cap_shear_factor * flow
    stress, width = _normal_stress(joint, strength, trial, flow, 0.0)

    def excess(stress: float, slip: float) -> float:
        resistance = max(0.0, strength.cohesion - strength.friction * stress)
        return elastic_slip - slip - resistance * flexibility

    slip = max(0.0, excess(stress, 0.0))
    if strength.uplift_left > 0 and slip > 0:
        # Dilatancy adds compression, which resists the slip: find where the two balance.
        bracket = (0.0, slip, slip, 0.0)
        for round_ in range(MAX_ROUNDS):
            stress, width = _normal_stress(joint, strength, trial, flow, slip)
            left = excess(stress, slip)
            if abs(left) <= PRECISION * (elastic_slip - slip) + 1e-14 * elastic_slip:
                break
            bracket = narrow(bracket, slip, left) if round_ else (0.0, slip, slip, left)
            slip = next_guess(bracket)
    shear = math.copysign((elastic_slip - slip) / flexibility, trial[1])
    crushing = 0.0
    if flow > 0:
        crushing = flow * math.sqrt(
            min(stress, 0.0) ** 2 + (strength.cap_shear_factor * shear) ** 2
        )
    return Response(stress, shear, width, slip, crushing)


@inline_kernel
def _cap_stress_squared(strength: Record, response: Response) -> float:
    compression = min(response.normal_stress, 0.0)
    return compression**2 + strength.cap_shear_factor * response.shear_stress**2


@kernel
def _crush(
    joint: Record, history: Record, strength: Record, trial: Trial, response: Response
) -> Response:
    """Find the flow that brings the stress back to the cap, which hardens as it goes."""

    def margin(response: Response) -> float:  # as a ratio it is nearly linear in the flow
        kappa = min(history.crushing + response.crushing, joint.peak_plastic_displacement)
        cap = min(cap_strength(joint, kappa), strength.cap_ceiling)
        return cap / math.sqrt(_cap_stress_squared(strength, response) + 1e-300) - 1

    at_rest = margin(response)
    if at_rest > -PRECISION:
        return response
    flow = -at_rest / (1 + at_rest) * max(trial[2], trial[3] / strength.cap_shear_factor)
    bracket = (0.0, at_rest, 0.0, at_rest)
    for _ in range(MAX_ROUNDS):
        response = _slide(joint, strength, trial, flow)
        left = margin(response)
        if abs(left) <= PRECISION:
            break
        if bracket[1] > 0 or bracket[3] > 0:
            bracket = narrow(bracket, flow, left)
        else:  # still outside the cap at both ends
            bracket = (bracket[2], bracket[3], flow, left)
        flow = next_guess(bracket) if bracket[1] > 0 or bracket[3] > 0 else 4 * flow
    return response


@inline_kernel
def soften(joint: Record, history: Record, strength: Record, response: Response) -> float:
    """Lower the held strengths to what the response implies, and never raise them.

    Returns the largest fall, as a share of the virgin strength.
    """
    fall = 0.0
    growth = response.crack_width - history.widest_crack * joint.crack_closure
    if (growth > 0 or response.slip > 0) and strength.bond_loss < BOND_GONE:
        by_opening = by_slip = 0.0
        if growth > 0:
            by_opening = joint.tensile_strength * growth / joint.tensile_fracture_energy
        if response.slip > 0:
            confinement = -min(response.normal_stress, 0.0)
            energy = joint.shear_fracture_energy + joint.shear_fracture_energy_slope * confinement
            by_slip = joint.cohesion * response.slip / energy
        loss = history.bond_loss + math.sqrt(by_opening**2 + by_slip**2)
        if loss > strength.bond_loss:
            before = strength.bond_left
            _hold_bond(joint, history, strength, loss)
            fall = before - strength.bond_left
    if response.slip > 0 and joint.friction_wear_slip > 0:
        worn = _worn_friction(joint, history.total_slip + response.slip)
        if worn < strength.friction:
            fall, strength.friction = max(fall, (strength.friction - worn) / joint.friction), worn
    kappa = history.crushing + response.crushing
    if response.crushing > 0 and kappa > joint.peak_plastic_displacement:
        ceiling = cap_strength(joint, kappa)
        if ceiling < strength.cap_ceiling:
            fall = max(fall, (strength.cap_ceiling - ceiling) / joint.compressive_strength)
            strength.cap_ceiling, strength.cap = ceiling, min(strength.cap, ceiling)
    return fall


BOND_GONE = 30.0  # exp(-30) of a bond is nothing, and slow to compute with


@kernel
def _hold_bond(joint: Record, history: Record, strength: Record, loss: float) -> None:
    left = math.exp(-min(loss, BOND_GONE))
    strength.bond_loss, strength.bond_left = loss, left
    strength.tension, strength.cohesion = joint.tensile_strength * left, joint.cohesion * left
    secant = history.widest_crack * joint.crack_closure
    strength.crack_flexibility = secant / strength.tension if secant > 0 else 0.0
    if joint.friction_wear_slip == 0:
        strength.friction = (
            joint.residual_friction + (joint.friction - joint.residual_friction) * left
        )


@kernel
def _worn_friction(joint: Record, total_slip: float) -> float:
    """mu = mu_r + (mu_0 - mu_r) exp(-v / v_w), where friction wears with slip alone."""
    left = math.exp(-total_slip / joint.friction_wear_slip) if total_slip > 0 else 1.0
    return joint.residual_friction + (joint.friction - joint.residual_friction) * left


@kernel
def reset_strength(joint: Record, history: Record, strength: Record) -> None:
    """The strengths that the history implies."""
    _hold_bond(joint, history, strength, history.bond_loss)
    if joint.friction_wear_slip > 0:
        strength.friction = _worn_friction(joint, history.total_slip)
    strength.cap = cap_strength(joint, history.crushing)
    past_peak = history.crushing > joint.peak_plastic_displacement
    strength.cap_ceiling = strength.cap if past_peak else joint.compressive_strength
    strength.cap_shear_factor = joint.cap_shear_factor
    decay = joint.dilatancy_decay * history.total_slip
    strength.uplift_left = 0.0
    if decay < BOND_GONE:
        strength.uplift_left = joint.dilatancy * math.exp(-decay) / joint.dilatancy_decay


@kernel
def commit(
    joint: Record,
    history: Record,
    strength: Record,
    response: Response,
    opening: float,
    slip: float,
) -> None:
    """Make a converged and softened response permanent, at the joint's own displacement."""
    width = response.crack_width
    if width + response.slip + response.crushing == 0 and strength.bond_loss == history.bond_loss:
        return
    history.widest_crack = max(history.widest_crack, width)
    elastic_opening = response.normal_stress / joint.normal_stiffness
    history.plastic_opening = opening - elastic_opening - width * joint.crack_closure
    history.plastic_slip = slip - response.shear_stress / joint.shear_stiffness
    history.total_slip += response.slip
    history.crushing += response.crushing
    history.bond_loss = strength.bond_loss
    reset_strength(joint, history, strength)


@kernel
def next_guess(bracket: Bracket) -> float:
    """By false position. `narrow` adds the correction of Anderson and Bjorck."""
    kept, f_kept, newest, f_newest = bracket
    return (kept * f_newest - newest * f_kept) / (f_newest - f_kept)


@kernel
def narrow(bracket: Bracket, guess: float, f_guess: float) -> Bracket:
    kept, f_kept, newest, f_newest = bracket
    if (f_guess > 0) != (f_newest > 0):
        return newest, f_newest, guess, f_guess
    shrink = 1 - f_guess / f_newest
    return kept, f_kept * (shrink if shrink > 0 else 0.5), guess, f_guess
