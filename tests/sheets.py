"""Made-up tables of walls, saved as text and as workbooks in the styles that people use."""

import random
from itertools import groupby

import openpyxl

import sfea
from sfea.laboratory.wall_table import read_walls

NAMES = [*(f"W{k}" for k in range(12)), "CV", "SD", "North pier", "1D2", "Max", "B-7"]
# Each column's unit, the values that it may take, and its key in a study.
COLUMNS = {
    "length": ("mm", [750, 1000, 1250.5], "wall.length"),
    "height": ("mm", [1000, 1500], "wall.height"),
    "thickness": ("mm", [175, 250], "wall.thickness"),
    "top": ("", ["cantilever", "fixed"], "rig.top"),
    "precompression": ("MPa", [0.45, 0.8], "rig.precompression"),
    "unit": ("", ["hollow_clay", "calcium_silicate"], "masonry.unit"),
    "unit_length": ("mm", [245], "masonry.unit_length"),
    "unit_height": ("mm", [240], "masonry.unit_height"),
    "unit_strength": ("MPa", [12, 20.5], "masonry.unit_strength"),
    "mortar_strength": ("MPa", [5, 10], "masonry.mortar_strength"),
    "compressive_strength": ("MPa", [2.5, 6, None], "masonry.compressive_strength"),
    "void_ratio": ("", [0.25, 0.45, None], "masonry.void_ratio"),
    "drift_ultimate": ("%", [0.45, 1.2, None], None),
}
OTHER_UNITS = {"mm": ("m", 1e3), "MPa": ("kPa", 1e-3), "%": ("rad", 100)}
PER_CENT = {"void_ratio": 100, "drift_ultimate": 1}  # what the sheet shows, over the value


def made_up(rng):
    return [
        {"specimen": name} | {key: rng.choice(values) for key, (_, values, _) in COLUMNS.items()}
        for name in rng.sample(NAMES, rng.randint(2, 5))
    ]


def laid_out(rng, walls):
    """Rows of headings, rows of walls, and the places that are to show per cent signs."""
    order = rng.sample(list(walls[0]), len(walls[0]))
    signed = {name for name in PER_CENT if rng.random() < 0.5}
    units, sizes = {"specimen": ""}, {}
    for name, (unit, _, _) in COLUMNS.items():
        is_other = unit in OTHER_UNITS and rng.random() < 0.2
        units[name], sizes[name] = OTHER_UNITS[unit] if is_other else (unit, 1)
    sizes |= {name: 1 / PER_CENT[name] for name in signed}
    style = rng.choice(["{} [{}]", "{} ({})", "{}_{}", "row"])
    head = [[style.format(name, units[name]) if units[name] else name for name in order]]
    if style == "row":
        head = [order, [units[name] for name in order]]
    body = [
        [v / sizes[name] if isinstance(v := wall[name], int | float) else v for name in order]
        for wall in walls
    ]
    title = [["Piers of the east wing"], []] if rng.random() < 0.4 else []
    return [*title, *head], body, {order.index(name) for name in signed}


def save_text(rng, path, head, body, signed):
    separator = rng.choice(",;\t")
    mark, sign = "." if separator == "," else rng.choice(".,"), rng.choice(["%", " %"])

    def typed(place, value):
        if not isinstance(value, float):
            return value or ""
        return f"{value:.12g}".replace(".", mark) + (sign if place in signed else "")

    lines = [separator.join(typed(*cell) for cell in enumerate(row)) for row in head + body]
    text = rng.choice(["\n", "\r\n"]).join([*lines, ""])
    path.write_bytes(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))


def save_workbook(rng, path, head, body, signed):
    """True if it holds a formula with no result, for which it must be refused."""
    book = openpyxl.Workbook()
    sheet, top, hides = book.active, len(head) + 1, rng.random() < 0.3
    withdrawn = [2 * value if isinstance(value, float) else value for value in body[0]]
    for row in head + ([withdrawn] if hides else []) + body:
        sheet.append(row)
    sheet.row_dimensions[top].hidden = hides
    top += hides
    for place in signed:
        form, scale = rng.choice([("0%", 100), ("0.00%", 100), ('0.00" %"', 1), ("0.0\\%", 1)])
        for (cell,) in sheet.iter_rows(top, None, place + 1, place + 1):
            cell.value, cell.number_format = cell.value and cell.value / scale, form
    if has_formula := rng.random() < 0.1:
        sheet.cell(top + 1, rng.randint(1, len(body[0]))).value = f"=A{top}"
    elif rng.random() < 0.6:
        for column, values in enumerate(zip(*body, strict=True), 1):
            for _, run in groupby(enumerate(values, top), lambda cell: cell[1]):
                rows = [row for row, _ in run]
                if len(rows) > 1:
                    sheet.merge_cells(None, rows[0], column, rows[-1], column)
    if len(head[0]) == 1:
        sheet.merge_cells(None, 1, 1, 1, len(body[0]))
    book.save(path)
    return has_formula


def as_read(wall):
    given = {f"{t}.{k}": v for t in ("wall", "rig", "masonry") for k, v in wall.given[t].items()}
    values = {name: given.get(key) for name, (_, _, key) in COLUMNS.items()}
    drift = wall.tested.drift_ultimate_pct
    values |= {"specimen": wall.specimen, "drift_ultimate": drift if drift > 0 else None}
    return {name: round(v, 9) if isinstance(v, float) else v for name, v in values.items()}


def outcome(seed, folder):
    """Whether the table is read right, refused or read wrong, and what was said of it."""
    rng = random.Random(seed)
    walls = made_up(rng)
    path, save = [(folder / "a.csv", save_text), (folder / "a.xlsx", save_workbook)][seed % 2]
    has_formula = save(rng, path, *laid_out(rng, walls))
    try:
        found = list(map(as_read, read_walls(path)))
    except sfea.InputError as error:
        said = str(error).removeprefix(f"{path}: ")
        if has_formula and "is a formula" in said:
            return "refused for a formula", said
        return "refused for a name" if "a specimen or a statistic" in said else "refused", said
    is_right = not has_formula and found == walls
    return ("right", "") if is_right else ("wrong", f"{found} for {walls}")
