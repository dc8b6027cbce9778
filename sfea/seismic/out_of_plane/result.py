"""The result of the check out of plane, in numbers and in words."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sfea.base.display import Records, Shown, Tabular, as_sentence, fields_of, spoken
from sfea.base.notes import Note
from sfea.seismic.oscillator import STATES, State
from sfea.seismic.out_of_plane.mechanisms import Chain, Kind
from sfea.seismic.sampling import SafetyIndex
from sfea.seismic.site import Site
from sfea.seismic.words import TITLES, capacity_text, index_text, listed
from sfea.study.model import Study
from sfea.tables.write import markdown

LIMITS = (
    "out of plane, each wall is treated as solid through its thickness. A wall with several "
    "leaves, or a wall of rubble, can fail in a much weaker earthquake.",
    "out of plane, horizontal bending and two-way bending are not modelled. This is on the safe "
    "side for a wall that is restrained at its ends. The strength of the anchors and of the "
    "plates of ties is not checked. No model error has been measured for failure out of plane.",
)


@dataclass(frozen=True)
class Mechanism:
    """One way in which a wall can fail out of plane, with its check against the site.

    Levels are heights above the base of the wall.

    Attributes:
        wall: The name of the wall.
        kind: The type of mechanism: "overturning" or "vertical_bending".
        level_mm: The level of the lowest hinge, in mm.
        top_mm: The level of the top of the mechanism, in mm.
        middle_mm: The level of the middle hinge in vertical bending, in mm. It is None for
            overturning.
        alpha0: The collapse multiplier, which is the horizontal force that starts the mechanism
            divided by its weight. It includes any ties and bonded corners.
        mass_fraction: The fraction e* of the mass that participates in the mechanism.
        a0_g: The spectral acceleration that starts the mechanism, in g. It has been divided by any
            confidence factor.
        rocking_a0_g: The value of `a0_g` without ties and bonded corners, in g. It applies after
            the wall has started to rock.
        d0_mm: The spectral displacement at which the mechanism has no resistance left, in mm.
        demand_g: The acceleration at the level of the mechanism in the earthquake of damage
            limitation, in g.
        period_s: The period of the mechanism at each limit state, in s. The period at damage
            limitation is 0, except for a gable or a parapet.
        demand_mm: The displacement demand at significant damage and at near collapse, in mm.
        index: The safety index of each limit state, which is the PGA capacity divided by the site's
            PGA. An index of 1 or more passes.
        linear_index: The safety index of significant damage by the linear check, with a behaviour
            factor q = 2. It is given for comparison, and does not decide the verdict.
        anchors_kN: The anchor force in kN at each level in mm. The force is for the whole length of
            the wall. It prevents the mechanism from starting in the strongest earthquake of the
            required limit states, without any help from corners or ties. The dictionary is empty if
            the mechanism passes.
        building_periods_s: The periods of the building at right angles to the wall, in s. The
            demand is calculated for each period, and the largest demand is used.
    """

    wall: str
    kind: Kind
    level_mm: float
    top_mm: float
    middle_mm: float | None
    alpha0: float
    mass_fraction: float
    a0_g: float
    rocking_a0_g: float
    d0_mm: float
    demand_g: float
    period_s: dict[State, float]
    demand_mm: dict[State, float]
    index: dict[State, float]
    linear_index: float
    anchors_kN: dict[float, float]
    building_periods_s: tuple[float, ...]
    _chain: Chain = field(repr=False)
    _holding_kN: float = field(repr=False)  # that force, also if it passes

    @property
    def description(self) -> str:
        """The mechanism in words, such as "overturning about the base"."""
        if self.kind == "vertical_bending":
            foot = f"{self.level_mm:.0f} mm" if self.level_mm else "the base"
            return f"vertical bending between {foot} and {self.top_mm:.0f} mm"
        hinge = f"the bed joint at {self.level_mm:.0f} mm" if self.level_mm else "the base"
        return f"overturning {'of the gable or parapet ' * self._is_gable}about {hinge}"

    @property
    def _is_gable(self) -> bool:
        return self.period_s[STATES[0]] > 0

    def _as_dict(self) -> dict[str, Any]:
        anchors = [{"level_mm": y, "force_kN": kN} for y, kN in self.anchors_kN.items()]
        listed = {"anchors": anchors, "building_periods_s": list(self.building_periods_s)}
        return {k: v for k, v in fields_of(self).items() if k != "anchors_kN"} | listed


class CheckedWall(NamedTuple):
    study: Study
    remedies: list[str]


@dataclass(frozen=True, eq=False)
class OutOfPlane(Tabular):
    """The check of a wall, or of every wall of a building, for failure out of plane.

    Print it to see the verdict and a table of the mechanisms.

    Attributes:
        name: The name of the wall or the building.
        site: The site against which the walls were checked.
        mechanisms: All the mechanisms that were checked.
        notes: The warnings about this result.
    """

    name: str
    site: Site
    mechanisms: tuple[Mechanism, ...]
    notes: tuple[Note, ...]
    _walls: dict[str, CheckedWall] = field(repr=False)
    _is_building: bool = field(repr=False)

    @property
    def governing(self) -> dict[State, Mechanism]:
        """The mechanism with the lowest safety index, for each limit state."""
        return {s: min(self.mechanisms, key=lambda m: round(m.index[s], 9)) for s in STATES}

    @property
    def index(self) -> dict[State, float]:
        """The lowest safety index of each limit state."""
        return {state: mechanism.index[state] for state, mechanism in self.governing.items()}

    @property
    def _failed(self) -> list[State]:
        return [state for state in self.site.analysis.states if self.index[state] < 1]

    @property
    def is_safe(self) -> bool:
        """Whether every mechanism passes, at each limit state that the site requires."""
        return not self._failed

    @property
    def _critical(self) -> State:
        """The state that the verdict turns on. It is damage limitation only if no other is."""
        states = self._failed or self.site.analysis.states
        return min([s for s in states if s != STATES[0]] or states, key=self.index.__getitem__)

    @property
    def headline(self) -> str:
        """The verdict in a few words."""
        if self.is_safe:
            return f"Meets {listed(self.site.analysis.states)}, out of plane"
        if self._failed == [STATES[0]]:
            return "Fails the damage limitation check out of plane"
        return "Not safe out of plane"

    @property
    def verdict(self) -> str:
        """The verdict in full sentences, with the governing mechanism and any remedies."""
        return " ".join([f"{self.headline}.", self._reason(self._critical), *self.remedies])

    def _reason(self, state: State) -> str:
        mechanism, pga = self.governing[state], self.site.spectra[state].pga
        subject = f"Wall {mechanism.wall}" if self._is_building else "The wall"
        index = mechanism.index[state]
        return (
            f"Out of plane, the governing limit state is {spoken(state)}, and the mechanism is "
            f"{mechanism.description}. "
            f"{capacity_text(subject, index * pga, pga, SafetyIndex(index, index, index))}"
        ) + "".join(f" {each}" for each in self._assumed_anchors())

    def _assumed_anchors(self) -> Iterator[str]:
        """What a pass depends on, so that a checker cannot overlook it."""
        walls = {name: wall.study for name, wall in self._walls.items()}
        levels = {f.level for study in walls.values() for f in study.floors if f.anchored}
        places = [f"the floor at {level:g} mm" for level in sorted(levels)]
        places += [
            f"the top of {f'wall {name}' if self._is_building else 'the wall'}"
            for name, study in walls.items()
            if study.wall.anchored_top
        ]
        if places and self.is_safe:
            yield (
                "The result out of plane is valid only with anchors at these places: "
                f"{', '.join(places)}. The strength of these anchors is not checked."
            )

    def of_wall(self, name: str) -> "OutOfPlane":
        """Return the check of one wall of a building.

        Args:
            name: The name of the wall.

        Returns:
            The check with only the mechanisms, notes and remedies of that wall.

        Raises:
            KeyError: If no wall has this name.
        """
        own = tuple(each for each in self.mechanisms if each.wall == name)
        notes = tuple(note for note in self.notes if note.startswith(f"wall {name}: "))
        return OutOfPlane(name, self.site, own, notes, {name: self._walls[name]}, False)

    @property
    def remedies(self) -> list[str]:
        """The usual remedy for each wall that fails, with the required anchor forces."""
        return [
            f"Wall {name}: {text}" if self._is_building else as_sentence(text)
            for name, wall in self._walls.items()
            for text in wall.remedies
        ]

    def as_dict(self) -> dict[str, Any]:
        """Return the whole check as plain Python values.

        Returns:
            A dictionary with the keys that docs/reference/json.md describes.
        """
        answer = {
            "name": self.name,
            "verdict": self.verdict,
            "is_safe": self.is_safe,
            "index": self.index,
            "mechanisms": [mechanism._as_dict() for mechanism in self.mechanisms],
            "remedies": self.remedies,
            "notes": [*self.notes, *LIMITS],
        }
        if self._is_building:
            answer["out_of_plane"] = {name: self.of_wall(name).as_dict() for name in self._walls}
        return answer

    def _table(self) -> tuple[list[str], list[list[str]]]:
        """The headings, and a row of text for each mechanism."""
        names = ["Wall", "Mechanism", "alpha0", "a0, g", "d0, mm", *TITLES, "Linear check"]
        rows = [
            [
                *(m.wall, m.description.capitalize(), f"{m.alpha0:.3f}", f"{m.a0_g:.3f}"),
                *(f"{m.d0_mm:.0f}", *map(index_text, (*m.index.values(), m.linear_index))),
            ]
            for m in self.mechanisms
        ]
        first = 0 if self._is_building else 1
        return names[first:], [row[first:] for row in rows]

    def __str__(self) -> str:
        return "\n".join(
            [
                f"{self.name}: {self.headline}. {self._reason(self._critical)}\n",
                markdown(*self._table()),
                "alpha0 is the horizontal force that starts the mechanism, divided by its "
                "weight. a0 is the spectral acceleration that starts it. d0 is the spectral "
                "displacement at which it has no resistance left.",
                "The last four columns are safety indices: the peak ground acceleration (PGA) "
                "that the wall can resist, divided by the site's PGA. The linear check is for "
                "significant damage, with a behaviour factor q = 2. It does not decide the "
                "verdict.",
                *(f"Remedy: {remedy}" for remedy in self.remedies),
                *(f"Limit: {limit}" for limit in LIMITS),
                *(f"Note: {note}" for note in self.notes),
            ]
        )

    def __repr__(self) -> str:
        return f"<OutOfPlane of {self.name!r}: {self.headline.lower()}>"

    def _rows(self) -> Records:
        shown = ("wall", "kind", "level_mm", "alpha0", "a0_g", "d0_mm")
        return ({key: getattr(m, key) for key in shown} | m.index for m in self.mechanisms)

    def _shown(self) -> Shown:
        return f"{self.name}: {self.verdict}", self._rows(), (*LIMITS, *self.notes)
