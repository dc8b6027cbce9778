"""A wall's seismic assessment, and its verdict in words."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from sfea.base.display import Records, Shown, Tabular, fields_of, spoken
from sfea.base.notes import Note
from sfea.seismic.capacity import CapacityCurves
from sfea.seismic.checks import LimitCheck
from sfea.seismic.demand import METHODS, Hysteresis, MethodName
from sfea.seismic.fragility import Fragility
from sfea.seismic.oscillator import STATES, State
from sfea.seismic.site import Site
from sfea.tables.write import markdown

NOT_SHOWN = "Not shown to be safe"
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
        """What the verdict rests on. The wall is safe if it meets them all."""
        return [check for own in self.methods.values() for check in own.values()]

    @property
    def governing(self) -> dict[State, MethodName]:
        """The method that gives each limit state its lowest index."""
        return {state: check.method for state, check in self.checks.items()}

    @property
    def checks(self) -> dict[State, LimitCheck]:
        """Each limit state, by the method that governs it."""
        by_state = {state: [c for c in self.all_checks if c.state == state] for state in STATES}
        return {state: min(own, key=lambda c: c.index) for state, own in by_state.items()}

    @property
    def _critical_state(self) -> State:
        """Significant damage or near collapse, whichever has the lower index."""
        return min(STATES[1:], key=lambda state: self.checks[state].index)

    @property
    def is_safe(self) -> bool:
        """Whether every method meets every limit state."""
        return all(check.index >= 1 for check in self.all_checks)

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
        missed = {state: check for state, check in self.checks.items() if check.index < 1}
        if not missed:
            return "Meets all three limit states, in its plane"
        if all(check.is_lower_bound for check in missed.values()):
            return NOT_SHOWN
        return "Misses only damage limitation" if [*missed] == [STATES[0]] else "Not safe"

    @property
    def verdict(self) -> str:
        """The verdict in words, with the method that governs."""
        checks = self.checks
        missed = [spoken(state) for state in STATES if checks[state].index < 1]
        state = self._critical_state
        if missed == [spoken(STATES[0])]:
            state = STATES[0]
        check, method = checks[state], METHODS[self.governing[state]]
        words = f"{self.headline}. "
        if missed and state != STATES[0]:
            which = "all three limit states" if len(missed) == 3 else " and ".join(missed)
            words += f"The wall misses {which}. "
        least = "at least " if check.is_lower_bound else ""
        pattern = f" under the {check.pattern} pattern" if check.pattern else ""
        words += (
            f"{spoken(state).capitalize()} governs, by {method}{pattern}: the wall takes a PGA of "
            f"{least}{check.pga_capacity_g:.3g} g, and the site gives "
            f"{self.site.spectra[state].pga:.3g} g, a safety index of "
            f"{least}{index_text(check.index)}. "
        )
        if self.headline == NOT_SHOWN:
            words += "Its capacity curve ends before it fails, so load it further. "
        chance = per_cent(self.probability_at_site[state])
        words += "With all that is uncertain, the probability of exceeding this state in that "
        return words + f"earthquake is {chance}."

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
            "governing_method": self.governing,
            "site_pga_g": {state: spectrum.pga for state, spectrum in self.site.spectra.items()},
            "masses": [
                {"pattern": each.pattern}
                | {key: getattr(each.masses, key) for key in ("total_t", "equivalent_t", "gamma")}
                for each in self._capacities
            ],
            "methods": {
                method: {"period_s": _period_s(checks)}
                | {state: asdict(check) for state, check in checks.items()}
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
            "Governing method": [METHODS[method] for method in self.governing.values()],
        }
        if len(self._capacities) > 1:
            rows["Governing pattern"] = [check.pattern for check in checks]
        if any(check.realisations > 1 for check in checks):
            rows["Realisations below 1"] = [f"{c.below_one} of {c.realisations}" for c in checks]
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
        """For each method: the period, and each state's index with its demand and capacity."""

        def cell(check: LimitCheck) -> str:
            demand = "-" if check.demand_mm is None else f"{check.demand_mm:.1f}"
            capped = ", by the limit on q*" if check.is_capped else ""
            index = f"{_bound(check)}{index_text(check.index)}"
            return f"{index} ({demand} of {check.capacity_mm:.1f} mm{capped})"

        return {
            METHODS[method] + (f", {self.hysteresis}" if method == "guerrini" else ""): [
                f"{_period_s(checks) or math.nan:.3f}".replace("nan", "-"),
                *(cell(checks[state]) if state in checks else "-" for state in STATES),
            ]
            for method, checks in self.methods.items()
        }

    def __str__(self) -> str:
        states = [spoken(state).capitalize() for state in STATES]
        methods = ["Index (demand of capacity)", "Period, s", *states]
        return "\n".join(
            [
                f"{self.name}: {self.verdict}\n",
                markdown(["", *states], [[name, *row] for name, row in self._figures().items()]),
                markdown(methods, [[name, *row] for name, row in self._method_figures().items()]),
                f"PGAs are at the surface. Masses: {self._capacities[0].masses.description}.",
                f"The fragility is by {METHODS[self.fragility_method]}. {self.uncertainty}",
                *(f"Limit: {limit}" for limit in self.limits),
                *(f"Note: {note}" for note in self.notes),
            ]
        )

    def __repr__(self) -> str:
        return f"<SeismicAssessment of {self.name!r}: {self.headline.lower()}>"

    def _rows(self) -> Records:
        return ({"method": c.method, "state": c.state} | fields_of(c) for c in self.all_checks)

    def _shown(self) -> Shown:
        states = [spoken(state).capitalize() for state in STATES]
        rows = ({"": k} | dict(zip(states, row, strict=True)) for k, row in self._figures().items())
        return f"{self.name}: {self.verdict}", rows, (*self.limits, *self.notes)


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
