"""A wall's resistance and drift capacity as distributions, and their design values."""

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

from sfea.base.constants import CHARACTERISTIC, TARGET_BETA
from sfea.base.display import Records, Tabular
from sfea.base.errors import optional
from sfea.base.notes import Note, grave
from sfea.design.ranking import Influence, in_per_cent
from sfea.stats.distributions import Frozen, product_cov
from sfea.stats.intervals import Estimate
from sfea.stats.mixture import Mixture
from sfea.stats.variables import Variable, design_probability, low_values
from sfea.study.survey.drift import BLENDED

AS_SIMULATED = "as simulated, with the error of simulated piers"


@dataclass(frozen=True)
class ModeResistance:
    """The resistance of the walls that fail in one failure mode. Forces are in kN.

    Attributes:
        sample: The statistics of the simulated strengths of the realisations with this mode.
        share: The fraction of walls that fail in this mode, over the whole distribution of the
            inputs. It can differ from the fraction of the realisations.
        strength: The lognormal variable that has the simulated mean and COV.
        model_error: The model error that is applied to this mode.
        simulated: The distribution of the simulated strength. It includes the lower tail, and the
            uncertainty due to the limited number of realisations.
    """

    sample: Estimate
    share: float
    strength: Variable
    model_error: Variable
    simulated: Mixture = field(repr=False)

    @property
    def resistance(self) -> Variable:
        """The mean and COV of the resistance. The design values come from `law` instead."""
        one, other = self.strength, self.model_error
        return Variable(one.mean * other.mean, product_cov(one.cov, other.cov))

    @property
    def law(self) -> Mixture:
        """The distribution of the simulated strength times the model error."""
        return self.simulated.times(*self.model_error.logarithm)


@dataclass(frozen=True)
class Drift:
    """The drift capacity of a wall: the drift at which it has lost 20 % of its strength.

    Attributes:
        best_pct: The best estimate of the drift capacity, in %.
        model_error: The tested drift divided by the best estimate. Its scatter is increased if the
            realisations of this wall scatter more than the simulations of the tested walls.
        is_blended: Whether the best estimate combines the simulation with a regression on tested
            piers. Otherwise the best estimate is the simulated drift.
    """

    best_pct: float
    model_error: Variable
    is_blended: bool = True

    def design_values(self, target_beta: float = TARGET_BETA) -> dict[str, float]:
        """Return the best estimate, the characteristic (5 %) value and the design value.

        Args:
            target_beta: The target reliability index, beta. The design value is the quantile at the
                probability `Phi(-0.8 beta)`.

        Returns:
            The drifts in %, under the keys `best_estimate_pct`, `characteristic_pct` and
            `design_pct`.
        """
        low, lowest = low_values(self.model_error.quantile, target_beta)
        return {
            "best_estimate_pct": self.best_pct,
            "characteristic_pct": self.best_pct * low,
            "design_pct": self.best_pct * lowest,
        }


