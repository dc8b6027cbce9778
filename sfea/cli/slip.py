"""`sfea slip`"""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import sfea
from sfea.cli import options
from sfea.cli.sampled_fields import show_comparison
from sfea.errors import InputError

Millimetres = Annotated[float | None, Option(help="mm")]
Stress = Annotated[float | None, Option(help="Mean, MPa.")]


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
    columns: options.Columns = None,
    units: options.Units = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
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
    table = read_table(source, wanted, options.table_options(columns, units, decimal, sheet))
    options.show(options.for_each_row(source, table, solve), as_json)
