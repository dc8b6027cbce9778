"""What several of these scripts share."""

import csv
from importlib.resources import files
from pathlib import Path

import numpy as np

import sfea

SETS = ("I", "II", "III", "IV", "V", "VI", "VII")
MEASURES = ("peak_kN", "disp_peak_mm", "disp_ultimate_mm")
HERE = Path(__file__).parent


def read_rows(path):
    with path.open(encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


def paper_table(name):
    return read_rows(files("sfea") / f"study/data/gooch2024_{name}.csv")


def tested(name):
    """The mean measures of a set's tested walls."""
    walls = sfea.read_tests().of(sfea.preset(f"gooch2024-{name}"))
    return dict(zip(MEASURES, np.mean([wall.mean for wall in walls], axis=0), strict=True))


def run_set(name, changes=None, label="", n=None):
    study = sfea.preset(f"gooch2024-{name}").replace(changes or {})
    return sfea.run(study, Path("results", label, name), n=n, progress=False)


def brief(summary):
    """Mean peak at its displacement / ultimate displacement; says if some have no ultimate."""
    peak, at_peak, ultimate = (getattr(summary, name) for name in MEASURES)
    text = f"{peak.mean:.1f} at {at_peak.mean:.2f} / "
    text += "none" if ultimate.mean is None else f"{ultimate.mean:.1f}"
    text += f" ({ultimate.n} of {peak.n})" * (0 < ultimate.n < peak.n)
    return text + f", {summary.statuses['failed']} FAILED" * bool(summary.statuses["failed"])


def markdown(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines) + "\n"
