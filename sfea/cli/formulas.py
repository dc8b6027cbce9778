"""The closed-form methods: bending, slip and compression."""

import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import sfea
from sfea.base.constants import CHARACTERISTIC, TARGET_BETA
from sfea.base.errors import InputError, log
from sfea.cli import options

_NEEDED = ("bond", "bond_cov", "rupture", "rupture_cov")
Millimetres = Annotated[float | None, Option(help="mm")]
Stress = Annotated[float | None, Option(help="Mean, MPa.")]


def bending(
    source: Annotated[
        str | None, Argument(help="A study, a table of cases, or a result folder.")
    ] = None,
    unit: Annotated[str | None, Option(metavar="LxTxH", help="mm. Default: 230x110x76.")] = None,
    joint: Annotated[float | None, Option(help="Thickness, mm. Default: 10.")] = None,
    bond: Annotated[float | None, Option(help="Mean flexural bond strength, MPa.")] = None,
    bond_cov: float | None = None,
    rupture: Annotated[
        float | None, Option(help="Mean modulus of rupture of the units, MPa.")
    ] = None,
    rupture_cov: float | None = None,
    stress: Annotated[float | None, Option(help="Vertical compression, MPa. Default: 0.")] = None,
    distribution: Annotated[str, Option(help="lognormal or weibull.")] = "lognormal",
    overlap: Annotated[
        str | None,
        Option(help='"contact" (the real one, default), "published", or a length in mm.'),
    ] = None,
    courses: Annotated[int, Option(help="For the share of stepped failure.")] = 30,
    rupture_ratio: Annotated[
        float, Option(min=0.1, max=10, help="Studies: rupture over tensile strength.")
    ] = 1.5,
    charts: Annotated[
        Path | None, Option(metavar="FILE.png", help="Draw the design charts.")
    ] = None,
    as_json: options.Json = False,
    *,
    table_options: options.TableFlags,
) -> None:
    """Horizontal bending strength (Vaculik and Griffith 2017). Flags override a study or table."""
    from sfea.closed_form.bending import Bending, Brickwork
    from sfea.closed_form.from_study import bending_inputs, brickwork_of

    flags = options.given(
        bond=bond, bond_cov=bond_cov, rupture=rupture, rupture_cov=rupture_cov, stress=stress
    )
    geometry = options.given(joint=joint, overlap=overlap)
    if overlap and overlap[0].isdigit():
        geometry["overlap"] = options.numbers(overlap, "--overlap")[0]
    if unit:
        if len(sizes := options.numbers(unit, "--unit", "x")) != 3:
            raise InputError(f"--unit {unit}: write length x thickness x height, as 230x110x76.")
        geometry |= dict(zip(("length", "thickness", "height"), sizes, strict=True))
    if source and Path(source).is_dir():
        if flags or geometry or charts:
            raise InputError(f"{source}: a result folder gives all the inputs, and has no charts.")
        return show_comparison(source, as_json, rupture_ratio=rupture_ratio)
    from_study = source is not None and options.is_study(source)
    bricks, defaults = Brickwork(230, 110, 76), {}
    if source and from_study:
        study = sfea.load_study(source)
        bricks, defaults = brickwork_of(study), bending_inputs(study, rupture_ratio)
    bricks = replace(bricks, **geometry)

    def solve(cells: dict[str, float]) -> dict[str, Any]:
        values: dict[str, Any] = {"distribution": distribution, **cells, **flags}
        if missing := [name for name in _NEEDED if name not in values]:
            raise InputError(f"--{missing[0].replace('_', '-')} is required.")
        if blank := [
            name for name, value in cells.items() if math.isnan(value) and name not in flags
        ]:
            raise InputError(f"{blank[0]} is empty.")
        case = Bending(bricks, **values)
        if charts:
            sfea.plot_bending_charts(case, charts)
        return _answer(case, courses)

    if source is None or from_study:
        return options.show(solve(defaults), as_json)
    if charts:
        raise InputError("--charts: takes one case, not a table.")
    table = _read_cases(source, table_options)
    options.show(options.for_each_row(source, table, solve), as_json)


def _read_cases(source: str, reading: Any) -> dict[str, Any]:
    from sfea.tables import Column, read_table

    columns = [
        Column("bond", "MPa", ("f_mt", "f_mt_mean")),
        Column("bond_cov", "", ("f_mt_cov",), required=False),
        Column("rupture", "MPa", ("f_ut_mean",), required=False),
        Column("rupture_cov", "", ("f_ut_cov",), required=False),
        Column("stress", "MPa", ("sigma_v",), required=False),
    ]
    return read_table(source, columns, reading)


