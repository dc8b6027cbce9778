"""Whether a wall is safe at its site: seismic and assess."""

import logging
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import sfea
from sfea.base.targets import TARGET_BETA
from sfea.cli import options
from sfea.cli.assessment import Beta, Borrow, ModelErrorFile, SameMasonry, named_model_error

SiteFile = Annotated[
    Path, Option(metavar="SITE.toml", help="`sfea init site site.toml` writes one to edit.")
]


def seismic(
    sources: Annotated[
        list[Path],
        Argument(metavar="DIR...|CURVE", help="Load patterns of one wall, or a capacity curve."),
    ],
    site: SiteFile,
    as_json: options.Json = False,
    out: Annotated[
        Path | None,
        Option(help="Fragility: .xml for OpenQuake, .csv for pelicun. Or a .png, .svg or .pdf."),
    ] = None,
    model_error: ModelErrorFile = None,
    borrow: Borrow = None,
    same_masonry: SameMasonry = False,
    rezero: options.Rezero = True,
    kind: options.Kind = None,
    height: options.Height = None,
    columns: options.Columns = None,
    units: options.Units = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
) -> None:
    """Check a wall against a site's earthquakes: safety indices, fragility and annual rates."""
    from sfea.base.files import check_suffix
    from sfea.seismic.sources import is_curve_file

    is_export = out and check_suffix(out, ".xml", ".csv", ".png", ".svg", ".pdf") in (
        ".xml",
        ".csv",
    )
    if out and out.exists() and any(each.exists() and out.samefile(each) for each in sources):
        raise sfea.InputError(f"{out}: is the curve itself. Choose another --out.")
    described, reading = sfea.load_site(site), options.table_options(columns, units, decimal, sheet)
    walls = [
        sfea.read_curve(path, reading, rezero=rezero, kind=kind, height_mm=height)
        if is_curve_file(path)
        else path
        for path in sources
    ]
    found = sfea.assess_seismic(
        walls,
        described,
        model_error=named_model_error(model_error),
        borrow=options.pairs(borrow, "--borrow"),
        same_masonry=same_masonry,
    )
    if as_json:
        options.show(found.as_dict(), as_json)
    else:
        print(found)
    if out and is_export:
        key = sfea.export_fragility(found, out)
        logging.getLogger("sfea").info("Wrote %s, with the ID %s", out, key)
    elif out:
        sfea.plot_seismic(found, out)
        logging.getLogger("sfea").info("Wrote %s", out)


def assess(
    study: options.StudySource,
    site: SiteFile,
    out: Annotated[Path, Option(metavar="DIR", help="Run again to resume or extend it.")],
    n: Annotated[
        int | None, Option("-n", "--realisations", help="Of each pattern. Default: 8.")
    ] = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    changes: options.Changes = None,
    model_error: ModelErrorFile = None,
    borrow: Borrow = None,
    same_masonry: SameMasonry = False,
    beta: Beta = TARGET_BETA,
    as_json: options.Json = False,
) -> None:
    """From a survey and a site to DIR/report.html, under both load patterns."""
    from sfea.seismic.sources import campaigns_in

    with options.resumable():
        found = sfea.assess(
            options.study_from(study, changes),
            site,
            out,
            n=n,
            workers=workers,
            scheduler=scheduler,
            model_error=named_model_error(model_error),
            borrow=options.pairs(borrow, "--borrow"),
            same_masonry=same_masonry,
            beta=beta,
        )
    if as_json:
        options.show(found.as_dict(), as_json)
    else:
        print(f"{found}\nWrote {out / 'report.html'}")
    if any(results.summary().statuses["failed"] for results in campaigns_in(out)):
        raise Exit(1)
