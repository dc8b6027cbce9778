"""The reliability of a resistance under a lateral load."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from sfea.assessment.resistance import Resistance
from sfea.distributions import log_moments, weibull_shape
from sfea.errors import InputError, SfeaError
from sfea.variables import Variable, optional

LOADS = ("gumbel", "lognormal", "normal", "weibull")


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
