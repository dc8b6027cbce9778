"""Which model error applies to a wall, and what must be added to it or taken off."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from sfea.errors import InputError
from sfea.study.model import Study
from sfea.validation.laboratory import parse_mode
from sfea.validation.model_error_file import ModeError, ModelError, packaged_file
from sfea.variables import Variable

UNCRACKED = "uncracked"  # stands for the mode, where no realisation has one
PIERS_ONLY = (
    "the design value uses the model error of single piers. No façade test has been checked, so "
    "the error of spandrels, floors, ties, gables and flanges is unknown."
)


@dataclass(frozen=True)
class Applied:
    by_mode: dict[str, ModeError]
    packaged: dict[str, ModeError] | None  # to be shown beside a narrow one
    drift: ModeError
    notes: list[str]


def packaged_for(study: Study) -> ModelError:
    measured = study.masonry is not None and study.masonry.compressive_strength is not None
    return packaged_file(measured, at_nodes=study.mesh.integration != "lobatto")


def rests_on_piers(study: Study, error: ModelError) -> bool:
    """Whether a façade, or a wall with openings, is judged by tests on none such."""
    shapes = error.scope.kinds.get("shape", ()) if error.scope else ()
    only_piers = all(shape.startswith("a pier") for shape in shapes)
    return only_piers and bool(study.is_facade or study.wall.openings or study.zones)


def scope_notes(error: ModelError, study: Study) -> list[str]:
    if error.scope is None:
        return ["the model error does not record its model, protocol or walls. It may not suit."]
    if not (outside := error.scope.outside(study)):
        return []
    return [
        "this wall is outside the tests behind the model error, so its error may be larger: "
        f"{'; '.join(outside)}."
    ]


def applicable_errors(
    study: Study, modes: Iterable[str], given: ModelError | None, borrow: Mapping[str, str]
) -> Applied:
    packaged = packaged_for(study)
    error = packaged if given is None else given
    lender = {parse_mode(a, "borrow"): parse_mode(b, "borrow") for a, b in borrow.items()}
    by_mode = {}
    if error.modes:  # it might have failed in any mode, so it takes the least favourable
        lender[UNCRACKED] = min(error.modes, key=lambda mode: error[mode].mean)
    for mode in modes:
        if lender.get(mode, mode) not in error.modes:
            raise InputError(
                f"some realisations fail as {mode}, which has no model error here. Use the "
                f"packaged one, or lend it one with --borrow {mode}=MODE, from: "
                f"{', '.join(error.modes) or 'none'}."
            )
        by_mode[mode] = error[lender.get(mode, mode)]
    outside = scope_notes(error, study)
    notes = [*error.notes, *outside]
    if rests_on_piers(study, error):
        less = "5 %" if study.mesh.integration == "lobatto" else "a tenth"
        notes.insert(0, f"{PIERS_ONLY} A finer mesh can give {less} less.")
    if lender.pop(UNCRACKED, None) and UNCRACKED in by_mode:
        notes.insert(0, "no wall cracked, so these values are lower bounds. Extend the protocol.")
    notes += [f"{a} uses the model error of {b}." for a, b in lender.items() if a in by_mode]
    assert packaged.drift is not None
    if not error.is_narrow:
        return Applied(by_mode, None, error.drift or packaged.drift, notes)
    broad = {mode: packaged.modes.get(mode) or packaged["hybrid"] for mode in by_mode}
    notes.append(
        "this model error is narrow: it cannot show the spread between laboratories. Its scatter "
        "is at least the packaged one's, whose result stands beside it and gives the drift."
        + " Outside its tests, it may not raise the mean either."
        * bool(outside)
    )
    widened = {mode: _widened(own, broad[mode], bool(outside)) for mode, own in by_mode.items()}
    return Applied(widened, broad, packaged.drift, notes)


def _widened(own: ModeError, broad: ModeError, outside: bool) -> ModeError:
    # Eq 8 took the spread between studies off with V_SFEA, which is all that older files record.
    between = 0.0 if own.laboratories else own.v_sfea if own.v_between is None else own.v_between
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
