"""What the verdicts on a wall and on a building have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from sfea.base.display import Shown, Tabular, spoken
from sfea.base.notes import Note
from sfea.seismic.fragility import Fragility
from sfea.seismic.oscillator import STATES, State
from sfea.seismic.sampling import CLOSE, SafetyIndex
from sfea.seismic.site import Site
from sfea.seismic.words import TITLES, index_text, per_cent
from sfea.tables.write import markdown

NOT_SHOWN, TOO_CLOSE = "Not shown to be safe", "Too close to call"
PROBABLE = 0.25  # beside a pass, a higher probability needs an explanation


class Fragile(Tabular):
    """A wall or a building with its fragility curves, at a site."""

    name: str
    site: Site
    fragility: dict[State, Fragility]
    annual_rate: dict[State, float]
    limits: tuple[str, ...]
    notes: tuple[Note, ...]

    @property
    def _scope(self) -> str:
        """What the curves are of."""
        return "one wall, in its plane"

    @property
    def probability_at_site(self) -> dict[State, float]:
        """The probability of exceeding each limit state, in the site's earthquake for it."""
        return {s: float(self.fragility[s](self.site.spectra[s].pga)) for s in STATES}

    @property
    def probability_in_50_years(self) -> dict[State, float]:
        """The probability of exceeding each limit state in 50 years. Empty without a hazard."""
        return {state: -math.expm1(-50 * rate) for state, rate in self.annual_rate.items()}

    def _risk_figures(self) -> dict[str, list[str]]:
        curves = self.fragility.values()
        rows = {
            "Fragility: median, g": [f"{curve.median_g:.3g}" for curve in curves],
            "Fragility: beta": [f"{curve.beta:.2f}" for curve in curves],
            "Probability at the site's PGA": [*map(per_cent, self.probability_at_site.values())],
        }
        if self.annual_rate:
            rows["Annual rate"] = [f"{rate:.1e}" for rate in self.annual_rate.values()]
            rows["Probability in 50 years"] = [
                *map(per_cent, self.probability_in_50_years.values())
            ]
        return rows

    def _risk_values(self) -> dict[str, Any]:
        answer: dict[str, Any] = {
            "fragility": {state: asdict(curve) for state, curve in self.fragility.items()},
            "probability_at_site": self.probability_at_site,
        }
        if self.annual_rate:
            answer["annual_rate"] = self.annual_rate
            answer["probability_in_50_years"] = self.probability_in_50_years
        return answer | {"limits": list(self.limits), "notes": [*self.notes, *self.limits]}


class Verdict(Fragile, ABC):
    @property
    @abstractmethod
    def index(self) -> dict[State, SafetyIndex]: ...

    @property
    @abstractmethod
    def verdict(self) -> str: ...

    @abstractmethod
    def _figures(self) -> dict[str, list[str]]:
        """The main figures as text: a row for each, with a cell for each limit state."""

    @abstractmethod
    def _is_lower_bound(self, state: State) -> bool:
        """Whether its index comes from curves that end before they fail."""

    def _states_that(self, outcome: str) -> list[State]:
        return [s for s in self.site.analysis.states if self.index[s].outcome == outcome]

    @property
    def _critical_state(self) -> State:
        """The state that the verdict turns on. It is damage limitation only if no other is."""
        failed, near = self._states_that("fails"), self._states_that(CLOSE)
        severe = [[s for s in states if s != STATES[0]] for states in (failed, near)]
        others = [state for state in self.site.analysis.states if state != STATES[0]]
        states = severe[0] or severe[1] or failed or near or others or STATES[:1]
        return min(states, key=lambda state: self.index[state].value)

    @property
    def _shortfall(self) -> str:
        """The headline, if it is not a pass."""
        failed, near = self._states_that("fails"), self._states_that(CLOSE)
        shown = [state for state in failed if not self._is_lower_bound(state)]
        if shown and failed != [STATES[0]]:
            return "Not safe"
        if failed and not shown:
            return NOT_SHOWN
        if failed:
            is_alone = all(self.index[state].low >= 1 for state in STATES[1:])
            rest = ", and too close to call beyond it" * bool(near)
            return f"Fails {'only ' * is_alone}the damage limitation check{rest}"
        return TOO_CLOSE if near else ""

    @property
    def _colour(self) -> str:
        """Of its box in a report."""
        return "missed" if self._states_that("fails") else "close" if self._shortfall else "met"

    def _why_probable(self) -> Iterator[str]:
        if not self._shortfall and self.probability_at_site[self._critical_state] > PROBABLE:
            yield (
                "This probability is high although the check passes. The check is for a typical "
                "wall under the average spectrum, but a real wall can be weaker and a real "
                "earthquake more damaging."
            )

    def _other_states(self) -> Iterator[str]:
        first, critical = self.index[STATES[0]], self.index[self._critical_state]
        if STATES[0] in self._states_that("fails") and first.value < critical.value:
            yield (
                "Damage limitation is less severe, but it has a lower safety index: "
                f"{index_text(first.value)}."
            )
        for other, index in self.index.items():
            if other not in self.site.analysis.states and index.low < 1:
                yield (
                    f"The site file does not require {spoken(other)}, whose index is "
                    f"{index_text(index.value)} ({index.outcome})."
                )

    def _outcomes(self) -> list[str]:
        return [
            index.outcome + " (not required)" * (state not in self.site.analysis.states)
            for state, index in self.index.items()
        ]

    def _with_common_keys(self, own: dict[str, Any]) -> dict[str, Any]:
        answer = {
            "name": self.name,
            "verdict": self.verdict,
            "is_safe": not self._shortfall,
            "index": {state: index._asdict() for state, index in self.index.items()},
            "required_states": list(self.site.analysis.states),
            "site_pga_g": {state: spectrum.pga for state, spectrum in self.site.spectra.items()},
            **own,
        }
        return answer | self._risk_values()

    def _text(self, *middle: str) -> str:
        return "\n".join(
            [
                f"{self.name}: {self.verdict}\n",
                markdown(["", *TITLES], [[name, *row] for name, row in self._figures().items()]),
                *middle,
                *(f"Limit: {limit}" for limit in self.limits),
                *(f"Note: {note}" for note in self.notes),
            ]
        )

    def _shown(self) -> Shown:
        rows = ({"": k} | dict(zip(TITLES, row, strict=True)) for k, row in self._figures().items())
        return f"{self.name}: {self.verdict}", rows, (*self.limits, *self.notes)
