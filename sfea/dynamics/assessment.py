"""Fragility curves from time histories, and the static check beside them.

A record is measured by its mean spectrum over the periods that the wall passes through, as it
softens towards a limit state. Its capacity is the site's PGA times the factor that gives the site's
spectrum that same mean. So the curves are in the same PGA as the static ones.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from sfea.base.arrays import Floats
from sfea.base.display import Records, Shown, spoken
from sfea.base.notes import Note, caution, grave
from sfea.dynamics import search
from sfea.dynamics.motion import GroundMotion
from sfea.dynamics.static import StaticSide
from sfea.dynamics.synthetic import USUAL_COUNT
from sfea.seismic.buildings.assessment import with_out_of_plane
from sfea.seismic.buildings.result import BuildingAssessment
from sfea.seismic.demand import METHODS
from sfea.seismic.fragility import NO_CAPACITY, Fragility
from sfea.seismic.oscillator import STATES, State
from sfea.seismic.result import SeismicAssessment
from sfea.seismic.site import Site
from sfea.seismic.verdict import Fragile
from sfea.seismic.words import TITLES
from sfea.tables.write import markdown

UNSAFE = 1.1  # times the dynamic capacity: a static one above this is pointed out
LIMITS = (
    "the dynamic fragility curves include the scatter of the masonry and the model errors, in the "
    "same way as the static curves. The model errors were measured in static tests on piers.",
    "each PGA here is the PGA of the site's spectrum, after that spectrum is scaled to match a "
    "record over the periods of the wall. The curves therefore apply to the hazard of this site. "
    "For a scenario that gives only a PGA and no spectrum, the scatter between records by their "
    "own PGA applies instead. It is usually larger.",
    "the dynamic fragility curves use the code's limits on drift, but the static fragility curves "
    "do not. To compare the two methods, use the two PGA capacities, which both include those "
    "limits. Their ratio also includes the sampling error of the few realisations that are shaken.",
)


class DynamicCapacity(NamedTuple):
    """The PGA at which the time histories reach one limit state, in plane and without model error.

    Attributes:
        median_g: The median PGA capacity in g. It is the geometric mean over all records and
            realisations.
        low_g: The lower end of the 95 % confidence interval of the median, in g.
        high_g: The upper end of the 95 % confidence interval of the median, in g.
        between_records: The standard deviation of the logarithm of the PGA capacity, from record to
            record.
        by_own_pga: The standard deviation from record to record if each record is measured by its
            own PGA, without regard to its spectrum.
        periods_s: The range of periods, in s, over which the site's spectrum was matched to the
            spectrum of each record.
    """

    median_g: float
    low_g: float
    high_g: float
    between_records: float
    by_own_pga: float
    periods_s: tuple[float, float]


@dataclass(frozen=True, eq=False)
class DynamicAssessment(Fragile):
    """The fragility curves of a wall or a building from time histories.

    Print it to get a table that compares the dynamic results with the static results.

    Attributes:
        name: The name of the wall or the building.
        site: The site, as it was given.
        capacity: The PGA capacity for each limit state.
        fragility: The fragility curve of each limit state, against the PGA at the surface. The
            curves include the model errors.
        annual_rate: The annual rate of exceeding each limit state. It is empty if the site has no
            hazard curve.
        static: The static assessment of the same wall or building.
        limits: Statements of what this assessment does not cover.
        notes: The warnings that belong to this result.
    """

    name: str
    site: Site
    capacity: dict[State, DynamicCapacity]
    fragility: dict[State, Fragility]
    annual_rate: dict[State, float]
    static: SeismicAssessment | BuildingAssessment
    limits: tuple[str, ...]
    notes: tuple[Note, ...]
    _side: StaticSide = field(repr=False)
    _curves: Mapping[tuple[str, int], search.Runs] = field(repr=False)  # by record and realisation
    _capacities_g: Floats = field(repr=False)  # (those curves, limit states)
    _factors: dict[str, Floats] = field(repr=False)  # by record and state: its PGA -> the site's

    @property
    def _scope(self) -> str:
        return f"{self.static._scope}, from time histories"

    @cached_property
    def static_over_dynamic(self) -> dict[str, dict[State, float]]:
        """The static PGA capacity divided by the dynamic PGA capacity, by method and limit state.

        Both capacities are in plane, and use the mean strengths. The key "verdict" has the ratios
        for the method that the site file selects. A ratio above 1 means that the static method is
        on the unsafe side.
        """
        return {
            method: {state: pga / self.capacity[state].median_g for state, pga in own.items()}
            for method, own in self._side.capacities_g.items()
        }

    @property
    def summary(self) -> str:
        """The main result, in a few sentences."""
        state = self.site.analysis.states[-1]
        own, static = self.capacity[state], self._side.capacities_g["verdict"][state]
        return (
            f"In the time histories, {spoken(state)} is reached in plane at a median PGA of "
            f"{own.median_g:.3g} g (95 % interval: {own.low_g:.3g} to {own.high_g:.3g} g). The "
            f"static check gives {static:.3g} g, and the site's PGA is "
            f"{self.site.spectra[state].pga:.3g} g. The static verdict is "
            f'"{self.static.headline}". sfea has not been compared with any shake-table test.'
        )

    def _figures(self) -> dict[str, list[str]]:
        own, assumed = self.capacity.values(), self.site.analysis.record_to_record
        static = self._side.capacities_g["verdict"].values()
        rows = {
            "Site's PGA, g": [f"{each.pga:.3g}" for each in self.site.spectra.values()],
            "PGA capacity in plane, g (dynamic)": [f"{each.median_g:.3g}" for each in own],
            "95 % interval of that capacity, g": [
                f"{each.low_g:.3g} to {each.high_g:.3g}" for each in own
            ],
            "PGA capacity in plane, g (static)": [f"{pga:.3g}" for pga in static],
        }
        for method, ratios in self.static_over_dynamic.items():
            name = METHODS.get(method, "the verdict")
            rows[f"Static / dynamic, by {name}"] = [f"{each:.2f}" for each in ratios.values()]
        if len(self._factors) > 1:
            rows["Scatter between records (measured)"] = [f"{c.between_records:.2f}" for c in own]
            rows["Scatter between records (by their own PGA)"] = [
                f"{c.by_own_pga:.2f}" for c in own
            ]
        rows["Scatter between records (assumed)"] = [f"{getattr(assumed, s):.2f}" for s in STATES]
        theirs = self.static._risk_figures()
        for name, cells in self._risk_figures().items():
            rows |= {f"{name} (dynamic)": cells, f"{name} (static)": theirs[name]}
        return rows

    def as_dict(self) -> dict[str, Any]:
        """Return the whole result as plain values, as in seismic.json.

        Returns:
            A dictionary with the keys that docs/reference/json.md describes.
        """
        static = self.static.as_dict()
        return {
            "name": self.name,
            "summary": self.summary,
            "site_pga_g": static["site_pga_g"],
            "capacity": {state: each._asdict() for state, each in self.capacity.items()},
            "static_over_dynamic": self.static_over_dynamic,
            "curves": list(self._rows()),
            "static": {key: static[key] for key in ("verdict", "is_safe", "index", "fragility")},
        } | self._risk_values()

    def _rows(self) -> Records:
        for (record, number), own in zip(self._curves, self._capacities_g.tolist(), strict=True):
            pgas = {f"{state}_g": pga for state, pga in zip(STATES, own, strict=True)}
            scaled = (own / self._factors[record]).tolist()
            pgas |= {f"{state}_own_pga_g": pga for state, pga in zip(STATES, scaled, strict=True)}
            yield {"record": record, "realisation": number, **pgas}

    def _table(self) -> str:
        return markdown(["", *TITLES], [[name, *row] for name, row in self._figures().items()])

    def _shown(self) -> Shown:
        rows = ({"": k} | dict(zip(TITLES, row, strict=True)) for k, row in self._figures().items())
        return f"{self.name}: {self.summary}", rows, (*self.limits, *self.notes)

    def __str__(self) -> str:
        notes = [*(f"Limit: {each}" for each in self.limits), *(f"Note: {n}" for n in self.notes)]
        return "\n".join([f"{self.name}: {self.summary}\n", self._table(), *notes])

    def __repr__(self) -> str:
        return f"<DynamicAssessment of {self.name!r}: {len(self._curves)} curves>"


def curves_of(headers: Sequence[dict[str, Any]]) -> dict[tuple[str, int], dict[float, Floats]]:
    """By record and realisation. In a building, the part that is nearest to a state counts."""
    curves: dict[tuple[str, int], dict[float, Floats]] = {}
    for run in headers:
        own = curves.setdefault((run["record"], run["realisation"]), {})
        own[run["pga_g"]] = np.maximum(own.get(run["pga_g"], 0.0), run["usage"])
    return curves


def assess_histories(
    static_folder: Path,
    site: Site,
    motions: Sequence[GroundMotion],
    headers: Sequence[dict[str, Any]],
    limits: Sequence[str],
    notes: Sequence[Note],
) -> DynamicAssessment:
    side, curves = StaticSide(static_folder, site), curves_of(headers)
    factors = {motion.name: side.site_pga_over_own(motion) for motion in motions}
    found = np.array([[search.estimate(runs, k) for k in range(3)] for runs in curves.values()])
    # A wall cannot reach a limit state before it has reached a lighter one.
    in_order = np.minimum.accumulate(found[:, ::-1, 0], axis=1)[:, ::-1]
    pgas = (side.force_share * in_order * [factors[name] for name, _ in curves]).clip(NO_CAPACITY)
    logs = np.log(pgas).reshape(len(motions), -1, 3)
    own = np.log(in_order).reshape(logs.shape)
    capacity = {s: _capacity(logs[..., k], own[..., k], side, s) for k, s in enumerate(STATES)}
    fragility = {state: _fragility(each, side, state) for state, each in capacity.items()}
    hazard = site.hazard.curve() if site.hazard else None
    answer = DynamicAssessment(
        name=side.verdict.name,
        site=site,
        capacity=capacity,
        fragility=fragility,
        annual_rate={s: hazard.annual_rate(c) for s, c in fragility.items()} if hazard else {},
        static=side.verdict,
        limits=(*limits, *LIMITS),
        notes=(),
        _side=side,
        _curves=curves,
        _capacities_g=pgas,
        _factors=factors,
    )
    return replace(answer, notes=(*_notes(answer, int((~found[..., 1].all(axis=1)).sum())), *notes))


def _capacity(logs: Floats, own: Floats, side: StaticSide, state: State) -> DynamicCapacity:
    """The logarithms of the site's PGA and of the records' own are (records, realisations). With
    one record, the site's assumed scatter stands in."""
    records, walls = logs.shape
    assumed = getattr(side.site.analysis.record_to_record, state)
    scatter, by_own = (
        math.sqrt(x.var(axis=0, ddof=1).mean()) if records > 1 else assumed for x in (logs, own)
    )
    of_records = logs.mean(axis=1).var(ddof=1) if records > 1 else assumed**2
    quantile = special.stdtrit(records - 1, 0.975) if records > 2 else 2.0
    margin = math.sqrt(quantile**2 * of_records / records + 4 * side.wall_variance(state) / walls)
    median, *ends = np.exp(logs.mean() + np.array([0, -margin, margin])).tolist()
    return DynamicCapacity(median, ends[0], ends[1], scatter, by_own, side.periods_s(state))


