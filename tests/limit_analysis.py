"""Limit analysis of a dry wall of rigid blocks: one linear programme, which shares only the bond.

The static theorem, with associated friction (Livesley 1978). Where blocks slide, that assumes
dilatancy, so the load is an upper bound on that of a wall that has none. Gilbert, Casapulla
and Ahmed (2006) approach that wall by repeating the programme, with each joint's friction as a
fixed strength that follows its last normal force.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import optimize, sparse

from sfea.wall.mesh.layout import lay_courses

ROUNDS = 30  # as many again move the load by 0.2 % at most


@dataclass
class Collapse:
    base_shear_kN: float
    weight_kN: float
    boxes: np.ndarray  # (blocks, 4) left, right, bottom, top
    velocity: np.ndarray  # (blocks, 3) of each centre, and its rotation

    def sway_at(self, points):
        left, right, bottom, top = self.boxes.T
        x, y = points[:, :1], points[:, 1:]
        block = ((left < x) & (x < right) & (bottom < y) & (y < top)).argmax(axis=1)
        return self.velocity[block, 0] - self.velocity[block, 2] * (
            y[:, 0] - (bottom + top)[block] / 2
        )


def collapse_of(study, dilatant=True):
    high, friction = study.wall.height / study.courses, study.joint.friction
    boxes, courses = [], []
    for level, course in enumerate(lay_courses(study)):
        courses.append(range(len(boxes), len(boxes) + len(course)))
        boxes += [(block.left, block.right, level * high, (level + 1) * high) for block in course]
    boxes = np.array(boxes)
    centres = np.column_stack([boxes[:, :2].mean(axis=1), boxes[:, 2:].mean(axis=1)])

    def action(block, point, force):
        arm = np.subtract(point, centres[block]) / high
        return 3 * block + np.arange(3), np.array([*force, arm[0] * force[1] - arm[1] * force[0]])

    contacts = [(None, b, (x, 0), (0, 1)) for b in courses[0] for x in boxes[b, :2]]
    for lower, upper in pairwise(courses):
        for a, b in ((a, b) for a in lower for b in upper):
            left, right = max(boxes[[a, b], 0]), min(boxes[[a, b], 1])
            contacts += [
                (a, b, (x, boxes[a, 3]), (0, 1)) for x in (left, right) if right > left + 1
            ]
    for a, b in (pair for course in courses for pair in pairwise(course)):
        if abs(boxes[a, 1] - boxes[b, 0]) < 1e-6:
            contacts += [(a, b, (boxes[a, 1], y), (1, 0)) for y in boxes[a, 2:]]
    # Each joint has a contact at each end, with a normal force and a shear force.
    matrix = sparse.lil_array((3 * len(boxes), 2 * len(contacts) + 1))
    for number, (behind, ahead, point, (nx, ny)) in enumerate(contacts):
        for part, force in enumerate(((nx, ny), (ny, -nx))):
            for block, side in ((behind, -1), (ahead, 1)):
                if block is not None:
                    rows, values = action(block, point, force)
                    matrix[rows, 2 * number + part] = side * values

    per_length = study.unit.density * 9.81e-12 * study.wall.thickness * high
    weights = [(b, centres[b], per_length * (box[1] - box[0])) for b, box in enumerate(boxes)]
    for floor in study.floors:
        for b in courses[round(floor.level / high) - 1]:
            share = (boxes[b, 1] - boxes[b, 0]) / study.wall.length
            weights.append((b, (centres[b, 0], boxes[b, 3]), floor.load_kN * share))
    dead, live = np.zeros((2, 3 * len(boxes)))
    for block, point, weight in weights:
        lateral = weight * (point[1] if study.rig.pattern == "triangular" else 1)
        for load, force in ((dead, (0, -weight)), (live, (lateral, 0))):
            rows, values = action(block, point, force)
            load[rows] += values
    if study.rig.pattern == "triangular":  # a block's own mass is pushed harder at its top
        live[2::3] -= per_length * (boxes[:, 1] - boxes[:, 0]) * high / 12
    matrix[:, -1] = live / abs(live[::3].sum())
    cost = -np.eye(1, matrix.shape[1], matrix.shape[1] - 1)[0]
    joints, bounds = len(contacts) // 2, [(0, None), (None, None)] * len(contacts) + [(0, None)]
    normal, shear = (
        sparse.hstack([sparse.kron(sparse.eye(joints), [ends]), np.zeros((joints, 1))])
        for ends in ([1, 0, 1, 0], [0, 1, 0, 1])
    )

    def solve(slope, strength):
        limits = sparse.vstack([shear - slope * normal, -shear - slope * normal])
        return optimize.linprog(cost, limits, np.tile(strength, 2), matrix.tocsr(), -dead, bounds)

    found = solve(friction, np.zeros(joints))
    pressure = normal @ found.x
    for _ in range(0 if dilatant else ROUNDS):
        found = solve(0, friction * pressure)
        pressure += (normal @ found.x - pressure) / 2
    velocity = found.eqlin.marginals.reshape(-1, 3) / [1, 1, high]
    velocity *= np.sign(velocity[:, 0].sum())
    return Collapse(found.x[-1], -dead[1::3].sum(), boxes, velocity)
