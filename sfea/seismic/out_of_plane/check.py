"""The check of each mechanism out of plane against a site, at the level where it stands."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from sfea.base.errors import InputError
from sfea.base.files import PathLike
from sfea.base.notes import Note, caution, remark
from sfea.building.files import load_subject
from sfea.building.plan import Direction
from sfea.building.schema import Building
from sfea.building.walls import CrossWall, Layout
from sfea.seismic.oscillator import STATES, State
from sfea.seismic.out_of_plane import kinematic
from sfea.seismic.out_of_plane.kinematic import RESONANCE, ULTIMATE, damped, displacement_mm
from sfea.seismic.out_of_plane.mechanisms import (
    TIES_APART,
    TIES_FROM_END,
    Chain,
    chains_of,
    counted_ties,
    masonry_modulus,
    storey_levels,
    unit_weight,
)
from sfea.seismic.out_of_plane.remedies import remedies_of, strongest_state
from sfea.seismic.out_of_plane.result import CheckedWall, Mechanism, OutOfPlane
from sfea.seismic.site import Site
from sfea.seismic.site_file import load_site
from sfea.seismic.spectra import Spectrum
from sfea.study.geometry.weights import top_load_kN
from sfea.study.model import Study
from sfea.study.survey.confidence import confidence_factor

BEHAVIOUR_FACTOR = 2.0  # q, of the linear check
# The building as it is and once it has cracked: a factor on its period, and its damping in %.
AS_IT_IS, CRACKED = (1.0, 5.0), (1.5, 10.0)


@dataclass(frozen=True)
class Support:
    """The building that shakes a wall."""

    height_mm: float
    storeys: int
    periods_s: tuple[float, ...]  # across the wall. The worst governs.

    @classmethod
    def estimated(cls, levels: Sequence[float]) -> "Support":
        return cls(levels[-1], len(levels), (0.05 * (levels[-1] / 1e3) ** 0.75,))

    def _peaks(
        self, spectrum: Spectrum, level: float, *conditions: tuple[float, float]
    ) -> Iterator[tuple[float, float, float]]:
        """The peak acceleration at that level, with the period and the damping that give it."""
        for period, (longer, damping) in ((t, c) for t in self.periods_s for c in conditions):
            place = self.storeys, level / self.height_mm, damping
            peak = kinematic.floor_acceleration(spectrum, longer * period, *place)
            yield peak, longer * period, damping

    def acceleration_g(self, spectrum: Spectrum, level: float, period: float) -> float:
        """Of a part that has not cracked. A period of 0 gives the peak at its level."""
        floors = (
            kinematic.floor_spectrum(peak, period, own)
            for peak, own, _ in self._peaks(spectrum, level, AS_IT_IS)
        )
        return max(damped(spectrum, period, 5.0), *floors)

    def demand_mm(self, spectrum: Spectrum, level: float, period: float, damping: float) -> float:
        """Of a part that rocks. Past resonance it does not fall again: C8.7.1.12."""
        floors = (
            displacement_mm(kinematic.floor_spectrum(peak, each, own, damping, own_damping), each)
            for peak, own, own_damping in self._peaks(spectrum, level, AS_IT_IS, CRACKED)
            for each in (period, min(period, RESONANCE[1] * own))
        )
        return max(displacement_mm(damped(spectrum, period, damping), period), *floors)


def check_out_of_plane(subject: Study | Building | PathLike, site: Site | PathLike) -> OutOfPlane:
    """Check a wall, or every wall of a building, for failure out of plane.

    The check follows the kinematic analysis of the Italian Circolare of 2019. It runs no
    simulation, so it is fast.

    Args:
        subject: The study of a wall, or a building. You can also give the path of its file, or the
            name of a preset.
        site: The site, or the path of a site file. The masses of the site are not used.

    Returns:
        Every mechanism with its safety indices, and the anchor forces that each failing wall needs.

    Raises:
        InputError: If a file is not valid, or if the wall has no weight.

    Examples:
        A façade overturns unless it is anchored to its floors:

        >>> import sfea
        >>> spectrum = {"code": "EN1998-1", "type": 1, "ground": "C", "ag": 0.15}
        >>> spectrum |= {"damage_limitation": {"ag": 0.075}, "near_collapse": {"ag": 0.26}}
        >>> site = sfea.load_site({"spectrum": spectrum})
        >>> front = sfea.preset("house-front")
        >>> check = sfea.check_out_of_plane(front, site)
        >>> check.headline
        'Not safe out of plane'
        >>> check.governing["near_collapse"].description
        'overturning about the bed joint at 4000 mm'
        >>> anchored = front.replace({"floors[0].anchored": True, "floors[1].anchored": True})
        >>> sfea.check_out_of_plane(anchored, site).is_safe
        True
    """
    subject = subject if isinstance(subject, Study | Building) else load_subject(subject)
    site = site if isinstance(site, Site) else load_site(site)
    if isinstance(subject, Building):
        return of_building(Layout(subject), site, {})
    if (answer := of_wall(subject, site)) is None:
        raise InputError(
            "unit.density: the wall has no weight, so it cannot be checked out of plane. Give a "
            "density greater than 0."
        )
    return answer


def of_wall(study: Study, site: Site) -> OutOfPlane | None:
    """A wall's own pushover is along it, and says nothing of the period across it."""
    support, factor = Support.estimated(storey_levels(study)), confidence_factor(study)
    mechanisms, remedies = _mechanisms(study, (), support, site, factor)
    if not mechanisms:
        return None
    notes = [*_notes(study, ())]
    if top_load_kN(study) and not study.wall.anchored_top:
        notes.append(
            caution("loose_top").says(
                "out of plane, the load on top of the wall is treated as a floor that is not "
                "anchored. If the top of the wall is restrained, set wall.anchored_top = true."
            )
        )
    if study.mesh.file:
        text = "out of plane, the wall is treated as a solid rectangle. The shape in mesh.file is "
        text += "ignored."
        notes.append(caution("mesh_file_out_of_plane").says(text))
    walls = {study.name: CheckedWall(study, remedies)}
    return OutOfPlane(study.name, site, mechanisms, tuple(notes), walls, False)


