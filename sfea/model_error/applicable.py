"""Which model error applies to a wall, and what must be added to it or taken off."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from sfea.base.errors import InputError, option
from sfea.base.notes import Note, caution, grave, remark
from sfea.laboratory.wall_tests import parse_mode
from sfea.model_error.from_table import surprise, updated
from sfea.model_error.record import OTHER_ERRORS, ModeError, ModelError, packaged_file
from sfea.stats.variables import Variable
from sfea.study.model import Study
from sfea.study.survey.fitted import EDITION

UNCRACKED = "uncracked"  # stands for the mode, where no realisation has one
PIERS_ONLY = (
    "this result uses the model error of single piers. No façade test has been compared with "
    "sfea, so the "
    "model error of spandrels, floors, ties, gables and flanges is unknown."
)
EARLIER_RULE = grave("earlier_rule").says(
    "this wall's properties come from the survey rule of release 0.2. On other test campaigns, "
    "that rule gave drifts that were about 33 % too high. Run the survey again, with a new result "
    "folder."
)
STONE = caution("stone").says(
    "sfea treats stone as squared blocks in level courses: rubble is out of scope. Nearly all the "
    "tests on stone stopped before the wall failed, so there is little evidence for the drift "
    "capacity of stone walls."
)
WITHOUT_SURVEY = 2  # the edition whose error such studies have: its joints were at the nodes too
SURPRISING = 3.0  # standard deviations
ENOUGH_TESTS = 10


@dataclass(frozen=True)
class WallErrors:
    by_mode: dict[str, ModeError]
    packaged: dict[str, ModeError] | None  # to be shown beside any other
    drift: ModeError
    simulated_drift: ModeError
    stiffness: ModeError
    correlations: dict[str, dict[str, float]]
    notes: list[Note]
    basis: str  # where the errors come from, to follow "a model error from"


@dataclass(frozen=True)
class ErrorChoice:
    """What the user said about the model error: the arguments of that name in `resistance`."""

    model_error: ModelError | None = None
    borrow: Mapping[str, str] | None = None
    same_masonry: bool = False


def packaged_for(study: Study) -> ModelError:
    """That of the edition which filled the study in. It lacks some errors, which today's lends."""
    measured = study.masonry is not None and study.masonry.compressive_strength is not None
    own = packaged_file(measured, study.survey_edition or WITHOUT_SURVEY)
    today = packaged_file(measured, EDITION)
    lent = ("simulated_drift", "stiffness", "correlations")
    return replace(own, **{name: getattr(own, name) or getattr(today, name) for name in lent})


def rests_on_piers(study: Study, error: ModelError) -> bool:
    """Whether a façade, or a wall with openings, is judged by tests on none such."""
    return bool(error.is_of_piers) and not study.is_pier


def scope_notes(study: Study, *errors: ModelError) -> list[Note]:
    """Of several errors that were joined, the one whose tests are nearest speaks."""
    if not (scopes := [error.scope for error in errors if error.scope]):
        text = (
            "the model error does not record its model, its protocol or its tested walls. sfea "
            "cannot check that it applies to this wall."
        )
        return [caution("no_scope").says(text)]
    ways = min((scope.ways_outside(study) for scope in scopes), key=len)
    text = (
        "this wall is outside the range of the tests behind the model error, so the true error "
        f"may be larger. The wall differs as follows: {'; '.join(ways.values())}."
    )
    return [caution("outside_tests", ways=[*ways]).says(text)] if ways else []


def applicable_errors(study: Study, modes: Iterable[str], choice: ErrorChoice) -> WallErrors:
    packaged, same_masonry = packaged_for(study), choice.same_masonry
    error = packaged if choice.model_error is None else choice.model_error
    if same_masonry:
        _check_same_masonry(study, error)
    by_mode, notes = _by_mode(error, list(modes), choice.borrow or {})
    broad = dict.fromkeys(by_mode, packaged.strength)
    others = {name: getattr(error, name) or getattr(packaged, name) for name in OTHER_ERRORS}
    outside, basis = scope_notes(study, error), error.source
    if error.is_of_own_table:
        # A few tests of other masonry hardly move the error, and so do not widen its scope.
        has_weight = same_masonry or error.strength.n >= ENOUGH_TESTS
        outside = scope_notes(study, packaged, *[error] * has_weight)
        by_mode = {mode: updated(broad[mode], own, same_masonry) for mode, own in by_mode.items()}
        others = {n: updated(getattr(packaged, n), getattr(error, n), same_masonry) for n in others}
        notes += _own_test_notes(study, error, packaged, same_masonry)
        whose = "this wall's own masonry" if same_masonry else "further laboratories"
        basis = (
            f"{packaged.source}, combined with the tests in {error.source} (treated as tests of "
            f"{whose})"
        )
    elif not error.is_packaged:
        by_mode = {m: _widened(own, broad[m], bool(outside)) for m, own in by_mode.items()}
        used = " or ".join(dict.fromkeys(f"{each.cov:.2f}" for each in by_mode.values()))
        text = (
            "this model error comes from too few laboratories to show the variance between "
            "laboratories. sfea therefore raises its scatter to at least the scatter of the "
            f"packaged model error. The COV that is used is {used}. The result with the packaged "
            "model error is shown for "
            "comparison. The drift values always use the packaged model error."
        )
        if outside:
            text += (
                " This wall is outside the range of the tests, so sfea also limits the mean to "
                "the packaged mean."
            )
        notes.append(caution("few_laboratories").says(text))
    notes += [*error.notes, *outside]
    if rests_on_piers(study, error):
        less = "5 to 8 %" if study.mesh.integration == "lobatto" else "about 10 %"
        text = f"{PIERS_ONLY} A finer mesh can give a strength that is {less} lower."
        notes[:0] = [grave("piers_only").says(text)]
    if study.masonry and study.masonry.unit == "stone":
        notes.append(STONE)
    if study.survey_edition == 2:
        notes.insert(0, EARLIER_RULE)
    beside = None if error.is_packaged else broad
    return WallErrors(
        by_mode, beside, **others, correlations=packaged.correlations, notes=notes, basis=basis
    )


