"""How often does the assessment of a random building fail to converge, or end in a traceback?

python studies/buildings/random_buildings.py [COUNT [FIRST]]

The buildings have one to three storeys. Their plans are rectangles and Ls, with inner and skew
walls, at any angle. Each is taken to its report, with two realisations of each analysis.
"""

import math
import sys
import time
import traceback
from itertools import pairwise
from pathlib import Path

import numpy as np
import tomli_w

import sfea

OUT = Path("results/random-buildings")
SPECTRUM = {"code": "EN1998-1", "type": 1, "ground": "B", "ag": 0.15}
SITE = {"spectrum": SPECTRUM | {"damage_limitation": {"ag": 0.075}, "near_collapse": {"ag": 0.26}}}
UNITS = [  # kind, length, height and strength
    ("solid_clay", 240, 70, 15),
    ("solid_clay", 280, 80, 10),
    ("calcium_silicate", 290, 100, 18),
    ("hollow_clay", 370, 240, 10),
    ("tuff", 390, 190, 4),
]


def masonry(random):
    keys = ("unit", "unit_length", "unit_height", "unit_strength")
    survey = dict(zip(keys, UNITS[random.integers(len(UNITS))], strict=True))
    return survey | {"mortar_strength": float(random.choice([1, 2.5, 5, 10]))}


def centre_lines(random):
    long, wide = random.uniform(5000, 9000), random.uniform(4000, 6500)
    kind = random.choice(["rectangle", "L", "inner wall", "skew"])
    corners = [(0, 0), (long, 0), (long, wide), (0, wide)]
    if kind == "L":
        x, y = 0.55 * long, 0.55 * wide
        corners[2:3] = [(long, y), (x, y), (x, wide)]
    elif kind == "skew":
        corners[2] = (long - random.uniform(800, 2000), wide)
    lines = [*pairwise([*corners, corners[0]])]
    if kind in ("inner wall", "skew"):
        lines.append(((0.4 * long, 0), (0.4 * long, wide)))
    turn = random.choice([0, random.uniform(-0.7, 0.7)])
    axes = np.array([[math.cos(turn), math.sin(turn)], [-math.sin(turn), math.cos(turn)]])
    return kind, (np.array(lines) @ axes).round().tolist()


def wall(random, number, start, end, levels):
    length, openings = round(math.dist(start, end)), []
    bays = random.integers(0, int(length // 2200) + 1)
    for bay in range(bays):
        x = round((bay + 0.5) * length / bays - 500 + random.uniform(-100, 100))
        for storey, foot in enumerate([0, *levels[:-1]]):
            sill = 0 if storey == 0 and random.random() < 0.3 else 900
            openings.append({"x": x, "y": foot + sill, "width": 1000, "height": 2100 - sill})
    thickness = int(random.choice([250, 300, 380, 450][len(levels) // 3 :]))
    table = {"name": f"w{number}", "start": start, "end": end, "thickness": thickness}
    if number in (1, 3) and random.random() < 0.4:
        table["top_edge"] = [
            [0, levels[-1]],
            [length // 2, levels[-1] + length // 4],
            [length, levels[-1]],
        ]
    if random.random() < 0.25:
        table["ties"] = [{"level": level - 300, "diameter": 20} for level in levels]
    if random.random() < 0.1:
        table["masonry"] = masonry(random)
    return table | {"openings": openings}


def building(number):
    random = np.random.default_rng(number)
    levels = (int(random.uniform(2700, 3200)) * np.arange(1, 2 + number % 3)).tolist()
    (plan, lines), floors = centre_lines(random), []
    mix = random.choice(["flexible", "rigid", "both"])
    for level in levels:
        is_rigid = mix == "rigid" or (mix == "both" and (level < levels[-1] or not levels[1:]))
        floors.append(
            {
                "level": level,
                "load_kPa": round(random.uniform(3, 6) if is_rigid else random.uniform(1, 3), 1),
                "span": str(random.choice(["x", "y", "both"])),
                "kind": "rigid" if is_rigid else "flexible",
                "anchored": bool(is_rigid or random.random() < 0.5),
            }
        )
    return {
        "name": f"{number}: {plan}, {len(levels)} storeys, {mix}",
        "corners": str(random.choice(["bonded", "free"])),
        "masonry": masonry(random),
        "walls": [wall(random, k, *line, levels) for k, line in enumerate(lines)],
        "floors": floors,
    }


def main(count=30, first=0):
    OUT.mkdir(parents=True, exist_ok=True)
    runs = unconverged = broken = 0
    for number in range(first, first + count):
        path, started = OUT / f"{number}.toml", time.monotonic()
        path.write_text(tomli_w.dumps(building(number)))
        try:
            verdict = sfea.assess(
                path, sfea.load_site(SITE), path.with_suffix(""), n=2, progress=False
            )
        except Exception:
            broken += 1
            print(f"{number}: {traceback.format_exc()}", flush=True)
            continue
        parts = verdict.in_plane.values()
        statuses = [
            s for part in parts for c in part._capacities for s in c.results.table["status"]
        ]
        runs, unconverged = runs + len(statuses), unconverged + statuses.count("failed")
        print(
            f"{verdict.name}: {time.monotonic() - started:.0f} s, {statuses.count('failed')} of "
            f"{len(statuses)} unconverged; {verdict.index['near_collapse'].value:.2f}, "
            f"{verdict.governing}",
            flush=True,
        )
    print(f"{count} buildings: {broken} tracebacks; {unconverged} of {runs} runs did not converge.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
