"""Each tested wall's response, as a smooth function of the properties that the rule fits.

The runs are planned in the properties themselves, and not in the rule's values. So one set of
runs serves every fold, and any form of the rule.
"""

import json
import math
import zlib
from pathlib import Path

import numpy as np
from scipy.stats import qmc

from sfea.campaign.workers import Workers
from sfea.study.model import validate
from sfea.study.survey import standards
from sfea.study.survey.fitted import fitted
from sfea.study.survey.rule import STIFFNESS_RATIO
from sfea.wall.mesh import build_mesh
from sfea.wall.model import WallModel

RUNS, POINTS = Path("results/prediction/runs.jsonl"), 24
# How far each property is varied either way, in its logarithm.
REACH = {
    "friction": 0.3,
    "wear_slip": 0.9,
    "cohesion": 0.5,
    "joint_shear_energy": 1.6,
    "unit_tensile_strength": 0.6,
    "unit_shear_energy": 1.0,
    "crushing_energy": 0.8,
    "confinement": 0.33,
    "cap_shear_factor": 0.8,
    "modulus": 0.4,
    "stiffness_ratio": 0.6,
}
HALF_RANGES = np.array(list(REACH.values()))


def middle(masonry):
    """The logarithms of the properties at the middle of a wall's range."""
    strength = standards.compressive_strength(masonry) / 6.5
    size = math.sqrt(250 / max(masonry.unit_length, 200))
    voids = 0.7 if masonry.unit == "hollow_clay" else 1.0
    usual = standards.usual_modulus(masonry)
    modulus = 2400 * (usual / 3000) ** 0.55 * (standards.elastic_modulus(masonry) / usual) ** 0.2
    modulus *= 0.7 if masonry.head_joints == "unfilled" else 1.0
    modulus *= 0.4 if masonry.unit in ("stone", "tuff") else 1.0
    values = {
        "friction": masonry.friction or 0.68,
        "wear_slip": 45 * strength**0.5,
        "cohesion": standards.cohesion_of(masonry) or 1.0,  # a wall with none gets none
        "joint_shear_energy": 0.3,
        "unit_tensile_strength": 1.3 * math.sqrt(masonry.unit_strength / 15) * size * voids,
        "unit_shear_energy": 2 * strength**0.7,
        "crushing_energy": 24 * strength**0.8,
        "confinement": 1.4,
        "cap_shear_factor": 11.0,
        "modulus": modulus,
        "stiffness_ratio": 8.0,
    }
    return np.log([values[name] for name in REACH])


def study_at(wall, point):
    """The wall's survey, with the properties of a point whose coordinates run from -1 to 1."""
    study = wall.study
    at = dict(zip(REACH, np.exp(middle(study.masonry) + HALF_RANGES * point).tolist(), strict=True))
    normal = 3 * at["modulus"] * study.courses / study.wall.height
    joint = {
        "friction": {"mean": at["friction"]},
        "friction_wear_slip": at["wear_slip"],
        "shear_fracture_energy": at["joint_shear_energy"],
        "compressive_fracture_energy": at["crushing_energy"],
        "confinement": max(at["confinement"], 1.0),
        "cap_shear_factor": at["cap_shear_factor"],
        "normal_stiffness": normal,
        "shear_stiffness": normal / at["stiffness_ratio"],
    }
    if standards.cohesion_of(study.masonry):
        joint["cohesion"] = {"mean": at["cohesion"]}
    unit = {
        "elastic_modulus": 1.5 * at["modulus"],
        "tensile_strength": {"mean": at["unit_tensile_strength"]},
        "crack_shear_fracture_energy": at["unit_shear_energy"],
    }
    plan = {"wall_to_wall": False, "seed": zlib.crc32(wall.survey.encode())}
    return validate(wall.given | {"joint": joint, "unit": unit, "monte_carlo": plan})


