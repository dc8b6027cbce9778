"""Run 100 seeded random façades of one to four storeys, to find where the solver gives up.

Usage: python studies/facades/random_facades.py [--as-built] [--first 0] [--count 100]

It draws each into results/facades. With --as-built they also have gables, zones, loads, openings
that touch or have no lintel, forces at the floors and control levels.
"""

import argparse
from collections import Counter
from functools import partial

import loky
import numpy as np

import sfea

UNITS = {  # length, height and the range of strengths
    "solid_clay": (240, 75, 8, 30),
    "hollow_clay": (300, 190, 6, 20),
    "calcium_silicate": (240, 113, 10, 25),
    "aerated_concrete": (600, 240, 2.5, 6),
}


def random_facade(seed, as_built=False):
    rng = np.random.default_rng(seed)
    storeys, bays, kind = 1 + seed % 4, int(rng.integers(1, 4)), str(rng.choice(list(UNITS)))
    unit_length, unit_height, *strengths = UNITS[kind]
    course, is_brick = unit_height + 10, kind == "solid_clay"
    bond = (
        str(rng.choice(["running", "english", "flemish"]))
        if is_brick and storeys < 3
        else "running"
    )
    # Small units make narrow houses, which keeps each under some 2,500 units.
    each = storeys * 2.4e3 * 3e3 / ((unit_length + 10) * course) * (1 + (bond != "running"))
    bays = max(1, min(bays, int(2200 / each - 0.5)))
    storey = course * round(rng.uniform(2600, 3300) / course)
    piers, widths = (
        rng.uniform(700, 1700, bays + 1).round(-1),
        rng.uniform(800, 1400, bays).round(-1),
    )
    lefts, length = piers[:-1].cumsum() + widths.cumsum() - widths, piers.sum() + widths.sum()
    openings = []
    for level in range(storeys):
        for x, width in zip(lefts, widths, strict=True):
            sill = 0 if level == 0 and rng.random() < 0.4 else 900
            if rng.random() < 0.9:
                openings.append(
                    {"x": x, "y": level * storey + sill, "width": width, "height": 2100 - sill}
                )
    floor = {"kind": str(rng.choice(["flexible", "flexible", "inextensible", "ring_beam"]))}
    floor |= {"depth": 220} if floor["kind"] == "ring_beam" else {}
    floors = [
        floor | {"level": storey * (level + 1), "load_kN": length * rng.uniform(0.005, 0.03)}
        for level in range(storeys)
    ]
    tie = {"diameter": rng.uniform(14, 28), "prestress_kN": rng.uniform(0, 30)}
    height = storeys * storey + course * int(rng.integers(0, 4))
    changes = {
        "name": f"Façade {seed}",
        "wall": {
            "length": length,
            "height": height,
            "thickness": rng.uniform(240, 450),
            "openings": openings,
        },
        "wall.bond": bond,
        "masonry": {
            "unit": kind,
            "unit_length": unit_length,
            "unit_height": unit_height,
            "unit_strength": rng.uniform(*strengths),
            "mortar_strength": rng.uniform(1, 10),
        },
        "floors": floors,
        "ties": [tie | {"level": each["level"] - 200} for each in floors] * (rng.random() < 0.3),
        "rig.pattern": str(rng.choice(["uniform", "triangular"])),
        "monte_carlo.seed": seed,
    }
    if as_built:
        add_as_built(changes, np.random.default_rng([seed, 1]), course)
    if seed % 5:  # the others keep the survey's cycles to failure
        changes["protocol.monotonic"] = float(rng.choice([-0.01, 0.01]) * height)
    return sfea.load_study("house-front", changes)


def add_as_built(changes, rng, course):
    wall, floors = changes["wall"], changes["floors"]
    length, eaves, thickness = wall["length"], wall["height"], wall["thickness"]
    top = wall["height"] = eaves + course * round(rng.uniform(0.15, 0.45) * length / course)
    middle, quarter = (round(length * share, -1) for share in (rng.uniform(0.35, 0.65), 0.25))
    wall["top_edge"] = [
        [[0, eaves], [middle, top], [length, eaves]],
        [[0, eaves], [length / 2, top], [length, eaves]],
        [[0, top], [length, eaves]],
        [[0, eaves], [quarter, eaves], [quarter, top], [middle + quarter, top], [length, eaves]],
    ][rng.integers(4)]
    for opening in list(wall["openings"]):
        if opening["height"] == 2100 and rng.random() < 0.7:  # a door with a side window
            opening["width"] -= 350
            side = {"x": opening["x"] + opening["width"], "y": 900, "width": 350, "height": 1200}
            wall["openings"].append(side)
        elif rng.random() < 0.25:
            opening |= {"lintel": False, "width": min(opening["width"], rng.uniform(400, 1000))}
    upper = {"x": 0, "y": floors[0]["level"], "width": length, "height": top}
    flange = {"x": rng.choice([0, length - thickness]), "y": 0, "width": thickness, "height": eaves}
    recess = {"x": rng.uniform(0, length - 900), "y": 0, "width": 900, "height": 900}
    changes["zones"] = [
        upper | {"thickness": thickness * rng.uniform(0.6, 0.9)},
        recess | {"width": 1500, "thickness": thickness * rng.uniform(0.5, 1.5)},
        flange | {"thickness": thickness * rng.uniform(2, 5)},
    ]
    beam = {"x": rng.uniform(0, length - 300), "width": 300, "level": floors[0]["level"]}
    roof = {"x": 0, "width": length * rng.uniform(0.3, 1), "level": top}
    changes["loads"] = [load | {"load_kN": rng.uniform(2, 40)} for load in (beam, roof)]
    if rng.random() < 0.4:
        changes["rig.pattern"] = "floors"
        changes["floors"] = [floor | {"force_share": rng.uniform(0.5, 2)} for floor in floors]
    if rng.random() < 0.3:
        changes["rig.control_level"] = [floors[0]["level"], eaves, top][rng.integers(3)]


def outcome(seed, as_built):
    wall = sfea.WallModel(random_facade(seed, as_built)).realisation(0)
    if "end" in wall.states:
        at = "ultimate" if "ultimate" in wall.states else "end"
        sfea.plot_cracks(wall, at, f"results/facades/{'built-' if as_built else ''}{seed:03d}.png")
    units, first = wall.mesh.cell_unit.max() + 1, wall.most_cracked("first_failure")
    print(
        f"{seed}: {units} units, {wall.status}, {wall.peak_kN or 0:.0f} kN, {wall.mode}, "
        f"first {first and first.element}, {wall.cpu_s:.1f} s",
        flush=True,
    )
    return wall.status, wall.cpu_s


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--as-built", action="store_true")
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=100)
    given = parser.parse_args()
    seeds, run = (
        range(given.first, given.first + given.count),
        partial(outcome, as_built=given.as_built),
    )
    statuses, seconds = zip(*loky.get_reusable_executor().map(run, seeds), strict=True)
    print(
        dict(Counter(statuses)), f"slowest {max(seconds):.0f} s, median {np.median(seconds):.1f} s"
    )
