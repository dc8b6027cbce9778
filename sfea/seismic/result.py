"""A wall's seismic assessment, and its verdict in words."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from sfea.base.display import Records, Shown, Tabular, fields_of, spoken
from sfea.base.notes import Note
from sfea.seismic.capacity import CapacityCurves
from sfea.seismic.checks import LimitCheck
from sfea.seismic.demand import METHODS, Hysteresis, MethodName
from sfea.seismic.fragility import Fragility
from sfea.seismic.oscillator import STATES, State
from sfea.seismic.sampling import CLOSE, SafetyIndex, lowest, realisations_to_settle
from sfea.seismic.site import Site
from sfea.seismic.working import basis_text, ending_text
from sfea.tables.write import markdown

NOT_SHOWN, TOO_CLOSE = "Not shown to be safe", "Too close to call"
OWN_METHODS: dict[str, MethodName] = {"EN1998-1": "n2_en", "NTC2018": "n2_ntc"}
# Each source of uncertainty, and what would narrow it.
SOURCES = {
    "wall": (
        "the wall's own properties",
        "Site tests would narrow that, and the ranking of inputs says which to make.",
    ),
    "strength": (
        "the model error of strength",
        "A test to failure of a pier of this masonry would narrow that.",
    ),
    "drift": (
        "the model error of drift",
        "A cyclic test to failure of a pier of this masonry would narrow that.",
    ),
    "stiffness": ("the model error of stiffness", "Measuring the wall's period would narrow that."),
    "records": ("the scatter between records", "No test of the wall can narrow that."),
}


@dataclass(frozen=True, eq=False)
class SeismicAssessment(Tabular):
    """Whether one wall is safe at one site, in its plane. Print it for the verdict and its tables.

    Attributes:
        name: The wall's.
        site: As it was given.
        methods: Its checks by method and state, as in `methods["n2_en"]["near_collapse"].index`.
        hysteresis: That of Guerrini's method.
        fragility: By limit state, in PGA at the surface, with the model errors.
        fragility_method: The method behind those curves.
        annual_rate: Of exceeding each limit state. Empty if the site has no hazard.
        limits: What the verdict does not cover.
        notes: Warnings.
    """

    name: str
    site: Site
    methods: dict[MethodName, dict[State, LimitCheck]]
    hysteresis: Hysteresis
    fragility: dict[State, Fragility]
    fragility_method: MethodName
    annual_rate: dict[State, float]
    limits: tuple[str, ...]
    notes: tuple[Note, ...]
    _capacities: list[CapacityCurves] = field(repr=False)

    @property
    def all_checks(self) -> list[LimitCheck]:
        """What the verdict rests on: the site's chosen methods, at the states that must be met."""
        return [check for check in self._chosen if check.state in self.site.analysis.states]

    @property
    def _chosen(self) -> list[LimitCheck]:
        return chosen_checks(self.methods, self.site)

    @property
    def governing(self) -> dict[State, MethodName]:
        """The method that gives each limit state its index."""
        return {state: check.method for state, check in self.checks.items()}

    @property
    def checks(self) -> dict[State, LimitCheck]:
        """Each limit state, by the method that governs it."""
        by_state = {state: [c for c in self._chosen if c.state == state] for state in STATES}
        return {state: min(own, key=lambda c: c.index) for state, own in by_state.items()}

    @property
    def index(self) -> dict[State, SafetyIndex]:
        """The safety index of each limit state, with its 95 % interval from sampling."""
        return {s: lowest(c._interval for c in self._chosen if c.state == s) for s in STATES}

    def _states_that(self, outcome: str) -> list[State]:
        return [s for s in self.site.analysis.states if self.index[s].outcome == outcome]

    @property
    def _critical(self) -> LimitCheck:
        """The check that the verdict turns on. It is damage limitation only if no other is."""
        failed, near = self._states_that("fails"), self._states_that(CLOSE)
        severe = [[s for s in states if s != STATES[0]] for states in (failed, near)]
        others = [state for state in self.site.analysis.states if state != STATES[0]]
        states = severe[0] or severe[1] or failed or near or others or STATES[:1]
        return min((self.checks[state] for state in states), key=lambda check: check.index)

    def _capacity_of(self, check: LimitCheck) -> CapacityCurves:
        return next(each for each in self._capacities if each.pattern == check.pattern)

    @property
    def is_safe(self) -> bool:
        """Whether every check of the verdict is passed, by the whole of its interval."""
        return all(check.low >= 1 for check in self.all_checks)

    @property
    def probability_at_site(self) -> dict[State, float]:
        """Of exceeding each limit state, in that state's own earthquake."""
        return {s: float(self.fragility[s](self.site.spectra[s].pga)) for s in STATES}

    @property
    def probability_in_50_years(self) -> dict[State, float]:
        """Of exceeding each limit state. Empty if the site has no hazard."""
        return {state: -math.expm1(-50 * rate) for state, rate in self.annual_rate.items()}

    @property
    def headline(self) -> str:
        """The verdict in a few words."""
        failed, near = self._states_that("fails"), self._states_that(CLOSE)
        shown = [state for state in failed if not self.checks[state].is_lower_bound]
        if shown and failed != [STATES[0]]:
            return "Not safe"
        if failed and not shown:
            return NOT_SHOWN
        if failed:
            is_alone = all(self.index[state].low >= 1 for state in STATES[1:])
            rest = ", and too close to call beyond it" * bool(near)
            return f"Fails {'only ' * is_alone}the damage limitation check{rest}"
        states = self.site.analysis.states
        return TOO_CLOSE if near else f"Meets {_listed(states)}, in its plane"

    @property
    def verdict(self) -> str:
        """The verdict in words, with the method that governs."""
        return " ".join([f"{self.headline}.", *self._reasons()])

    def _reasons(self) -> Iterator[str]:
        check, failed = self._critical, self._states_that("fails")
        state, least = check.state, "at least " if check.is_lower_bound else ""
        if failed and failed != [STATES[0]]:
            yield f"The wall fails the check{'s' * (len(failed) > 1)} of {_listed(failed)}."
        pattern = f" under the {check.pattern} pattern" if check.pattern else ""
        interval = interval_text(self.index[state])
        yield (
            f"{spoken(state).capitalize()} governs, by {METHODS[check.method]}{pattern}: the wall "
            f"takes a PGA of {least}{check.pga_capacity_g:.3g} g, and the site gives "
            f"{self.site.spectra[state].pga:.3g} g, a safety index of "
            f"{least}{index_text(check.index)}{f' ({interval})' * bool(interval)}."
        )
        if state != STATES[0]:
            yield ending_text(check, self._capacity_of(check))
        if check.is_lower_bound and check.low < 1:
            yield "Some capacity curves end before the wall fails, so load it further."
        elif self.index[state].outcome == CLOSE:
            yield self._what_would_settle(check)
        for other, index in self.index.items():
            if other not in self.site.analysis.states and index.low < 1:
                yield (
                    f"The site file does not require {spoken(other)}, whose index is "
                    f"{index_text(index.value)} ({index.outcome})."
                )
        yield from self._by_own_code()
        chance = per_cent(self.probability_at_site[state])
        yield (
            f"With all that is uncertain, the probability of exceeding {spoken(state)} in its "
            f"earthquake is {chance}."
        )

    def _what_would_settle(self, check: LimitCheck) -> str:
        words = f"The interval from {check.realisations} realisation"
        words += f"{'s' * (check.realisations > 1)} holds 1. "
        if count := realisations_to_settle(check.indices, self._capacity_of(check).in_pairs):
            return f"{words}About {count} would probably settle it: run `sfea assess -n {count}`."
        return (
            f"{words}The index is so near 1 that more realisations would hardly settle it. Test "
            "the masonry on site, or strengthen the wall."
        )

    def _by_own_code(self) -> Iterator[str]:
        """The result of the code that gave the spectrum, where the verdict is more severe."""
        method = OWN_METHODS.get(self.site.spectrum.code)
        if not method or self.site.analysis.method != "lowest":
            return
        parts = (
            f"{spoken(state)} {index_text(index.value)} ({index.outcome})"
            for state in self.site.analysis.states
            for index in [self.methods[method][state]._interval]
        )
        yield f"By the site's own code alone, {METHODS[method]}: {', '.join(parts)}."

    @property
    def basis(self) -> str:
        """How the capacity curves were reached, in words."""
        return basis_text(self._capacities)

    @property
    def uncertainty(self) -> str:
        """What contributes most to the fragility at significant damage, and what to measure."""
        shares = self.fragility["significant_damage"].shares
        first, *others = sorted(shares, key=shares.__getitem__, reverse=True)
        words = f"The largest part of the uncertainty, {per_cent(shares[first])}, is from "
        words += f"{SOURCES[first][0]}. {SOURCES[first][1]}"
        if first == "records" and shares[others[0]] > 0.01:
            words += f" Next, with {per_cent(shares[others[0]])}, comes {SOURCES[others[0]][0]}. "
            words += SOURCES[others[0]][1]
        elif first == "records":
            words += " The wall itself is taken as all but exact."
        return words

    def as_dict(self) -> dict[str, Any]:
        """All of it in plain values, as in seismic.json.

        Returns:
            The keys of docs/seismic.md.
        """
        answer = {
            "name": self.name,
            "verdict": self.verdict,
            "is_safe": self.is_safe,
            "index": {state: index._asdict() for state, index in self.index.items()},
            "required_states": list(self.site.analysis.states),
            "basis": self.basis,
            "blocks": self._capacities[0].blocks,
            "governing_method": self.governing,
            "site_pga_g": {state: spectrum.pga for state, spectrum in self.site.spectra.items()},
            "masses": [
                {"pattern": each.pattern}
                | {key: getattr(each.masses, key) for key in ("total_t", "equivalent_t", "gamma")}
                for each in self._capacities
            ],
            "methods": {
                method: {"period_s": _period_s(checks)}
                | {s: asdict(c) | {"indices": list(c.indices)} for s, c in checks.items()}
                for method, checks in self.methods.items()
            },
            "hysteresis": self.hysteresis,
            "fragility": {state: asdict(curve) for state, curve in self.fragility.items()},
            "fragility_method": self.fragility_method,
            "probability_at_site": self.probability_at_site,
            "uncertainty": self.uncertainty,
        }
        if self.annual_rate:
            answer["annual_rate"] = self.annual_rate
            answer["probability_in_50_years"] = self.probability_in_50_years
        return answer | {"limits": list(self.limits), "notes": [*self.notes, *self.limits]}

    def _figures(self) -> dict[str, list[str]]:
        """The main figures as text: a row for each, with a cell for each limit state."""
        checks, curves = self.checks.values(), self.fragility.values()
        rows = {
            "Site's PGA, g": [f"{spectrum.pga:.3g}" for spectrum in self.site.spectra.values()],
            "PGA capacity, g": [f"{_bound(c)}{c.pga_capacity_g:.3g}" for c in checks],
            "Safety index": [f"{_bound(c)}{index_text(c.index)}" for c in checks],
        }
        if any(each.is_sampled for each in self._capacities):
            rows["Its 95 % interval"] = [interval_text(each) or "-" for each in self.index.values()]
        rows["Check"] = [
            index.outcome + " (not required)" * (state not in self.site.analysis.states)
            for state, index in self.index.items()
        ]
        rows["Governing method"] = [METHODS[method] for method in self.governing.values()]
        if len(self._capacities) > 1:
            rows["Governing pattern"] = [check.pattern for check in checks]
        if any(check.realisations > 1 for check in checks):
            rows["Realisations below 1"] = [f"{c.below_one} of {c.realisations}" for c in checks]
        rows["Period, s"] = [f"{c.period_s:.3f}" if c.period_s else "-" for c in checks]
        rows["Capacity ended by"] = ["yield", *(spoken(c.ended_by) for c in [*checks][1:])]
        rows["Fragility: median, g"] = [f"{curve.median_g:.3g}" for curve in curves]
        rows["Fragility: beta"] = [f"{curve.beta:.2f}" for curve in curves]
        rows["Probability in that earthquake"] = [*map(per_cent, self.probability_at_site.values())]
        if self.annual_rate:
            rows["Annual rate"] = [f"{rate:.1e}" for rate in self.annual_rate.values()]
            rows["Probability in 50 years"] = [
                *map(per_cent, self.probability_in_50_years.values())
            ]
        return rows

    def _method_figures(self) -> dict[str, list[str]]:
        """For each method: each state's index, with the demand and capacity of its own wall."""

        def cell(check: LimitCheck) -> str:
            demand = "-" if check.demand_mm is None else f"{check.demand_mm:.1f}"
            capped = ", by the limit on q*" if check.is_capped else ""
            index = f"{_bound(check)}{index_text(check.index)}"
            return f"{index} (asks {demand} mm, has {check.capacity_mm:.1f}{capped})"

        return {
            METHODS[method] + (f", {self.hysteresis}" if method == "guerrini" else ""): [
                cell(checks[state]) if state in checks else "-" for state in STATES
            ]
            for method, checks in self.methods.items()
        }

    def __str__(self) -> str:
        states = [spoken(state).capitalize() for state in STATES]
        methods = ["Index, by each method", *states]
        return "\n".join(
            [
                f"{self.name}: {self.verdict}\n",
                markdown(["", *states], [[name, *row] for name, row in self._figures().items()]),
                markdown(methods, [[name, *row] for name, row in self._method_figures().items()]),
                f"PGAs are at the surface. Masses: {self._capacities[0].masses.description}.",
                self.basis,
                f"The fragility is by {METHODS[self.fragility_method]}. {self.uncertainty}",
                *(f"Limit: {limit}" for limit in self.limits),
                *(f"Note: {note}" for note in self.notes),
            ]
        )

    def __repr__(self) -> str:
        return f"<SeismicAssessment of {self.name!r}: {self.headline.lower()}>"

    def _rows(self) -> Records:
        checks = (check for own in self.methods.values() for check in own.values())
        return ({"method": c.method, "state": c.state} | fields_of(c) for c in checks)

    def _shown(self) -> Shown:
        states = [spoken(state).capitalize() for state in STATES]
        rows = ({"": k} | dict(zip(states, row, strict=True)) for k, row in self._figures().items())
        return f"{self.name}: {self.verdict}", rows, (*self.limits, *self.notes)


