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
    """The realisations that fail in one mode. Forces in kN.

    Attributes:
        sample: Of the simulated strengths.
        share: Of all the walls that the inputs allow, and so not always that of the realisations.
        strength: The lognormal with the simulated mean and COV.
        model_error: As applied.
        simulated: The strength, with its tail and the uncertainty from few realisations.
    """

    sample: Estimate
    share: float
    strength: Variable
    model_error: Variable
    simulated: Mixture = field(repr=False)

    @property
    def resistance(self) -> Variable:
        """By its moments alone. Design values come from `law`."""
        one, other = self.strength, self.model_error
        return Variable(one.mean * other.mean, product_cov(one.cov, other.cov))

    @property
    def law(self) -> Mixture:
        """The simulated strength times the model error."""
        return self.simulated.times(*self.model_error.logarithm)


@dataclass(frozen=True)
class Drift:
    """The drift capacity, at a 20 % loss of strength.

    Attributes:
        best_pct: Its best estimate.
        model_error: Test over that estimate, widened if this wall scatters more than the tested
            ones did in their simulations.
        is_blended: With the regression on tested piers. If not, the estimate is as simulated.
    """

    best_pct: float
    model_error: Variable
    is_blended: bool = True

    def design_values(self, target_beta: float = TARGET_BETA) -> dict[str, float]:
        """The estimate, its 5 % quantile, and its design value.

        Args:
            target_beta: The reliability index. The design value has the probability Phi(-0.8 beta).

        Returns:
            `best_estimate_pct`, `characteristic_pct` and `design_pct`.
        """
        low, lowest = low_values(self.model_error.quantile, target_beta)
        return {
            "best_estimate_pct": self.best_pct,
            "characteristic_pct": self.best_pct * low,
            "design_pct": self.best_pct * lowest,
        }


@dataclass(frozen=True)
class Resistance(Tabular):
    """A wall's resistance in kN: its simulated strength times the model error.

    A wall fails in one mode or another, so this is a mixture by the modes' shares.

    Attributes:
        modes: Those walls that fail in each.
        notes: Warnings.
        method: How the lower tail of the simulated strength was found.
        packaged: Beside another model error, the resistance by the packaged one.
        influences: The inputs that vary from wall to wall, the one that costs most strength first.
        drift: For a wall from a survey.
        error_basis: Where the model error comes from.
        direction: Of loading, whose strength it is.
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
        """Its distribution."""
        return Mixture.joined([(mode.share, mode.law) for mode in self.modes.values()])

    def cdf(self, force_kN: Any) -> Any:
        """The probability that the resistance is below a force.

        Args:
            force_kN: One or many.

        Returns:
            One for each force.
        """
        return self.law.cdf(force_kN)

    def quantile(self, probability: float) -> float:
        """The force that the resistance is below with some probability.

        Args:
            probability: From 0 to 1.

        Returns:
            In kN.
        """
        return self.law.quantile(probability)

    def design_values(self, target_beta: float = TARGET_BETA) -> dict[str, float]:
        """The mean, the characteristic (5 %) and the design resistance, as in EN 1990 Annex C.

        Args:
            target_beta: The reliability index. The design value has the probability Phi(-0.8 beta).

        Returns:
            `mean_kN`, `characteristic_kN`, `design_kN`, and the `partial_factor` between the last
            two.
        """
        characteristic, design = low_values(self.quantile, target_beta)
        return {
            "mean_kN": sum(m.share * m.resistance.mean for m in self.modes.values()),
            "characteristic_kN": characteristic,
            "design_kN": design,
            "partial_factor": characteristic / design,
        }

    def as_dict(self, target_beta: float = TARGET_BETA) -> dict[str, Any]:
        """All of it in plain values, as the command `reliability` gives it.

        Args:
            target_beta: The reliability index of the design values.

        Returns:
            The keys of docs/reliability.md.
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
        """The resistance of those walls alone that fail in this mode.

        Args:
            mode: A key of `modes`.

        Returns:
            That resistance.
        """
        return Resistance({mode: replace(self.modes[mode], share=1.0)}, ())

    def without_model_error(self) -> "Resistance":
        """The simulated strength alone. It is for study, and not for design.

        Returns:
            That resistance.
        """
        exact = Variable(1.0, 0.0)
        modes = {name: replace(mode, model_error=exact) for name, mode in self.modes.items()}
        note = "without the model error, the design value lies further out than the walls that "
        note += "were run: it is extrapolated, and not for design."
        return Resistance(
            modes,
            (grave("not_for_design").says(note),),
            f"extrapolated; with the model error, {self.method}",
        )

    def to_scipy(self) -> Frozen:
        """For SciPy.

        Returns:
            A frozen distribution, in kN.
        """
        return self.law.to_scipy()

    def to_openturns(self) -> Any:
        """For OpenTURNS.

        Returns:
            A distribution, in kN.
        """
        return self.law.to_openturns()

    def to_pystra(self, name: str) -> Any:
        """For Pystra.

        Args:
            name: Of the variable in the limit state.

        Returns:
            A distribution, in kN.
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
    note = f"beta = {target_beta:g} puts the design value above the characteristic."
    return [grave("low_beta").says(f"{note} {TARGET_BETA} is usual.")]
