"""1,000 realisations of sets V and VII. Does a lognormal through the first 25 predict the tail?"""

import numpy as np
from common import run_set
from scipy import stats

from sfea.stats.intervals import quantile, with_interval
from sfea.tables.write import markdown

rows = []
for name in ("V", "VII"):
    results = run_set(name, {"monte_carlo.keep_states": [0]}, "tail", n=1000)
    print(results.summary())
    logs = np.log(results.peaks_kN[:25])
    for probability in (0.05, 0.01):
        # The noncentral t gives the exact interval of a quantile of a fitted lognormal.
        z = stats.norm.ppf(probability)
        factors = np.array([z, *stats.nct.ppf([0.025, 0.975], 24, 5 * z) / 5])
        fitted, *bounds = np.exp(logs.mean() + factors * logs.std(ddof=1))
        below = f"{np.mean(results.peaks_kN < fitted):.1%}"
        sampled = with_interval(*quantile(results.peaks_kN, probability), 1)
        rows.append([name, f"{probability:.0%}", sampled, with_interval(fitted, bounds, 1), below])
print(
    markdown(["Set", "Quantile", "Of 1,000, kN", "Lognormal of 25, kN", "Share below that"], rows)
)
