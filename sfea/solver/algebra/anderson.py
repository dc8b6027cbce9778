"""Anderson acceleration of a fixed-point iteration x <- x + f(x)."""

import math
from typing import NamedTuple

import numpy as np

from sfea.base.arrays import Floats
from sfea.solver.compiler import kernel

MEMORY = 5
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
    counts: np.ndarray  # by the names below


STORED, HAS_LAST, SIZE = range(3)  # changes ever stored; 1 or 0; entries that they have


def empty_memory(size: int) -> Memory:
    shapes = [(MEMORY, size)] * 2 + [(size,)] * 2 + [(MEMORY, MEMORY)] * 2 + [(MEMORY,)] * 2
    return Memory._make([*(np.zeros(shape) for shape in shapes), np.zeros(3, int)])


@kernel
def forget(memory: Memory) -> None:
    memory.counts[STORED] = memory.counts[HAS_LAST] = memory.counts[SIZE] = 0


@kernel
def lose_thread(memory: Memory) -> None:
    """f has shifted. Its slopes still hold, but the change across the shift is no slope."""
    memory.counts[HAS_LAST] = 0


@kernel
def step_back(memory: Memory, x: Floats) -> None:
    """Take the plain step that the last blend replaced."""
    for i in range(len(x)):
        x[i] = memory.last_image[i]
    forget(memory)


@kernel
def accelerate(memory: Memory, x: Floats, residual: Floats, scale: Floats) -> None:
    """Replace x by the blend of recent images x + f(x) whose scaled residual is least.

    x may have gained entries at its end since the last call.
    """
    counts = memory.counts
    for i in range(counts[SIZE], len(x) * (counts[SIZE] > 0)):
        memory.last_residual[i], memory.last_image[i] = 0.0, x[i]
        for k in range(MEMORY):
            memory.residual_changes[k, i] = memory.image_changes[k, i] = 0.0
    has_last = counts[HAS_LAST] > 0
    counts[STORED], counts[HAS_LAST], counts[SIZE] = counts[STORED] + has_last, 1, len(x)
    newest, used = (counts[STORED] + MEMORY - 1) % MEMORY, min(counts[STORED], MEMORY)
    residual_change, image_change = memory.residual_changes[newest], memory.image_changes[newest]
    for i in range(len(x)):
        scaled, x[i] = scale[i] * residual[i], x[i] + residual[i]
        if has_last:
            residual_change[i] = scaled - memory.last_residual[i]
            image_change[i] = x[i] - memory.last_image[i]
        memory.last_residual[i], memory.last_image[i] = scaled, x[i]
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
