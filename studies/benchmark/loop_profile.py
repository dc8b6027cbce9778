"""Where the main loop spends its time, and how near it comes to the limit of memory bandwidth."""

import inspect
import time
from collections import Counter
from contextlib import ExitStack
from unittest.mock import patch

import numba
import numpy as np

import sfea
from sfea.solver import active_set, equilibrium, global_step, local_step
from sfea.solver.algebra import cholesky, linear

PARTS = {
    "Substitution": [(linear, "forward"), (linear, "backward")],
    "Factorisation": [(linear, "factorise")],
    "Joint law": [(local_step, "respond"), (local_step, "soften")],
    "Loads and residual": [
        (equilibrium, "_residual"),
        *(
            (global_step, name)
            for name in ("_added_load", "_base_load", "_superpose", "_find_force")
        ),
    ],
    "Inactive points": [(active_set, "choose"), (active_set, "activate")],
    "Anderson": [(equilibrium, "accelerate")],
}
HEADER = [*PARTS, "Rest", "Points active", "Factor read", "GB/s", "Of the limit"]
BLOCK_BYTES = 128


@numba.njit(fastmath=True)
def _stream(values, passes):
    total = 0.0
    for _ in range(passes):
        for i in range(len(values)):
            total += values[i]
    return total


def bandwidth(size):
    """Bytes a second, for a plain sum over this many bytes, and so from the same cache."""
    values, passes, best = linear.aligned_zeros(int(size) // 8), int(1 + 1e9 // size), 0.0
    values += 1
    for _ in range(6):
        started = time.perf_counter()
        _stream(values, passes)
        best = max(best, passes * values.nbytes / (time.perf_counter() - started))
    return best


def profile(study):
    """Time the compiled loop whole. Then split that time by running the loop from Python.

    There each kernel is timed less the cost of calling it. Python cools the caches, so only the
    proportions are used.
    """
    model, spent, compiled, in_loop = sfea.WallModel(study), Counter(), equilibrium.equilibrate, []
    active, read = [], []  # the share of the points in each iteration; blocks in each pass

    def timed_loop(*arguments):
        started = time.thread_time()
        outcome = compiled(*arguments)
        in_loop.append(time.thread_time() - started)
        return outcome

    model.realisation(0)
    with patch.object(equilibrium, "equilibrate", timed_loop):
        whole = model.realisation(0).cpu_s
    nothing = numba.njit(lambda *arguments: None, nogil=True, _nrt=False)

    def timed(part, name, kernel):
        def call(*arguments):
            if name == "respond":
                active.append(arguments[1].number[0] / len(arguments[1].is_active))
            if name in ("forward", "backward"):
                matrix, columns, x = arguments
                arguments = (matrix.pattern, matrix.factor, columns, x)
                sizes = np.diff(matrix.pattern.column_start)
                read.append((sizes[columns].sum(), sizes.sum()))
            if not kernel.signatures:
                kernel.compile(tuple(map(numba.typeof, arguments)))
            nothing(*arguments)
            first = time.perf_counter()
            nothing(*arguments)
            second = time.perf_counter()
            answer = kernel(*arguments)
            spent[part] += (time.perf_counter() - second) - (second - first)
            return answer

        return call

    own = {
        "forward": cholesky.forward,
        "backward": cholesky.backward,
        "factorise": linear._refactorise,
    }
    with ExitStack() as patches:
        for part, places in PARTS.items():
            for module, name in places:
                kernel = own.get(name) or getattr(module, name)
                patches.enter_context(patch.object(module, name, timed(part, name, kernel)))
        patches.enter_context(patch.object(equilibrium, "equilibrate", inspect.unwrap(compiled)))
        model.realisation(0)
    shares = [spent[part] / spent.total() * sum(in_loop) / whole for part in PARTS]
    blocks, factor = np.array(read, float).T
    speed = BLOCK_BYTES * blocks.sum() / (shares[0] * whole)
    limit = bandwidth(BLOCK_BYTES * np.median(blocks))
    shares += [1 - sum(shares), np.mean(active), np.median(blocks / factor)]
    return [*(f"{share:.0%}" for share in shares), f"{speed / 1e9:.0f}", f"{speed / limit:.0%}"]
