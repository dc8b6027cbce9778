"""Resistance = model error x simulated strength, and its design values."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import optimize, special

from sfea.assessment.fits import LEAST_SAMPLE
from sfea.campaign.results import Results
from sfea.closed_form.compression import SENSITIVITY
from sfea.distributions import Frozen, product_cov
from sfea.errors import InputError
from sfea.intervals import Estimate, estimate
from sfea.validation.laboratory import parse_mode
from sfea.validation.model_error_file import ModelError
from sfea.variables import Variable, optional


@dataclass(frozen=True)
class ModeResistance:
    """The realisations that fail in one mode. Forces in kN."""

    sample: Estimate  # of the simulated strengths
    share: float
    strength: Variable  # the lognormal with the sample's mean and COV
    model_error: Variable

    @property
    def resistance(self) -> Variable:
        """A product of independent lognormals is lognormal."""
        one, other = self.strength, self.model_error
        return Variable(one.mean * other.mean, product_cov(one.cov, other.cov))


@dataclass(frozen=True)
class Resistance:
    """A wall fails in one mode or another, so its resistance is a mixture by the modes' shares."""

    modes: dict[str, ModeResistance]
    notes: tuple[str, ...]

    def cdf(self, force_kN: Any) -> Any:
        return sum(m.share * m.resistance.to_scipy().cdf(force_kN) for m in self.modes.values())

    def quantile(self, probability: float) -> float:
        if not 0 < probability < 1:
            raise InputError(f"a probability must lie between 0 and 1, not {probability}.")
        own = [float(m.resistance.to_scipy().ppf(probability)) for m in self.modes.values()]
        return optimize.brentq(
            lambda x: self.cdf(x) - probability, 0.99 * min(own), 1.01 * max(own)
        )

    def design_values(self, target_beta: float = 3.8) -> dict[str, float]:
        """The 5 % quantile, the quantile at Phi(-0.8 beta), and their ratio."""
        if not 0 < target_beta <= 8:
            raise InputError(f"beta: must be above 0 and at most 8, not {target_beta}.")
        characteristic = self.quantile(0.05)
        design = self.quantile(special.ndtr(-SENSITIVITY * target_beta))
        return {
            "mean_kN": sum(m.share * m.resistance.mean for m in self.modes.values()),
            "characteristic_kN": characteristic,
            "design_kN": design,
            "partial_factor": characteristic / design,
        }

    def of_mode(self, mode: str) -> "Resistance":
        """The resistance of those walls alone that fail in this mode."""
        return Resistance({mode: replace(self.modes[mode], share=1.0)}, ())

    def to_scipy(self) -> Frozen:
        if len(self.modes) == 1:
            return next(iter(self.modes.values())).resistance.to_scipy()
        from scipy import stats

        parts, whole = [(m.share, m.resistance.to_scipy()) for m in self.modes.values()], self

        class Mixture(stats.rv_continuous):
            def _pdf(self, x: Any) -> Any:
                return sum(share * law.pdf(x) for share, law in parts)

            def _cdf(self, x: Any) -> Any:
                return whole.cdf(x)

            def _munp(self, order: int) -> float:
                return sum(share * law.moment(order) for share, law in parts)

            def _rvs(self, size: Any = None, random_state: Any = None) -> Any:
                chosen = random_state.choice(len(parts), size, p=[share for share, _ in parts])
                return np.choose(
                    chosen, [law.rvs(size, random_state=random_state) for _, law in parts]
                )

        return Mixture(a=0, name="resistance")()

    def to_openturns(self) -> Any:
        laws = [m.resistance.to_openturns() for m in self.modes.values()]
        shares = [m.share for m in self.modes.values()]
        return laws[0] if len(laws) == 1 else optional("openturns").Mixture(laws, shares)

    def to_pystra(self, name: str) -> Any:
        if len(self.modes) == 1:
            return next(iter(self.modes.values())).resistance.to_pystra(name)
        return optional("pystra").ScipyDist(name, self.to_scipy())


def resistance(
    results: Results, model_error: ModelError, *, borrow: Mapping[str, str] | None = None
) -> Resistance:
    """`borrow` lends one mode's model error to another, as in {"hybrid": "diagonal_tension"}."""
    lender = {parse_mode(a, "borrow"): parse_mode(b, "borrow") for a, b in (borrow or {}).items()}
    table = results.table[results.table["status"] != "failed"]
    if len(table) < LEAST_SAMPLE:
        raise InputError(
            f"{results.folder}: a fit needs {LEAST_SAMPLE} realisations, and {len(table)} are "
            "usable. Run more with -n."
        )
    if not (table["peak_kN"] > 0).all():
        raise InputError(
            f"{results.folder}: some walls fell under their vertical load alone. No lognormal "
            "describes that; their share is itself a lower bound on the failure probability."
        )
    summary = results.summary()
    notes, modes = [*summary.notes, *model_error.notes], {}
    for mode, count in summary.modes.items():
        if lender.get(mode, mode) not in model_error.modes:
            raise InputError(
                f"{count} realisations fail as {mode}, which has no model error. Lend it one with "
                f"--borrow {mode}=MODE, from: {', '.join(model_error.modes) or 'none'}."
            )
        sample = estimate(table["peak_kN"][table["mode"] == mode])
        assert sample.mean is not None and summary.peak_kN.cov is not None
        cov = sample.cov or 0.0
        if count < LEAST_SAMPLE:
            cov = max(cov, summary.peak_kN.cov)
            notes.append(f"{mode} has only {count}, so its COV is at least the whole sample's.")
        error = model_error[lender.get(mode, mode)]
        strength = Variable(sample.mean, cov)
        modes[mode] = ModeResistance(
            sample, count / len(table), strength, Variable(error.mean, error.cov)
        )
    notes += [f"{a} uses the model error of {b}." for a, b in lender.items() if a in modes]
    notes.append(f"the tail is extrapolated from {len(table)} realisations by lognormal fits.")
    return Resistance(modes, tuple(notes))
