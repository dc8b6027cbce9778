"""The working of a building's loads and masses, as tables of text."""

from typing import NamedTuple

from sfea.base.constants import G
from sfea.building.masses import Masses
from sfea.building.plan import DIRECTIONS
from sfea.building.walls import Layout
from sfea.study.geometry.weights import total_weight_kN


class Table(NamedTuple):
    title: str
    headings: list[str]
    rows: list[list[str]]  # the last is the sum


def sharing_tables(layout: Layout) -> list[Table]:
    masses, levels = Masses(layout), [f"{level:g} mm" for level in layout.levels]
    rows = []
    for wall in layout.walls:
        total, areas = total_weight_kN(wall.bare), layout.bearing_m2[:, wall.number]
        floors = (each for pair in zip(areas, wall.floor_loads_kN, strict=True) for each in pair)
        rows.append((wall.name, [total - sum(wall.floor_loads_kN), *floors, total]))
    floors = (f"Floor at {level}, {unit}" for level in levels for unit in ("m\u00b2", "kN"))
    headings = ["Wall", "Wall and its own loads, kN", *floors, "Total, kN"]
    tables = [_added_up("Vertical loads", headings, rows)]
    for way in DIRECTIONS:
        shares = [
            (r.name, [r.own_t, *r.floors_t, r.own_t + sum(r.floors_t)]) for r in masses.table(way)
        ]
        braced = (f"Mass at {level}, t" for level in levels)
        headings = ["Braced by", "Own mass, t", *braced, "Total, t"]
        title = f"Masses in an earthquake along {way} (total {layout.weight_kN / G:.2f} t)"
        tables.append(_added_up(title, headings, shares))
    return tables


def _added_up(title: str, headings: list[str], rows: list[tuple[str, list[float]]]) -> Table:
    rows = [*rows, ("Sum", [*map(sum, zip(*(values for _, values in rows), strict=True))])]
    return Table(title, headings, [[name, *(f"{v + 0.0:.2f}" for v in own)] for name, own in rows])
