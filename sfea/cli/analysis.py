"""From a study file to its pictures: run, init, mesh, elements, plot and export."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

import sfea
from sfea.base.errors import InputError, SfeaError
from sfea.cli import options

if TYPE_CHECKING:
    from sfea import Realisation, Results

Number = Annotated[
    int | None, Option("-r", "--realisation", help="Counted from 0. Default: the weakest.")
]
At = Annotated[
    str,
    Option(help="peak, ultimate or end; for a façade also peak_pull, peak_push or first_failure."),
]
Frames = Annotated[int, Option(help="States in an animation or a series.")]


def run(
    study: options.StudySource,
    out: Annotated[Path, Option(help="The result folder. Run again to resume or extend it.")],
    n: Annotated[int | None, Option("-n", "--realisations")] = None,
    seed: int | None = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    changes: options.Changes = None,
    plots: Annotated[
        bool, Option("--plots", help="Also draw the main pictures into the folder.")
    ] = False,
    columns: options.Columns = None,
    units: options.Units = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
) -> None:
    """Run a Monte Carlo analysis."""
    described = options.study_from(
        study, changes, options.table_options(columns, units, decimal, sheet)
    )
    with options.resumable():
        results = sfea.run(described, out, n=n, seed=seed, workers=workers, scheduler=scheduler)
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
        logging.getLogger("sfea").warning("%s", error)


def init(
    preset: Annotated[
        str,
        Argument(
            metavar="[PRESET]",
            help="Such as house-front or gooch2024-I; or site. Default: a surveyed pier.",
        ),
    ],
    file: Annotated[Path | None, Argument(metavar="FILE.toml")] = None,
) -> None:
    """Write a commented file to edit: `sfea init wall.toml`, or `sfea init site site.toml`."""
    if file is None:
        from sfea.study.presets import SURVEY

        preset, file = SURVEY, Path(preset)
    sfea.write_preset(preset, file)
    print(f"Wrote {file}")


def mesh(
    study: options.StudySource,
    out: Annotated[Path, Option(help="A .png, .svg or .pdf of the wall, or its gmsh .msh.")],
    changes: options.Changes = None,
) -> None:
    """Draw the wall as it was understood, or write its gmsh mesh."""
    from sfea.base.files import check_suffix
    from sfea.study.plausibility import input_warnings

    described = options.study_from(study, changes)
    is_mesh = check_suffix(out, ".png", ".svg", ".pdf", ".msh") == ".msh"
    (sfea.write_mesh if is_mesh else sfea.plot_wall)(described, out)
    for warning in input_warnings(described):
        logging.getLogger("sfea").warning("%s", warning)
    print(f"Wrote {out}")


def _chosen(results: "Results", number: int | None) -> "Realisation":
    realisation = results.weakest() if number is None else results.realisation(number)
    if realisation.status == "failed":
        message = "Realisation %d did not converge. Only its converged steps are shown."
        logging.getLogger("sfea").warning(message, realisation.number)
    return realisation


def elements(
    folder: options.ResultFolder,
    number: Annotated[
        int | None, Option("-r", "--realisation", help="Counted from 0. Default: their mean.")
    ] = None,
    at: Annotated[
        str | None, Option(help="peak_pull, peak_push, first_failure or ultimate. Default: each.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Forces, drifts, cracks and modes of a façade's storeys, piers, spandrels and ties."""
    from sfea.campaign.elements import BASIS, STAGE_NAMES
    from sfea.wall.response.realisation import PEAKS, check_stage

    results, stages = sfea.load_results(folder), [check_stage(at)] if at else list(STAGE_NAMES)
    if number is None:
        found = {stage: list(results.elements(stage)) for stage in stages}
    else:
        own = _chosen(results, number).elements
        found = {stage: list(own.get(stage, ())) for stage in stages}
    tables = {stage: [row._asdict() for row in rows] for stage, rows in found.items() if rows}
    if not tables:
        raise InputError(
            f"{folder}: holds no elements{f' at {at}' if at else ''}. They need openings or "
            "floors, and a converged realisation that got so far."
        )
    checks, no_codes = _pier_checks(results, [m for m in tables if m in PEAKS], number)
    if as_json:
        for stage, piers in checks.items():
            by_name = {pier["element"]: pier for pier in piers}
            tables[stage] = [by_name.get(row["element"], {}) | row for row in tables[stage]]
        options.show(tables, as_json)
        return
    for stage, rows in tables.items():
        print(f"{'Means' if number is None else f'Realisation {number}'} {STAGE_NAMES[stage]}")
        options.show([{k: _rounded(value) for k, value in row.items()} for row in rows], as_json)
        print()
        if piers := checks.get(stage, []):
            print("Its piers by the code formulas, at these forces")
            options.show(
                [
                    {k: _rounded(v, 0 if k.endswith("_mm") else 1) for k, v in row.items()}
                    for row in piers
                ],
                False,
            )
            print()
    print("Axial forces are positive in compression.")
    if any(checks.values()) or no_codes:
        print(no_codes or BASIS)
    if number is None and any(not stage.startswith("peak") for stage in tables):
        print("Except at the peaks, shears and drifts are magnitudes.")


