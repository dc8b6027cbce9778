"""Walls that several test files use."""

import math
from pathlib import Path

import sfea
from sfea.tables.plain import read_rows

ROOT = Path(__file__).parent.parent
SMALL = {"wall.length": 710, "wall.height": 516, "rig.load_height": 516}
ELASTIC = {"joint.tensile_strength": math.inf, "joint.cohesion": math.inf}


def dry(changes=()):
    """1190 x 1194 x 110 mm, 0.5 MPa, friction 0.6, a cantilever loaded at 1394 mm."""
    return sfea.load_study(ROOT / "studies/benchmark/dry-A.toml", dict(changes))


def small(changes=()):
    """A random wall that takes a few hundredths of a second."""
    quick = {"protocol.amplitudes": [0.25, 0.5], "protocol.cycles": 1}
    return sfea.preset("gooch2024-V").replace(SMALL | quick).replace(dict(changes))


def surveyed(changes=()):
    """A small brick wall from a survey."""
    size = {"wall.length": 700, "wall.height": 480, "wall.thickness": 110, "rig.axial_load_kN": 60}
    return sfea.load_study("surveyed-pier", size | dict(changes))


def simulate(study, number=0):
    return sfea.WallModel(study).realisation(number)


def published(name):
    return read_rows(next((ROOT / "studies").rglob(f"{name}.csv")))


def without_times(folder):
    return [
        line.rsplit(",", 1)[0] for line in (folder / "realisations.csv").read_text().split("\n")
    ]
