"""A building's seismic assessment, and its verdict in words."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from sfea.base.display import Records, as_sentence, spoken
from sfea.base.notes import Note
from sfea.building.masses import Masses
from sfea.building.plan import DIRECTIONS
from sfea.building.schema import Building
from sfea.building.walls import Layout, PlacedWall
from sfea.seismic.buildings.parts import Part
from sfea.seismic.buildings.remedies import remedy_in_plane, weakest_element
from sfea.seismic.demand import METHODS
from sfea.seismic.fragility import Fragility
from sfea.seismic.oscillator import STATES, State
from sfea.seismic.out_of_plane.result import OutOfPlane
from sfea.seismic.result import SeismicAssessment
from sfea.seismic.sampling import CLOSE, SafetyIndex, lowest
from sfea.seismic.site import Site
from sfea.seismic.verdict import Verdict
from sfea.seismic.words import (
    LEGEND,
    TITLES,
    capacity_text,
    index_text,
    interval_text,
    listed,
    per_cent,
)
from sfea.study.geometry.weights import total_weight_kN
from sfea.tables.write import markdown

UNCERTAINTY = (
    "In plane, the fragility curves include the scatter of the masonry's properties, the model "
    "errors of single piers, and the scatter between earthquake records. Out of plane, they "
    "include only the scatter between records. No model error has been measured out of plane, and "
    "the sizes and weights are treated as exact. Where failure out of plane governs, the curves "
    "therefore underestimate the uncertainty and are too steep."
)


@dataclass(frozen=True, eq=False)
class BuildingAssessment(Verdict):
    """The seismic assessment of a building at one site, in plane and out of plane.

    Print it to see the verdict and its tables.

    Attributes:
        name: The name of the building.
        site: The site against which the building was checked.
        building: The building that was assessed.
        out_of_plane: The check of all the walls for failure out of plane.
        fragility: The fragility curve of the whole building for each limit state, in terms of the
            PGA at the surface.
        annual_rate: The annual rate of exceeding each limit state. It is empty if the site has no
            hazard.
        limits: Statements of what the verdict does not cover.
        notes: The warnings about this result, with the most serious first.
    """

    name: str
    site: Site
    building: Building
    out_of_plane: OutOfPlane
    fragility: dict[State, Fragility]
    annual_rate: dict[State, float]
    limits: tuple[str, ...]
    notes: tuple[Note, ...]
    _layout: Layout = field(repr=False)
    _in_plane: dict[Part, SeismicAssessment] = field(repr=False)
    _folder: Path = field(repr=False)
    _mean_across: OutOfPlane = field(repr=False)  # with no confidence factor

    @property
    def _scope(self) -> str:
        return "a building, in and out of plane"

    @property
    def in_plane(self) -> dict[str, SeismicAssessment]:
        """The assessment in plane of each part of the building, by the name of the part.

        A part is one wall under flexible floors, or all the walls that rigid floors join, pushed in
        one direction.
        """
        return {part.name: own for part, own in self._in_plane.items()}

    def _along(self, direction: str) -> list[SeismicAssessment]:
        return [own for part, own in self._in_plane.items() if direction in part.directions]

    @property
    def directions(self) -> dict[str, dict[State, SafetyIndex]]:
        """The safety indices in plane, along "x" and along "y"."""
        return {
            way: {s: lowest(own.index[s] for own in self._along(way)) for s in STATES}
            for way in DIRECTIONS
        }

    @cached_property
    def _index_in_plane(self) -> dict[State, SafetyIndex]:
        return {s: lowest(own[s] for own in self.directions.values()) for s in STATES}

    @property
    def index(self) -> dict[State, SafetyIndex]:
        """The lowest safety index of each limit state, with its 95 % interval from sampling."""
        return {
            state: lowest([self._index_in_plane[state], SafetyIndex(across, across, across)])
            for state, across in self.out_of_plane.index.items()
        }

    @property
    def is_safe(self) -> bool:
        """Whether every required check passes, in plane and out of plane.

        A check passes only if the whole 95 % interval of its safety index is 1 or more.
        """
        return not self._shortfall

    def _weakest(self, state: State) -> tuple[Part, SeismicAssessment]:
        return min(self._in_plane.items(), key=lambda pair: pair[1].index[state].value)

    def _falls_out(self, state: State) -> bool:
        return self.out_of_plane.index[state] <= self._index_in_plane[state].value

    def _is_lower_bound(self, state: State) -> bool:
        shown = (own for own in self._in_plane.values() if not own._is_lower_bound(state))
        return self.out_of_plane.index[state] >= 1 and all(o.index[state].high >= 1 for o in shown)

    def _governing(self, state: State) -> str:
        if self._falls_out(state):
            mechanism = self.out_of_plane.governing[state]
            return f"wall {mechanism.wall}, out of plane: {mechanism.description}"
        part, own = self._weakest(state)
        element, mode = weakest_element(part, own, own.checks[state])
        cause = f"{mode} in {element}".removesuffix("" if part.is_joined else f" of {part.name}")
        return f"{part.name}, in plane" + f": {cause}" * bool(mode)

    @property
    def governing(self) -> str:
        """The wall and the mechanism that govern the verdict, in words."""
        return self._governing(self._critical_state)

    @property
    def headline(self) -> str:
        """The verdict in a few words."""
        return self._shortfall or f"Meets {listed(self.site.analysis.states)}, in and out of plane"

    @property
    def verdict(self) -> str:
        """The verdict in full sentences, with the wall and the mechanism that govern."""
        return " ".join([f"{self.headline}.", *self._reasons()])

    def _reasons(self) -> Iterator[str]:
        state, failed = self._critical_state, self._states_that("fails")
        if failed and failed != [STATES[0]]:
            yield f"The building fails the check{'s' * (len(failed) > 1)} of {listed(failed)}."
        index, pga = self.index[state], self.site.spectra[state].pga
        _, weakest = self._weakest(state)
        yield (
            f"The governing limit state is {spoken(state)}. It is reached first in "
            f"{self.governing}."
        )
        yield capacity_text("The building", index.value * pga, pga, index)
        check = weakest.checks[state]
        if self._falls_out(state):
            own = index_text(check.index)
            yield f"In plane, the lowest safety index is {own}, for {weakest.name}."
        else:
            yield (
                f"This index comes from {METHODS[check.method]} under the {check.pattern} load "
                "pattern."
            )
            mechanism = self.out_of_plane.governing[state]
            across = index_text(mechanism.index[state])
            yield f"Out of plane, the lowest safety index is {across}, for wall {mechanism.wall}."
        if index.low < 1 and self._is_lower_bound(state) and check.is_lower_bound:
            yield (
                "Some capacity curves end before the walls fail, so the index is only a lower "
                "bound. Load the walls to a larger displacement."
            )
        elif index.outcome == CLOSE:
            closest = min(self._in_plane.values(), key=lambda own: own.index[state].low)
            yield closest._what_would_settle(closest.checks[state])
        yield from self.out_of_plane._assumed_anchors()
        yield from self._other_states()
        yield (
            f"The probability of exceeding {spoken(state)} is "
            f"{per_cent(self.probability_at_site[state])} at the site's PGA for this limit state."
        )
        yield from self._why_probable()
        yield "sfea has not been compared with any test of a building."

    @property
    def remedies(self) -> list[str]:
        """The usual remedy for each check that does not pass, with any anchor forces."""
        in_plane = (remedy_in_plane(*each) for each in self._in_plane.items())
        return [*self.out_of_plane.remedies, *filter(None, in_plane)]

    @property
    def uncertainty(self) -> str:
        """A statement of the uncertainties that the fragility curves include."""
        return UNCERTAINTY

    @cached_property
    def _masses(self) -> Masses:
        return Masses(self._layout)

    def _checks_of(self, wall: PlacedWall) -> list[SeismicAssessment]:
        """Those in plane that it takes part in, by bracing their direction."""
        return [
            own
            for part, own in self._in_plane.items()
            if wall in part.walls and set(part.directions) & set(wall.braces)
        ]

    def _wall_index(self, wall: PlacedWall) -> dict[State, SafetyIndex]:
        return {s: lowest(own.index[s] for own in self._checks_of(wall)) for s in STATES}

    def as_dict(self) -> dict[str, Any]:
        """Return the whole assessment as plain Python values, as they are in seismic.json.

        Returns:
            A dictionary with the keys that docs/reference/json.md describes.
        """
        across = self.out_of_plane
        return self._with_common_keys(
            {
                "governing": self.governing,
                "governing_by_state": {state: self._governing(state) for state in STATES},
                "remedies": self.remedies,
                "weight_kN": self._layout.weight_kN,
                "walls": {wall.name: self._wall_values(wall) for wall in self._layout.walls},
                "directions": {way: self._direction_values(way) for way in DIRECTIONS},
                "out_of_plane": {name: across.of_wall(name).as_dict() for name in across._walls},
                "in_plane": {name: own._in_plane_values() for name, own in self.in_plane.items()},
                "uncertainty": UNCERTAINTY,
            }
        )

    def _wall_values(self, wall: PlacedWall) -> dict[str, Any]:
        return {
            "length_mm": wall.bare.wall.length,
            "weight_kN": total_weight_kN(wall.bare) - sum(wall.floor_loads_kN),
            "floor_loads_kN": wall.floor_loads_kN,
            "braces": wall.braces,
            "is_joined": wall.is_joined,
            "index": {state: each._asdict() for state, each in self._wall_index(wall).items()},
        }

    def _direction_values(self, way: Any) -> dict[str, Any]:
        values = {
            "index": {state: index._asdict() for state, index in self.directions[way].items()},
            "masses": [row._asdict() for row in self._masses.table(way)],
        }
        for part, own in self._in_plane.items():
            if part.is_joined and way in part.directions:
                values |= {"peak_kN": peak_kN(own), "pattern": own._critical.pattern}  # type: ignore[dict-item]
        return values

    def _figures(self) -> dict[str, list[str]]:
        def cells(indices: dict[State, SafetyIndex]) -> list[str]:
            return [index_text(each.value) for each in indices.values()]

        spectra = self.site.spectra
        rows = {
            "Site's PGA, g": [f"{spectrum.pga:.3g}" for spectrum in spectra.values()],
            "PGA capacity, g": [f"{i.value * spectra[s].pga:.3g}" for s, i in self.index.items()],
            "Safety index": cells(self.index),
            "95 % interval of the index": [
                interval_text(each) or "-" for each in self.index.values()
            ],
            "Check": self._outcomes(),
        }
        rows |= {f"Index in plane, along {way}": cells(own) for way, own in self.directions.items()}
        rows["Index out of plane"] = [*map(index_text, self.out_of_plane.index.values())]
        return rows | self._risk_figures()

    def _rows(self) -> Records:
        for wall in self._layout.walls:
            in_plane = {state: each.value for state, each in self._wall_index(wall).items()}
            across = self.out_of_plane.of_wall(wall.name).index
            for check, index in (("in plane", in_plane), ("out of plane", across)):
                yield {"wall": wall.name, "check": check, **index}  # type: ignore[dict-item]

    def __str__(self) -> str:
        rows = [[r["wall"], r["check"], *(index_text(r[s]) for s in STATES)] for r in self._rows()]
        joined = (
            "Walls that are joined by rigid floors have one index in plane for each direction. "
        )
        return self._text(
            markdown(["Wall", "Safety index", *TITLES], rows),
            joined * any(part.is_joined for part in self._in_plane) + LEGEND,
            *(f"Remedy: {remedy}" for remedy in self.remedies),
            *(f"{as_sentence(name)}. {own.basis}" for name, own in self.in_plane.items()),
            UNCERTAINTY,
        )

    def __repr__(self) -> str:
        return f"<BuildingAssessment of {self.name!r}: {self.headline.lower()}>"


def peak_kN(own: SeismicAssessment) -> float:
    """The mean of the realisations' largest base shears, under the pattern that governs."""
    curves = (each for wall in own._capacity_of(own._critical).curves for each in wall)
    return float(
        np.mean([(each.unlimited or each).force.max() if each else 0.0 for each in curves])
    )
