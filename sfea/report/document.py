"""The report: one HTML file that needs nothing else."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from sfea.base.arrays import Floats
from sfea.base.constants import TARGET_BETA
from sfea.base.display import spoken
from sfea.base.errors import InputError, SfeaError, log, option
from sfea.base.files import PathLike, check_suffix, write_text
from sfea.base.notes import Note, caution, grave
from sfea.campaign.elements import BASIS, FIRST_FAILURE, STAGE_NAMES
from sfea.campaign.results import Results
from sfea.campaign.summary import SHOWN
from sfea.campaign.workers import Workers
from sfea.closed_form.from_study import pier_of
from sfea.design.ranking import check_direction
from sfea.design.resistance import resistance_of
from sfea.design.values import beta_notes
from sfea.dynamics.folder import holds_histories
from sfea.dynamics.result import load_histories
from sfea.laboratory.comparison import compare_closed_forms
from sfea.laboratory.measured import Curve
from sfea.laboratory.wall_tests import WallTests, mean_measures, read_tests
from sfea.model_error.applicable import ErrorChoice, packaged_for, rests_on_piers
from sfea.model_error.by_mode import ByMode, capacity_ratios, estimate_model_error
from sfea.model_error.record import ModelError
from sfea.plots.curves import plot_convergence, plot_envelopes, plot_strengths
from sfea.plots.design import plot_fits, plot_influences
from sfea.plots.elevation import PATTERNS, elevation, plot_elements
from sfea.plots.wall import crack_gallery
from sfea.report.building import building_report
from sfea.report.page import distinct_titles, embed, rendered
from sfea.report.shaking import shaking_report
from sfea.report.verdict import sites_for, verdict_content
from sfea.seismic.assessment import assess_wall
from sfea.seismic.buildings.assessment import assess_building, stored_site
from sfea.seismic.result import SeismicAssessment
from sfea.seismic.site import Site
from sfea.seismic.site_file import load_site
from sfea.seismic.sources import buildings_among, campaigns_in, listed_sources, walls_among
from sfea.stats.fits import fit_distributions
from sfea.stats.intervals import with_interval
from sfea.stats.variables import design_probability
from sfea.study.assumptions import input_origins
from sfea.study.geometry.placement import floor_level
from sfea.study.geometry.weights import overturning_each_way_kN, top_load_kN, total_weight_kN
from sfea.study.model import Study
from sfea.study.parts import CONCRETE_MODULUS
from sfea.wall.response.realisation import PEAKS, Realisation, Stage


def write_report(
    results: Iterable[Results | PathLike] | Results | PathLike,
    out: PathLike,
    *,
    tests: WallTests | None = None,
    measured: Sequence[Curve] = (),
    v_test: ByMode = None,
    v_spec: ByMode = None,
    model_error: ModelError | None = None,
    beta: float | None = None,
    direction: str = "weaker",
    workers: int | None = None,
    scheduler: Any = None,
    borrow: Mapping[str, str] | None = None,
    same_masonry: bool = False,
    site: Site | PathLike | None = None,
) -> None:
    """Write an HTML report on walls, buildings or time histories.

    The report is one file that needs no other files. If a part of the report cannot be made, the
    report gives the reason in its place, and the other parts are still written.

    Args:
        results: One or more campaigns, or their result folders. You can instead give the folders of
            buildings, which the report compares side by side, or one folder of `shake`. For
            buildings, only `site` and the arguments about the model error are used.
        out: The path of the .html file to write.
        tests: The tested walls to compare with. By default, the tests of Gooch et al. (2024) are
            used.
        measured: Measured curves from `read_curve`, which are drawn on top of the simulated curves.
        v_test: The COV that the test apparatus causes. It is used for the model error against
            `tests`.
        v_spec: The COV that differences between the specimens cause. It is used for the model error
            against `tests`.
        model_error: The model error (test / prediction) for the design values. By default, the
            packaged model error is used.
        beta: The target reliability index of the design values. The default is 3.8. With a site, a
            façade gets design values only if you give `beta`, because they take minutes to
            calculate.
        direction: The direction of loading whose strength is used: "weaker" (the weaker direction
            of each realisation), "pull", "push" or "mean" (the mean of both directions).
        workers: The number of local worker processes, for the extra walls that the design values
            need. By default, all cores are used.
        scheduler: The address of a Dask scheduler, or a Dask client, to use in place of local
            processes.
        borrow: Gives a failure mode the model error of another mode. For example,
            `{"hybrid": "diagonal_tension"}` uses the model error of diagonal tension for the hybrid
            mode.
        same_masonry: Whether the tests behind `model_error` were made on this wall's own masonry.
        site: The site, or the path of a site file. With a site, the report begins with the seismic
            verdict. Folders that differ only in their load pattern are treated as one wall, and
            several walls are compared side by side. Walls that differ in size, floors or loads each
            keep the masses that `assess` used for them. For buildings, the default is the site at
            which the first building was last assessed.

    Raises:
        InputError: If an argument is not valid, or if the site is not suitable for a wall.

    Examples:
        >>> import sfea
        >>> from pathlib import Path
        >>> study = sfea.load_study("surveyed-pier", {"wall.length": 700, "wall.height": 480})
        >>> sfea.write_report(sfea.run(study, "results", n=1), "report.html")
        >>> "Mean strength" in Path("report.html").read_text(encoding="utf-8")
        True
    """
    check_suffix(out, ".html", ".htm")
    if beta is not None:
        design_probability(beta)
    check_direction(direction)
    site = site if site is None or isinstance(site, Site) else load_site(site)
    choice, sources = ErrorChoice(model_error, borrow, same_masonry), listed_sources(results)
    if shaken := [each for each in sources if holds_histories(each)]:
        if sources[1:]:
            raise InputError(
                f"{shaken[0]}: holds time histories, which need a separate report. Give only this "
                "folder."
            )
        return write_text(out, shaking_report(load_histories(str(shaken[0]), site)))
    if folders := buildings_among(sources):
        site = site or stored_site(folders[0])
        return write_text(out, building_report([assess_building(f, site, choice) for f in folders]))
    campaigns = campaigns_in(sources, site)
    with Workers(workers, scheduler) as pool:
        report = Report(choice, pool, beta, direction, site, measured)
        write_text(out, report.html(campaigns, tests, v_test, v_spec))


@dataclass(frozen=True)
class Report:
    """How the walls of a report are judged. The fields are the arguments of `write_report`."""

    choice: ErrorChoice
    pool: Workers
    beta: float | None
    direction: str = "weaker"
    site: Site | None = None
    measured: Sequence[Curve] = ()
    verdicts: Sequence[SeismicAssessment] = ()  # of the walls, if they are known already

    @property
    def _beta(self) -> float:
        return TARGET_BETA if self.beta is None else self.beta

    def html(
        self,
        campaigns: list[Results],
        tests: WallTests | None = None,
        v_test: ByMode = None,
        v_spec: ByMode = None,
    ) -> str:
        tests, titles = tests or read_tests(), _titles(campaigns)
        content: dict[str, Any] = {"beta": self._beta, "direction": self.direction}
        said: list[Sequence[Note]] = [()] * len(campaigns)  # already, with each wall's verdict
        if self.site:  # the details of a wall are those under the pattern that governs
            walls = walls_among(campaigns)
            sites, titles = sites_for(walls, self.site), _titles([wall[0] for wall in walls])
            verdicts = self.verdicts or [
                assess_wall(*each, self.choice) for each in zip(walls, sites, strict=True)
            ]
            content["seismic"] = verdict_content(dict(zip(titles, verdicts, strict=True)))
            said = [verdict.notes for verdict in verdicts]
            campaigns = [
                next(r for r in wall if (r.study.rig.pattern or "") == verdict._critical.pattern)
                for wall, verdict in zip(walls, verdicts, strict=True)
            ]
        content["studies"] = [
            _study(each, tests, self.measured) | self._answer(each, notes) | {"title": title}
            for each, notes, title in zip(campaigns, said, titles, strict=True)
        ]
        content |= {"concrete_modulus": CONCRETE_MODULUS, "patterns": PATTERNS}
        if tested := [each for each in campaigns if tests.of(each.study) or not tests.packaged]:
            try:
                error = estimate_model_error(tested, tests, v_test=v_test, v_spec=v_spec)
                ratios = capacity_ratios(tested, tests).values
                fits = {mode: _fits(x, "Tested / simulated") for mode, x in ratios.items()}
                content |= {"model_error": error, "error_fits": fits}
            except InputError as reason:
                content["no_model_error"] = caution("no_model_error").says(str(reason))
        return rendered("report.html.j2", content, measures=SHOWN, interval=with_interval)

    def _design_values(self, results: Results) -> tuple[dict[str, Any], list[Note]]:
        study, error = results.study, self.choice.model_error
        try:
            wall = resistance_of(results, self.choice, self.direction, self.pool)
        except InputError as reason:
            cause = str(reason).removeprefix(f"{results.folder}: ")
            refusal = grave("no_design_value").says(f"no design value: {cause}")
            return {}, [refusal, *results.summary().notes]
        return {
            "resistance": wall,
            "error": error if error and not error.is_of_own_table else packaged_for(study),
            "piers_only": rests_on_piers(study, error or packaged_for(study)),
            "influences": embed(plot_influences(wall.influences)) if wall.influences else None,
        }, [*wall.notes, *beta_notes(self._beta)]

    def _answer(self, results: Results, said: Sequence[Note]) -> dict[str, Any]:
        study, answer = results.study, dict[str, Any]()
        if self.site and study.is_facade and self.beta is None:
            answer, notes = {"not_asked": option("beta", TARGET_BETA)}, [*results.summary().notes]
        else:
            answer, notes = self._design_values(results)
        if study.fitted_to:
            text = f"some inputs were fitted to the tests {', '.join(study.fitted_to)}. "
            text += "Agreement with these tests is therefore not a prediction."
            notes.append(caution("fitted").says(text))
        try:
            answer["pier"] = pier_of(study)
        except InputError as reason:
            answer["no_codes"] = str(reason)
        stated = {note.facts.get("general", note) for note in said}
        counted = {note.code for note in said if note.code in ("unconverged", "no_strength")}
        stated |= {note for note in results.summary().notes if note.code in counted}
        new = [note for note in dict.fromkeys(notes) if note not in stated]
        return answer | {"warnings": new, "warnings_above": len({*notes}) - len(new)}


def _study(results: Results, tests: WallTests, measured: Sequence[Curve]) -> dict[str, Any]:
    study, walls = results.study, tests.of(results.study)
    tested = mean_measures(walls)._asdict() if walls else {}
    peaks, is_plain = results.peaks_kN, not study.monte_carlo.antithetic
    return {
        "study": study,
        "load_kN": top_load_kN(study),
        "weight_kN": total_weight_kN(study),
        "floors": [(floor, floor_level(study, floor)) for floor in study.floors],
        "elements": _elements(results),
        "overturning_kN": _overturning(study),
        "elevation": embed(elevation(study, results.mesh)),
        "summary": results.summary(),
        "tested": {name: value for name, value in tested.items() if not np.isnan(value)},
        "inputs": input_origins(study),
        "envelopes": embed(plot_envelopes(results, measured=measured, tests=tests)),
        "strengths": embed(plot_strengths(results, tests=tests)),
        "convergence": embed(plot_convergence(results)) if is_plain and len(peaks) >= 4 else None,
        "gallery": _gallery(results),
        "fits": _fits(peaks, "Peak force (kN)")
        if is_plain
        else None,  # its tests need independence
        "closed_forms": compare_closed_forms(results, tests) if walls else None,
    }


def _overturning(study: Study) -> dict[str, float]:
    """By the words for its direction, where the two differ."""
    pull, push = overturning_each_way_kN(study)
    if np.isinf(pull):
        return {}
    return (
        {"": max(pull, push)}
        if np.isclose(pull, push, 0.01)
        else {", in pull": pull, ", in push": push}
    )


def _elements(results: Results) -> dict[str, Any] | None:
    """At the peak of the weaker direction, and at the end."""
    if not (last := results.elements("ultimate")):
        return None
    pull, push = np.nan_to_num(results.reached_kN.mean(axis=0), nan=np.inf)
    at = "peak_pull" if pull <= push else "peak_push"
    checks = {}
    with suppress(InputError):  # the answer says why there are no code values
        checks = {STAGE_NAMES[peak]: rows for peak in PEAKS if (rows := results.pier_checks(peak))}
    return {
        "checks": checks,
        "basis": BASIS,
        "rows": list(zip(results.elements(at) or last, last, strict=True)),
        "at": STAGE_NAMES[at],
        "rule": FIRST_FAILURE,
        "picture": embed(plot_elements(results)),
    }


def _gallery(results: Results) -> list[dict[str, str]]:
    """The weakest realisation of each mode, and the strongest of all."""
    table = np.sort(results.table[results.table["mode"] != ""], order="peak_kN")
    first = np.sort(np.unique(table["mode"], return_index=True)[1])
    chosen = {
        int(
            row["realisation"]
        ): f"the weakest realisation whose failure mode is {spoken(row['mode'])}"
        for row in table[first]
    }
    if not chosen:
        return []
    chosen.setdefault(int(table["realisation"][-1]), "the strongest realisation")
    otherwise: Stage = "end" if results.study.is_facade else "peak"
    walls: list[tuple[Realisation, Stage]] = [
        (wall, "ultimate" if "ultimate" in wall.states else otherwise)
        for wall in map(results.realisation, chosen)
    ]
    try:
        figures = crack_gallery(walls)
    except SfeaError as error:
        log.warning("The crack pictures could not be drawn for the report: %s", error)
        return [{"reason": f"No picture: {error}"}]
    return [
        {"caption": c, "picture": embed(f)} for c, f in zip(chosen.values(), figures, strict=True)
    ]


def _fits(sample: Floats, label: str) -> dict[str, Any]:
    try:
        fits = fit_distributions(sample)
    except InputError as error:
        return {"reason": str(error)}
    return {"fits": fits, "picture": embed(plot_fits(sample, fits, label=label))}


def _titles(campaigns: Sequence[Results]) -> list[str]:
    return distinct_titles([(each.study.name, each.folder) for each in campaigns])
