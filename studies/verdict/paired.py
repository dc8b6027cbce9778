"""Whether a better wall ever gets a worse index: 20 random façades, on paired seeds.

Usage: python studies/verdict/paired.py. It takes an hour of CPU, and resumes. The façades are the
first of studies/facades/random_facades.py that have openings, one or two storeys and few units.
They have real bricks and independent realisations, so that only the rule of capacity is tried.
"""

import sys
from itertools import count, islice
from pathlib import Path

import numpy as np
from common import CASES, indices, verdict

import sfea

sys.path.insert(0, str(Path(__file__).parents[1] / "facades"))
from random_facades import random_facade

MOST_UNITS, BRACED = 650, 2.0  # braced: times the mass that the wall carries
PLAIN = {"mesh.blocks": 1, "monte_carlo.antithetic": False}
SITE = sfea.load_site(CASES / "light-front-site.toml")


def facades():
    for seed in (seed for seed in count() if seed % 4 < 2):
        study = random_facade(seed).replace({"ties": None} | PLAIN)
        wall = study.wall
        area = wall.length * wall.height - sum(each.width * each.height for each in wall.openings)
        if wall.openings and area / (study.unit_pitch * study.course_height) < MOST_UNITS:
            yield seed, study


def variants(study):
    """The changes to the study, and the factor on the braced masses."""
    survey, wall = study.masonry, study.wall
    ties = [
        {"level": each.level - 300, "diameter": 20, "prestress_kN": 10} for each in study.floors
    ]
    mirrored = [o.model_dump() | {"x": wall.length - o.x - o.width} for o in wall.openings]
    return {
        "as found": ({}, 1),
        "mortar": ({"masonry.mortar_strength": 3 * survey.mortar_strength}, 1),
        "units": ({"masonry.unit_strength": 1.5 * survey.unit_strength}, 1),
        "tie": ({"ties": ties}, 1),
        "less mass": ({}, 0.7),
        "mirrored": ({"wall.openings": mirrored}, 1),
    }


def index_of(study, share, name):
    """(limit states, 3): the index and the ends of its interval."""
    masses = [round(share * BRACED * each.load_kN / 9.81, 2) for each in study.floors]
    found = verdict(study, SITE.model_copy(update={"mass": {"floors_t": masses}}), name, 8, 1.0)
    print(f"{name}, {study.masonry.unit}: {indices(found)}", flush=True)
    return np.array([*found.index.values()])


def mirroring(one, other):
    """How many of the other's indices lie outside one's intervals, and how many intervals apart."""
    (_, low, high), (value, other_low, other_high) = one.T, other.T
    return np.sum([(value < low) | (value > high), (other_high < low) | (other_low > high)], axis=1)


if __name__ == "__main__":
    changes, mirrors = {}, {}
    for seed, study in islice(facades(), 20):
        found = {
            name: index_of(study.replace(keys), share, f"{seed}/{name}")
            for name, (keys, share) in variants(study).items()
        }
        for name, index in found.items():
            changes.setdefault(name, []).append(100 * (index / found["as found"] - 1)[:, 0])
        mirrors[seed] = mirroring(found["as found"], found["mirrored"])
        if mirrors[seed].any():
            # The bond starts from the left, so it is mirrored too only in a wall of whole units.
            length = study.unit_pitch * np.ceil(study.wall.length / study.unit_pitch)
            whole = study.replace({"wall.length": length})
            both = {"whole": whole, "whole mirrored": whole.replace(variants(whole)["mirrored"][0])}
            again = mirroring(*(index_of(wall, 1, f"{seed}/{k}") for k, wall in both.items()))
            print(f"{seed}: outside and apart, {mirrors[seed]}; with the bond mirrored, {again}")
    for name, change in list(changes.items())[1:]:
        print(f"{name}: median {np.median(change, axis=0).round(1)} %,", end=" ")
        print(
            f"least {np.min(change, axis=0).round(1)} %, most {np.max(change, axis=0).round(1)} %"
        )
    print("Of 60 mirrored indices, outside the interval and apart:", sum(mirrors.values()))
