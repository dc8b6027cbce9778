"""Walls that several test files use."""

import math
from pathlib import Path

import numpy as np

import sfea
from sfea.tables.write import read_rows
from sfea.wall.time_history import ShakenWall, Shaking

ROOT = Path(__file__).parent.parent
SMALL = {"wall.length": 710, "wall.height": 516, "rig.load_height": 516}
ELASTIC = {"joint.tensile_strength": math.inf, "joint.cohesion": math.inf}
SURVEYED_MESH = {"mesh.divisions": [1, 1], "mesh.integration": "lobatto", "mesh.rigid_units": True}
# Lobatto's points resolve the length of a soft contact, which shortens a lever arm. Statics has
# none, so on them the joints must be stiffer to be rigid.
STIFF = {"unit.elastic_modulus": 5e5, "joint.normal_stiffness": 5e3, "joint.shear_stiffness": 5e3}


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


def blocks(changes=()):
    """Ferris and Tin-Loi's dry wall: 2000 x 1050 x 200 mm, a free top and a uniform pattern."""
    return sfea.load_study(ROOT / "studies/facades/dry.toml", dict(changes))


def opening(x, y, width, height, lintel_bearing=200):
    return {"x": x, "y": y, "width": width, "height": height, "lintel_bearing": lintel_bearing}


def floor(level, load_kN, **more):
    return {"level": level, "load_kN": load_kN, **more}


# Dry walls with openings, as changes to `blocks`. These lap, so their head joints slide.
LAPPED = {
    "door": {
        "wall.length": 2800,
        "wall.height": 2100,
        "wall.openings": [opening(1000, 0, 800, 1400)],
    },
    "windows": {
        "wall.length": 4400,
        "wall.height": 2450,
        "wall.openings": [opening(800, 700, 800, 1050), opening(2800, 700, 800, 1050)],
        "floors": [floor(2450, 40)],
    },
    "two storeys": {
        "wall.length": 3200,
        "wall.height": 4200,
        "wall.openings": [opening(1200, 0, 800, 1400), opening(1200, 2625, 800, 875)],
        "floors": [floor(2100, 30), floor(4200, 20)],
        "rig.pattern": "triangular",
    },
}
# These have piers one block wide, and overturn with no sliding at all.
_STACKED = {"wall.first_unit": "whole", "wall.bond": "stack", "wall.length": 1600}
STACKED = {
    "portal": _STACKED | {"wall.height": 1575, "wall.openings": [opening(400, 0, 800, 1400, 400)]},
    "arcade": _STACKED
    | {
        "wall.length": 2800,
        "wall.height": 1925,
        "wall.openings": [opening(x, 0, 800, 1575, 400) for x in (400, 1600)],
        "lintel.depth": 350,
        "floors": [floor(1925, 20)],
    },
    "tower": _STACKED
    | {
        "wall.height": 3850,
        "wall.openings": [opening(400, y, 800, 1575, 400) for y in (0, 1925)],
        "lintel.depth": 350,
        "floors": [floor(1925, 10), floor(3850, 10)],
        "rig.pattern": "triangular",
    },
}
# Dry gabled walls, likewise.
GABLED = {
    "gable with a door": {
        "wall.length": 3200,
        "wall.height": 3150,
        "wall.top_edge": [[0, 2100], [1600, 3150], [3200, 2100]],
        "wall.openings": [opening(1200, 0, 800, 1400)],
    },
    "gable with windows": {
        "wall.length": 4400,
        "wall.height": 3850,
        "wall.top_edge": [[0, 2450], [2800, 3850], [4400, 2450]],
        "wall.openings": [
            opening(800, 700, 800, 1050),
            opening(2800, 700, 800, 1050),
            opening(2400, 2625, 400, 350),
        ],
        "floors": [floor(2450, 40)],
    },
}


def noted(notes):
    """The facts of each note, by its code."""
    return {note.code: note.facts for note in notes}


def block(length, height, friction=1.5, **changes):
    """One stiff unit, 200 mm thick and of 2000 kg/m3, on a dry bed."""
    sizes = {"wall.length": length, "unit.length": length, "wall.height": height}
    sizes |= {"unit.height": height, "wall.first_unit": "whole", "rig.second_order": True}
    bed = {"joint.friction": friction, "joint.residual_friction": friction}
    return blocks(sizes | bed | {key.replace("__", "."): v for key, v in changes.items()})


def shaken(study, ground_g, step=0.001, braced_t=None, is_whole=True):
    model = study if isinstance(study, sfea.WallModel) else sfea.WallModel(study)
    motion = Shaking(np.asarray(ground_g, float), step, is_whole)
    return ShakenWall(model, braced_t).run(np.zeros(model.dimension), motion)