def _answer(case: Any, courses: int) -> dict[str, Any]:
    from sfea.closed_form.bending import characteristic_step_share

    modes = ("step", "line", "mixed")
    per_metre = case.reference_kNm_per_m
    return {
        **{f"eta_{mode}": case.mean(mode) for mode in modes},
        "phi_mean": case.phi_mean,
        "phi_char": case.phi_char,
        "p_step": case.p_step,
        "step_share_char": characteristic_step_share(case.p_step, courses),
        "mean_kNm_per_m": {mode: per_metre * case.mean(mode) for mode in modes},
        "characteristic_kNm_per_m": {
            mode: per_metre * case.quantile(CHARACTERISTIC, mode) for mode in modes
        },
    }


def slip(
    source: Annotated[
        str | None, Argument(help="A study, a table of load cases, or a result folder.")
    ] = None,
    vertical: Annotated[float | None, Option(help="Mean vertical force, kN.")] = None,
    horizontal: Annotated[float | None, Option(help="Mean horizontal force, kN.")] = None,
    reading: Annotated[str, Option(help="physical, published or governing.")] = "physical",
    length: Millimetres = None,
    height: Millimetres = None,
    thickness: Millimetres = None,
    slab: Millimetres = None,
    eccentricity: Millimetres = None,
    f_x: Annotated[
        float | None, Option(help="MPa. The other strengths follow by Eqs 22, 25 and 26.")
    ] = None,
    material: Annotated[str, Option(help="clay, calcium_silicate or concrete.")] = "clay",
    f_y: Stress = None,
    cohesion: Stress = None,
    unit_cohesion: Stress = None,
    friction: float | None = None,
    unit_friction: float | None = None,
    strength_cov: float = 0.11,
    dead_share: float | None = None,
    dead_cov: float | None = None,
    live_cov: float | None = None,
    horizontal_cov: float | None = None,
    angles: Annotated[
        bool, Option("--angles", help="List the strut's strength against its angle.")
    ] = False,
    seed: int = 0,
    as_json: options.Json = False,
    *,
    table_options: options.TableFlags,
) -> None:
    """Head-joint slip (Asenov et al. 2016): shear capacity, and the probability of failure.

    The wall, materials and load models are the paper's unless a study or flags say otherwise.
    """
    from sfea.closed_form import slip as method

    sizes = options.given(
        length=length, height=height, thickness=thickness, slab=slab, eccentricity=eccentricity
    )
    strengths = options.given(
        f_y=f_y,
        cohesion=cohesion,
        unit_cohesion=unit_cohesion,
        friction=friction,
        unit_friction=unit_friction,
    )
    forces = options.given(vertical=vertical, horizontal=horizontal)
    scatter = options.given(
        dead_share=dead_share, dead_cov=dead_cov, live_cov=live_cov, horizontal_cov=horizontal_cov
    )
    if source and Path(source).is_dir():
        if sizes or strengths or forces or scatter or f_x:
            raise InputError(f"{source}: a result folder gives all the inputs but --material.")
        return show_comparison(source, as_json, units=material)
    wall, masonry, defaults = method.ShearWall(), method.Masonry(), {}
    from_study = source is not None and options.is_study(source)
    if source and from_study:
        from sfea.closed_form.from_study import mean_masonry_of, shear_wall_of, vertical_load

        study = sfea.load_study(source)
        wall, masonry = shear_wall_of(study), mean_masonry_of(study, material)
        defaults["vertical"] = vertical_load(study)
    if f_x is not None:
        masonry = method.Masonry.from_strength(
            f_x, material, masonry.friction, masonry.unit_friction
        )
    wall, masonry = replace(wall, **sizes), replace(masonry, **strengths)
    if angles:
        names = ("degrees", "strength_MPa", "regime")
        rows = [
            dict(zip(names, (a, *masonry.strut_strength(a)), strict=True)) for a in range(0, 91, 5)
        ]
        return options.show(rows, as_json)

    def solve(cells: dict[str, float]) -> dict[str, Any]:
        load = cells | forces
        if "vertical" not in load:
            raise InputError("--vertical is required.")
        capacity = wall.capacity(masonry, load["vertical"])
        answer = {f"{name}_kN": value for name, value in load.items()} | {
            "capacity_kN": capacity.shear_kN,
            "regime": f"{capacity.regime}: {method.REGIMES[capacity.regime]}",
            "strut_degrees": capacity.strut.degrees,
        }
        if "horizontal" not in load:
            return answer
        wall.strut(load["vertical"], load["horizontal"])  # refuses a strut that does not fit
        chosen: Any = reading
        failure = method.failure_probability(
            method.Loads(**load, **scatter),
            wall,
            masonry,
            strength_cov=strength_cov,
            reading=chosen,
            seed=seed,
        )
        return answer | asdict(failure)

    if source is None or from_study:
        return options.show(solve(defaults), as_json)
    from sfea.tables import Column, read_table

    wanted = [
        Column("vertical", "kN", ("n", "n_total_mean")),
        Column("horizontal", "kN", ("v", "v_mean")),
    ]
    table = read_table(source, wanted, table_options)
    options.show(options.for_each_row(source, table, solve), as_json)


