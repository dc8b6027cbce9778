"""Small buildings that several tests and studies use."""

import math
from itertools import pairwise

import numpy as np

import sfea
from sfea.building.joined import JoinedWalls
from sfea.building.joining import join
from sfea.building.masses import Masses
from sfea.building.walls import Layout
from sfea.wall.mesh import build_mesh

SPECTRUM = {"code": "EN1998-1", "type": 1, "ground": "B", "ag": 0.15}
SITE = {"spectrum": SPECTRUM | {"damage_limitation": {"ag": 0.075}, "near_collapse": {"ag": 0.26}}}
RECTANGLE = [(0, 0), (6000, 0), (6000, 4000), (0, 4000)]
WINDOW = {"x": 2000, "y": 800, "width": 1000, "height": 1200}
# Blocks of a metre take a few hundredths of a second.
LARGE_UNITS = {"masonry.unit_length": 990, "masonry.unit_height": 390, "mesh.divisions": [1, 1]}


def wall(name, start, end, thickness=300, **more):
    return {"name": name, "start": list(start), "end": list(end), "thickness": thickness, **more}


def ring(corners, thickness=300):
    """Walls "a", "b" and so on, once round."""
    sides = pairwise([*corners, corners[0]])
    return [wall(name, *ends, thickness) for name, ends in zip("abcdefgh", sides, strict=False)]


def deck(level=2800, load_kPa=2.0, span="y", **more):
    return {"level": level, "load_kPa": load_kPa, "span": span, **more}


def box(walls=None, floors=None, changes=()):
    tables = {"walls": walls or ring(RECTANGLE), "floors": floors or [deck()], "corners": "free"}
    return sfea.load_building("house", tables | LARGE_UNITS).replace(dict(changes))


def moved(building, degrees=0.0, mirror=False, span=None):
    """The same building, turned about a far point, and mirrored."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    matrix = np.array([[cos, sin], [-sin, cos]]) * [[-1 if mirror else 1], [1]]
    changes = {f"floors[{k}].span": span for k in range(len(building.floors)) if span}
    for number, each in enumerate(building.walls):
        for key in ("start", "end"):
            changes[f"walls[{number}].{key}"] = np.add(getattr(each, key), 5e5) @ matrix
    return building.replace(changes)


def joined(building, direction="x", side=1, pattern="uniform"):
    layout = Layout(building)
    studies = {
        w.number: w.study.replace({"rig.pattern": pattern}) for w in layout.walls if w.is_joined
    }
    joining = join(layout, Masses(layout), studies, direction, side)
    return JoinedWalls(joining, [build_mesh(study) for study in studies.values()])


def pushed(model):
    """The median building: its run, and each wall's sway along its own length at the end."""
    run = model.simulate(np.zeros(model.dimension))
    return run, model._limits.sways_mm(run._trace.piers[-1])


def alone(model, number, shares):
    """One of its walls by itself, with that share of the mass at each rigid floor."""
    braced = [floor.tonnes * shares for floor in model.joining.floors]
    single = sfea.WallModel(model.joining.walls[number].study.replace({"rig.braced_t": braced}))
    return single.simulate(np.zeros(single.dimension))


def sliding_box(eccentricity, direction):
    """The peak in kN of four unbreakable walls on dry beds, and what statics gives."""
    from scipy import optimize

    thickness, friction = np.array([500, 300, 200, 400]), 0.3
    walls = [
        each | {"thickness": int(t)} for each, t in zip(ring(RECTANGLE), thickness, strict=True)
    ]
    changes = {
        f"joint.{key}": math.inf for key in ("tensile_strength", "cohesion", "compressive_strength")
    }
    changes |= {
        "base_joint": {
            "tensile_strength": 0,
            "cohesion": 0,
            "friction": friction,
            "residual_friction": friction,
        }
    }
    changes |= {
        "unit.tensile_strength": math.inf,
        "protocol.monotonic": 8,
        "eccentricity": eccentricity,
    }
    run, _ = pushed(joined(box(walls, [deck(1200, 5, kind="rigid")], changes), direction))

    own = 1800 * 9.81e-12 * thickness * [6000, 4000, 6000, 4000] * 1200
    axis, middles = (
        "xy".index(direction),
        np.array([(3000, 0), (6000, 2000), (3000, 4000), (0, 2000)]),
    )
    along = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])
    moving = own * np.where(along[:, axis], 1, 0.5)  # the lower half of a cross wall stays behind
    shift = eccentricity * (4000, 6000)[axis] * (120 + own.sum() / 2)
    arm = (moving @ middles[:, 1 - axis] + 120 * (2000, 3000)[axis] + shift) / (moving.sum() + 120)
    moments = middles[:, 0] * along[:, 1] - middles[:, 1] * along[:, 0]
    balance = np.column_stack(
        [np.vstack([along.T, moments]), [-(axis == 0), -axis, arm * (1, -1)[axis]]]
    )
    bounds = [(-most, most) for most in friction * np.add(own, [60, 0, 60, 0])]
    statics = optimize.linprog(
        [0, 0, 0, 0, -1], A_eq=balance, b_eq=[0, 0, 0], bounds=[*bounds, (0, None)]
    )
    return run.force_kN.max(), statics.x[-1]


def elastic_box(eccentricity):
    """Each wall's sway over the building's, and the same by the hand method for torsion.

    The four walls differ only in thickness, to which their stiffness is in proportion.
    """
    stiffness, square = (
        np.array([500.0, 300, 200, 400]),
        [(0, 0), (4000, 0), (4000, 4000), (0, 4000)],
    )
    walls = [
        each | {"thickness": t} for each, t in zip(ring(square), stiffness.tolist(), strict=True)
    ]
    changes = {
        f"joint.{key}": math.inf for key in ("tensile_strength", "cohesion", "compressive_strength")
    }
    changes |= {
        "joint.normal_stiffness": 40,
        "joint.shear_stiffness": 15,
        "unit.elastic_modulus": 4000,
    }
    changes |= {"unit.tensile_strength": math.inf, "unit.density": 100, "protocol.monotonic": 1}
    building = box(
        walls, [deck(2800, 30, "both", kind="rigid")], changes | {"eccentricity": eccentricity}
    )
    run, sways = pushed(joined(building))

    south, east, north, west = stiffness
    x, y = 4000 * east / (east + west), 4000 * north / (north + south)  # the centre of stiffness
    arms = np.array([y, 4000 - x, 4000 - y, x])
    turn = -(2000 + 4000 * eccentricity - y) / (stiffness @ arms**2)
    by_hand = np.array([1, 0, -1, 0]) / (north + south) + turn * arms
    return sways / run.displacement_mm[-1], by_hand / (1 / (north + south) - turn * (2000 - y))
