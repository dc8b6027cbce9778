"""Model error by failure mode: Eqs 7 to 9 of Gooch, Stewart and Masia (2024).

(7)  ME = mean tested capacity / simulated capacity, one for each realisation
(9)  V_exp^2 = V_measured^2 - V_test^2 - V_spec^2
(8)  V_ME^2  = V_exp^2 - V_SFEA^2,  where V_SFEA is the COV of ME
"""

import math
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

import numpy as np
from scipy import special

from sfea.base.arrays import Floats
from sfea.base.errors import InputError, option
from sfea.base.files import PathLike
from sfea.base.notes import Note, caution, grave, remark
from sfea.campaign.results import Results
from sfea.laboratory.scoring import IMPLAUSIBLE
from sfea.laboratory.wall_tests import WallTest, WallTests, mean_measures, parse_mode, read_tests
from sfea.model_error.record import (
    ModeError,
    ModelError,
    cov_bounds,
    published_model_error,
    remaining_cov,
)
from sfea.model_error.scope import Scope
from sfea.stats.intervals import estimate
from sfea.study.model import Study, is_plain_pier
from sfea.study.quantity import Random, mean_of
from sfea.tables import Column, TableOptions, read_table
from sfea.tables.columns import first_spelling
from sfea.wall.response.realisation import MODES

LEAST_SIMULATIONS = 5
ByMode = float | Mapping[str, float] | None


@dataclass(frozen=True)
class Ratios:
    """Eq 7 for every realisation that has tests, by simulated mode."""

    values: dict[str, Floats]
    walls: dict[str, list[WallTest]]  # the tests behind those values
    notes: list[Note]
    study_means: dict[str, list[float]]
    studies: list[Study]  # those that came from result folders
    compared: set[int]  # the id of each test that a simulation was compared with


def estimate_model_error(
    simulations: Iterable[Results | PathLike] | Results | PathLike,
    tests: WallTests | PathLike | None = None,
    *,
    v_test: ByMode = None,
    v_spec: ByMode = None,
    table_options: TableOptions | None = None,
    unit_covs: Sequence[float] | None = None,
) -> ModelError:
    """Estimate the model error of each failure mode from simulations and tests.

    The model error is the tested strength divided by the simulated strength. The method is that of
    Eqs 7 to 9 of Gooch, Stewart and Masia (2024). The result describes copies of the tested walls,
    and no other walls.

    Args:
        simulations: One or more campaigns, result folders, or tables with the columns `study`,
            `mode` and `peak_kN`.
        tests: The file of a table of tested walls, or the result of `read_tests`. By default, the
            tests of Gooch et al. (2024) are used.
        v_test: The COV that the test apparatus causes, V_test. Give one number, or a number for
            each failure mode. The default is the paper's value for the paper's tests, and 0 for
            other tests.
        v_spec: The COV that differences between the specimens cause, V_spec. It has the same forms
            and the same default as `v_test`.
        table_options: The columns, units, decimal mark or sheet to use, if the table is ambiguous.
        unit_covs: The COVs of the length, height and thickness of the units. Give them in place of
            `v_spec`, which `specimen_cov` then estimates.

    Returns:
        A model error for each failure mode that has at least five simulations and two nominally
        identical tests. Its `omitted` gives the reason for each other mode.

    Raises:
        InputError: If no simulation matches a test, if a test and its simulation differ by more
            than a factor of 4, or if a study was calibrated on the tests that it is compared with.

    Examples:
        Compare five simulated strengths of the paper's set V with the paper's tests:

        >>> import sfea
        >>> from pathlib import Path
        >>> rows = [f"gooch2024-V,diagonal_tension,{kN}" for kN in (90, 93, 96, 99, 102)]
        >>> _ = Path("runs.csv").write_text("\\n".join(["study,mode,peak_kN", *rows]))
        >>> error = sfea.estimate_model_error("runs.csv")
        >>> print(f"{error['diagonal_tension'].mean:.1f}")
        1.0
    """
    if not isinstance(tests, WallTests):
        tests = read_tests(tests, table_options if tests else None)
    is_one = isinstance(simulations, Results | str | os.PathLike)
    simulations = list(cast(Iterable[Results | PathLike], [simulations] if is_one else simulations))
    if unit_covs is not None:
        if v_spec is not None:
            raise InputError(
                f"{option('unit_covs')}: give either this option or {option('v_spec')}, but not "
                "both."
            )
        v_spec = _estimated_v_spec(simulations, unit_covs)
    ratios = capacity_ratios(simulations, tests, table_options)
    modes, omitted, notes = {}, {}, list(ratios.notes)
    for mode in MODES:
        apparatus, specimen = (
            _input_cov(name, given, mode, tests)
            for name, given in (("v_test", v_test), ("v_spec", v_spec))
        )
        values = ratios.values.get(mode, np.empty(0))
        # Where the table names the observed modes, they choose the tests; else the simulations do.
        observed = any(wall.mode for wall in tests.walls)
        walls = (
            [w for w in tests.walls if w.mode == mode] if observed else ratios.walls.get(mode, [])
        )
        measured, freedom = _pooled_cov(walls)
        if len(values) < LEAST_SIMULATIONS:
            omitted[mode] = (
                f"too few simulations: there are {len(values)}, and {LEAST_SIMULATIONS} are needed"
            )
        elif not walls:
            omitted[mode] = f"no tests failed in this mode, although {len(values)} simulations did"
            if not tests.packaged:
                omitted[mode] += (
                    ". To use the tests in whichever mode their simulations fail, remove the "
                    "column `mode` from the table of tests"
                )
        elif freedom == 0:
            omitted[mode] = "too few tests: V_measured needs two nominally identical walls"
        else:
            e = _mode_error(values, len(walls), measured, freedom, apparatus, specimen)
            modes[mode] = _with_uncertainty_of_tests(e, ratios, mode, freedom)
            if {*map(id, walls)} - ratios.compared:
                text = (
                    f"{mode}: the mean uses the tests of the simulated walls "
                    f"({_listed(ratios.walls[mode])}). V_measured uses all the tests in which this "
                    f"mode was observed ({_listed(walls)})."
                )
                notes.append(remark("other_tests", mode=mode).says(text))
            if e.cov == 0:
                cause = (
                    "the simulations scatter at least as much as the tests. Eq 8 therefore leaves "
                    "no variance, and the COV of the model error (V_ME) is 0."
                )
                if e.v_exp == 0:
                    cause = (
                        "V_test and V_spec explain all the scatter of the tests. Eq 9 therefore "
                        "leaves no variance, and the COV of the model error (V_ME) is 0."
                    )
                notes.append(caution("deterministic", mode=mode).says(f"{mode}: {cause}"))
    if v_test is None and v_spec is None and not tests.packaged:
        notes.append(
            remark("no_test_scatter").says(
                "V_test and V_spec were not given, so sfea assumes that both are 0."
            )
        )
    scope = Scope.of(ratios.studies) if ratios.studies else None
    error = ModelError(modes, omitted, tests.source, tuple(notes), scope=scope, kind="by_mode")
    return replace(error, is_of_piers=all(map(is_plain_pier, ratios.studies)))


