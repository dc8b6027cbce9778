"""What a result folder gives: report, reliability, rank, seismic, elements, plot and export."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import sfea
from sfea.base.constants import TARGET_BETA
from sfea.base.errors import InputError, log
from sfea.cli import options

if TYPE_CHECKING:
    from sfea import Realisation, Results

Number = Annotated[
    int | None,
    Option(
        "-r",
        "--realisation",
        help="The number of the realisation, counted from 0. Default: the weakest realisation.",
    ),
]
STAGES = (
    "The load stage: peak, ultimate or end. A façade also has peak_pull, peak_push and "
    "first_failure. The results of `sfea assess` also have capacity_pull and capacity_push."
)
At = Annotated[str, Option(help=STAGES)]
Frames = Annotated[
    int, Option(help="The number of frames in an animation (.gif) or a series (.pvd).")
]


def report(
    folders: options.Folders,
    out: Annotated[Path, Option(metavar="FILE.html", help="The report to write.")],
    site: Annotated[
        Path | None,
        Option(
            metavar="SITE.toml",
            help="A site file. The report then begins with the seismic verdict on each wall.",
        ),
    ] = None,
    tests: options.Tests = None,
    measured: options.Measured = None,
    beta: options.ReportBeta = None,
    direction: options.Direction = "weaker",
    *,
    workers: options.WorkerFlags,
    errors: options.ErrorFlags,
    v_test: options.ApparatusCov = None,
    v_spec: options.SpecimenCov = None,
    read_curve: options.CurveFlags,
    table: options.TableFlags,
) -> None:
    """Write a report as one HTML file.

    With several folders, the report compares them. The options for tables apply to --tests if you
    give it, and otherwise to --measured.
    """
    curves = [read_curve(path, None if tests else table) for path in measured or ()]
    with options.resumable():
        sfea.write_report(
            folders,
            out,
            tests=sfea.read_tests(tests, table) if tests else None,
            measured=curves,
            v_test=options.by_mode(v_test, "--v-test"),
            v_spec=options.by_mode(v_spec, "--v-spec"),
            site=site,
            beta=beta,
            direction=direction,
            **workers,
            **errors,
        )
    print(f"Wrote {out}")


def reliability(
    folder: options.ResultFolder,
    load: Annotated[
        float | None,
        Option(
            help="The mean of the largest lateral load in the reference period, in kN. With this "
            "option, the command also prints the reliability index."
        ),
    ] = None,
    load_cov: Annotated[
        float | None,
        Option(help="The coefficient of variation (COV) of --load. Give 0 for a fixed load."),
    ] = None,
    load_distribution: Annotated[
        str, Option(help="The distribution of --load: gumbel, lognormal, normal or weibull.")
    ] = "gumbel",
    beta: options.Beta = TARGET_BETA,
    direction: options.Direction = "weaker",
    *,
    workers: options.WorkerFlags,
    errors: options.ErrorFlags,
    seed: Annotated[int, Option(min=0, max=2**31, hidden=True)] = 0,
    as_json: options.Json = False,
) -> None:
    """Find the design strength and the reliability index.

    The command combines the simulated strengths with the model error. It needs at least eight
    realisations, and it runs some extra walls to find the lower tail of the strength.
    """
    if (load is None) != (load_cov is None):
        raise InputError("--load: give it together with --load-cov (0 for a fixed load).")
    with options.resumable():
        wall = sfea.resistance(sfea.load_results(folder), direction=direction, **errors, **workers)
    answer = wall.as_dict(beta)
    if load is not None and load_cov is not None:
        answer |= asdict(sfea.reliability(wall, load, load_cov, load_distribution, seed=seed))
        if wall.packaged:
            index = sfea.reliability(wall.packaged, load, load_cov, load_distribution, seed=seed)
            answer["with_the_packaged_model_error"]["beta"] = index.beta
    if not as_json:  # the details of each mode would bury the answer
        answer["modes"] = {name: mode.sample.n for name, mode in wall.modes.items()}
    answer["notes"] = answer.pop("notes")  # they come last
    options.show(answer, as_json)


def rank(
    folder: options.ResultFolder,
    direction: options.Direction = "weaker",
    *,
    workers: options.WorkerFlags,
    as_json: options.Json = False,
) -> None:
    """Rank the uncertain inputs by their effect on the strength.

    The input at the top of the list is the most useful one to measure on site.
    """
    with options.resumable():
        influences = sfea.rank_inputs(sfea.load_results(folder), direction=direction, **workers)
    if not influences:
        raise InputError(
            f"{folder}: there is nothing to rank, because no input varies from wall to wall. Give "
            "a wall_cov to each uncertain input of the study."
        )
    from sfea.design.ranking import CHANCE, in_per_cent

    options.show(in_per_cent(influences) | {"notes": [CHANCE]}, as_json)


def seismic(
    sources: Annotated[
        list[Path],
        Argument(
            metavar="DIR...|CURVE",
            help="A folder of `sfea assess` or of `sfea shake --fragility`. Or folders of "
            "`sfea run`, one for each load pattern of one wall. Or a file with a capacity curve.",
        ),
    ],
    site: options.SiteFile,
    as_json: options.Json = False,
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Also write the fragility curves: as .xml for OpenQuake, as .csv for pelicun, or "
            "as a picture (.png, .svg or .pdf).",
        ),
    ] = None,
    *,
    errors: options.ErrorFlags,
    read_curve: options.CurveFlags,
    table: options.TableFlags,
) -> None:
    """Check finished results against a site, or export fragility.

    The command prints the safety indices and the fragility curves. If the site file gives a
    hazard, it also prints the annual rates. It runs no new analysis.
    """
    from sfea.base.files import check_suffix
    from sfea.seismic.sources import is_curve_file

    suffix = out and check_suffix(out, ".xml", ".csv", ".png", ".svg", ".pdf")
    if out and out.exists() and any(each.exists() and out.samefile(each) for each in sources):
        raise sfea.InputError(
            f"{out}: this file is the input curve, and would be overwritten. Choose another --out."
        )
    described, verdict = sfea.load_site(site), _dynamic_fragility(sources, site, errors)
    if verdict is None:
        walls = [read_curve(path, table) if is_curve_file(path) else path for path in sources]
        verdict = sfea.assess_seismic(walls, described, **errors)
    if as_json:
        options.show(verdict.as_dict(), as_json)
    else:
        print(verdict)
    if out and suffix in (".xml", ".csv"):
        key = sfea.export_fragility(verdict, out)
        log.info("Wrote %s, with the ID %s", out, key)
    elif out:
        is_dynamic = _holds_histories(sources[0])
        (sfea.plot_dynamic_fragility if is_dynamic else sfea.plot_seismic)(verdict, out)
        log.info("Wrote %s", out)


def _holds_histories(folder: Path) -> bool:
    return (folder / "shaken.toml").is_file()


def _dynamic_fragility(sources: list[Path], site: Path, errors: Mapping[str, Any]) -> Any:
    """None unless the source is a folder of `sfea shake`."""
    if not any(map(_holds_histories, sources)):
        return None
    if sources[1:] or any(errors.values()):
        raise InputError(
            "a folder of time histories must be the only folder in the command, and it cannot be "
            "used with --model-error, --borrow or --same-masonry."
        )
    if (found := sfea.load_histories(sources[0], site).assessment) is None:
        raise InputError(
            f"{sources[0]}: this folder holds no fragility curves. Run `sfea shake` with "
            "--fragility."
        )
    return found


def _chosen(results: "Results", number: int | None) -> "Realisation":
    realisation = results.weakest() if number is None else results.realisation(number)
    if realisation.status == "failed":
        message = "Realisation %d did not converge. Only its converged steps are shown."
        log.warning(message, realisation.number)
    return realisation


def elements(
    folder: options.ResultFolder,
    number: Annotated[
        int | None,
        Option(
            "-r",
            "--realisation",
            help="The number of one realisation, counted from 0. Default: the mean of all "
            "realisations.",
        ),
    ] = None,
    at: Annotated[
        str | None,
        Option(
            help="The load stage: peak_pull, peak_push, first_failure or ultimate. Default: all "
            "four."
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """List the forces and cracks in each part of a façade.

    The parts (elements) are the storeys, piers, spandrels and ties. Each pier is also compared
    with the code formulas.
    """
    from sfea.campaign.elements import BASIS, STAGE_NAMES
    from sfea.wall.response.realisation import PEAKS, check_stage

    results, stages = sfea.load_results(folder), [check_stage(at)] if at else list(STAGE_NAMES)
    if number is None:
        states = {stage: list(results.elements(stage)) for stage in stages}
    else:
        own = _chosen(results, number).elements
        states = {stage: list(own.get(stage, ())) for stage in stages}
    tables = {stage: [row._asdict() for row in rows] for stage, rows in states.items() if rows}
    if not tables:
        raise InputError(
            f"{folder}: this folder holds no elements{f' at {at}' if at else ''}. Only a wall with "
            "openings or floors has elements, and a converged realisation must reach the load "
            "stage."
        )
    for note in results.summary().notes:
        if note.code in ("blocks", "unsuited_blocks"):
            log.warning("%s", note)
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
            print("Strength of each pier by the code formulas, at these forces")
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
        print("At first_failure and ultimate, the mean shears and drifts are absolute values.")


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
    at: Annotated[
        str | None,
        Option(help=f"{STAGES} Default: peak, or the displacement capacity for a building."),
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="The file to write: a picture (.png, .svg or .pdf) or an animation (.gif). "
            "Default: the picture opens in a window.",
        ),
    ] = None,
    show: Annotated[
        str,
        Option(
            help="What to draw. On the wall: cracks, principal_stress, principal_tension, "
            "normal_stress, shear_stress, bond_left, or a joint property such as cohesion. As a "
            "chart: hysteresis, envelopes, strengths, convergence or elements. For a folder of "
            "`sfea shake`: cracks or history."
        ),
    ] = "cracks",
    magnify: Annotated[
        float | None,
        Option(
            help="The factor that enlarges the displacements in the picture. Default: sfea "
            "chooses it."
        ),
    ] = None,
    frames: Frames = 120,
    measured: options.Measured = None,
    run: Annotated[
        int | None,
        Option(
            help="For a folder of `sfea shake`: the number of the run, counted from 0. Default: "
            "the "
            "run with the largest drift."
        ),
    ] = None,
    *,
    read_curve: options.CurveFlags,
    table: options.TableFlags,
) -> None:
    """Draw cracks, stresses or force-displacement curves.

    DIR may also be the folder of a building, or a folder of `sfea shake`.
    """
    if _holds_histories(folder):
        if show not in ("cracks", "history") or (number, magnify, measured) != (None,) * 3:
            raise InputError(
                f"{folder}: this folder holds time histories. Choose one with --run. Then give "
                "--at peak, --at end, --show history, or a .gif file for --out."
            )
        return _plot_history(folder, run, "curves" if show == "history" else at, out, frames)
    if run is not None:
        raise InputError(
            "--run: works only with a folder of `sfea shake`. In this folder, choose a realisation "
            "with -r."
        )
    if Path(folder, "building.toml").is_file():
        from sfea.seismic.buildings.assessment import stored_site

        if show != "cracks" or magnify is not None or measured:
            raise InputError(
                f"{folder}: this folder holds a building, and only its cracks can be drawn. For "
                "other pictures, give the folder of one wall and one load pattern, under walls/."
            )
        verdict: Any = sfea.assess_seismic(folder, stored_site(folder))
        return sfea.plot_building_cracks(verdict, out, at=at, realisation=number)
    results = sfea.load_results(folder)
    curves = [read_curve(path, table) for path in measured or ()]
    if curves and show not in ("hysteresis", "envelopes"):
        raise InputError("--measured: works only with --show hysteresis or --show envelopes.")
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
        stage: Any = at or "peak"
        sfea.plot_cracks(_chosen(results, number), stage, out, show=show, magnify=magnify)


def _plot_history(
    folder: Path, run: int | None, show: str | None, out: Path | None, frames: int
) -> None:
    from sfea.plots import figures

    histories = sfea.load_histories(folder)
    history = histories.worst() if run is None else histories[run]
    if show not in (None, "curves", "peak", "end"):
        raise InputError(
            f"--at {show}: a time history stores its cracks only at two load stages. Choose peak "
            "or end."
        )
    if out and out.suffix.lower() == ".gif":
        return sfea.animate_history(history, out, frames=frames)
    figure = sfea.plot_history(history, out, show=show or "peak")
    if out is None:
        figures.show(figure)


def export(
    folder: options.ResultFolder,
    out: Annotated[
        Path,
        Option(
            metavar="FILE",
            help="The file to write: .csv for the force-displacement curve, .vtu for the cracked "
            "wall, or .pvd for a series of cracked walls. ParaView opens .vtu and .pvd files.",
        ),
    ],
    number: Number = None,
    at: At = "end",
    frames: Frames = 120,
) -> None:
    """Export one realisation for a spreadsheet or for ParaView."""
    stage: Any = at
    sfea.export(_chosen(sfea.load_results(folder), number), out, at=stage, frames=frames)
