"""Run 500 seeded random walls, to find where the solver gives up."""

import sys
from collections import Counter

import loky
import numpy as np

import sfea


def random_wall(seed):
    rng = np.random.default_rng(seed)
    aspect = np.exp(rng.uniform(np.log(0.4), np.log(3)))  # height over length
    area = rng.uniform(1.0, 3.0) * 1e6
    length, height = round(np.sqrt(area / aspect)), round(np.sqrt(area * aspect))
    strength = rng.uniform(4, 20)
    changes = {
        "name": f"Random wall {seed}",
        "wall.length": length,
        "wall.height": height,
        "joint.compressive_strength": strength,
        "joint.mortar_modulus": strength * rng.uniform(80, 300),
        "rig.precompression": strength * rng.uniform(0, 0.4) * (rng.random() > 0.1),
        "rig.top": str(rng.choice(["cantilever", "fixed"])),
        "rig.load_height": height * rng.uniform(1, 1.3),
        "protocol.amplitudes": [height * drift for drift in (2e-4, 5e-4, 1e-3, 2e-3, 5e-3, 1e-2)],
        "protocol.cycles": 1,
        "monte_carlo.seed": seed,
    }
    if rng.random() < 0.25:
        changes |= {"joint.tensile_strength": 0, "joint.cohesion": 0, "joint.dilatancy": 0}
    else:
        bond = np.exp(rng.uniform(np.log(0.05), np.log(1.2)))
        changes["joint.flexural_bond_strength.mean"] = bond
        changes["joint.cohesion.mean"] = bond * rng.uniform(0.8, 2)
    if rng.random() < 0.4:
        width, sill = length * rng.uniform(0.2, 0.4), height * rng.choice([0, 0.25, 0.35])
        x = rng.uniform(0.22 * length, 0.78 * length - width)
        head = height * rng.uniform(0.6, 0.75)
        changes["wall.openings"] = [{"x": x, "y": sill, "width": width, "height": head - sill}]
    return sfea.preset("gooch2024-I").replace(changes)


def outcome(seed):
    realisation = sfea.WallModel(random_wall(seed)).realisation(0)
    return realisation.status, realisation.cpu_s


if __name__ == "__main__":
    first = int(sys.argv[1]) if len(sys.argv) > 1 else 0
    seeds = range(first, first + 500)
    statuses, seconds = zip(*loky.get_reusable_executor().map(outcome, seeds), strict=True)
    print(
        dict(Counter(statuses)), f"slowest {max(seconds):.1f} s, median {np.median(seconds):.1f} s"
    )
    print("Failed:", [seed for seed, s in zip(seeds, statuses, strict=True) if s == "failed"])
