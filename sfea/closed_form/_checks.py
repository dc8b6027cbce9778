"""Input checks that the closed-form methods share."""

import math

from sfea.errors import InputError


def positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise InputError(f"{name}: must be a positive number, not {value}.")


def between(low: float, high: float, unit: str = "", /, **values: float) -> None:
    for name, value in values.items():
        if not low <= value <= high:
            allowed = f"{low:g} to {high:g} {unit}".strip()
            raise InputError(f"{name}: must be from {allowed}, not {value}.")


def one_of(*choices: str, **values: str) -> None:
    for name, value in values.items():
        if value not in choices:
            raise InputError(f"{name}: choose {' or '.join(choices)}, not {value!r}.")