@dataclass(frozen=True)
class Resistance(Tabular):
    """The distribution of a wall's resistance in kN: the simulated strength times the model error.

    Different realisations can fail in different modes. The distribution is therefore a mixture, in
    which each failure mode is weighted by its share of the walls.

    Attributes:
        modes: For each failure mode, the resistance of the walls that fail in that mode.
        notes: The warnings that belong to this result.
        method: A description of how the lower tail of the simulated strength was found.
        packaged: The resistance with the packaged model error, for comparison. It is None unless
            you gave another model error.
        influences: The effect of each input that varies from wall to wall. The input that can
            reduce the strength most comes first.
        drift: The drift capacity. It is None unless the wall comes from a survey.
        error_basis: A description of the tests that the model error comes from.
        direction: The direction of loading whose strength is used.
    """

    modes: dict[str, ModeResistance]
    notes: tuple[Note, ...]
    method: str = ""
    packaged: "Resistance | None" = None
    influences: tuple[Influence, ...] = ()
    drift: Drift | None = None
    error_basis: str = ""
    direction: str = "weaker"

    @cached_property
    def law(self) -> Mixture:
        """The distribution of the resistance, in kN."""
        return Mixture.joined([(mode.share, mode.law) for mode in self.modes.values()])

    def cdf(self, force_kN: Any) -> Any:
        """Return the probability that the resistance is less than a force.

        Args:
            force_kN: A force in kN, or an array of forces.

        Returns:
            The probability for each force.
        """
        return self.law.cdf(force_kN)

    def quantile(self, probability: float) -> float:
        """Return a quantile of the resistance.

        Args:
            probability: The probability that the resistance is less than the quantile, from 0 to 1.

        Returns:
            The quantile, in kN.
        """
        return self.law.quantile(probability)

    def design_values(self, target_beta: float = TARGET_BETA) -> dict[str, float]:
        """Return the mean, characteristic (5 %) and design resistance, as in EN 1990 Annex C.

        Args:
            target_beta: The target reliability index, beta. The design value is the quantile at the
                probability `Phi(-0.8 beta)`.

        Returns:
            The values `mean_kN`, `characteristic_kN`, `design_kN` and `partial_factor`. The partial
            factor is the characteristic value divided by the design value.
        """
        characteristic, design = low_values(self.quantile, target_beta)
        return {
            "mean_kN": sum(m.share * m.resistance.mean for m in self.modes.values()),
            "characteristic_kN": characteristic,
            "design_kN": design,
            "partial_factor": characteristic / design,
        }

    def as_dict(self, target_beta: float = TARGET_BETA) -> dict[str, Any]:
        """Return the whole result as plain values, as the command `sfea reliability` gives it.

        Args:
            target_beta: The target reliability index of the design values.

        Returns:
            A dictionary with the keys that docs/how-to/design-values.md describes.
        """
        answer: dict[str, Any] = {**self.design_values(target_beta), "lower_tail": self.method}
        answer |= {"direction": self.direction, "model_error": self.error_basis}
        if usual := self.packaged:
            drift = (
                {"drift_capacity": usual.drift.design_values(target_beta)} if usual.drift else {}
            )
            answer["with_the_packaged_model_error"] = usual.design_values(target_beta) | drift
        if self.drift:
            basis = BLENDED if self.drift.is_blended else AS_SIMULATED
            answer["drift_capacity"] = self.drift.design_values(target_beta) | {"estimate": basis}
        answer["without_model_error"] = self.without_model_error().design_values(target_beta)
        answer["without_model_error"]["lower_tail"] = "extrapolated, and not for design"
        answer |= in_per_cent(self.influences)
        answer["modes"] = {
            name: {"share": m.share, "simulated_kN": asdict(m.sample), "cov": m.resistance.cov}
            | self.of_mode(name).design_values(target_beta)
            for name, m in self.modes.items()
        }
        return answer | {"notes": [*self.notes, *beta_notes(target_beta)]}

    def of_mode(self, mode: str) -> "Resistance":
        """Return the resistance of only the walls that fail in one failure mode.

        Args:
            mode: The failure mode. It must be a key of `modes`.

        Returns:
            The resistance of the walls with that mode.
        """
        return Resistance({mode: replace(self.modes[mode], share=1.0)}, ())

    def without_model_error(self) -> "Resistance":
        """Return the simulated strength without the model error. Do not use it for design.

        Returns:
            A resistance whose model error is exactly 1. Its design value is extrapolated.
        """
        exact = Variable(1.0, 0.0)
        modes = {name: replace(mode, model_error=exact) for name, mode in self.modes.items()}
        note = (
            "without the model error, the design value lies further into the lower tail than the "
            "walls that were simulated. It is extrapolated, and not for design."
        )
        return Resistance(
            modes,
            (grave("not_for_design").says(note),),
            f"extrapolated; with the model error, {self.method}",
        )

    def to_scipy(self) -> Frozen:
        """Convert the resistance to a SciPy distribution.

        Returns:
            A frozen SciPy distribution, in kN.
        """
        return self.law.to_scipy()

    def to_openturns(self) -> Any:
        """Convert the resistance to an OpenTURNS distribution.

        Returns:
            An OpenTURNS distribution, in kN.
        """
        return self.law.to_openturns()

    def to_pystra(self, name: str) -> Any:
        """Convert the resistance to a Pystra distribution.

        Args:
            name: The name of the variable in the limit state function.

        Returns:
            A Pystra distribution, in kN.
        """
        return optional("pystra").ScipyDist(name, self.to_scipy())

    def _rows(self) -> Records:
        drifts = self.drift.design_values() if self.drift else {}
        values = self.design_values() | {f"drift_{name}": value for name, value in drifts.items()}
        return [{"quantity": name, "value": value} for name, value in values.items()]

    def __repr__(self) -> str:
        values = self.design_values()
        forces = f"mean {values['mean_kN']:.4g} kN, design {values['design_kN']:.4g} kN"
        drift = f" and {self.drift.design_values()['design_pct']:.2g} % drift" if self.drift else ""
        return f"<Resistance: {forces}{drift}{'; read its notes' if self.notes else ''}>"


def beta_notes(target_beta: float) -> list[Note]:
    if design_probability(target_beta) < CHARACTERISTIC:
        return []
    note = f"with beta = {target_beta:g}, the design value is above the characteristic value."
    return [grave("low_beta").says(f"{note} The usual value of beta is {TARGET_BETA}.")]