def _by_mode(
    error: ModelError, modes: list[str], borrow: Mapping[str, str]
) -> tuple[dict[str, ModeError], list[Note]]:
    lender = {parse_mode(a, "borrow"): parse_mode(b, "borrow") for a, b in borrow.items()}
    borrowed = (f"{a} uses the model error of {b}." for a, b in lender.items() if a in modes)
    notes = list(map(remark("borrowed").says, borrowed))
    if UNCRACKED in modes and error.modes:  # it might fail in any mode: take the least favourable
        lender[UNCRACKED] = min(error.modes, key=lambda mode: error[mode].mean)
        text = (
            "no realisation cracked, so these values are lower bounds. Extend the protocol to "
            "larger displacements."
        )
        notes.insert(0, caution("uncracked").says(text))
    for mode in modes:
        if lender.get(mode, mode) not in error.modes:
            raise InputError(
                f"some realisations fail in the mode {mode}, but this model error has no value "
                "for that mode. Use the packaged model error, or use the value of another mode "
                f"with {option('borrow', {mode: 'MODE'})}. The modes that have a value are: "
                f"{', '.join(error.modes) or 'none'}."
            )
    return {mode: error[lender.get(mode, mode)] for mode in modes}, notes


def _check_same_masonry(study: Study, error: ModelError) -> None:
    if not (error.is_of_own_table and error.scope):
        raise InputError(
            f"{option('same_masonry')}: needs your own tests as the model error. Give the "
            "model-error.json that sfea writes for a table of tested walls."
        )
    if differs := error.scope.outside(study, "model", "unit"):
        raise InputError(
            f"{option('same_masonry')}: the tests in {error.source} cannot give the model error "
            f"of this wall, because the wall differs from them: {'; '.join(differs)}."
        )


def _own_test_notes(
    study: Study, error: ModelError, packaged: ModelError, same_masonry: bool
) -> Iterator[Note]:
    scope = error.scope
    if scope and (differs := scope.outside(study, "model")):
        yield caution("other_model").says(
            f"this wall uses another model than the model that predicted your tests: {differs[0]}."
        )
    strengths = ("unit strength in MPa", "masonry strength in MPa")
    if same_masonry and scope and (differs := scope.outside(study, *strengths)):
        yield grave("other_masonry").says(
            f"this wall may not be of the same masonry as your tests: {'; '.join(differs)}."
        )
    if same_masonry and scope and (differs := scope.outside(study, "cohesion in MPa", "friction")):
        yield grave("counted_twice").says(
            f"this wall differs from your tests: {'; '.join(differs)}. Give the table of tests "
            "the same measured values as the study. Otherwise their effect counts twice: once in "
            "the simulation, and once in the model error."
        )
    if same_masonry and scope and len(scope.kinds["unit"]) > 1:
        yield caution("several_units").says(
            "your tests have several kinds of unit, but sfea treats all of them as tests of this "
            "wall's masonry."
        )
    for name in ("strength", *OTHER_ERRORS[1:]):
        prior, own = getattr(packaged, name), getattr(error, name)
        if own and abs(deviations := surprise(prior, own)) > SURPRISING:
            yield grave("surprising_tests", measure=name, deviations=deviations).says(
                f"in {name.replace('_', ' ')}, your tests lie {abs(deviations):.1f} standard "
                f"deviations {'above' if deviations > 0 else 'below'} the value that is expected "
                "from the packaged tests. Check the units of measurement and the test rig in your "
                "table. The model error moves only part of the way towards your tests."
            )


def _widened(own: ModeError, broad: ModeError, outside: bool) -> ModeError:
    """An error by the paper's Eqs 7 to 9, which describes copies of its own walls alone."""
    # Eq 8 took the spread between studies off with V_SFEA, which is all that older files record.
    between = own.v_sfea if own.v_between is None else own.v_between
    cov = max(math.hypot(own.cov, between), broad.cov)
    return replace(
        own, mean=min(own.mean, broad.mean) if outside else own.mean, cov=cov, v_sfea=broad.v_sfea
    )


def without_overlap(error: ModeError, simulated: float) -> Variable:
    """The tests' scatter already holds their uncertain inputs, which a campaign samples again.

    What was simulated both for those tests and for this wall is taken off the error, once. So the
    two together never scatter less than the tests did.
    """
    deviation = error.logarithm[1]
    overlap = min(error.v_sfea, simulated, 0.8 * deviation)
    return Variable(error.mean, math.sqrt(math.expm1(deviation**2 - overlap**2)))
