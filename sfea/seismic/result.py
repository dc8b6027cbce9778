"""A wall's seismic assessment, and its verdict in words."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from sfea.base.display import Records, fields_of, spoken
from sfea.base.notes import Note
from sfea.seismic.capacity import CapacityCurves
from sfea.seismic.checks import LimitCheck
from sfea.seismic.demand import METHODS, Hysteresis, MethodName
from sfea.seismic.fragility import Fragility
from sfea.seismic.oscillator import STATES, State
from sfea.seismic.out_of_plane.result import OutOfPlane
from sfea.seismic.sampling import CLOSE, SafetyIndex, lowest, realisations_to_settle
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
from sfea.seismic.working import basis_text, ending_text
from sfea.tables.write import markdown

OWN_METHODS: dict[str, MethodName] = {"EN1998-1": "n2_en", "NTC2018": "n2_ntc"}
# Each source of uncertainty, and what would narrow it.
SOURCES = {
    "wall": (
        "the scatter of the wall's material properties",
        "Tests on site would reduce this part. `sfea rank` on a result folder shows which tests to "
        "make.",
    ),
    "strength": (
        "the model error of strength",
        "Testing a pier of this masonry to failure would reduce this part.",
    ),
    "drift": (
        "the model error of drift",
        "A cyclic test to failure on a pier of this masonry would reduce this part.",
    ),
    "stiffness": (
        "the model error of stiffness",
        "Measuring the natural period of the wall would reduce this part.",
    ),
    "records": (
        "the scatter between earthquake records",
        "No test of the wall can reduce this part.",
    ),
}


@dataclass(frozen=True, eq=False)
class SeismicAssessment(Verdict):
    """The seismic assessment of one wall at one site. Print it to see the verdict and its tables.

    `index`, `fragility` and `is_safe` cover only failure in the plane of the wall. For a façade,
    `headline` and `verdict` also cover failure out of plane, and a program must also read
    `out_of_plane.is_safe`.

    Attributes:
        name: The name of the wall.
        site: The site against which the wall was checked.
        methods: The checks by method and then by limit state, as in
            `methods["n2_en"]["near_collapse"].index`.
        hysteresis: The type of hysteresis used in Guerrini's method: "flexure", "intermediate" or
            "shear".
        fragility: The fragility curve of each limit state, in terms of the PGA at the surface. The
            curves include the model errors.
        fragility_method: The method with which the fragility curves were calculated.
        annual_rate: The annual rate of exceeding each limit state. It is empty if the site has no
            hazard.
        limits: Statements of what the verdict does not cover.
        notes: The warnings about this result, with the most serious first.
        out_of_plane: The check of a façade for failure out of plane. It is None for a pier or a
            capacity curve.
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
    out_of_plane: OutOfPlane | None = None

    @property
    def all_checks(self) -> list[LimitCheck]:
        """The checks that decide the verdict: the chosen methods, at the required limit states."""
        return [check for check in self._chosen if check.state in self.site.analysis.states]

    @property
    def _chosen(self) -> list[LimitCheck]:
        return chosen_checks(self.methods, self.site)

    @property
    def governing(self) -> dict[State, MethodName]:
        """The method that gives the safety index of each limit state."""
        return {state: check.method for state, check in self.checks.items()}

    @property
    def checks(self) -> dict[State, LimitCheck]:
        """The check of each limit state, by the method that governs that limit state."""
        by_state = {state: [c for c in self._chosen if c.state == state] for state in STATES}
        return {state: min(own, key=lambda c: c.index) for state, own in by_state.items()}

    @property
    def index(self) -> dict[State, SafetyIndex]:
        """The safety index in plane of each limit state, with its 95 % interval from sampling."""
        return {s: lowest(c._interval for c in self._chosen if c.state == s) for s in STATES}

    @property
    def _critical(self) -> LimitCheck:
        return self.checks[self._critical_state]

    def _is_lower_bound(self, state: State) -> bool:
        return self.checks[state].is_lower_bound

    def _capacity_of(self, check: LimitCheck) -> CapacityCurves:
        return next(each for each in self._capacities if each.pattern == check.pattern)

    @property
    def is_safe(self) -> bool:
        """Whether the whole 95 % interval of every required safety index in plane is 1 or more."""
        return all(check.low >= 1 for check in self.all_checks)

    @property
    def _headline_in_plane(self) -> str:
        return self._shortfall or f"Meets {listed(self.site.analysis.states)}, in its plane"

    @property
    def _falls_out(self) -> bool:
        """Whether the check out of plane is failed, and more gravely than that in plane."""
        failed = self.out_of_plane._failed if self.out_of_plane else []
        is_severe = failed[1:] or failed != [STATES[0]]
        return bool(failed and (self._shortfall != "Not safe" if is_severe else self.is_safe))

    @property
    def _colour(self) -> str:
        return "missed" if self.out_of_plane and not self.out_of_plane.is_safe else super()._colour

    @property
    def headline(self) -> str:
        """The verdict in a few words. It is the worse of the results in plane and out of plane."""
        if self.out_of_plane and self._falls_out:
            return self.out_of_plane.headline
        if self.out_of_plane and self.is_safe:
            return f"{self._headline_in_plane} and out of it"
        return self._headline_in_plane

    @property
    def verdict(self) -> str:
        """The verdict in full sentences, with the method and the mechanism that govern."""
        across, reasons = self.out_of_plane, " ".join(self._reasons())
        if across is None:
            return f"{self.headline}. {reasons}"
        if self._falls_out:
            own = self._headline_in_plane.lower().removesuffix(", in its plane")
            return f"{across.verdict} In its plane: {own}. {reasons}"
        also = "" if across.is_safe else "The wall also fails out of plane. "
        rest = " ".join([across._reason(across._critical), *across.remedies])
        return f"{self.headline}. {reasons} {also}{rest}"

    def _reasons(self) -> Iterator[str]:
        check, failed = self._critical, self._states_that("fails")
        state = check.state
        if failed and failed != [STATES[0]]:
            yield f"The wall fails the check{'s' * (len(failed) > 1)} of {listed(failed)}."
        pattern = f" under the {check.pattern} load pattern" if check.pattern else ""
        yield (
            f"The governing limit state is {spoken(state)}, checked with "
            f"{METHODS[check.method]}{pattern}."
        )
        pgas = check.pga_capacity_g, self.site.spectra[state].pga
        yield capacity_text("The wall", *pgas, self.index[state], check.is_lower_bound)
        if state != STATES[0]:
            yield ending_text(check, self._capacity_of(check))
        if check.is_lower_bound and check.low < 1:
            yield (
                "Some capacity curves end before the wall fails, so the index is only a lower "
                "bound. Load the wall to a larger displacement."
            )
        elif self.index[state].outcome == CLOSE:
            yield self._what_would_settle(check)
        yield from self._other_states()
        yield from self._by_own_code()
        chance = per_cent(self.probability_at_site[state])
        yield (
            "With the uncertainties included, the probability of exceeding "
            f"{spoken(state)}{' in plane' * bool(self.out_of_plane)} is {chance} at the site's PGA "
            "for this limit state."
        )
        yield from self._why_probable()

    def _what_would_settle(self, check: LimitCheck) -> str:
        words = f"The 95 % interval from {check.realisations} realisation"
        words += f"{'s' * (check.realisations > 1)} contains 1. "
        if count := realisations_to_settle(check.indices, self._capacity_of(check).in_pairs):
            return (
                f"{words}About {count} realisations would probably decide the check: run `sfea "
                f"assess -n {count}`."
            )
        return (
            f"{words}The index is so close to 1 that more realisations are unlikely to decide the "
            "check. Test the masonry on site, or strengthen the wall."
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
        yield (
            f"The design code of the site alone gives these indices, with {METHODS[method]}: "
            f"{', '.join(parts)}."
        )

    @property
    def basis(self) -> str:
        """A description of how the capacity curves were obtained: the realisations and blocks."""
        return basis_text(self._capacities)

    @property
    def uncertainty(self) -> str:
        """The largest uncertainty in the fragility of significant damage, and how to reduce it."""
        shares = self.fragility["significant_damage"].shares
        first, *others = sorted(shares, key=shares.__getitem__, reverse=True)
        words = f"The largest part of the uncertainty ({per_cent(shares[first])}) comes from "
        words += f"{SOURCES[first][0]}. {SOURCES[first][1]}"
        if first == "records" and shares[others[0]] > 0.01:
            words += f" The second largest part ({per_cent(shares[others[0]])}) comes from "
            words += f"{SOURCES[others[0]][0]}. {SOURCES[others[0]][1]}"
        elif first == "records":
            words += " The capacity of the wall itself is treated as almost exact."
        return words

    def as_dict(self) -> dict[str, Any]:
        """Return the whole assessment as plain Python values, as they are in seismic.json.

        Returns:
            A dictionary with the keys that docs/reference/json.md describes.
        """
        across = {"out_of_plane": self.out_of_plane.as_dict()} if self.out_of_plane else {}
        return self._with_common_keys(self._in_plane_values() | across)

    def _in_plane_values(self) -> dict[str, Any]:
        return {
            "index": {state: index._asdict() for state, index in self.index.items()},
            "basis": self.basis,
            "blocks": self._capacities[0].blocks,
            "governing_method": self.governing,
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
            "uncertainty": self.uncertainty,
        }

    def _figures(self) -> dict[str, list[str]]:
        checks = self.checks.values()
        rows = {
            "Site's PGA, g": [f"{spectrum.pga:.3g}" for spectrum in self.site.spectra.values()],
            "PGA capacity, g": [f"{_bound(c)}{c.pga_capacity_g:.3g}" for c in checks],
            "Safety index": [f"{_bound(c)}{index_text(c.index)}" for c in checks],
        }
        if any(each.is_sampled for each in self._capacities):
            rows["95 % interval of the index"] = [
                interval_text(each) or "-" for each in self.index.values()
            ]
        rows["Check"] = self._outcomes()
        rows["Governing method"] = [METHODS[method] for method in self.governing.values()]
        if len(self._capacities) > 1:
            rows["Governing pattern"] = [check.pattern for check in checks]
        if any(check.realisations > 1 for check in checks):
            rows["Realisations with index below 1"] = [
                f"{c.below_one} of {c.realisations}" for c in checks
            ]
        rows["Period, s"] = [f"{c.period_s:.3f}" if c.period_s else "-" for c in checks]
        rows["Capacity ended by"] = ["yield", *(spoken(c.ended_by) for c in [*checks][1:])]
        rows |= self._risk_figures()
        if across := self.out_of_plane:
            rows["Out of plane: safety index"] = [*map(index_text, across.index.values())]
            rows["Out of plane: check"] = [
                ("fails" if index < 1 else "passes")
                + " (not required)" * (state not in self.site.analysis.states)
                for state, index in across.index.items()
            ]
        return rows

    def _method_figures(self) -> dict[str, list[str]]:
        """For each method: each state's index, with the demand and capacity of its own wall."""

        def cell(check: LimitCheck) -> str:
            demand = "-" if check.demand_mm is None else f"{check.demand_mm:.1f}"
            capped = "; the limit on q* governs" if check.is_capped else ""
            index = f"{_bound(check)}{index_text(check.index)}"
            return f"{index} (demand {demand} mm, capacity {check.capacity_mm:.1f} mm{capped})"

        return {
            METHODS[method] + (f", {self.hysteresis}" if method == "guerrini" else ""): [
                cell(checks[state]) if state in checks else "-" for state in STATES
            ]
            for method, checks in self.methods.items()
        }

    def __str__(self) -> str:
        methods = [[name, *row] for name, row in self._method_figures().items()]
        return self._text(
            markdown(["Safety index by each method", *TITLES], methods),
            LEGEND,
            f"Masses: {self._capacities[0].masses.description}.",
            self.basis,
            f"The fragility curves use {METHODS[self.fragility_method]}. {self.uncertainty}",
        )

    def __repr__(self) -> str:
        return f"<SeismicAssessment of {self.name!r}: {self.headline.lower()}>"

    def _rows(self) -> Records:
        checks = (check for own in self.methods.values() for check in own.values())
        return ({"method": c.method, "state": c.state} | fields_of(c) for c in checks)


def chosen_checks(
    methods: Mapping[MethodName, Mapping[State, LimitCheck]], site: Site
) -> list[LimitCheck]:
    """Those by the method that the site file chooses; by default, by all."""
    own = (checks for name, checks in methods.items() if site.analysis.method in (name, "lowest"))
    return [check for checks in own for check in checks.values()]


def _period_s(checks: Mapping[State, LimitCheck]) -> float | None:
    return (checks.get("significant_damage") or next(iter(checks.values()))).period_s


def _bound(check: LimitCheck) -> str:
    return ">= " if check.is_lower_bound else ""
