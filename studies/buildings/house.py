"""The house of docs/how-to/building.md: as found, anchored, tied, and with rigid floors.

python studies/buildings/house.py [NAME ...]

It gives each verdict with its time and memory. The "turned" cases are
mirrored, and turned by 30 degrees. "seed-2" to "seed-4" have other seeds.
"""

import resource
import sys
import time
from pathlib import Path

sys.path.insert(0, "tests")
from buildings import SITE, moved

import sfea

OUT, HOUSE = Path("results/house"), sfea.load_building("house")
ANCHORS = {f"floors[{k}].anchored": True for k in (0, 1)}
ANCHORS |= {f"walls.{name}.anchored_top": True for name in ("west", "east")}
TIE = {"diameter": 20, "prestress_kN": 30}
TIES = {f"walls[{k}].ties": [TIE | {"level": level} for level in (2880, 5520)] for k in range(4)}
RIGID = HOUSE.replace({f"floors[{k}].kind": "rigid" for k in (0, 1)})
CASES = {
    "found": HOUSE,
    "anchored": HOUSE.replace(ANCHORS | {"name": "Anchored"}),
    "tied": HOUSE.replace(ANCHORS | TIES | {"name": "Anchored and tied"}),
    "rigid": RIGID,
    "turned": moved(HOUSE, 30, mirror=True),
    "rigid-turned": moved(RIGID, 30, mirror=True),
} | {f"seed-{k}": HOUSE.replace({"monte_carlo.seed": k}) for k in (2, 3, 4)}


def cpu_s():
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(each.ru_utime + each.ru_stime for each in usages)


for name in sys.argv[1:] or CASES:
    clock, cpu = time.monotonic(), cpu_s()
    verdict = sfea.assess(CASES[name], sfea.load_site(SITE), OUT / name, progress=False)
    own, worker = (
        resource.getrusage(k).ru_maxrss / 1e3
        for k in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    count = sum(len(c.curves) for part in verdict.in_plane.values() for c in part._capacities)
    print(
        f"\n== {name}: {count} realisations, {time.monotonic() - clock:.0f} s by the clock, "
        f"{cpu_s() - cpu:.0f} s of CPU"
    )
    print(f"Peak memory: {own:.0f} MB, and {worker:.0f} MB in a worker")
    print(str(verdict).partition("\nLimit:")[0], flush=True)
