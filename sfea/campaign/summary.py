"""The statistics of a campaign, and what a reader must know before trusting them."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from sfea.distributions import Floats
from sfea.intervals import Estimate, estimate
from sfea.response.realisation import MODES
from sfea.study.model import Study

MEASURES = {
    "peak_kN": "Peak force, kN",
    "disp_peak_mm": "Displacement at peak, mm",
    "disp_ultimate_mm": "Ultimate displacement, mm",
}
SETTLED_MEAN, SETTLED_COV, SETTLED_OVER, SETTLED_LEAST = 0.01, 0.005, 10, 15


@dataclass(frozen=True)
class Summary:
    name: str
    realisations: int
    statuses: dict[str, int]
    modes: dict[str, int]
    peak_kN: Estimate
    disp_peak_mm: Estimate
    disp_ultimate_mm: Estimate
    cpu_s: float
    notes: tuple[str, ...]

    def __str__(self) -> str:
        def counts(counted: dict[str, int]) -> str:
            return ", ".join(f"{n} {name.replace('_', ' ')}" for name, n in counted.items())

        lines = [
            f"{self.name}: {self.realisations} realisations ({counts(self.statuses)}), "
            f"{self.cpu_s:.1f} s of CPU",
            f"{'':27}{'n':>6}  {'mean [95 % interval]':26}COV [95 % interval]",
        ]
        for name, label in MEASURES.items():
            value: Estimate = getattr(self, name)
            lines.append(f"{label:27}{value.n:6}  {value.mean_text():26}{value.cov_text()}")
        lines.append(f"Failure modes: {counts(self.modes) or 'none'}")
        return "\n".join([*lines, *(f"Note: {note}" for note in self.notes)])


def summarise(study: Study, table: np.ndarray) -> Summary:
    statuses, modes = Counter(table["status"].tolist()), Counter(table["mode"].tolist())
    usable, plan = table[table["status"] != "failed"], study.monte_carlo
    settled = has_settled(usable["peak_kN"])
    counted = {
        "did not converge: left out of every statistic, which may bias it": statuses["failed"],
        "collapsed under the vertical load alone: counted with a strength of 0": (
            usable["peak_kN"] == 0
        ).sum(),
        "still gained strength when the protocol ended: that peak is a lower bound": (
            table["still_rising"].sum()
        ),
        "did not fall to 80 % of the peak in every direction: no ultimate displacement": (
            np.isnan(usable["disp_ultimate_mm"]).sum()
        ),
        "drew values outside their physical range, which were moved to its edge": (
            np.count_nonzero(table["bounded_values"])
        ),
    }
    notes = [f"{n} of {len(table)} {text}." for text, n in counted.items() if n]
    if len(table) < plan.realisations and not (plan.until_settled and settled):
        notes.append(f"only {len(table)} of {plan.realisations} are done. Run again to resume.")
    elif plan.until_settled:
        notes.append(f"the mean and COV {'have' if settled else 'have NOT yet'} settled.")
    if len(releases := sorted(set(table["sfea"].tolist()))) > 1:
        notes.append(f"the realisations come from several releases of sfea: {releases}.")
    return Summary(
        name=study.name,
        realisations=len(table),
        statuses={status: statuses[status] for status in ("ok", "collapsed", "failed")},
        modes={mode: modes[mode] for mode in MODES if modes[mode]},
        cpu_s=float(table["cpu_s"].sum()),
        notes=tuple(notes),
        **{name: estimate(usable[name]) for name in MEASURES},
    )


def has_settled(peaks: Floats) -> bool:
    """Whether the last ten realisations all left the mean within 1 % and the COV within 0.005."""
    if len(peaks) < SETTLED_LEAST or not peaks[:-SETTLED_OVER].any():
        return False
    samples = [peaks[: len(peaks) - back] for back in range(SETTLED_OVER + 1)]
    means = np.array([sample.mean() for sample in samples])
    covs = np.array([sample.std(ddof=1) for sample in samples]) / means
    return bool(
        np.abs(means / means[0] - 1).max() <= SETTLED_MEAN
        and np.abs(covs - covs[0]).max() <= SETTLED_COV
    )