def compression(
    source: Annotated[str | None, Argument(help="A table of site tests, or a study.")] = None,
    unit_strengths: Annotated[
        str | None, Option("--units", metavar="A,B,...", help="Press tests, MPa.")
    ] = None,
    mortar: Annotated[str | None, Option(metavar="A,B,...", help="MPa.")] = None,
    beta: Annotated[float, Option(min=0.1, max=8, help="Target reliability index.")] = TARGET_BETA,
    constant: Annotated[float, Option(help="K, nominal.")] = 0.5,
    confidence: Annotated[float, Option(help="Of the bounds and prediction intervals.")] = 0.75,
    bounds: Annotated[str, Option(help="textbook or published.")] = "textbook",
    factors: Annotated[
        str, Option(metavar="G1,G2,G3,G4", help="Partial factors: base, bond, moisture, cracks.")
    ] = "2,1,1,1",
    moisture: Annotated[float | None, Option(help="Per cent. It sets the third factor.")] = None,
    predict: Annotated[float | None, Option(help="A hammer or drill reading to convert.")] = None,
    study: Annotated[
        str | None, Option(help="A study to take the strength's distribution.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE.toml", help="Where to write that study.")
    ] = None,
    weakest: Annotated[
        bool, Option("--weakest", help="Give it the weakest material's, not the mix's.")
    ] = False,
    as_json: options.Json = False,
    *,
    table_options: options.TableFlags,
) -> None:
    """Compressive strength from site tests (Witzany et al.), for the mix and the weakest."""
    from sfea.closed_form import compression as method
    from sfea.closed_form import site_tests

    if (study is None) != (out is None):
        raise InputError("--study: give it together with --out.")
    if out and out.exists():
        raise InputError(f"{out}: exists already. Choose another name.")
    if source and options.is_study(source):
        return options.show({"probabilistic": _of_study(source, beta)}, as_json)
    table = site_tests.read_site_tests(source, table_options) if source else {}
    bricks, mortars = (
        options.numbers(text, f"--{name}") if text else site_tests.present(table.get(name, ()))
        for name, text in (("units", unit_strengths), ("mortar", mortar))
    )
    for flag, text, values in (("units", unit_strengths, bricks), ("mortar", mortar, mortars)):
        if text and "." not in text and values and max(values) > 5 * min(values):
            message = "--%s: read as %d values from %g to %g MPa. Write decimals with a point."
            log.warning(message, flag, len(values), min(values), max(values))
    if len(parts := options.numbers(factors, "--factors")) != 4:
        raise InputError("--factors: give four, as 2,1.2,1.19,1.")
    if moisture is not None:
        parts[2] = method.moisture_factor(moisture)
    reading: Any = bounds
    routes = site_tests.Routes(beta, constant, method.partial_factor(*parts), confidence, reading)
    answer = routes.of(bricks, mortars)
    if not unit_strengths and (material := site_tests.weakest_material(table)):
        name, strengths = material
        answer["weakest"] = {"material": name} | routes.of(strengths, mortars)
    answer |= site_tests.regressions(table, predict, confidence)
    if study and out:
        if weakest and "weakest" not in answer:
            raise InputError("--weakest: needs a table whose column `material` names two or more.")
        moments = (answer["weakest"] if weakest else answer)["probabilistic"]
        quantity = method.StrengthDistribution(**moments).as_quantity()
        sfea.save_study(sfea.load_study(study, {"joint.compressive_strength": quantity}), out)
    options.show(answer, as_json)


def _of_study(source: str, beta: float) -> dict[str, float]:
    """The design values of the compressive strength that a study already has."""
    from sfea.closed_form.compression import lognormal_strength
    from sfea.closed_form.from_study import total_cov
    from sfea.study.quantity import Random

    strength = sfea.load_study(source).joint.compressive_strength
    if not (isinstance(strength, Random) and strength.distribution == "lognormal"):
        raise InputError(
            f"{source}: joint.compressive_strength is not lognormal. To set it from site tests: "
            f"sfea compression TESTS.csv --study {source} --out NEW.toml"
        )
    return asdict(lognormal_strength(strength.mean, total_cov(strength), beta))


def show_comparison(folder: str, as_json: bool, **settings: Any) -> None:
    comparison = sfea.compare_closed_forms(sfea.load_results(folder), **settings)
    if not as_json:
        print(comparison)
        return
    names = comparison.table.dtype.names or ()
    rows = [
        {name: None if math.isnan(value) else value for name, value in zip(names, row, strict=True)}
        for row in comparison.table.tolist()
    ]
    estimates = {label: asdict(value) for label, value in comparison.estimates.items()}
    options.show({"estimates": estimates, "rows": rows, "notes": comparison.notes}, as_json)
