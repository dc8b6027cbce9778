"""Resistance = model error x simulated strength, and its reliability under a lateral load."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import optimize, special

from sfea.campaign.results import Results
from sfea.closed_form.compression import SENSITIVITY
from sfea.distributions import Frozen, log_moments, product_cov, weibull_shape
from sfea.errors import InputError, SfeaError
from sfea.intervals import Estimate, estimate
from sfea.statistics.fits import LEAST_SAMPLE
from sfea.statistics.laboratory import parse_mode
from sfea.statistics.model_error_file import ModelError
from sfea.statistics.variables import Variable, optional
from sfea.study.model import Study

LOADS = ("gumbel", "lognormal", "normal", "weibull")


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


@dataclass(frozen=True)
class Reliability:
    beta: float  # by importance sampling
    probability: float
    probability_cov: float  # of that estimate
    beta_form: float
    beta_by_mode: dict[str, float]  # FORM, given that mode


def reliability(
    resistance: Resistance,
    load_kN: float,
    load_cov: float,
    distribution: str = "gumbel",
    *,
    seed: int = 0,
) -> Reliability:
    """FORM and importance sampling by OpenTURNS, for each mode, added by the modes' shares.

    The load is the largest in the reference period, by its mean and COV.
    """
    if not (0 < load_kN < math.inf and 0 <= load_cov <= 2):
        raise InputError("load: the mean must be above 0 kN, and the COV from 0 to 2.")
    if distribution not in LOADS:
        raise InputError(f"load distribution: choose {', '.join(LOADS)}, not {distribution!r}.")
    ot = optional("openturns")
    theirs = ot.RandomGenerator.GetState()
    ot.RandomGenerator.SetSeed(seed)
    try:
        load = _load(ot, load_kN, load_cov, distribution)
        found = {name: _analyse(ot, m.resistance, load) for name, m in resistance.modes.items()}
    finally:
        ot.RandomGenerator.SetState(theirs)
    shares = np.array([mode.share for mode in resistance.modes.values()])
    forms, sampled, errors = np.array(list(found.values())).T

    def combined(betas: np.ndarray) -> float:
        # Whichever of failure and survival is rarer keeps its digits, as a logarithm.
        sign = 1 if shares @ special.ndtr(-betas) < 0.5 else -1
        rare = special.logsumexp(special.log_ndtr(-sign * betas), b=shares)
        return float(-sign * special.ndtri_exp(rare))

    weights = special.softmax(special.log_ndtr(-sampled) + np.log(shares))
    beta = combined(sampled)
    by_mode = {name: values[0] for name, values in found.items()}
    error = float(np.linalg.norm(weights * errors))
    return Reliability(beta, float(special.ndtr(-beta)), error, combined(forms), by_mode)


def _load(ot: Any, mean: float, cov: float, distribution: str) -> Any:
    if cov == 0:
        return ot.Dirac(mean)
    if distribution == "gumbel":
        return ot.GumbelMuSigma(mean, mean * cov).getDistribution()
    if distribution == "weibull":
        shape = weibull_shape(cov)
        return ot.WeibullMin(mean / math.gamma(1 + 1 / shape), shape)
    return (
        ot.Normal(mean, mean * cov)
        if distribution == "normal"
        else Variable(mean, cov).to_openturns()
    )


def _analyse(ot: Any, resistance: Variable, load: Any) -> tuple[float, float, float]:
    """The FORM index, the sampled index, and the COV of the sampled probability."""
    mean_load = load.getMean()[0]
    if not load.isContinuous():
        if not resistance.cov:
            raise InputError("neither the resistance nor the load varies. Give the load a COV.")
        centre, deviation = log_moments(resistance.mean, resistance.cov)
        exact = (centre - math.log(mean_load)) / deviation
        return exact, exact, 0.0
    margin = ot.SymbolicFunction(["r", "s"], [f"(r - s) / {resistance.mean!r}"])
    margin, joint = resistance.bind_openturns(margin, [load])
    safe = resistance.to_scipy().median() >= load.computeQuantile(0.5)[0]
    # Sampling round the design point suits the rarer of the two outcomes.
    outcome = ot.CompositeRandomVector(margin, ot.RandomVector(joint))
    event = ot.ThresholdEvent(outcome, ot.Less() if safe else ot.Greater(), 0.0)
    solver = ot.AbdoRackwitz()
    solver.setMaximumIterationNumber(500)
    solver.setMaximumCallsNumber(100_000)
    solver.setStartingPoint(joint.getMean())
    try:
        form = ot.FORM(solver, event)
        form.run()
        sampling = ot.PostAnalyticalImportanceSampling(form.getResult())
        sampling.setBlockSize(10_000)
        sampling.setMaximumOuterSampling(100)
        sampling.setMaximumCoefficientOfVariation(0.005)
        sampling.run()
    except (RuntimeError, TypeError, ValueError):  # OpenTURNS raises any of these
        raise SfeaError(
            f"FORM found no design point for a resistance of {resistance.mean:.4g} kN and a load "
            f"of {mean_load:.4g} kN. They are so far apart that |beta| is probably above 7."
        ) from None
    sign, result = (1 if safe else -1), sampling.getResult()
    rare = result.getProbabilityEstimate()
    error = result.getCoefficientOfVariation() * (1 if safe else rare / (1 - rare))
    beta = sign * form.getResult().getHasoferReliabilityIndex()
    return beta, float(-sign * special.ndtri(rare)), error


def as_openturns(study: Study, *, workers: int | None = None) -> tuple[Any, Any]:
    """The wall's strength in kN as an OpenTURNS function, and the distribution of its input.

    A sample is shared among local processes. An analysis that does not converge raises.
    """
    from sfea.campaign.strengths import Strengths

    ot, strengths = optional("openturns"), Strengths(study, workers)
    if strengths.dimension == 0:
        raise InputError(f"{study.name}: has no random quantity.")
    function = ot.PythonFunction(
        strengths.dimension, 1, func_sample=lambda x: strengths(x)[:, None]
    )
    function.setOutputDescription(["peak_kN"])
    return function, ot.Normal(strengths.dimension)
