"""Which direction of loading a strength is taken from."""

import numpy as np

from sfea.distributions import Floats
from sfea.errors import InputError

DIRECTIONS = ("weaker", "pull", "push", "mean")


def check_direction(direction: str) -> None:
    if direction not in DIRECTIONS:
        raise InputError(f"direction: choose {', '.join(DIRECTIONS)}, not {direction!r}.")


def in_direction(peaks: Floats, direction: str) -> Floats:
    """From the (walls, 2) strengths in pull and in push, with NaN for one that was never loaded."""
    check_direction(direction)
    if direction in ("pull", "push"):
        chosen = peaks[:, int(direction == "push")]
    else:
        chosen = (np.nanmin if direction == "weaker" else np.nanmean)(peaks, axis=1)
    if np.isnan(chosen).any():
        raise InputError(f"direction: the protocol never loads this wall in {direction}.")
    return chosen