def _pier_checks(
    results: "Results", peaks: list[str], number: int | None
) -> tuple[dict[str, list[dict[str, Any]]], str]:
    """The rows at each peak; or else why there are none."""
    try:
        return {at: [vars(row) for row in results.pier_checks(at, number)] for at in peaks}, ""
    except InputError as reason:
        return {}, f"No code values: {reason}"


def _rounded(value: Any, digits: int = 2) -> Any:
    return f"{round(value, digits) + 0.0:.{digits}f}" if isinstance(value, float) else value or "-"


def plot(
    folder: options.ResultFolder,
    number: Number = None,
    at: At = "peak",
    out: Annotated[
        Path | None,
        Option(help="A .png, .svg or .pdf, or a .gif of the load path. Default: a window."),
    ] = None,
    show: Annotated[
        str,
        Option(
            help="cracks, principal_stress, principal_tension, normal_stress, shear_stress, "
            "bond_left, a property such as cohesion; "
            "or hysteresis, envelopes, strengths, convergence, elements."
        ),
    ] = "cracks",
    magnify: Annotated[float | None, Option(help="Factor on the displacements.")] = None,
    frames: Frames = 120,
    measured: options.Measured = None,
    rezero: options.Rezero = True,
    kind: options.Kind = None,
    height: options.Height = None,
    columns: options.Columns = None,
    units: options.Units = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
) -> None:
    """Draw a realisation's wall, or the curves."""
    results, reading = (
        sfea.load_results(folder),
        options.table_options(columns, units, decimal, sheet),
    )
    curves = [
        sfea.read_curve(path, reading, rezero=rezero, kind=kind, height_mm=height)
        for path in measured or ()
    ]
    if curves and show not in ("hysteresis", "envelopes"):
        raise InputError("--measured: goes with --show hysteresis or --show envelopes.")
    charts: dict[str, Any] = {
        "hysteresis": lambda: sfea.plot_hysteresis(_chosen(results, number), out, measured=curves),
        "envelopes": lambda: sfea.plot_envelopes(
            results, out, measured=curves, tests=sfea.read_tests()
        ),
        "strengths": lambda: sfea.plot_strengths(results, out, tests=sfea.read_tests()),
        "convergence": lambda: sfea.plot_convergence(results, out),
        "elements": lambda: sfea.plot_elements(results, out),
    }
    if show in charts:
        from sfea.plots import figures

        figure = charts[show]()
        if out is None:
            figures.show(figure)
    elif out and out.suffix.lower() == ".gif" and show == "cracks":
        sfea.animate_cracks(_chosen(results, number), out, frames=frames)
    else:
        stage: Any = at
        sfea.plot_cracks(_chosen(results, number), stage, out, show=show, magnify=magnify)


def export(
    folder: options.ResultFolder,
    out: Annotated[
        Path, Option(help=".csv: the curve; .vtu: the cracked wall; .pvd: a series of them.")
    ],
    number: Number = None,
    at: At = "end",
    frames: Frames = 120,
) -> None:
    """Write a realisation for other programs."""
    stage: Any = at
    sfea.export(_chosen(sfea.load_results(folder), number), out, at=stage, frames=frames)
