"""The result of the check out of plane, in numbers and in words."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sfea.base.display import Records, Shown, Tabular, fields_of, spoken
from sfea.base.notes import Note
from sfea.seismic.oscillator import STATES, State
from sfea.seismic.out_of_plane.mechanisms import Chain, Kind
from sfea.seismic.site import Site
from sfea.seismic.words import TITLES, index_text, listed
from sfea.study.model import Study
from sfea.tables.write import markdown

LIMITS = (
    "out of plane, each wall is taken as solid through its thickness. A wall of several leaves, or "
    "of rubble, can fail much sooner.",
    "out of plane, horizontal and two-way bending are left out, which is safe for a wall that is "
    "held at its ends. Anchors and the plates of ties are taken as strong enough. No model error "
    "has been measured.",
)


@dataclass(frozen=True)
class Mechanism:
    """One way in which a wall can fall out of its plane, checked against a site.

    Attributes:
        wall: The wall's name.
        kind: "overturning" or "vertical_bending".
        level_mm: Of its lowest hinge.
        top_mm: The level of its top.
        middle_mm: That of the middle hinge, in vertical bending.
        alpha0: The share of its weight that starts it, with any ties and bonded corners.
        mass_fraction: e*.
        a0_g: The spectral acceleration that starts it, divided by any confidence factor.
        rocking_a0_g: The same without ties and corners, which the rocking wall is left with.
        d0_mm: The spectral displacement at which it has no strength left.
        demand_g: The acceleration at its level, in the earthquake of damage limitation.
        period_s: By limit state. That of damage limitation is 0, unless it is a gable or a parapet.
        demand_mm: The displacement that each ultimate state's earthquake asks for.
        index: By limit state: the PGA capacity over the site's PGA. It passes from 1 upwards.
        linear_index: That of significant damage by the linear check, with q = 2. It is only shown.
        anchors_kN: By level in mm: the force on the whole length of the wall that keeps the
            mechanism from starting, in the strongest earthquake. Empty if it passes.
        building_periods_s: The periods of the building, across the wall, that were tried.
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
        """Such as "overturning about the base"."""
        if self.kind == "vertical_bending":
            foot = f"{self.level_mm:.0f} mm" if self.level_mm else "the base"
            return f"vertical bending between {foot} and {self.top_mm:.0f} mm"
        hinge = f"the bed at {self.level_mm:.0f} mm" if self.level_mm else "the base"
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
    """Whether a wall, or any wall of a building, would fall out of its plane. Print it for a table.

    Attributes:
        name: Of the wall or the building.
        site: As it was given.
        mechanisms: Each that could govern.
        notes: Warnings.
    """

    name: str
    site: Site
    mechanisms: tuple[Mechanism, ...]
    notes: tuple[Note, ...]
    _walls: dict[str, CheckedWall] = field(repr=False)
    _is_building: bool = field(repr=False)

    @property
    def governing(self) -> dict[State, Mechanism]:
        """The mechanism with the lowest index, for each limit state."""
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
        """The verdict in words, with the mechanism that governs."""
        return " ".join([f"{self.headline}.", self._reason(self._critical), *self.remedies])

    def _reason(self, state: State) -> str:
        mechanism, pga = self.governing[state], self.site.spectra[state].pga
        subject = f"wall {mechanism.wall}" if self._is_building else "the wall"
        return (
            f"Out of plane, {spoken(state)} governs, by {mechanism.description}: {subject} takes a "
            f"PGA of {mechanism.index[state] * pga:.3g} g, and the site gives {pga:.3g} g, a "
            f"safety index of {index_text(mechanism.index[state])}."
        )

    def of_wall(self, name: str) -> "OutOfPlane":
        """The mechanisms of one wall of a building.

        Args:
            name: The wall's.

        Returns:
            Its own check.

        Raises:
            KeyError: If there is no such wall.
        """
        own = tuple(each for each in self.mechanisms if each.wall == name)
        notes = tuple(note for note in self.notes if note.startswith(f"wall {name}: "))
        return OutOfPlane(name, self.site, own, notes, {name: self._walls[name]}, False)

    @property
    def remedies(self) -> list[str]:
        """The usual remedy for each wall that fails, with its anchor forces."""
        return [
            f"Wall {name}: {text}" if self._is_building else text[0].upper() + text[1:]
            for name, wall in self._walls.items()
            for text in wall.remedies
        ]

    def as_dict(self) -> dict[str, Any]:
        """All of it in plain values.

        Returns:
            The keys of docs/out-of-plane.md.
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
                "The last four columns are safety indices. The linear check is that of significant "
                "damage with q = 2, and does not decide the verdict.",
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
