"""The local step of `equilibrium.py`: the joint law, with the penalty in series.

Most active points only open or slide. For those the law is a few bounds, taken here for four points
at once. Any point on its cap, or with dilatancy, goes to `joint_law.respond`, which defines it.
"""

from typing import Any

import numpy as np

from sfea.solver import batches, joint_law
from sfea.solver.algebra.simd import exceeds, larger, load, smaller, spread, store, unzip
from sfea.solver.batches import NORMAL, SHEAR
from sfea.solver.compiler import Record, inline_kernel, kernel
from sfea.solver.state import ActiveSet, Points


@kernel
def respond(points: Points, active: ActiveSet) -> None:
    """To q / R as the relative displacement."""
    zero = spread(0.0)
    for index in range(batches.count(active)):
        batch = active.batches[np.uintp(index)]
        normal, shear = unzip(load(active.iterate, 8 * index), load(active.iterate, 8 * index + 4))
        stress, width = _across(batch, normal * load(batch.compliance, NORMAL))
        friction, slip = _along(batch, shear * load(batch.compliance, SHEAR), stress)
        for side, q, traction in ((NORMAL, normal, stress), (SHEAR, shear, friction)):
            store(batch.traction, side, traction)
            store(batch.jump, side, (q - traction) * load(batch.compliance, side))
        store(batch.width, 0, width)
        store(batch.slip, 0, slip)
        store(batch.crushing, 0, zero)
        pressed = smaller(stress, zero)
        on_cap = pressed * pressed + load(batch.cap_shear_factor, 0) * friction * friction
        others = exceeds(on_cap, load(batch.cap_squared, 0))
        others |= exceeds(slip * load(batch.uplift_left, 0), zero)
        if others:
            for lane in range(4):
                if others >> lane & 1:
                    _respond_in_full(points, active, np.uintp(4 * index + lane))


@inline_kernel
def _across(batch: Record, opening: Any) -> tuple[Any, Any]:
    """The normal stress and the crack's width."""
    zero, flexibility = spread(0.0), load(batch.flexibility, NORMAL)
    elastic = opening - load(batch.plastic, NORMAL)
    apart, together, tension = larger(elastic, zero), smaller(elastic, zero), load(batch.tension, 0)
    pull = smaller(apart / load(batch.open_flexibility, 0), tension)
    on_secant = apart - pull * flexibility - spread(joint_law.ROUND_OFF)
    width = larger(larger(apart - tension * flexibility, on_secant), zero)
    return pull + together / flexibility, width


@inline_kernel
def _along(batch: Record, movement: Any, stress: Any) -> tuple[Any, Any]:
    """The shear stress and the slip."""
    zero, flexibility = spread(0.0), load(batch.flexibility, SHEAR)
    elastic = movement - load(batch.plastic, SHEAR)
    resistance = larger(load(batch.cohesion, 0) - load(batch.friction, 0) * stress, zero)
    shear = larger(smaller(elastic / flexibility, resistance), zero - resistance)
    return shear, larger(larger(elastic, zero - elastic) - resistance * flexibility, zero)


@inline_kernel
def _respond_in_full(points: Points, active: ActiveSet, slot: Any) -> None:
    batch, p = active.batches[slot >> np.uintp(2)], active.points[slot]
    n, s = slot & np.uintp(3), (slot & np.uintp(3)) + np.uintp(SHEAR)
    opening = active.iterate[np.uintp(2 * slot)] * batch.compliance[n]
    slip = active.iterate[np.uintp(2 * slot + 1)] * batch.compliance[s]
    response = joint_law.respond(
        points.joint[p],
        points.history[p],
        points.strength[p],
        opening,
        slip,
        batch.flexibility[n],
        batch.flexibility[s],
    )
    batch.traction[n], batch.traction[s] = response.normal_stress, response.shear_stress
    batch.jump[n] = opening - response.normal_stress * batch.compliance[n]
    batch.jump[s] = slip - response.shear_stress * batch.compliance[s]
    batch.width[n], batch.slip[n] = response.crack_width, response.slip
    batch.crushing[n] = response.crushing


@kernel
def soften(points: Points, active: ActiveSet, trifle: float) -> float:
    """Lower the strengths, and return the largest fall. One that is plainly under a `trifle` waits.

    With a trifle of 0, none does.
    """
    fall, zero = 0.0, spread(0.0)
    for index in range(batches.count(active)):
        batch = active.batches[np.uintp(index)]
        width, slip = load(batch.width, 0), load(batch.slip, 0)
        due = exceeds(load(batch.crushing, 0), zero)
        if trifle > 0:
            by_width = larger(width - load(batch.softened_at, 0), zero) * load(batch.fall_rate, 0)
            by_slip = larger(slip - load(batch.softened_at, 4), zero) * load(batch.fall_rate, 4)
            due |= exceeds(by_width + by_slip, spread(trifle))
        else:
            due |= exceeds(width + slip, zero)
        if due:
            for lane in range(4):
                if due >> lane & 1:
                    p = active.points[np.uintp(4 * index + lane)]
                    fall = max(fall, _soften_one(points, p, batch, np.uintp(lane)))
    return fall


@inline_kernel
def _soften_one(points: Points, p: Any, batch: Record, lane: Any) -> float:
    width, slip, other = batch.width[lane], batch.slip[lane], lane + np.uintp(SHEAR)
    response = joint_law.Response(
        batch.traction[lane], batch.traction[other], width, slip, batch.crushing[lane]
    )
    fall = joint_law.soften(points.joint[p], points.history[p], points.strength[p], response)
    width, slip = max(width, batch.softened_at[lane]), max(slip, batch.softened_at[other])
    batches.hold_strength(batch, lane, points, p, width, slip)
    return fall