def _estimated_v_spec(
    simulations: Iterable[Results | PathLike], covs: Sequence[float]
) -> dict[str, float]:
    """For each mode the least of its walls' estimates, which takes least from the model error."""
    if len(covs) != 3:
        raise InputError(
            f"{option('unit_covs')}: give three COVs, for the length, the height and the "
            "thickness of the units."
        )
    by_mode: dict[str, float] = {}
    for results in (each if isinstance(each, Results) else Results(each) for each in simulations):
        for mode in results.summary().modes:
            cov = specimen_cov(
                results.study,
                unit_length_cov=covs[0],
                unit_height_cov=covs[1],
                unit_thickness_cov=covs[2],
                flexural=mode.startswith("flexural"),
            )
            by_mode[mode] = min(cov, by_mode.get(mode, cov))
    return by_mode


def _input_cov(name: str, given: ByMode, mode: str, tests: WallTests) -> float:
    if isinstance(given, Mapping):
        given = {parse_mode(key, name): value for key, value in given.items()}.get(mode)
    if given is None:
        paper = published_model_error().modes if tests.packaged else {}
        return getattr(paper.get(mode), name, 0.0)
    if not 0 <= given < 1:
        raise InputError(f"{name}: must be a COV from 0 to 1, not {given}.")
    return float(given)


def _pooled_cov(walls: list[WallTest]) -> tuple[float, int]:
    """V_measured about each series' own mean, and its degrees of freedom."""
    series = defaultdict(list)
    for wall in walls:
        series[wall.series].append(wall.peak_kN)
    freedom = len(walls) - len(series)
    squares = sum(((np.array(peaks) / np.mean(peaks) - 1) ** 2).sum() for peaks in series.values())
    return math.sqrt(squares / freedom) if freedom else 0.0, freedom


def _mode_error(
    ratios: Floats, walls: int, v_measured: float, freedom: int, v_test: float, v_spec: float
) -> ModeError:
    sample = estimate(ratios)
    assert sample.mean is not None and sample.cov is not None
    v_exp = remaining_cov(v_measured, v_test, v_spec)
    # So few tests leave V_measured far less certain than V_SFEA: its interval alone is carried on.
    cov_interval = cov_bounds(v_measured, freedom, v_test, v_spec, sample.cov)
    return ModeError(
        mean=sample.mean,
        cov=remaining_cov(v_exp, sample.cov),
        n=sample.n,
        v_measured=v_measured,
        v_test=v_test,
        v_spec=v_spec,
        v_exp=v_exp,
        v_sfea=sample.cov,
        n_tests=walls,
        mean_interval=sample.mean_interval,
        v_sfea_interval=sample.cov_interval,
        v_measured_interval=cov_bounds(v_measured, freedom),
        cov_interval=cov_interval,
    )


