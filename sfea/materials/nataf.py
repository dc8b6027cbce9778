"""The correlation of two standard normals that gives their physical values a wanted one."""

from functools import lru_cache

import numpy as np
from scipy import linalg, optimize

from sfea.distributions import Floats, from_normal
from sfea.errors import InputError
from sfea.study.quantity import Random

_ABSCISSAE, _WEIGHTS = np.polynomial.hermite_e.hermegauss(32)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


def _physical_correlation(one: Random, other: Random, gaussian: float) -> float:
    def standardised(quantity: Random, normals: Floats) -> Floats:
        return (from_normal(quantity.distribution, 1.0, quantity.cov, normals) - 1) / quantity.cov

    partner = gaussian * _ABSCISSAE[:, None] + np.sqrt(1 - gaussian**2) * _ABSCISSAE
    products = standardised(one, _ABSCISSAE)[:, None] * standardised(other, partner)
    return float(_WEIGHTS @ products @ _WEIGHTS)


@lru_cache(maxsize=4096)
def gaussian_correlation(one: Random, other: Random, wanted: float, key: str) -> float:
    """The Nataf correction. `key` names the setting, should it be out of reach."""
    if abs(wanted) < 1e-6:
        return wanted
    low, high = (_physical_correlation(one, other, bound) for bound in (-1.0, 1.0))
    if not low < wanted < high:
        raise InputError(
            f"correlation.{key}: {wanted:g} is out of reach. "
            f"These distributions allow {low:.3f} to {high:.3f}."
        )
    return optimize.brentq(lambda r: _physical_correlation(one, other, r) - wanted, -1, 1)


@lru_cache(maxsize=256)
def course_factor(quantity: Random, neighbours: float, joints: int, key: str) -> Floats:
    """Cholesky factor that correlates joints k apart by neighbours^k in their physical values."""
    lags = [gaussian_correlation(quantity, quantity, neighbours**k, key) for k in range(1, joints)]
    try:
        return np.linalg.cholesky(linalg.toeplitz([1.0, *lags]))
    except np.linalg.LinAlgError:
        raise InputError(
            f"correlation.{key}: {neighbours:g} is out of reach along a whole course. "
            "Bring it nearer to 0."
        ) from None
