"""Running walls: run, assess, out-of-plane, shake, sweep and walls."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

import sfea
from sfea.base.errors import InputError, SfeaError, log
from sfea.cli import options

if TYPE_CHECKING:
    from sfea import Results

Out = Annotated[
    Path,
    Option(
        metavar="DIR",
        help="The folder for the results. If you run the command again, it keeps the "
        "finished analyses and runs only the missing ones.",
    ),
]

RealBricks = Annotated[
    bool,
    Option(
        "--real-bricks",
        help="Model every brick, and do not group the bricks into larger blocks. This is more "
        "accurate, and takes several times as long.",
    ),
]


def run(
    study: options.StudySource,
    out: Out,
    n: Annotated[
        int | None,
        Option(
            "-n",
            "--realisations",
            help="The number of realisations (random walls). Default: the number in the study.",
        ),
    ] = None,
    seed: Annotated[
        int | None, Option(help="The seed of the random numbers. Default: the seed in the study.")
    ] = None,
    *,
    workers: options.WorkerFlags,
    changes: options.Changes = None,
    plots: Annotated[
        bool, Option("--plots", help="Also draw the curves and the cracks, into DIR/plots.")
    ] = False,
    table: options.TableFlags,
) -> None:
    """Find the strength of a wall by Monte Carlo analysis.

    The command samples random properties for the joints and units, and loads each realisation (one
    random wall) to failure. It prints the statistics of strength and displacement.
    """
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
            help="The number of realisations for each load pattern. Default: 8 at first, and up to "
            "32 if the safety indices are still too uncertain.",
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
    """Check a wall or a building against the earthquakes of a site.

    The command runs the analyses, prints the verdict, and writes DIR/report.html.
    """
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
        Option(
            metavar="PICTURE",
            help="Also draw the governing mechanism, into a .png, .svg or .pdf file.",
        ),
    ] = None,
    changes: options.Changes = None,
) -> None:
    """Check whether a wall would fall out of its plane.

    For a building, every wall is checked. The check uses formulas, and takes seconds.
    """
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
            help="Files of ground acceleration: PEER AT2, ESM, or plain columns. Default: sfea "
            "generates seven records that match the spectrum of the site.",
        ),
    ] = None,
    *,
    out: Out,
    site: Annotated[
        Path | None,
        Option(
            metavar="SITE.toml",
            help="The site file, which gives the masses and the spectrum. Without it, the masses "
            "are calculated from the vertical loads.",
        ),
    ] = None,
    pga: Annotated[
        str | None,
        Option(
            metavar="G,G,...",
            help="Scale each record to each of these peak ground accelerations, in g. Default: the "
            "records are not scaled.",
        ),
    ] = None,
    fragility: Annotated[
        bool,
        Option(
            "--fragility",
            help="Find fragility curves, by scaling each record until each limit state is reached. "
            "This needs --site.",
        ),
    ] = False,
    n: Annotated[
        int | None,
        Option(
            "-n",
            "--realisations",
            help="The number of realisations for each record. Default: 1, or 2 to 4 with "
            "--fragility.",
        ),
    ] = None,
    record_unit: Annotated[
        str | None,
        Option(
            metavar="UNIT",
            help="The unit of acceleration, for records that do not state it: g, m/s2 or cm/s2.",
        ),
    ] = None,
    record_step: Annotated[
        float | None,
        Option(
            metavar="S", help="The time step in seconds, for records that have no column of time."
        ),
    ] = None,
    real_bricks: RealBricks = False,
    workers: options.WorkerFlags,
    changes: options.Changes = None,
    as_json: options.Json = False,
    table: options.TableFlags,
) -> None:
    """Run time histories of a wall or a building.

    The command shakes the model with records of ground acceleration. It writes DIR/histories.csv
    and DIR/report.html.
    """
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
    setting: Annotated[
        str,
        Argument(
            metavar="KEY=A,B,C",
            help="The key to vary and its values, as in rig.axial_load_kN=60,120,240.",
        ),
    ],
    out: Out,
    n: Annotated[
        int | None,
        Option(
            "-n",
            "--realisations",
            help="The number of realisations for each value. Default: the number in the study.",
        ),
    ] = None,
    *,
    workers: options.WorkerFlags,
    changes: options.Changes = None,
) -> None:
    """Run a study for several values of one input.

    The command writes the table DIR/sweep.csv and the picture DIR/sweep.png.
    """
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
        Path, Argument(help="A table with one row for each wall. It may include test results.")
    ],
    out: Out,
    n: Annotated[
        int, Option("-n", "--realisations", help="The number of realisations for each wall.")
    ] = 3,
    *,
    workers: options.WorkerFlags,
    reading: options.TableFlags,
) -> None:
    """Predict the strength of each wall in a table.

    The command writes DIR/predictions.csv. If the table includes test results, the command also
    compares the predictions with them, and writes DIR/model-error.json.
    """
    with options.resumable():
        predictions = sfea.predict_walls(table, out, n=n, **workers, table_options=reading)
    print(predictions)
    if predictions.scores:
        sfea.plot_predictions(predictions, out / "predictions.png")
    print(f"Wrote {out / 'predictions.csv'}")
    if "failed" in predictions.table["status"]:
        raise Exit(1)