def _with_uncertainty_of_tests(
    error: ModeError, ratios: Ratios, mode: str, freedom: int
) -> ModeError:
    """The mean of a few tests is uncertain too, and so is a mean over a few studies."""
    assert error.mean_interval is not None
    means = np.array(ratios.study_means[mode])
    between = float(means.std(ddof=1) / means.mean()) if len(means) > 1 else 0.0
    of_tests = (
        special.stdtrit(freedom, 0.975) * error.v_measured / math.sqrt(len(ratios.walls[mode]))
    )
    of_studies = special.stdtrit(max(len(means) - 1, 1), 0.975) * between / math.sqrt(len(means))
    half = math.hypot(error.mean_interval[1] - error.mean, error.mean * max(of_tests, of_studies))
    interval = (max(error.mean - half, 0.0), error.mean + half)
    return replace(error, mean_interval=interval, v_between=between)


def capacity_ratios(
    simulations: Iterable[Results | PathLike], tests: WallTests, options: TableOptions | None = None
) -> Ratios:
    values: dict[str, list[float]] = defaultdict(list)
    walls: dict[str, dict[int, WallTest]] = defaultdict(dict)
    notes, seen, studies, compared = [], set(), [], set[int]()
    means: dict[str, list[float]] = defaultdict(list)  # one for each study
    for source in simulations:
        path = (source.folder if isinstance(source, Results) else Path(source)).resolve()
        if path in seen:
            raise InputError(
                f"{path}: is given twice, so its simulations would be used twice. Give it only "
                "once."
            )
        seen.add(path)
        if not isinstance(source, Results) and not path.is_dir():
            groups = _table_groups(source, tests, options)
        else:
            results = source if isinstance(source, Results) else Results(source)
            groups = [_folder_group(results, tests)]
            studies += [results.study] if groups[0][1] else []
        for name, tested, modes, peaks in groups:
            if not tested:
                text = (
                    f"{name}: this study is left out, because no test matches its name, size, "
                    "vertical load and top restraint."
                )
                notes.append(caution("no_tests").says(text))
                continue
            usable = (modes != "") & (peaks > 0)
            if not usable.all():
                text = (
                    f"{name}: {(~usable).sum()} realisations are left out, because they did not "
                    "converge, did not crack or had no strength."
                )
                notes.append(caution("left_out").says(text))
            if usable.any():
                _check_units(name, tested, float(np.median(peaks[usable])))
            capacity = mean_measures(tested).peak_kN
            compared |= {*map(id, tested)}
            for mode in set(modes[usable].tolist()):
                ratios = capacity / peaks[usable & (modes == mode)]
                values[mode] += ratios.tolist()
                means[mode].append(ratios.mean())
                walls[mode] |= {id(wall): wall for wall in tested}
    if not values:
        remedy = (
            f"Give your own tests with {option('tests')}, and put the name of the study in a "
            "column `study`."
        )
        if not tests.packaged:
            names = ", ".join(dict.fromkeys(repr(w.study) for w in tests.walls if w.study))
            remedy = f"The column `study` of the table has these names: {names}." * bool(names)
        raise InputError(
            f"no simulation can be compared with the tests of {tests.source}. {' '.join(notes)} "
            f"{remedy}".rstrip()
        )
    notes += _matching_notes(studies, tests, compared)
    by_mode = {mode: np.array(values[mode]) for mode in MODES if mode in values}
    notes += [
        caution("between_studies", mode=mode).says(
            f"{mode}: the mean model error differs between the studies, from "
            f"{min(means[mode]):.2f} to {max(means[mode]):.2f}. Eq 8 subtracts this variance, so "
            "V_ME understates the uncertainty about a single wall. The design values of sfea "
            "include this variance."
        )
        for mode in by_mode
        if max(means[mode]) > 1.05 * min(means[mode])
    ]
    behind = {mode: list(by_id.values()) for mode, by_id in walls.items()}
    return Ratios(by_mode, behind, notes, means, studies, compared)


def _listed(walls: Sequence[WallTest]) -> str:
    return ", ".join(wall.specimen for wall in walls[:8]) + ", ..." * (len(walls) > 8)


