"""The kinds of value that a study file holds: checked numbers and random quantities."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    model_validator,
)

from sfea.stats.distributions import MAX_TRUNCATED_COV, Family

Number = Annotated[float, Field(strict=True)]
Count = Annotated[int, Field(strict=True)]
Switch = Annotated[bool, Field(strict=True)]


class Section(BaseModel):
    """A table of the study file: frozen, and with no keys but its own."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


def within(
    low: float, high: float, unit: str = "", *, zero: bool = False, infinite: bool = False
) -> AfterValidator:
    """Hold a number, or the mean of a random quantity, to a physically possible range."""

    def check(value: Any) -> Any:
        number = mean_of(value)
        if low <= number <= high or (zero and number == 0) or (infinite and number == math.inf):
            return value
        span = f"{'0, or ' if zero else ''}from {_shown(low)} to {_shown(high)} {unit}"
        allowed = span.strip() + (", or inf" if infinite else "")
        hint = " Is it in metres?" if unit == "mm" and 0 < number < low else ""
        hint += " Is it in GPa?" if unit == "MPa" and low >= 200 and 0 < number < low else ""
        raise ValueError(f"must be {allowed}, not {_shown(number)}.{hint}")

    return AfterValidator(check)


def _check_version(version: Any) -> Any:
    if isinstance(version, int) and version > 1:
        raise ValueError(
            f"this release of sfea reads format version 1, not {version}. Upgrade sfea."
        )
    if version != 1:
        raise ValueError(f"must be the number 1, without quotes, not {version!r:.40}.")
    return version


FormatVersion = Annotated[Literal[1], BeforeValidator(_check_version)]


def _shown(number: float) -> str:
    """Whole numbers in full, so that a limit and a value just past it never look alike."""
    if isinstance(number, int) and abs(number) < 10**20:
        return f"{number:,}" if abs(number) >= 10**6 else str(number)
    return "a number with more than 20 digits" if isinstance(number, int) else f"{number:.12g}"


def refuse(faults: Mapping[str, object]) -> None:
    """Raise all the messages whose condition holds, at once."""
    if messages := [message for message, holds in faults.items() if holds]:
        raise ValueError("\n".join(messages))


class Random(Section):
    """A random quantity, by the mean and COV of its physical values.

    `cov` is the scatter inside a wall. `wall_cov` is the COV of a lognormal factor of mean 1,
    drawn once a wall, that multiplies all its values: the scatter between mortar batches.
    """

    distribution: Family
    mean: Annotated[Number, within(1e-9, 1e9)]
    cov: Annotated[Number, within(0, 2, "(a ratio, not per cent)")]
    wall_cov: Annotated[Number, within(0, 2, "(a ratio, not per cent)")] = 0.0

    @model_validator(mode="after")
    def _check_reachable(self) -> Self:
        if self.distribution == "truncated_normal" and self.cov > MAX_TRUNCATED_COV:
            raise ValueError(
                "cov: the COV of a truncated normal distribution cannot exceed "
                f"{MAX_TRUNCATED_COV}."
            )
        return self


def mean_of(quantity: "float | Random") -> float:
    return quantity.mean if isinstance(quantity, Random) else quantity


Quantity = Annotated[
    Annotated[Number, Tag("<number>")] | Annotated[Random, Tag("<random>")],
    Discriminator(lambda value: "<random>" if isinstance(value, dict | Random) else "<number>"),
]