def of_building(
    layout: Layout,
    site: Site,
    periods: Mapping[Direction, Sequence[float]],
    with_confidence: bool = True,
) -> OutOfPlane:
    """`periods` has those of the pushovers, by their direction, if they have been run."""
    estimate, mechanisms, notes, walls = Support.estimated(layout.levels), list[Mechanism](), [], {}
    for wall in layout.walls:
        across = tuple(period for way in wall.faces for period in periods.get(way, ()))
        support = replace(estimate, periods_s=across or estimate.periods_s)
        factor = confidence_factor(wall.bare) if with_confidence else 1.0
        own, remedies = _mechanisms(wall.bare, wall.cross_walls, support, site, factor)
        mechanisms += own
        walls[wall.name] = CheckedWall(wall.bare, remedies)
        notes += [n._under(f"wall {wall.name}: ") for n in _notes(wall.bare, wall.cross_walls)]
    if not periods:
        notes.append(
            remark("estimated_period").says(
                "the period of the building is estimated from its height as "
                f"{estimate.periods_s[0]:.2g} s. `sfea assess` uses the periods from the pushover "
                "analyses instead, which can greatly change the safety indices and the anchor "
                "forces of the mechanisms above the ground."
            )
        )
    return OutOfPlane(layout.building.name, site, tuple(mechanisms), tuple(notes), walls, True)


