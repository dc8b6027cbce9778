"""The anchors and props that a wall needs out of plane, with their forces."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from sfea.base.display import spoken
from sfea.seismic.oscillator import State
from sfea.seismic.out_of_plane.result import Mechanism
from sfea.seismic.site import Site
from sfea.study.geometry.placement import floor_level
from sfea.study.model import Study


def strongest_state(site: Site) -> State:
    """Of those that must be met, the one with the strongest earthquake."""
    return max(reversed(site.analysis.states), key=lambda state: site.spectra[state].pga)


def remedies_of(
    study: Study, site: Site, with_anchors: Callable[[Collection[float]], Sequence[Mechanism]]
) -> Iterator[str]:
    """`with_anchors` gives the wall's mechanisms, with new anchors at these levels.

    An anchor stops one mechanism and opens another. So the anchored wall is checked in its turn.
    """
    mechanisms, earthquake = with_anchors(()), f"the earthquake of {spoken(strongest_state(site))}"
    floors = [floor_level(study, floor) for floor in study.floors]

    def is_floor(level: float) -> bool:
        return any(abs(level - each) < 1 for each in floors)

    def needs(subject: str, forces: dict[float, float]) -> str:
        each = (
            f"{kN:.3g} kN at {level:.0f} mm above the base ({1e3 * kN / study.wall.length:.2g} kN "
            "per metre of wall)"
            for level, kN in sorted(forces.items())
        )
        return f"In {earthquake}, {subject} must resist at least {' and '.join(each)}."

    tipping = [each for each in mechanisms if each.kind == "overturning"]
    tops = _largest(m for m in tipping if m.anchors_kN and not any(map(is_floor, m.anchors_kN)))
    loose = [m for m in mechanisms if any(map(is_floor, m._chain.anchors))]
    # With its top alone held, a wall would span over all its storeys.
    to_floors = bool(loose and (tops or any(each.anchors_kN for each in loose)))
    anchors = [*tops, *floors * to_floors]
    if to_floors:
        forces = _largest(loose)
        # Each anchor must also stop the mechanism that would open if only the others held.
        for level in floors:
            others = with_anchors([each for each in anchors if each != level])
            for at, kN in _largest(others).items():
                if abs(at - level) < 1:
                    forces[at] = max(kN, forces.get(at, 0.0))
        force = f" {needs('the anchors', forces)}" if forces else ""
        yield f"anchor the wall to all its floors.{force}"
    if tops:
        force = needs("the anchors or braces", tops)
        yield f"anchor the top of the wall to the roof, or brace the top. {force}"
    for each in (m for m in (with_anchors(anchors) if anchors else mechanisms) if m.anchors_kN):
        if each.kind == "overturning":
            step, support = "Anchor the top of the wall to the roof too", "the roof anchors"
        else:
            step, support = "Stiffen the wall with posts or a beam", "the posts or the beam"
        cause = "once anchored, the wall still fails" if anchors else "the wall fails"
        yield f"{cause} in {each.description}. {step}. {needs(support, each.anchors_kN)}"


def _largest(mechanisms: Iterable[Mechanism]) -> dict[float, float]:
    """At each level, the largest force that any of them needs there."""
    forces: dict[float, float] = {}
    for mechanism in (each for each in mechanisms if each._holding_kN):
        for level in mechanism._chain.anchors:
            forces[level] = max(mechanism._holding_kN, forces.get(level, 0.0))
    return forces