def latin_hypercubes(walls, count):
    """(walls, count, properties). Each wall's differs, so that errors average out in the fit."""
    unit = qmc.LatinHypercube(len(REACH), optimization="random-cd", rng=0).random(count)
    found = []
    for wall in walls:
        rng = np.random.default_rng(zlib.crc32(wall.survey.encode()))
        found.append((2 * rng.permutation(unit, axis=1) - 1) * rng.choice([-1, 1], len(REACH)))
    return np.array(found)


def simulate(task):
    """Each run has joints of its own, so that the surface averages over them."""
    study, mesh, number = task
    wall = WallModel(study, mesh).realisation(number)
    drift = 100 * wall.ultimate_mm()[0] / study.wall.height
    return [wall.status, wall.cpu_s, wall.peak_kN, drift, wall.stiffness_kN_per_mm]


def run(walls, points):
    """ln of strength, drift and stiffness, as (walls, points, 3); NaN where a run failed.

    Copies of one wall share their runs.
    """
    first = {wall.survey: k for k, wall in reversed(list(enumerate(walls)))}
    RUNS.parent.mkdir(parents=True, exist_ok=True)
    RUNS.touch()
    done = [json.loads(line) for line in RUNS.read_text().splitlines()][: points.shape[1]]
    if len(done) < points.shape[1]:
        meshes = {k: build_mesh(walls[k].study) for k in first.values()}
        with Workers() as pool, RUNS.open("a") as stream:
            for n in range(len(done), points.shape[1]):
                tasks = [(study_at(walls[k], points[k, n]), meshes[k], n) for k in first.values()]
                done.append(dict(zip(first, pool.map_in_order(simulate, tasks), strict=True)))
                print(json.dumps(done[-1]), file=stream, flush=True)
    statuses = [each[0] for point in done for each in point.values()]
    print(f"{len(statuses)} runs; {statuses.count('failed')} did not converge, and are left out")
    runs = [[point[wall.survey] for point in done] for wall in walls]
    values = [[r[2:] if r[0] != "failed" else [None] * 3 for r in own] for own in runs]
    return np.ma.log(np.ma.masked_invalid(np.array(values, float))).filled(np.nan)


def features(points):
    """A curvature is not followed far beyond the runs."""
    ones = np.ones((*points.shape[:-1], 1))
    return np.concatenate([ones, points.clip(-1.8, 1.8), points.clip(-1.3, 1.3) ** 2], axis=-1)


def coefficients_of(points, responses):
    """(walls, 3, features). The runs are few, so each is held back towards the mean of all."""
    ridge = np.diag([0] + [0.3] * len(REACH) + [2.0] * len(REACH))
    found = np.zeros((len(points), 3, len(ridge)))
    for _ in range(2):
        usual = found.mean(axis=0)
        for wall, measure in np.ndindex(found.shape[:2]):
            known = ~np.isnan(responses[wall, :, measure])
            x, y = features(points[wall, known]), responses[wall, known, measure]
            own = np.linalg.solve(x.T @ x + ridge, x.T @ (y - x @ usual[measure]))
            found[wall, measure] = usual[measure] + own
    return found


class Surfaces:
    """Call it with the rule's values, for ln of each wall's strength, drift and stiffness."""

    def __init__(self, walls):
        points = latin_hypercubes(walls, POINTS)
        self._coefficients = coefficients_of(points, run(walls, points))
        self._surveys = [(wall.study.masonry, wall.study.imposed_stress) for wall in walls]
        self._middles = np.array([middle(masonry) for masonry, _ in self._surveys])

    def __call__(self, constants):
        rows = []
        for masonry, stress in self._surveys:
            values = fitted(masonry, stress, constants)._asdict()
            values["cohesion"] = standards.cohesion_of(masonry) or 1.0
            values["stiffness_ratio"] = STIFFNESS_RATIO
            rows.append([values[name] for name in REACH])
        points = (np.log(rows) - self._middles) / HALF_RANGES
        return np.einsum("wmf,wf->wm", self._coefficients, features(points))
