"""The dry two-storey wall of dry-C.toml in OpenSeesPy, pushed by a triangular pattern.

Usage: python opensees_facade.py [STEP_MM]. It prints opensees_facade.csv.

OpenSees cannot prescribe the displacement that does work with a pattern. So a servo sets the base
shear from how far that displacement lags, while the wall moves slowly, with its real mass.
"""

import math
import sys

import numpy as np
import openseespy.opensees as ops
from opensees_wall import (
    GRAVITY,
    Model,
    Settings,
    apply_vertical_loads,
    reset_analysis,
    running_bond,
)

COLUMNS, COURSES, DX = 32, 28, 59.5
JAMBS, LINTEL, OPENINGS = (12, 20), (10, 22), (range(10), range(17, 24))  # in columns, and courses
FLOORS = {14: 20e3, 28: 15e3}  # courses below each, and its load in N
READ_AT = (0.25, 0.5, 1, 2, 3, 4)  # mm, of the top
SERVO, DT = 2e5, 5e-4  # N/mm, s


def bricks(course):
    gap = JAMBS if any(course in rows for rows in OPENINGS) else None
    lintel = [LINTEL] * any(course == rows.stop for rows in OPENINGS)
    if not (gap or lintel):
        return running_bond(course, 0, COLUMNS)
    left, right = gap or LINTEL
    return running_bond(course, 0, left) + lintel + running_bond(course, right, COLUMNS)


def push(step):
    settings = Settings("implex", 0, step, DT)
    model = Model([bricks(course) for course in range(COURSES)], DX, settings)
    for courses, load in FLOORS.items():
        for tag in np.ravel(list(model.tops[courses - 1].values())).tolist():
            model.masses[tag] += load / GRAVITY / (2 * COLUMNS)
    model.weigh()
    model.join(beam=[])
    apply_vertical_loads(settings)

    tags, top = list(model.masses), np.ravel(list(model.tops[-1].values())).tolist()
    pattern = np.array([model.masses[tag] * ops.nodeCoord(tag, 2) for tag in tags])
    pattern /= pattern.sum()
    ops.pattern("Plain", 2, 1)
    for tag, share in zip(tags, pattern, strict=True):
        ops.load(tag, share, 0.0)
    reset_analysis(settings)
    ops.algorithm("Linear")
    ops.integrator("Newmark", 1.5, 1.0)
    ops.analysis("Transient")

    def sway(nodes):
        return np.array([ops.nodeDisp(tag, 1) for tag in nodes])

    damping = 2 * math.sqrt(SERVO * sum(model.masses.values()))
    target = before = pattern @ sway(tags)
    origin, curve = sway(top).mean(), [(0.0, 0.0)]
    while curve[-1][0] < READ_AT[-1]:
        target, now = target + step, pattern @ sway(tags)
        shear, before = SERVO * (target - now) - damping * (now - before) / DT, now
        ops.setTime(shear - DT)  # the clock holds the load factor
        if ops.analyze(1, DT):
            raise RuntimeError(f"no solution beyond {curve[-1][0]:.3f} mm")
        curve.append((sway(top).mean() - origin, shear / 1e3))
    return np.interp(READ_AT, *np.transpose(curve))


if __name__ == "__main__":
    forces = push(float(sys.argv[1]) if sys.argv[1:] else 0.0005)
    print("top_mm,base_shear_kN")
    for top, force in zip(READ_AT, forces, strict=True):
        print(f"{top},{force:.3f}")
