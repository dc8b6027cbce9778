"""Running walls: run, assess, out-of-plane, shake, sweep and walls."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

import sfea
from sfea.base.errors import InputError, SfeaError, log
from sfea.cli import options

if TYPE_CHECKING:
    from sfea import Results

Out = Annotated[Path, Option(metavar="DIR", help="Run again to resume or extend it.")]

RealBricks = Annotated[
    bool,
    Option("--real-bricks", help="Group no bricks into blocks. It takes several times as long."),
]


def run(
    study: options.StudySource,
    out: Annotated[Path, Option(help="The result folder. Run again to resume or extend it.")],
    n: Annotated[int | None, Option("-n", "--realisations")] = None,
    seed: int | None = None,
    *,
    workers: options.WorkerFlags,
    changes: options.Changes = None,
    plots: Annotated[
        bool, Option("--plots", help="Also draw the main pictures into the folder.")
    ] = False,
    table: options.TableFlags,
) -> None:
    """Run a Monte Carlo analysis."""
    described = options.study_from(study, changes, table)
    with options.resumable():
        results = sfea.run(described, out, n=n, seed=seed, **workers)
    summary = results.summary()
    print(summary)
    if plots:
        _draw_main_pictures(results)
    if summary.statuses["failed"]:
        raise Exit(1)


def _draw_main_pictures(results: "Results") -> None:
    folder = results.folder / "plots"
    try:
        weakest = results.weakest()
        sfea.plot_hysteresis(weakest, folder / "hysteresis.png")
        sfea.plot_envelopes(results, folder / "envelopes.png", tests=sfea.read_tests())
        sfea.plot_cracks(
            weakest, "ultimate" if "ultimate" in weakest.states else "peak", folder / "cracks.png"
        )
        if weakest.elements:
            sfea.plot_elements(results, folder / "elements.png")
        print(f"Pictures: {folder}")
    except SfeaError as error:  # losing a picture must not lose the run
        log.warning("%s", error)


def assess(
    study: options.Subject,
    site: options.SiteFile,
    out: Out,
    n: Annotated[
        int | None,
        Option(
            "-n",
            "--realisations",
            help="Of each pattern. By default 8, and up to 32 until the verdict is settled.",
        ),
    ] = None,
    *,
    workers: options.WorkerFlags,
    changes: options.Changes = None,
    errors: options.ErrorFlags,
    beta: options.ReportBeta = None,
    real_bricks: RealBricks = False,
    as_json: options.Json = False,
) -> None:
    """From the survey of a wall or a building to its verdict, in DIR/report.html."""
    with options.resumable():
        verdict = sfea.assess(
            options.subject_from(study, changes),
            site,
            out,
            n=n,
            **workers,
            **errors,
            beta=beta,
            real_bricks=real_bricks,
        )
    if as_json:
        options.show(verdict.as_dict(), as_json)
    else:
        print(f"{verdict}\nWrote {out / 'report.html'}")
    if any(note.code == "unconverged" for note in verdict.notes):
        raise Exit(1)


def out_of_plane(
    study: options.Subject,
    site: options.SiteFile,
    as_json: options.Json = False,
    out: Annotated[
        Path | None,
        Option(metavar="PICTURE", help="A .png, .svg or .pdf of the mechanism that governs."),
    ] = None,
    changes: options.Changes = None,
) -> None:
    """Check whether a wall, or any wall of a building, would fall out of its plane."""
    from sfea.base.files import check_suffix

    if out:
        check_suffix(out, ".png", ".svg", ".pdf")
    check = sfea.check_out_of_plane(options.subject_from(study, changes), site)
    if as_json:
        options.show(check.as_dict(), as_json)
    else:
        print(check)
    if out:
        sfea.plot_mechanism(check, out)
        log.info("Wrote %s", out)


def shake(
    study: options.Subject,
    records: Annotated[
        list[Path] | None,
        Argument(
            metavar="[RECORD]...",
            help="PEER AT2, ESM or plain columns. With none, seven are generated for the site.",
        ),
    ] = None,
    *,
    out: Out,
    site: Annotated[
        Path | None,
        Option(
            metavar="SITE.toml",
            help="For its masses and spectrum. Default: the loads are the masses.",
        ),
    ] = None,
    pga: Annotated[
        str | None, Option(metavar="G,G,...", help="Scale each record to these PGAs, in g.")
    ] = None,
    fragility: Annotated[
        bool, Option("--fragility", help="Scale each record until each limit state is reached.")
    ] = False,
    n: Annotated[
        int | None,
        Option(
            "-n", "--realisations", help="Under each record. Default: 1, or 2 to 4 for a fragility."
        ),
    ] = None,
    record_unit: Annotated[
        str | None, Option(metavar="UNIT", help="Of records that give none: g, m/s2 or cm/s2.")
    ] = None,
    record_step: Annotated[
        float | None, Option(metavar="S", help="The time step of records that have no times.")
    ] = None,
    real_bricks: RealBricks = False,
    workers: options.WorkerFlags,
    changes: options.Changes = None,
    as_json: options.Json = False,
    table: options.TableFlags,
) -> None:
    """Shake a wall or a building with records of earthquakes, into DIR/histories.csv."""
    for stray in (each for each in records or () if str(each).replace(".", "", 1).isdecimal()):
        if pga and not stray.exists():
            raise InputError(f"--pga: put commas between its values, as in {pga},{stray}.")
    with options.resumable():
        histories = sfea.shake(
            options.subject_from(study, changes),
            records or (),
            out=out,
            site=site,
            pga=options.numbers(pga or "", "--pga"),
            fragility=fragility,
            n=n,
            record_unit=record_unit,
            record_step=record_step,
            table_options=table,
            real_bricks=real_bricks,
            **workers,
        )
    if as_json:
        answer = (
            histories.assessment.as_dict() if histories.assessment else {"notes": histories.notes}
        )
        options.show(answer | {"runs": histories.table}, as_json)
    else:
        print(f"{histories}\nWrote {out / 'histories.csv'} and report.html")
    if any(note.code == "unconverged" for note in histories.notes):
        raise Exit(1)


def sweep(
    study: options.StudySource,
    setting: Annotated[str, Argument(metavar="KEY=A,B,C", help="A dotted key, and its values.")],
    out: Out,
    n: Annotated[int | None, Option("-n", "--realisations", help="At each value.")] = None,
    *,
    workers: options.WorkerFlags,
    changes: options.Changes = None,
) -> None:
    """Run a study at several values of one key, into a table and a plot."""
    key, equals, text = setting.partition("=")
    if not (equals and key.strip() and text.strip()):
        raise InputError(f"{setting}: write KEY=A,B,C, as in rig.axial_load_kN=60,120,240.")
    values = options.parse_setting(f"{key}=[{text}]")[1]
    if not isinstance(values, list):  # bare words
        values = [options.parse_setting(f"{key}={part}")[1] for part in text.split(",")]
    described = options.study_from(study, changes)
    with options.resumable():
        swept = sfea.sweep(described, key.strip(), values, out, n=n, **workers)
    print(swept)
    sfea.plot_sweep(swept, out / "sweep.png")
    print(f"Wrote {out / 'sweep.csv'} and sweep.png")
    if any(row["failed"] for row in swept.rows):
        raise Exit(1)


def walls(
    table: Annotated[
        Path, Argument(help="A row for each wall, with test results if there are any.")
    ],
    out: Out,
    n: Annotated[int, Option("-n", "--realisations", help="Of each wall.")] = 3,
    *,
    workers: options.WorkerFlags,
    reading: options.TableFlags,
) -> None:
    """Predict a table of walls from their surveys, and score those that were tested."""
    with options.resumable():
        predictions = sfea.predict_walls(table, out, n=n, **workers, table_options=reading)
    print(predictions)
    if predictions.scores:
        sfea.plot_predictions(predictions, out / "predictions.png")
    print(f"Wrote {out / 'predictions.csv'}")
    if "failed" in predictions.table["status"]:
        raise Exit(1)
