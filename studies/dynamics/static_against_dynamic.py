"""The static verdict against incremental dynamic analysis, on six façades.

Usage: python studies/dynamics/static_against_dynamic.py RECORDS [N [NAME ...]]

RECORDS is a folder with P695-*.txt: far-field records of FEMA P695, as time in s and acceleration
in g. N realisations of each façade are shaken, by default 2. Each takes an hour of CPU for the six.
The static capacity is that of the same realisations, so that the luck of the draw cancels.
"""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "verdict"))
from blocks import SITE, WALLS

import sfea
from sfea.seismic.checks import check
from sfea.seismic.demand import METHODS, Method

NAMES = ["light", "english", "gable", "ring beams", "house", "heavy"]


def static_capacities(answer, count):
    """By method, and then the verdict's: the geometric mean of the first realisations' PGAs."""
    (curves,), rows = answer._side._curves.values(), []
    for name in METHODS:
        method = Method(name, answer.static.hysteresis)
        rows.append(
            [
                min(
                    np.exp(np.log(check([each], method, spectrum, state).indices[:count]).mean())
                    for each in curves
                )
                * spectrum.pga
                for state, spectrum in answer.site.spectra.items()
            ]
        )
    return np.vstack([rows, np.min(rows, axis=0)])


def compare(name, records, count):
    source, changes, masses, _ = WALLS[name]
    site = sfea.load_site(SITE | ({"mass": {"floors_t": masses}} if masses else {}))
    study, out = sfea.load_study(source, changes), f"results/dynamics/{name}"
    runs = sfea.shake(
        study, records, out=out, site=site, fragility=True, n=count, record_unit="g", progress=False
    )
    answer, table = runs.assessment, runs.table
    medians, _, _, scatters, by_pga = np.array([each[:5] for each in answer.capacity.values()]).T
    ratios = static_capacities(answer, count) / medians
    cpu, off = sum(r["cpu_s"] for r in table), max(r["energy_error_pct"] for r in table)
    print(f"{name}: {runs._count} {cpu:.0f} s of CPU. Energy is off by at most {off:.1f} %.")
    print(f"  Dynamic {medians.round(3)} g, scatter {scatters.round(2)}; by PGA {by_pga.round(2)}")
    for method, own in zip([*METHODS, "verdict"], ratios, strict=True):
        print(f"  {method}: {own.round(2)}")
    whole = np.round([*answer.static_over_dynamic["verdict"].values()], 2)
    print(f"  The verdict of all its realisations: {whole}", flush=True)
    return np.vstack([ratios, scatters, by_pga])


if __name__ == "__main__":
    folder, count, *names = *sys.argv[1:], *["2"][len(sys.argv) - 2 :]
    files = sorted(Path(folder).glob("P695-*.txt"))
    found = np.log([compare(name, files, int(count)) for name in names or NAMES])
    for label, own in zip(
        [*METHODS, "verdict", "scatter", "by PGA"], found.transpose(1, 0, 2), strict=True
    ):
        low, mean, high = np.exp([own.min(axis=0), own.mean(axis=0), own.max(axis=0)]).round(2)
        print(f"{label}: geometric mean {mean}, from {low} to {high}")
