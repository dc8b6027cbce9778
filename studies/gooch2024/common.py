"""What several of these scripts share."""

from pathlib import Path

import numpy as np

import sfea
from sfea.study.presets import SETS as SETS
from sfea.study.presets import published

MEASURES = ("peak_kN", "disp_peak_mm", "disp_ultimate_mm")
FOOTING = {"depth": 200, "width": 300, "elastic_modulus": 30_000}


def steel(depth, inertia):
    """A rolled section, as a rectangle of the same depth and second moment of area, in mm4."""
    width = round(12 * inertia / depth**3, 1)
    section = {"depth": depth, "width": width, "elastic_modulus": 200_000, "poisson_ratio": 0.3}
    return section | {"load_length": 240}


def paper_table(name):
    return published(f"gooch2024_{name}")


def tested(name):
    """The mean measures of a set's tested walls."""
    walls = sfea.read_tests().of(sfea.preset(f"gooch2024-{name}"))
    return dict(zip(MEASURES, np.mean([wall.mean for wall in walls], axis=0), strict=True))


def run_set(name, changes=None, label="", n=None):
    study = sfea.preset(f"gooch2024-{name}").replace(changes or {})
    return sfea.run(study, Path("results", label, name), n=n, progress=False)


def brief(summary):
    """Mean peak at its displacement / ultimate displacement; says if some are censored."""
    peak, at_peak, ultimate = (getattr(summary, name) for name in MEASURES)
    text = f"{peak.mean:.1f} at {at_peak.mean:.2f} / "
    text += "none" if ultimate.mean is None else f"{ultimate.mean:.1f}"
    text += "".join(
        f" ({n.facts['count']} censored)" for n in summary.notes if n.code == "censored"
    )
    return text + f", {summary.statuses['failed']} FAILED" * bool(summary.statuses["failed"])
