"""From a building's folder and a site to one verdict, with its fragility curves."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import optimize, special

from sfea.base import limits
from sfea.base.errors import InputError
from sfea.base.files import read_text
from sfea.base.notes import Note, gravest_first, remark
from sfea.building.files import load_building
from sfea.building.folder import BUILDING, SITE
from sfea.building.plan import DIRECTIONS
from sfea.building.walls import Layout
from sfea.model_error.applicable import ErrorChoice
from sfea.seismic.buildings.parts import Part, parts_of, stored_curves
from sfea.seismic.buildings.result import BuildingAssessment
from sfea.seismic.cautions import block_notes, index_limit
from sfea.seismic.fragility import NO_CAPACITY, Fragility
from sfea.seismic.in_plane import verdict_in_plane
from sfea.seismic.oscillator import STATES, State
from sfea.seismic.out_of_plane.check import of_building
from sfea.seismic.out_of_plane.result import LIMITS
from sfea.seismic.result import SeismicAssessment
from sfea.seismic.site import Mass, Site
from sfea.seismic.site_file import site_warnings
from sfea.study.survey.confidence import confidence_factor

NO_TEST = (
    "sfea has not been compared with any test of a building. The model errors in plane were "
    "measured in tests on single piers."
)
FLOORS = (
    "in the pushover analyses, each wall has a fixed base and resists forces only in its own "
    "plane. The floors, the roof, the foundations and the connections are not checked."
)


def assess_building(root: Path, site: Site, choice: ErrorChoice) -> BuildingAssessment:
    layout = Layout(load_building(root / BUILDING))
    hysteresis, in_plane = site.analysis.hysteresis or "flexure", {}
    for part in parts_of(layout):
        means, checked = stored_curves(part, root)
        try:
            in_plane[part] = verdict_in_plane(part.name, means, checked, site, choice, hysteresis)
        except InputError as error:
            raise InputError(f"{part.name}: {error}") from None
    periods = {
        way: [t for part, own in in_plane.items() if way in part.directions for t in _periods(own)]
        for way in DIRECTIONS
    }
    across = of_building(layout, site, periods)
    mean = of_building(layout, site, periods, with_confidence=False)
    fragility = {
        state: with_out_of_plane(
            [each.fragility[state] for each in in_plane.values()], mean.index[state], site, state
        )
        for state in STATES
    }
    hazard = site.hazard.curve() if site.hazard else None
    factor = max(confidence_factor(wall.bare) for wall in layout.walls)
    verdict = BuildingAssessment(
        name=layout.building.name,
        site=site,
        building=layout.building,
        out_of_plane=across,
        fragility=fragility,
        annual_rate={s: hazard.annual_rate(c) for s, c in fragility.items()} if hazard else {},
        limits=(NO_TEST, FLOORS, *LIMITS, index_limit(factor)),
        notes=(),
        _layout=layout,
        _in_plane=in_plane,
        _folder=root,
        _mean_across=mean,
    )
    notes = [*site_warnings(site), *layout.warnings(), *across.notes, *_of_parts(in_plane, site)]
    # Real bricks change nothing out of plane.
    if not set(across._failed) - {STATES[0]}:
        blocks = max(own._capacities[0].blocks for own in in_plane.values())
        notes += block_notes(verdict._index_in_plane, site, blocks)
    if site.mass != Mass():
        text = "the table [mass] of the site file is not used. sfea calculates the masses of a "
        text += "building from its floors and walls."
        notes.append(remark("mass_not_used").says(text))
    return replace(verdict, notes=tuple(gravest_first(notes)))


def _periods(part: SeismicAssessment) -> Iterator[float]:
    """T* under each pattern, by the NTC's line: the median of the realisations."""
    for curves in part._capacities:
        periods = curves.limited.by_ntc.period_s[..., 0]
        if np.isfinite(periods).any():
            yield float(np.nanmedian(periods))


def with_out_of_plane(
    in_plane: Sequence[Fragility], index: float, site: Site, state: State
) -> Fragility:
    """The curve of the building, which fails once any part of it does.

    The walls share one earthquake, one masonry and one model error, so in plane the likeliest of
    them stands for all. A wall that rocks out of plane answers to much longer periods, so that
    counts as independent. The lognormal goes through the 16 and 50 % points of the two together.
    """
    records = getattr(site.analysis.record_to_record, state)
    across = Fragility(max(index * site.spectra[state].pga, NO_CAPACITY), records, {"records": 1.0})

    def pga_at(probability: float) -> float:
        def excess(log_pga: float) -> float:
            pga = math.exp(log_pga)
            survives = (1 - max(curve(pga) for curve in in_plane)) * (1 - across(pga))
            return float(1 - survives - probability)

        return math.exp(optimize.brentq(excess, -30, 10))

    median, low = pga_at(0.5), pga_at(special.ndtr(-1))
    likeliest = max([*in_plane, across], key=lambda curve: float(curve(low)))
    return Fragility(median, math.log(median / low), likeliest.shares)


def _of_parts(in_plane: dict[Part, SeismicAssessment], site: Site) -> Iterator[Note]:
    """A note that several parts have is given once, for the weakest of them."""
    skipped = {note.code for note in site_warnings(site)} | {"close_with_blocks", "odd_input"}
    by_code: dict[object, list[tuple[str, Note]]] = {}
    for part, own in sorted(in_plane.items(), key=lambda pair: pair[1].index[STATES[2]].value):
        # These two would judge all the joined walls by the size and the weight of one.
        unfit = {"beyond_statics", "unsuited_blocks"} if part.is_joined else set()
        for note in (note for note in own.notes if note.code not in skipped | unfit):
            is_counted = note.code in ("unconverged", "no_strength")
            key = (part.name, note) if is_counted else note.code
            by_code.setdefault(key, []).append((part.name, note))
    for (name, note), *rest in by_code.values():
        others = [other for other in dict(rest) if other != name]
        if len(others) == len(in_plane) - 1 and all(each == note for _, each in rest):
            yield note
        else:
            also = f" A warning of the same kind applies to {', '.join(others)}." * bool(others)
            yield from (
                each._under(f"{name}: ", also * (each is note))
                for own, each in ((name, note), *rest)
                if own == name
            )


def stored_site(root: Path) -> Site:
    """That of the building's last assessment."""
    if not (root / SITE).is_file():
        raise InputError(
            f"{root}: the assessment is not finished. Run `sfea assess` again to resume it."
        )
    try:
        return Site.model_validate(json.loads(read_text(root / SITE, limits.STUDY_BYTES)))
    except ValueError:
        raise InputError(f"{root / SITE}: is damaged. Run `sfea assess` again.") from None
