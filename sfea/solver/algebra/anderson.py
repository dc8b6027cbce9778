"""Anderson acceleration of a fixed-point iteration x <- x + f(x)."""

import math
from typing import NamedTuple

import numpy as np

from sfea.distributions import Floats
from sfea.solver.compiler import kernel

MEMORY = 8
REGULARISATION = 1e-8


class Memory(NamedTuple):
    residual_changes: Floats  # (MEMORY, n), scaled
    image_changes: Floats  # (MEMORY, n) changes of x + f(x)
    last_residual: Floats
    last_image: Floats
    gram: Floats  # (MEMORY, MEMORY)
    factor: Floats
    projection: Floats
    weights: Floats


def empty_memory(size: int) -> Memory:
    shapes = [(MEMORY, size)] * 2 + [(size,)] * 2 + [(MEMORY, MEMORY)] * 2 + [(MEMORY,)] * 2
    return Memory(*(np.zeros(shape) for shape in shapes))


@kernel
def accelerate(memory: Memory, seen: int, x: Floats, residual: Floats, scale: Floats) -> None:
    """Replace x by the blend of recent images x + f(x) whose scaled residual is least.

    `seen` counts the iterates that came before this one since the memory was last cleared.
    """
    newest = (seen + MEMORY - 1) % MEMORY
    residual_change, image_change = memory.residual_changes[newest], memory.image_changes[newest]
    for i in range(len(x)):
        scaled, x[i] = scale[i] * residual[i], x[i] + residual[i]
        residual_change[i] = scaled - memory.last_residual[i]
        image_change[i] = x[i] - memory.last_image[i]
        memory.last_residual[i], memory.last_image[i] = scaled, x[i]
    used = min(seen, MEMORY)
    for k in range(used):
        change, with_newest, with_residual = memory.residual_changes[k], 0.0, 0.0
        for i in range(len(x)):
            with_newest += change[i] * residual_change[i]
            with_residual += change[i] * memory.last_residual[i]
        memory.gram[k, newest] = memory.gram[newest, k] = with_newest
        memory.projection[k] = with_residual
    if _least_squares(memory, used):
        for k in range(used):
            weight, change = memory.weights[k], memory.image_changes[k]
            for i in range(len(x)):
                x[i] -= weight * change[i]


@kernel
def _least_squares(memory: Memory, size: int) -> bool:
    """Solve the normal equations by Cholesky's method; False if they are singular."""
    factor, weights = memory.factor, memory.weights
    for i in range(size):
        for j in range(i + 1):
            rest = memory.gram[i, j] * (1 + REGULARISATION * (i == j))
            for k in range(j):
                rest -= factor[i, k] * factor[j, k]
            if i == j and not rest > 0:
                return False
            factor[i, j] = math.sqrt(rest) if i == j else rest / factor[j, j]
        rest = memory.projection[i]
        for k in range(i):
            rest -= factor[i, k] * weights[k]
        weights[i] = rest / factor[i, i]
    for i in range(size - 1, -1, -1):
        for k in range(i + 1, size):
            weights[i] -= factor[k, i] * weights[k]
        weights[i] /= factor[i, i]
    return True