def _mechanisms(
    study: Study, cross_walls: Sequence[CrossWall], support: Support, site: Site, factor: float
) -> tuple[tuple[Mechanism, ...], list[str]]:
    """With the remedies, which are tried on the wall."""

    def with_anchors(levels: Collection[float]) -> tuple[Mechanism, ...]:
        chains = chains_of(study, cross_walls, levels)
        return tuple(_checked(chain, study, support, site, factor) for chain in chains)

    return with_anchors(()), [*remedies_of(study, site, with_anchors)]


def _notes(study: Study, cross_walls: Sequence[CrossWall]) -> Iterator[Note]:
    if any(wall.ties for wall in cross_walls) and not counted_ties(study, cross_walls):
        yield caution("ties_not_counted").says(
            "the ties in the cross walls are ignored in the check out of plane. Ties are included "
            f"only if they restrain the wall at one level, with a tie within {TIES_FROM_END:g} mm "
            f"of each end of the wall and at most {TIES_APART:g} mm between ties."
        )
    if any(zone.thickness > study.wall.thickness for zone in study.zones):
        text = "out of plane, flanges and pilasters are ignored, which is on the safe side."
        yield remark("flanges_not_counted").says(text)


def _checked(chain: Chain, study: Study, support: Support, site: Site, factor: float) -> Mechanism:
    """`factor` is the confidence factor."""
    weights, sways, rises, falls = chain.columns
    is_bending, first = chain.kind == "vertical_bending", site.spectra[STATES[0]]
    fraction = 1.0 if is_bending else kinematic.mass_fraction(weights, sways)
    # Friction is lost as the bricks slip out, and a tie may break. So both only delay the start.
    held, free = (
        kinematic.collapse_multiplier(weights, sways, rises, work)
        for work in (chain.friction + chain.ties, 0.0)
    )
    a0, free_a0 = (
        kinematic.activating_acceleration(max(alpha, 0.0), fraction, factor)
        for alpha in (held, free)
    )
    d0 = max(kinematic.collapse_displacement(weights, sways, rises, falls), 0.0)
    level, periods = (chain.foot + chain.top) / 2 if is_bending else chain.foot, {STATES[0]: 0.0}
    if not is_bending and chain.foot > support.height_mm - study.course_height:
        sizes = chain.top - chain.foot, chain.thickness, unit_weight(study)
        periods[STATES[0]] = kinematic.gable_period(*sizes, masonry_modulus(study))
    demand_g = support.acceleration_g(first, level, periods[STATES[0]])
    starts_at, demands = a0 * first.pga / demand_g, dict[State, float]()
    index: dict[State, float] = {s: starts_at / site.spectra[s].pga for s in STATES}
    for state in STATES[1:] if d0 else ():
        share, _, damping = ULTIMATE[state]
        periods[state] = kinematic.secant_period(free_a0, d0, state)
        demands[state] = support.demand_mm(site.spectra[state], level, periods[state], damping)
        index[state] = max(index[state], share * d0 / demands[state])
    # An anchor counts as unbreakable, so it must hold the mechanism in the strongest earthquake.
    # It gets no help from corners or ties, since the anchored wall is checked without them.
    pga = site.spectra[strongest_state(site)].pga
    lacking = max(pga * demand_g / first.pga * fraction * factor - free, 0.0)
    force = float(lacking * (weights @ sways) / sum(chain.anchors.values()))
    fails = any(index[state] < 1 for state in site.analysis.states)
    return Mechanism(
        wall=study.name,
        kind=chain.kind,
        level_mm=chain.foot,
        top_mm=chain.top,
        middle_mm=chain.middle,
        alpha0=held,
        mass_fraction=fraction,
        a0_g=a0,
        rocking_a0_g=free_a0,
        d0_mm=d0,
        demand_g=demand_g,
        period_s=periods,
        demand_mm=demands,
        index=index,
        linear_index=BEHAVIOUR_FACTOR * starts_at / site.spectra[STATES[1]].pga,
        anchors_kN=dict.fromkeys(chain.anchors, force) if fails else {},
        building_periods_s=support.periods_s,
        _chain=chain,
        _holding_kN=force,
    )
