"""What fails in a part of a building, in words; and the usual remedy."""

from sfea.base.display import as_sentence, spoken
from sfea.seismic.buildings.parts import Part
from sfea.seismic.checks import LimitCheck
from sfea.seismic.oscillator import STATES
from sfea.seismic.result import SeismicAssessment
from sfea.seismic.working import failed_piers
from sfea.wall.response.realisation import most_cracked

LOOSE, LOOSE_CRACK = "a loose part", 4.0  # times the wall's sway: so wide a crack is a local one


def weakest_element(part: Part, own: SeismicAssessment, check: LimitCheck) -> tuple[str, str]:
    """The element that ends the capacity, with its wall; and its mode. If no pier passes its limit,
    it is the one with the widest crack."""
    capacity = own._capacity_of(check)
    of_wall = "" if part.is_joined else f" of {part.name}"
    piers = failed_piers(check, capacity) if check.state != STATES[0] else []
    if piers and check.ended_by == "drift_limit":
        last = max(piers, key=lambda pier: pier.passed_mm or 0)
        name = part.name if last.name in ("the wall", "the building") else last.name + of_wall
        return _named(name, part), "flexure" if last.mode == "flexure" else "shear"
    assert capacity.results is not None
    wall = capacity.results.realisation(int(capacity.numbers[check.median_wall]))
    stage = f"peak_{check.direction}" if check.state == STATES[0] else "ultimate"
    if worst := most_cracked(wall.elements.get(stage, ())):
        end = wall.states.get("end") if stage == "ultimate" and wall.status == "collapsed" else None
        is_loose = end and end.crack_width.max() > LOOSE_CRACK * abs(end.displacement_mm)
        return _named(worst.element + of_wall, part), LOOSE if is_loose else spoken(worst.mode)
    return part.name, ""


def _named(element: str, part: Part) -> str:
    """A gable counts as a storey of one pier, which is not what an engineer calls it."""
    for wall in (each for each in part.walls if each.bare.wall.top_edge):
        if element.startswith(f"pier {len(wall.decks) + 1}.") and element.endswith(
            f" of wall {wall.name}"
        ):
            return f"the gable of wall {wall.name}"
    return element


def remedy_in_plane(part: Part, own: SeismicAssessment) -> str:
    """Empty if every check of the part is passed."""
    if own.is_safe:
        return ""
    element, mode = weakest_element(part, own, own._critical)
    element = element.removesuffix(f" of {part.name}")
    if mode == LOOSE:
        step = "tie the top courses of the wall together with a ring beam"
    elif element.startswith("spandrel"):
        step = f"strengthen {element}, or give it a tie or a stronger lintel"
    elif "flex" in mode:
        step = f"anchor {element} to the structure below with vertical bars, or make it longer"
    else:
        step = f"strengthen {element} in shear, for example with reinforced plaster"
    if part.is_joined:
        steps = (
            f"{step}. A new wall along {part.directions[0]} would also help, on the side of the "
            "building that moves most"
        )
    elif part.walls[0].bare.ties:
        steps = f"{step}. A new parallel wall, or rigid floors, would reduce the mass that this "
        steps += "wall braces"
    else:
        steps = "add a horizontal tie just below each floor, so that the piers work together. "
        steps += f"If that is not enough, {step}"
    doubt = "" if own._states_that("fails") else ", where the check is too close to call"
    return f"{as_sentence(part.name)}, in plane{doubt}: {steps}."
