"""The model error that a table of tested walls amounts to, alone or joined to the packaged tests.

The statistical model is that of stats/variance_components.py.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sfea.base.arrays import Floats
from sfea.base.notes import Note, caution
from sfea.base.old_formats import ErrorKind
from sfea.laboratory.scoring import defies_statics, log_ratios
from sfea.laboratory.wall_table import TableWall
from sfea.model_error.record import ModeError, ModelError, packaged_model_error
from sfea.model_error.scope import Scope
from sfea.stats.variance_components import Group, VarianceComponents, beyond_bounds, groups_of
from sfea.study.geometry.weights import overturning_kN
from sfea.study.survey.fitted import packaged_fit
from sfea.tables.columns import words
from sfea.wall.response.realisation import MODES

# Each error, and the score that it comes from.
SCORES = {
    "strength": "strength",
    "drift": "drift_best",
    "simulated_drift": "drift_simulated",
    "stiffness": "stiffness",
}
# Of a wall's own variance, the share by which copies of it differ: 0.08 among identical walls,
# against 0.15 among those of one laboratory.
COPIES_SHARE = 0.3


def standing_alone(
    walls: Sequence[TableWall], table: np.ndarray, source: str, simulated: dict[str, float]
) -> ModelError:
    """From many laboratories, as the packaged ones are.

    `simulated` is the scatter that campaigns give these walls, in each measure.
    """
    errors, logs = {}, {}
    for name, score in SCORES.items():
        logs[name] = log_ratios(table, score)
        known = np.isfinite(logs[name])
        logs[name][known], variances = beyond_bounds(logs[name][known], _bounds(walls, name)[known])
        groups = groups_of(logs[name][known], table["laboratory"][known], variances)
        errors[name] = error_of(groups, VarianceComponents.of(groups), simulated.get(name, 0.0))
    matrix = np.ma.corrcoef(np.ma.masked_invalid(list(logs.values()))).round(3).tolist()
    correlations = {
        name: dict(zip(SCORES, row, strict=True)) for name, row in zip(SCORES, matrix, strict=True)
    }
    return replace(_assembled(walls, errors, source, "packaged"), correlations=correlations)


def of_own_tests(
    walls: Sequence[TableWall], table: np.ndarray, source: str, notes: Sequence[Note] = ()
) -> ModelError | None:
    """With the packaged error as their prior. None unless some wall has a tested strength."""
    measured = all(w.study.masonry and w.study.masonry.compressive_strength for w in walls)
    packaged = packaged_model_error(measured_strength=measured)
    errors, excess = {}, np.array([_beyond_statics(wall) for wall in walls])
    if count := np.count_nonzero(excess):
        text = (
            f"in {count} of your tests, the strength is more than 15 % above the force that would "
            "overturn the wall as a rigid block. Statics does not allow this, so the model error "
            "uses the overturning force for those tests."
        )
        notes = [*notes, caution("tests_defy_statics", count=count).says(text)]
    for name, score in SCORES.items():
        logs = log_ratios(table, score) - (name == "strength") * excess
        if own := _own(walls, logs, _bounds(walls, name), getattr(packaged, name)):
            errors[name] = own
    if "strength" not in errors:
        return None
    error = _assembled(walls, errors, source, "table")
    return replace(error, notes=tuple(notes), correlations=packaged.correlations)


def is_in_fit(wall: TableWall) -> bool:
    return words(wall.reference) in map(words, packaged_fit()["references"])


def _beyond_statics(wall: TableWall) -> float:
    """The logarithm of the strength that a test owes to its rig."""
    limit = overturning_kN(wall.study)
    return math.log(wall.tested.peak_kN / limit) if limit > 0 and defies_statics(wall) else 0.0


def _own(
    walls: Sequence[TableWall], logs: Floats, is_bound: np.ndarray, prior: ModeError
) -> ModeError | None:
    """Too few to fit. A bound counts as it stands, unless any wall was expected to get that far."""
    law = VarianceComponents.of(groups_in(prior))
    counted = np.isfinite(logs) & ~(is_bound & (logs < law.centre))
    if not counted.any():
        return None
    laboratory = np.array([wall.laboratory for wall in walls])
    in_fit = np.array([is_in_fit(wall) for wall in walls])
    groups = [
        replace(group, in_packaged=known)
        for known in (False, True)
        for group in groups_of(*(x[counted & (in_fit == known)] for x in (logs, laboratory)))
    ]
    copies = Counter(wall.survey for wall, counts in zip(walls, counted, strict=True) if counts)
    own = replace(error_of(groups, law), n_independent=independent_count(list(copies.values())))
    return updated(prior, own, same_masonry=False)


def _bounds(walls: Sequence[TableWall], error: str) -> np.ndarray:
    return np.array([wall.tested.drift_is_bound and "drift" in error for wall in walls])


def _assembled(
    walls: Sequence[TableWall], errors: dict[str, ModeError], source: str, kind: ErrorKind
) -> ModelError:
    """One error of strength serves all modes."""
    return ModelError(
        dict.fromkeys(MODES, errors["strength"]),
        source=source,
        kind=kind,
        is_of_piers=True,  # a table describes nothing else
        scope=Scope.of(wall.study for wall in walls if not np.isnan(wall.tested.peak_kN)),
        drift=errors.get("drift"),
        simulated_drift=errors.get("simulated_drift"),
        stiffness=errors.get("stiffness"),
    )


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
