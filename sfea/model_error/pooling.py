"""A user's own tests, joined to the packaged ones. The model is that of variance_components.py."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sfea.model_error.record import ModeError
from sfea.model_error.variance_components import Group, VarianceComponents

# Of a wall's own variance, the share by which copies of it differ: 0.08 among identical walls,
# against 0.15 among those of one laboratory.
COPIES_SHARE = 0.3


def error_of(groups: Sequence[Group], law: VarianceComponents, simulated: float = 0.0) -> ModeError:
    """The record of these tests, with the distribution that `law` gives a new wall."""
    own = VarianceComponents.of(groups)
    return ModeError(
        mean=law.variable.mean,
        cov=law.variable.cov,
        n=own.tests,
        v_measured=own.scatter,
        v_test=0.0,
        v_spec=0.0,
        v_exp=own.scatter,
        v_sfea=simulated,
        n_tests=own.tests,
        mean_interval=law.mean_interval,
        v_between=own.between,
        laboratories=own.laboratories,
        groups=tuple(groups),
    )


def updated(packaged: ModeError, own: ModeError | None, same_masonry: bool) -> ModeError:
    """Tests of other masonry join the pool as further laboratories."""
    if own is None:
        return packaged
    tests = groups_in(own)
    if same_masonry:
        law = VarianceComponents.of(groups_in(packaged))
        law = law.knowing(VarianceComponents.of(tests).centre, own.n_independent or 1.0)
    else:
        law = VarianceComponents.of(
            [*groups_in(packaged), *(g for g in tests if not g.in_packaged)]
        )
    return replace(error_of(tests, law, packaged.v_sfea), n_independent=own.n_independent)


def surprise(packaged: ModeError, own: ModeError) -> float:
    """How many standard deviations the tests' mean lies from what the packaged ones expect."""
    law = VarianceComponents.of(groups_in(packaged))
    expected = math.sqrt(law.deviation**2 - law.within**2 * (1 - 1 / (own.n_independent or 1.0)))
    return (VarianceComponents.of(groups_in(own)).centre - law.centre) / expected


def independent_count(copies: Sequence[int]) -> float:
    """How many different walls these tests are worth, by the number of copies of each."""
    sizes = np.array(copies)
    return float(1 / ((sizes / sizes.sum()) ** 2 @ (1 - COPIES_SHARE + COPIES_SHARE / sizes)))


def groups_in(error: ModeError) -> list[Group]:
    """Release 0.2 stored only the components. Laboratories of one size give them back."""
    if error.groups:
        return list(error.groups)
    count = error.laboratories or 1
    size, between = max(round(error.n / count), 1), error.v_between or 0.0
    within = max(error.v_measured**2 - between**2, 0.0)
    offsets = np.arange(count) - (count - 1) / 2
    if count > 1:
        offsets *= math.sqrt(between**2 + within / size) / offsets.std(ddof=1)
    centre = error.logarithm[0]
    return [Group("", size, centre + float(each), (size - 1) * within) for each in offsets]
