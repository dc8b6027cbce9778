"""From results and tests to a safety assessment: report, model-error, envelope and reliability."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import sfea
from sfea.base.errors import InputError
from sfea.base.targets import TARGET_BETA
from sfea.cli import options

if TYPE_CHECKING:
    from sfea import ModelError

Folders = Annotated[list[Path], Argument(metavar="DIR...")]
ModelErrorFile = Annotated[
    str | None,
    Option(
        metavar="FILE.json",
        help='From `sfea walls` or `sfea model-error`, or "published" for the paper\'s. '
        "Default: the packaged one.",
    ),
]
Beta = Annotated[float, Option(help="Target index, for the design value.")]
Direction = Annotated[str, Option(help="weaker, pull, push or mean.")]
Borrow = Annotated[
    list[str] | None, Option(metavar="MODE=OTHER", help="Use another mode's model error.")
]
SameMasonry = Annotated[
    bool, Option("--same-masonry", help="The tests of --model-error were of this wall's masonry.")
]
INFLUENCES = "strength_change_pct_at_5_and_95_pct_of"
Cov = Annotated[
    list[str] | None,
    Option(
        metavar="[MODE=]COV",
        help="For all modes, or for one. Default: the paper's, or 0 with --tests.",
    ),
]


def _by_mode(settings: list[str] | None, flag: str) -> float | dict[str, float] | None:
    try:
        if settings and len(settings) == 1 and "=" not in settings[0]:
            covs = {"": float(settings[0])}
        else:
            covs = {mode: float(text) for mode, text in options.pairs(settings, flag).items()}
    except ValueError:
        raise InputError(f"{flag}: give one number, or MODE=NUMBER for each mode.") from None
    if not all(0 <= cov < 1 for cov in covs.values()):
        raise InputError(f"{flag}: must be a COV from 0 to 1.")
    return covs.get("", covs or None)


def report(
    folders: Folders,
    out: Annotated[Path, Option(metavar="FILE.html")],
    site: Annotated[
        Path | None, Option(metavar="SITE.toml", help="Open with each wall's seismic verdict.")
    ] = None,
    tests: options.Tests = None,
    measured: options.Measured = None,
    model_error: ModelErrorFile = None,
    beta: Beta = TARGET_BETA,
    direction: Direction = "weaker",
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    borrow: Borrow = None,
    same_masonry: SameMasonry = False,
    v_test: Cov = None,
    v_spec: Cov = None,
    rezero: options.Rezero = True,
    kind: options.Kind = None,
    height: options.Height = None,
    columns: options.Columns = None,
    units: options.Units = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
) -> None:
    """Write one self-contained HTML report. The table options apply to --tests, if it is given."""
    reading = options.table_options(columns, units, decimal, sheet)
    curves = [
        sfea.read_curve(
            path, None if tests else reading, rezero=rezero, kind=kind, height_mm=height
        )
        for path in measured or ()
    ]
    with options.resumable():
        sfea.write_report(
            folders,
            out,
            tests=sfea.read_tests(tests, reading) if tests else None,
            measured=curves,
            v_test=_by_mode(v_test, "--v-test"),
            v_spec=_by_mode(v_spec, "--v-spec"),
            model_error=named_model_error(model_error),
            site=site,
            beta=beta,
            direction=direction,
            workers=workers,
            scheduler=scheduler,
            borrow=options.pairs(borrow, "--borrow"),
            same_masonry=same_masonry,
        )
    print(f"Wrote {out}")


def model_error(
    folders: Folders,
    out: Annotated[Path, Option(metavar="FILE.json")],
    tests: options.Tests = None,
    v_test: Cov = None,
    v_spec: Cov = None,
    unit_covs: Annotated[
        str | None,
        Option(
            metavar="L,H,T",
            help="Estimate V_spec from the COVs of the units' length, height and thickness.",
        ),
    ] = None,
    columns: options.Columns = None,
    units: options.Units = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
) -> None:
    """Compare simulations with tests, by failure mode.

    In place of a folder, a table with the columns study, mode and peak_kN gives simulations made
    elsewhere. The table options apply to --tests, if it is given.
    """
    reading = options.table_options(columns, units, decimal, sheet)
    error = sfea.estimate_model_error(
        folders,
        sfea.read_tests(tests, reading) if tests else None,
        v_test=_by_mode(v_test, "--v-test"),
        v_spec=_by_mode(v_spec, "--v-spec"),
        unit_covs=options.numbers(unit_covs, "--unit-covs") if unit_covs else None,
        table_options=None if tests else reading,
    )
    error.save(out)
    print(error)


def envelope(
    file: Annotated[Path, Argument(help="A table with displacement and force.")],
    as_json: options.Json = False,
    out: Annotated[Path | None, Option(metavar="FILE.png", help="Also draw the curve.")] = None,
    rezero: options.Rezero = True,
    kind: options.Kind = None,
    height: options.Height = None,
    columns: options.Columns = None,
    units: options.Units = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
) -> None:
    """The response measures and bilinear idealisation of a measured curve."""
    reading = options.table_options(columns, units, decimal, sheet)
    curve = sfea.read_curve(file, reading, rezero=rezero, kind=kind, height_mm=height)
    found = curve.envelope
    lines = {name: getattr(getattr(found, name), "bilinear", None) for name in ("pull", "push")}
    bilinear = {name: line and asdict(line) for name, line in lines.items()}
    notes = [
        f"{name} has no bilinear idealisation: its first loading starts under load, or is too soft."
        for name, line in lines.items()
        if getattr(found, name) and not line
    ]
    answer = {"kind": curve.kind, **found.measures(), "bilinear": bilinear, "notes": notes}
    read = {"reading": f"{curve.reading} {curve.interpretation}", "warnings": curve.warnings}
    options.show(answer | (read if as_json else {}), as_json)
    if out:
        sfea.plot_hysteresis(curve, out)


def named_model_error(name: str | None) -> "ModelError | None":
    if name in (None, "packaged"):
        return None
    return sfea.published_model_error() if name == "published" else sfea.load_model_error(str(name))


def _influences(influences: Any) -> dict[str, Any]:
    return {
        each.name: [round(100 * each.at_low, 1), round(100 * each.at_high, 1)]
        for each in influences
    }


def rank(
    folder: options.ResultFolder,
    direction: Direction = "weaker",
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    as_json: options.Json = False,
) -> None:
    """Which uncertain inputs drive the strength, and so which site test is worth its cost."""
    with options.resumable():
        influences = sfea.rank_inputs(
            sfea.load_results(folder), direction=direction, workers=workers, scheduler=scheduler
        )
    if not influences:
        raise InputError(f"{folder}: nothing varies from wall to wall. Give an input a wall_cov.")
    from sfea.design.ranking import CHANCE

    options.show({INFLUENCES: _influences(influences), "notes": [CHANCE]}, as_json)


def reliability(
    folder: options.ResultFolder,
    model_error: ModelErrorFile = None,
    load: Annotated[float | None, Option(help="Mean of the largest lateral load, kN.")] = None,
    load_cov: Annotated[float | None, Option(help="Its COV.")] = None,
    load_distribution: Annotated[
        str, Option(help="gumbel, lognormal, normal or weibull.")
    ] = "gumbel",
    beta: Beta = TARGET_BETA,
    direction: Direction = "weaker",
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    borrow: Borrow = None,
    same_masonry: SameMasonry = False,
    seed: Annotated[int, Option(min=0, max=2**31, hidden=True)] = 0,
    as_json: options.Json = False,
) -> None:
    """Design values of the resistance, and the reliability index under a lateral load."""
    if (load is None) != (load_cov is None):
        raise InputError("--load: give it together with --load-cov (0 for a fixed load).")
    from sfea.design.resistance import beta_notes

    results, lent = sfea.load_results(folder), options.pairs(borrow, "--borrow")
    with options.resumable():
        wall = sfea.resistance(
            results,
            named_model_error(model_error),
            borrow=lent,
            same_masonry=same_masonry,
            direction=direction,
            workers=workers,
            scheduler=scheduler,
        )
    answer: dict[str, Any] = {**wall.design_values(beta), "lower_tail": wall.method}
    answer |= {"direction": direction, "model_error": wall.error_basis}
    if wall.packaged:
        answer["with_the_packaged_model_error"] = wall.packaged.design_values(beta)
        if usual := wall.packaged.drift:
            answer["with_the_packaged_model_error"]["drift_capacity"] = usual.design_values(beta)
    if wall.drift:
        answer["drift_capacity"] = wall.drift.design_values(beta)
        answer["drift_capacity"]["estimate"] = (
            "the simulation blended with a regression on tests"
            if wall.drift.is_blended
            else "as simulated, with the error of simulated piers"
        )
    answer["without_model_error"] = wall.without_model_error().design_values(beta)
    answer["without_model_error"]["lower_tail"] = "extrapolated, and not for design"
    if wall.influences:
        answer[INFLUENCES] = _influences(wall.influences)
    answer["modes"] = {
        name: {"share": mode.share, "simulated_kN": asdict(mode.sample), "cov": mode.resistance.cov}
        | wall.of_mode(name).design_values(beta)
        for name, mode in wall.modes.items()
    }
    if load is not None and load_cov is not None:
        answer |= asdict(sfea.reliability(wall, load, load_cov, load_distribution, seed=seed))
        if wall.packaged:
            index = sfea.reliability(wall.packaged, load, load_cov, load_distribution, seed=seed)
            answer["with_the_packaged_model_error"]["beta"] = index.beta
    if not as_json:  # the details of each mode would bury the answer
        answer["modes"] = {name: mode.sample.n for name, mode in wall.modes.items()}
    options.show(answer | {"notes": [*wall.notes, *beta_notes(beta)]}, as_json)
