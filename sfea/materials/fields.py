"""Random fields: one value of each material property for every joint."""

from functools import partial

import numpy as np

from sfea.distributions import Floats, from_normal
from sfea.errors import InputError
from sfea.materials.nataf import course_factor, gaussian_correlation
from sfea.mesh.arrays import Kind, WallMesh
from sfea.study.model import Study
from sfea.study.quantity import Random, mean_of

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
            raise InputError(f"this wall takes a vector of {self.dimension} finite numbers.")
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