def _check_units(name: str, tested: list[WallTest], simulated_kN: float) -> None:
    for wall in tested:
        if not 1 / IMPLAUSIBLE <= wall.peak_kN / simulated_kN <= IMPLAUSIBLE:
            raise InputError(
                f"the test {wall.specimen} has a strength of {wall.peak_kN:.5g} kN, but the "
                f"simulations of {name} give {simulated_kN:.3g} kN. They differ by more than a "
                f"factor of {IMPLAUSIBLE}. Check the unit of the forces, and check that the study "
                "describes this wall."
            )


def _matching_notes(studies: list[Study], tests: WallTests, compared: set[int]) -> Iterator[Note]:
    """A mistake in a name leaves a test out, or gives it to the wrong wall."""
    if not tests.packaged and (unused := [w for w in tests.walls if id(w) not in compared]):
        yield caution("unmatched_tests", count=len(unused)).says(
            f"these tests are left out of the mean, because they match no simulated study: "
            f"{_listed(unused)}. Check their column `study`, and any size or vertical stress."
        )
    walls = defaultdict(set)
    for study in studies:
        size = (study.wall.length, study.wall.height, study.wall.thickness)
        for test in tests.of(study):
            walls[id(test)].add((*size, round(study.imposed_stress, 3), study.rig.top))
    if shared := [test for test in tests.walls if len(walls[id(test)]) > 1]:
        yield grave("shared_tests", count=len(shared)).says(
            "the same tests are compared with studies that differ in size, vertical load or top "
            f"restraint: {_listed(shared)}. Give each study its own `name`, and put that name in "
            "the column `study` of its tests."
        )


_Group = tuple[str, list[WallTest], np.ndarray, Floats]  # name, its tests, modes, peaks


def _folder_group(results: Results, tests: WallTests) -> _Group:
    study, table = results.study, results.table
    tested = tests.of(study)
    if fitted := [wall.specimen for wall in tested if wall.specimen in study.fitted_to]:
        raise InputError(
            f"{study.name} was calibrated on {', '.join(fitted)}, so its agreement with those "
            "tests does not measure the model error. Use a study that was calibrated without "
            "those tests."
        )
    return study.name, tested, table["mode"], table["peak_kN"]


def _table_groups(path: PathLike, tests: WallTests, options: TableOptions | None) -> list[_Group]:
    columns = [
        Column("peak", "kN"),
        Column("mode", "text"),
        Column("study", "text", required=False),
    ]
    table = read_table(path, columns, options)
    rows = zip(table["mode"], table["row"], strict=True)
    modes = np.array([parse_mode(str(text), f"{path}: row {row}") for text, row in rows])
    typed = table.get("study", np.full(len(modes), Path(path).stem)).tolist()
    names = np.array([*map(first_spelling(), typed)])
    return [
        (name, tests.named(name), modes[names == name], table["peak"][names == name])
        for name in dict.fromkeys(names.tolist())
    ]


def specimen_cov(
    study: Study,
    *,
    unit_length_cov: float,
    unit_height_cov: float,
    unit_thickness_cov: float,
    flexural: bool = False,
) -> float:
    """Estimate V_spec, the COV of strength that the dimensions of the units and joints cause.

    The shear strength is proportional to `thickness * length`. The flexural strength is
    proportional to `thickness * length**2 / height`. The dimensions are independent of each other,
    and the scatter of the joint thicknesses comes from the study. All units of one wall are assumed
    to have the same thickness.

    Args:
        study: The study of the wall.
        unit_length_cov: The COV of the length of the units.
        unit_height_cov: The COV of the height of the units.
        unit_thickness_cov: The COV of the thickness of the units.
        flexural: Whether the wall fails in flexure. Otherwise it fails in shear.

    Returns:
        The coefficient of variation (COV) of the strength.

    Raises:
        InputError: If a COV is not between 0 and 1.
    """
    if not all(0 <= cov < 1 for cov in (unit_length_cov, unit_height_cov, unit_thickness_cov)):
        raise InputError("the COVs of the units' dimensions must be from 0 to 1.")

    def stacked(count: float, unit: float, unit_cov: float, joint: float | Random) -> float:
        inside, between = (joint.cov, joint.wall_cov) if isinstance(joint, Random) else (0.0, 0.0)
        joints, thickness = max(count - 1, 0), mean_of(joint)
        variance = count * (unit * unit_cov) ** 2 + joints * (thickness * inside) ** 2
        variance += (joints * thickness * between) ** 2
        return math.sqrt(variance) / (count * unit + joints * thickness)

    unit, joint = study.unit, study.joint
    per_course = (study.wall.length + mean_of(joint.head_thickness)) / study.unit_pitch
    length = stacked(per_course, unit.length, unit_length_cov, joint.head_thickness)
    height = stacked(study.courses, unit.height, unit_height_cov, joint.bed_thickness)
    return math.hypot(unit_thickness_cov, *((2 * length, height) if flexural else (length,)))