def chosen_checks(
    methods: Mapping[MethodName, Mapping[State, LimitCheck]], site: Site
) -> list[LimitCheck]:
    """Those by the method that the site file chooses; by default, by all."""
    own = (checks for name, checks in methods.items() if site.analysis.method in (name, "lowest"))
    return [check for checks in own for check in checks.values()]


def _listed(states: Sequence[State]) -> str:
    return "all three limit states" if len(states) == 3 else " and ".join(map(spoken, states))


def interval_text(index: SafetyIndex) -> str:
    """Empty where nothing was sampled."""
    ends = f"{index_text(index.low)} to {index_text(index.high)}"
    return ends if index.high - index.low > 1e-9 else ""


def index_text(index: float) -> str:
    """An index just short of 1 must not show as 1.00."""
    return f"{min(index, 0.99) if index < 1 else index:.2f}"


def per_cent(share: float) -> str:
    if not 1e-4 <= share <= 0.99:
        return "under 0.01 %" if share < 0.5 else "over 99 %"
    return f"{100 * share:.2g} %"


def _period_s(checks: Mapping[State, LimitCheck]) -> float | None:
    return (checks.get("significant_damage") or next(iter(checks.values()))).period_s


def _bound(check: LimitCheck) -> str:
    return ">= " if check.is_lower_bound else ""
