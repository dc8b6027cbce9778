"""The time histories of a folder, as a table and one by one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from sfea.base.arrays import Floats
from sfea.base.display import Records, Shown, Tabular, cell_text
from sfea.base.errors import InputError, option
from sfea.base.files import PathLike
from sfea.base.notes import Note, caution, grave, gravest_first, remark
from sfea.campaign import records
from sfea.dynamics.assessment import DynamicAssessment, assess_histories
from sfea.dynamics.folder import HISTORY_COLUMNS, STATIC, ShakeFolder
from sfea.dynamics.runs import read_header
from sfea.seismic.masses import UNLIKE, braced_masses
from sfea.seismic.oscillator import STATES
from sfea.seismic.site import Site
from sfea.seismic.site_file import load_site
from sfea.study.geometry.weights import carried_t
from sfea.tables.write import markdown
from sfea.wall.response.realisation import STATUS_NAMES, CrackState, Status
from sfea.wall.time_history import CRACKED

COLUMNS = (
    *("record", "realisation", "pga_g", "status", "peak_sway_mm", "residual_sway_mm", "peak_kN"),
    *("cpu_s", "part", "peak_drift_pct", "worst_s", "end_s", "period_s", "step_s", "cut_steps"),
    *("energy_error_pct", "file"),
)
HEADINGS = {
    "part": "Part",
    "record": "Record",
    "realisation": "Realisation",
    "pga_g": "PGA, g",
    "status": "Status",
    "peak_sway_mm": "Peak displacement, mm",
    "residual_sway_mm": "Residual displacement, mm",
    "peak_drift_pct": "Largest drift of a pier, %",
    "peak_kN": "Peak shear, kN",
    "energy_error_pct": "Energy error, %",
}
DECIMALS = dict.fromkeys(("peak_sway_mm", "residual_sway_mm", "energy_error_pct"), 2)
DECIMALS |= {"peak_drift_pct": 3, "peak_kN": 1}
LIMITS = (
    "sfea has not been compared with any shake-table test.",
    "the ground moves only horizontally, along the wall. The time histories do not simulate "
    "failure out of plane, which has only a static check.",
)
BALANCED_PCT, LEAST_STEPS, MOST_NAMED, MOST_PRINTED = 2.0, 20, 12, 40


@dataclass(frozen=True, eq=False)
class TimeHistory(Tabular):
    """The response of one realisation to one record.

    `to_dataframe()` gives a table with one row for each time step.

    Attributes:
        part: The name of the wall. In a building, it names the wall or the joined walls that were
            shaken.
        record: The name of the record.
        realisation: The number of the realisation, counted from 0.
        pga_g: The peak ground acceleration to which the record was scaled, in g.
        status: How the run ended. "ok" means that the wall did not collapse. "collapsed" means that
            the wall fell, or that a unit fell out of it. "failed" means that a time step did not
            converge. In the last two cases, the histories end at that time.
        time_s: The time of each step, in s.
        ground_g: The ground acceleration at each step, in g.
        sway_mm: The horizontal displacement of the wall relative to the ground, in mm. It is
            measured at the same level as the displacement of the static curve.
        base_shear_kN: The base shear at each step, in kN. It is the sum of the inertia forces.
        states: The crack states at the largest displacement ("peak") and at the end of the run
            ("end").
        worst_s: The time of the largest displacement, in s.
        period_s: The main natural period of the uncracked wall, in s.
        energy_kJ: The energies at the end of the run, in kJ. "earthquake" is the energy that the
            ground motion put in, and "kinetic" is the kinetic energy. "spent" is the energy that
            went into strain, cracks, friction, damping and impacts.
    """

    part: str
    record: str
    realisation: int
    pga_g: float
    status: Status
    time_s: Floats
    ground_g: Floats
    sway_mm: Floats
    base_shear_kN: Floats
    states: dict[str, CrackState]
    worst_s: float
    period_s: float | None
    energy_kJ: dict[str, float]
    _of: "TimeHistories" = field(repr=False)
    _header: dict[str, Any] = field(repr=False)

    def _rows(self) -> Records:
        rows = zip(*(getattr(self, name).tolist() for name in HISTORY_COLUMNS), strict=True)
        return (dict(zip(HISTORY_COLUMNS, row, strict=True)) for row in rows)

    def __repr__(self) -> str:
        return f"<TimeHistory: {_named(self._header, True):.70}, {STATUS_NAMES[self.status]}>"


class TimeHistories(Tabular):
    """The runs of `shake`. `histories[k]` is the `TimeHistory` in row k of histories.csv.

    Print it to get a table of the runs. After a fragility analysis, it prints the table of the
    fragility instead.

    Attributes:
        name: The name of the wall or the building.
        folder: The folder that contains the runs.
    """

    def __init__(self, folder: Path, site: Site | None = None) -> None:
        self.folder, self._folder = folder, ShakeFolder(folder)
        self._contents = contents = self._folder.contents()
        self.name: str = contents["name"]
        self._site = site or (contents["site"] and Site.model_validate(contents["site"]))
        self._headers = [read_header(self._folder.run_file(name)) for name in contents["runs"]]
        entries = {each["name"]: each for each in contents["parts"]}
        self._part = cache(lambda name: self._folder.part(entries[name]))
        if site and not self._is_building:
            self._check_masses(site)

    def _check_masses(self, site: Site) -> None:
        (entry,) = self._contents["parts"]
        study = self._part(entry["name"]).model.study
        shaken, given = entry["braced_t"] or carried_t(study), braced_masses(study, site.mass)
        if not np.allclose(shaken, given, rtol=UNLIKE):
            ours, theirs = (" and ".join(f"{t:.4g}" for t in each) for each in (shaken, given))
            raise InputError(
                f"mass.floors_t: is {theirs} t, but the wall in {self.folder} was shaken with "
                f"{ours} t. For other masses, run `sfea shake` into another folder."
            )

    def __len__(self) -> int:
        return len(self._headers)

    def __iter__(self) -> Iterator[TimeHistory]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, run: int) -> TimeHistory:
        if not -len(self) <= run < len(self):
            raise InputError(
                f"{option('run', run)}: there is no such run. Choose one of the runs 0 to "
                f"{len(self) - 1}."
            )
        header = self._headers[run]
        with records.opened(self._folder.run_file(header["file"])) as archive:
            states = records.read_states(archive, header)
            histories = dict(zip(HISTORY_COLUMNS, archive["steps"].T, strict=True))
        names = (
            "part",
            "record",
            "realisation",
            "pga_g",
            "status",
            "worst_s",
            "period_s",
            "energy_kJ",
        )
        values = {name: header[name] for name in names}
        return TimeHistory(**values, **histories, states=states, _of=self, _header=header)

    @property
    def table(self) -> list[dict[str, Any]]:
        """The rows of histories.csv, as one dictionary for each run."""
        return list(map(dict, self._rows()))

    def _rows(self) -> Records:
        for header in self._headers:
            used = zip(STATES, header.get("usage", ()), strict=False)
            usage = {f"{state}_usage": each if each < np.inf else None for state, each in used}
            yield {name: header[name] for name in COLUMNS} | usage

    def worst(self) -> TimeHistory:
        """Return the run with the largest drift.

        Returns:
            The run with the largest drift. After a fragility analysis, it is instead the run whose
            demand is closest to the limit state of near collapse.
        """

        def rank(run: dict[str, Any]) -> tuple[float, float]:
            return -abs(run["usage"][2] - 1) if "usage" in run else 0, run["peak_drift_pct"] or 0

        return self[max(range(len(self)), key=lambda k: rank(self._headers[k]))]

    @cached_property
    def assessment(self) -> DynamicAssessment | None:
        """The dynamic fragility curves. It is None unless `shake` had `fragility=True`."""
        if not self._contents["fragility"]:
            return None
        given = self._site, self._motions, self._headers, LIMITS, self._notes
        return assess_histories(self.folder / STATIC, *given)

    @cached_property
    def _motions(self) -> Any:
        return self._folder.motions(self._contents["records"])

    @property
    def notes(self) -> tuple[Note, ...]:
        """The warnings about the runs and the records, with the most serious first."""
        return tuple(gravest_first(self.assessment.notes if self.assessment else self._notes))

    @property
    def _is_building(self) -> bool:
        return bool(self._contents["is_building"])

    @cached_property
    def _notes(self) -> list[Note]:
        notes = [*_run_notes(self._headers, self._is_building, self._contents["fragility"])]
        for motion in self._motions:
            is_general = {"generated_records"}.__contains__
            notes += (
                n if is_general(n.code) else n._under(f"record {motion.name}: ")
                for n in motion.notes
            )
        if self._contents["blocks"] > 1:
            notes.append(
                remark("blocks").says(
                    "the bricks are grouped into blocks, which make the wall a few per cent too "
                    f"strong. To model every brick, give {option('real_bricks')}."
                )
            )
        if not self._contents["second_order"] and any(
            (h["peak_drift_pct"] or 0) > 1 for h in self._headers
        ):
            notes.append(
                grave("no_second_order").says(
                    "the drift exceeds 1 %, but the study does not include the P-delta effect. "
                    "The simulated wall therefore cannot overturn, and its displacement is too "
                    "small. Set rig.second_order = true."
                )
            )
        return notes

    @property
    def _basis(self) -> str:
        """What was shaken, and how."""
        contents, sentences = self._contents, []
        for part in contents["parts"]:
            runs = [run for run in self._headers if run["part"] == part["name"] and run["period_s"]]
            period, step = (
                np.mean([r[key] for r in runs] or np.nan) for key in ("period_s", "step_s")
            )
            subject = f"of {part['name']} " * self._is_building
            if runs:
                sentences.append(
                    f"Before cracking, the main period {subject}is {period:.3g} s. The time step "
                    f"is at most {1e3 * step:.2g} ms."
                )
        damping = f"The damping is {100 * contents['damping']:g} % of critical damping."
        return " ".join([*sentences, damping, contents["masses"]])

    def _table(self, most: int) -> tuple[list[str], list[list[str]]]:
        """The headings, and the first rows as text."""
        unused = {"part": not self._is_building, "residual_sway_mm": self._contents["fragility"]}
        keys = [key for key in HEADINGS if not unused.get(key)]

        def text(run: dict[str, Any], key: str) -> str:
            if key in DECIMALS and run[key] is not None:
                return f"{round(run[key], DECIMALS[key]) + 0.0:.{DECIMALS[key]}f}"
            return STATUS_NAMES[run[key]] if key == "status" else cell_text(run[key])

        rows = [[str(k), *(text(run, key) for key in keys)] for k, run in enumerate(self._headers)]
        return ["Run", *(HEADINGS[key] for key in keys)], rows[:most]

    def _means(self) -> Iterator[str]:
        """Of each part at each PGA that has several runs."""
        groups: dict[tuple[str, str], list[dict[str, Any]]] = {}
        for run in self._headers * (not self._contents["fragility"]):
            groups.setdefault((run["part"], f"{run['pga_g']:.3g}"), []).append(run)
        for (part, pga), runs in groups.items():
            sways = [run["peak_sway_mm"] for run in runs if run["status"] == "ok"]
            rest = (f" The other {len(runs) - len(sways)} collapsed or did not converge.") * (
                len(sways) < len(runs)
            )
            if len(sways) > 1:
                yield (
                    f"At {pga} g, the mean peak displacement of "
                    f"{f'{part} in ' * self._is_building}{len(sways)} runs is "
                    f"{np.mean(sways):.3g} mm.{rest}"
                )

    @property
    def _count(self) -> str:
        statuses = [run["status"] for run in self._headers]
        return (
            f"{len(self)} run{'s' * (len(self) > 1)}: {statuses.count('ok')} did not collapse, "
            f"{statuses.count('collapsed')} collapsed, and {statuses.count('failed')} did not "
            "converge."
        )

    def __str__(self) -> str:
        if self.assessment:
            lines = [
                f"{self.name}: {self.assessment.summary}\n",
                self.assessment._table(),
                f"{self._count} The search stops a run early, once it is far beyond near collapse.",
            ]
        else:
            lines = [f"{self.name}: {self._count}\n", markdown(*self._table(MOST_PRINTED))]
            lines += ["histories.csv has the other runs."] * (len(self) > MOST_PRINTED)
            lines += self._means()
        limits = (
            f"Limit: {each}" for each in (self.assessment.limits if self.assessment else LIMITS)
        )
        return "\n".join([*lines, self._basis, *limits, *(f"Note: {note}" for note in self.notes)])

    def _shown(self) -> Shown:
        if self.assessment:
            return self.assessment._shown()
        rows = ({key: run[key] for key in HEADINGS} for run in self._headers)
        return f"{self.name}: {self._count}", rows, (*LIMITS, *self.notes)

    def __repr__(self) -> str:
        return f"<TimeHistories of {self.name!r}: {len(self)} runs in {self.folder}>"


def load_histories(folder: PathLike, site: Site | PathLike | None = None) -> TimeHistories:
    """Open a folder of time histories that `shake` wrote.

    Args:
        folder: The folder that was given to `shake` as `out`.
        site: Another site for the fragility curves, or the path of its file. It must have the same
            masses. Nothing is simulated again.

    Returns:
        The runs of the last call of `shake` in that folder.

    Raises:
        InputError: If the folder contains no time histories, or if they are not finished.
    """
    site = site if site is None or isinstance(site, Site) else load_site(site)
    return TimeHistories(Path(folder), site)


def _named(run: dict[str, Any], with_part: bool) -> str:
    part = f"{run['part']}, " * with_part
    return f"{part}{run['record']} at {run['pga_g']:.3g} g, realisation {run['realisation']}"


def _run_notes(runs: Sequence[dict[str, Any]], with_part: bool, is_search: bool) -> Iterator[Note]:
    """A grave one names its runs in full."""
    counts = (
        ("sfea treats them as exceeding every limit state")
        if is_search
        else ("Their peak values are lower bounds")
    )
    for topic, code, holds, fault, advice in (
        (
            grave,
            "unconverged",
            lambda run: run["status"] == "failed",
            "did not converge",
            f"Such runs end at the last step that converged. {counts}",
        ),
        (
            grave,
            "long_step",
            lambda run: (
                (run["step_s"] or 0) > max((run["period_s"] or 0) / LEAST_STEPS, CRACKED[2])
            ),
            f"had fewer than {LEAST_STEPS} time steps in one natural period of the wall",
            "Such a long time step adds numerical damping, and can give a displacement that is "
            "far too small. Reduce dynamics.time_step, or remove it from the study",
        ),
        (
            grave,
            "energy",
            lambda run: not run["energy_error_pct"] <= BALANCED_PCT,
            f"had an error of more than {BALANCED_PCT:g} % in the energy balance",
            "Reduce solver.tolerance or dynamics.time_step",
        ),
        (
            caution,
            "large_drift",
            lambda run: not is_search and run["status"] == "ok" and run["peak_drift_pct"] > 1,
            "did not collapse, but had a drift of more than 1 %",
            'This drift exceeds the limit of the codes for near collapse, so the status "ok" does '
            "not mean safe",
        ),
        (
            remark,
            "still_moving",
            lambda run: run["residual_sway_mm"] is not None and not run["is_at_rest"],
            "still moved 5 s after the end of the record",
            "The residual displacement is then the centre of the remaining motion",
        ),
    ):
        if which := [k for k, run in enumerate(runs) if holds(run)]:
            is_named = code in ("unconverged", "energy")
            names = [
                f"{k}{f' ({_named(runs[k], with_part)})' * is_named}" for k in which[:MOST_NAMED]
            ]
            listed = ", ".join(names + ["..."] * (len(which) > MOST_NAMED))
            subject = f"{len(which)} of the {len(runs)} runs" if runs[1:] else "the run"
            text = f"{subject} {fault}: run{'s' * (len(which) > 1)} {listed}. {advice}."
            yield topic(code, count=len(which), runs=which).says(text)
