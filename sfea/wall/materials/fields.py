"""Random fields: each property of every joint, correlated by Nataf's transformation."""

from functools import lru_cache, partial

import numpy as np
from scipy import linalg, optimize

from sfea.base.arrays import Floats
from sfea.base.errors import InputError
from sfea.stats.distributions import from_normal
from sfea.study.model import Study
from sfea.study.quantity import Random, mean_of
from sfea.wall.mesh.arrays import Kind, WallMesh

Fields = dict[str, Floats]  # by name; NaN where a joint has no such property

# Their order fixes the meaning of each standard normal, so new names go at the end.
NAMES = (
    "flexural_bond_strength",
    "tensile_strength",
    "cohesion",
    "bed_thickness",
    "head_thickness",
    "unit_tensile_strength",
    "compressive_strength",
    "mortar_modulus",
    "normal_stiffness",
    "shear_stiffness",
    "tensile_fracture_energy",
    "friction",
    "residual_friction",
    "dilatancy",
    "compressive_fracture_energy",
    "peak_plastic_displacement",
)
FLOOR = 1e-3  # of the mean: normal and Gumbel tails reach below zero, and no property can
_ABSCISSAE, _WEIGHTS = np.polynomial.hermite_e.hermegauss(32)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()


class FieldModel:
    """The statistical model of a wall's materials. It holds no random state."""

    def __init__(self, study: Study, mesh: WallMesh) -> None:
        self._study, self._level = study, mesh.joint_level
        given = {name: getattr(study.joint, name, None) for name in NAMES}
        given["unit_tensile_strength"] = study.unit.tensile_strength
        self._quantities = {name: q for name, q in given.items() if q is not None}
        special = {
            "bed_thickness": mesh.joint_kind <= Kind.TOP,
            "head_thickness": mesh.joint_kind == Kind.HEAD,
            "unit_tensile_strength": mesh.joint_kind == Kind.CRACK,
        }
        mortar = mesh.joint_kind != Kind.CRACK
        self._joints = {name: special.get(name, mortar) for name in self._quantities}
        self._inside: dict[str, Random] = {}
        self._between: dict[str, Random] = {}
        for name, quantity in self._quantities.items():
            if isinstance(quantity, Random) and quantity.cov:
                self._inside[name] = quantity
            if (
                isinstance(quantity, Random)
                and quantity.wall_cov
                and study.monte_carlo.wall_to_wall
            ):
                factor = Random(distribution="lognormal", mean=1.0, cov=quantity.wall_cov)
                self._between[name] = factor
        self._sizes = [
            1 if name == "compressive_strength" else int(self._joints[name].sum())
            for name in self._inside
        ] + [1] * len(self._between)
        self.dimension = sum(self._sizes)
        starts = np.cumsum([0, *self._sizes]).tolist()
        self.wall_variables = dict(zip(self._between, starts[len(self._inside) :], strict=False))
        if "compressive_strength" in self._inside:  # it too is drawn once a wall
            name = "compressive_strength" + (
                "_cov" if "compressive_strength" in self._between else ""
            )
            self.wall_variables[name] = starts[list(self._inside).index("compressive_strength")]
        self.sample(np.zeros(self.dimension))  # refuses an unreachable correlation now

    def sample(self, normals: Floats) -> tuple[Fields, int]:
        """The fields for these independent standard normals, and how many values hit a bound."""
        if normals.shape != (self.dimension,) or not np.isfinite(normals).all():
            raise InputError(
                f"this wall takes a vector of {self.dimension} finite numbers, which are its "
                "standard normal values."
            )
        blocks = iter(np.split(normals, np.cumsum(self._sizes, dtype=int)))
        inside = {name: next(blocks) for name in self._inside}
        between = {name: next(blocks) for name in self._between}
        along_course = partial(self._correlate_along_course, inside)
        along_course(self._study.joint.bond_key, "bond_along_course")
        along_course("bed_thickness", "thickness_along_course")
        self._correlate_cohesion(inside, self._inside)
        self._correlate_cohesion(between, self._between)

        fields, bounded = {}, 0
        for name, quantity in self._quantities.items():
            values = np.full(self._joints[name].sum(), mean_of(quantity))
            if name in inside:
                values[:] = _transform(self._inside[name], inside[name])
            if name in between:
                values *= _transform(self._between[name], between[name])
            if isinstance(quantity, Random):
                stiffest = max(quantity.mean, (1 - FLOOR) * self._study.mortar_limit)
                ceiling = stiffest if name == "mortar_modulus" else np.inf
                allowed = values.clip(FLOOR * quantity.mean, ceiling)
                bounded += int((allowed != values).sum())
                values = allowed
            fields[name] = np.full(len(self._level), np.nan)
            fields[name][self._joints[name]] = values
        return fields, bounded

    def _correlate_along_course(self, normals: Fields, name: str, key: str) -> None:
        wanted = getattr(self._study.correlation, key)
        if name not in normals or wanted == 0:
            return
        level = self._level[self._joints[name]]
        counts = np.bincount(level[level >= 0])
        factor = course_factor(self._inside[name], wanted, int(counts.max()), key)
        normals[name] = normals[name].copy()
        for number, count in enumerate(counts):
            course = level == number
            normals[name][course] = factor[:count, :count] @ normals[name][course]

    def _correlate_cohesion(self, normals: Fields, quantities: dict[str, Random]) -> None:
        bond, wanted = self._study.joint.bond_key, self._study.correlation.bond_with_cohesion
        if bond in normals and "cohesion" in normals:
            rho = gaussian_correlation(
                quantities[bond], quantities["cohesion"], wanted, "bond_with_cohesion"
            )
            normals["cohesion"] = rho * normals[bond] + np.sqrt(1 - rho**2) * normals["cohesion"]


def _transform(quantity: Random, normals: Floats) -> Floats:
    return from_normal(quantity.distribution, quantity.mean, quantity.cov, normals)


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
            f"correlation.{key}: a correlation of {wanted:g} is not possible with these "
            f"distributions. They allow only {low:.3f} to {high:.3f}."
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
            f"correlation.{key}: a correlation of {neighbours:g} between neighbouring joints is "
            "not possible along a whole course. Give a value nearer to 0."
        ) from None