def _fragility(capacity: DynamicCapacity, side: StaticSide, state: State) -> Fragility:
    static = side.weakest(state).fragility[state]
    parts = {name: share * static.beta**2 for name, share in static.shares.items()}
    parts["records"] = max(capacity.between_records**2, 1e-6)
    total = sum(parts.values())
    curve = Fragility(capacity.median_g, math.sqrt(total), {k: v / total for k, v in parts.items()})
    if isinstance(side.verdict, BuildingAssessment):
        return with_out_of_plane([curve], side.verdict._mean_across.index[state], side.site, state)
    return curve


def _notes(answer: DynamicAssessment, unfixed: int) -> Iterator[Note]:
    ratios, count = answer.static_over_dynamic["verdict"], len(answer._factors)
    for state in answer.site.analysis.states:
        own, pga = answer.capacity[state], answer.site.spectra[state].pga
        if own.median_g < pga <= ratios[state] * own.median_g:
            yield grave("static_is_kinder", state=state).says(
                f"the static check of {spoken(state)} is passed in plane, but the time histories "
                f"reach that limit state at {own.median_g:.3g} g. This is less than the site's "
                f"PGA of {pga:.3g} g. Do not rely on the static check."
            )
        elif ratios[state] > UNSAFE and ratios[state] * own.median_g > own.high_g:
            yield caution("static_is_kinder", state=state).says(
                f"at {spoken(state)}, the static PGA capacity is {ratios[state]:.2f} times the "
                "PGA capacity from the time histories. Rely on the lower of the two capacities."
            )
    # The limit states come from the static runs, so a fault in those is a fault here.
    faults = (note for note in answer.static.notes if note.code in ("unconverged", "no_strength"))
    yield from (note._under("in the static assessment, ") for note in faults)
    if unfixed:
        yield grave("search_unfinished", count=unfixed).says(
            f"for {unfixed} of {len(answer._curves)} pairs of record and realisation, at least "
            f"one limit state was not approached by any run from {search.LEAST_G:g} to "
            f"{search.MOST_G:g} g. The PGA of that limit state is extrapolated."
        )
    if count < USUAL_COUNT:
        measured = "measure the scatter between records only roughly"
        text = (
            f"{count} records {measured}"
            if count > 1
            else "one record cannot show the scatter between records"
        )
        yield caution("few_records", count=count).says(
            f"{text}{', so the assumed scatter is used' * (count == 1)}. Give {USUAL_COUNT} "
            "records or more."
        )
