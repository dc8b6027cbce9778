"""A study's tables being filled in by a rule. What the user gave always stands."""

from collections.abc import Mapping
from typing import Any

from sfea.study.keys import REPLACES, Tables
from sfea.study.origins import Kind, Origin, given_part, values
from sfea.study.quantity import Random


class Filling:
    def __init__(self, given: Tables) -> None:
        self.tables = given_part(given)  # a copy
        self._given = dict(values(given))
        self._has_mesh_file = isinstance(mesh := given.get("mesh"), Mapping) and "file" in mesh
        self.origins = [Origin(key=key, value="", origin="given") for key in self._given]

    @property
    def has_own_mesh(self) -> bool:
        return self._has_mesh_file or "mesh.divisions" in self._given

    def put(self, dotted: str, value: Any, origin: Kind, basis: str) -> Any:
        """Offer a value. Returns the one that holds, or its mean, for others to follow from."""
        name, key = dotted.split(".")
        table = self.tables.setdefault(name, {})
        stood_in_for = any(dotted in self._replaced_by(other) for other in self._given)
        if stood_in_for or not isinstance(table, dict):
            return _mean(value)
        if dotted not in self._given:
            table[key] = _rounded(value)
            self.origins.append(Origin(key=dotted, value="", origin=origin, basis=basis))
        elif isinstance(table[key], Mapping):  # such as a COV alone: the rule gives the rest
            whole = value if isinstance(value, dict) else lognormal(value, 0.0)
            table[key] = _rounded(whole) | dict(table[key])
        holds = _mean(table[key])
        # Anything but a positive, finite number is refused later, or switches a mechanism off.
        return holds if isinstance(holds, int | float) and 0 <= holds < 1e12 else _mean(value)

    @staticmethod
    def _replaced_by(dotted: str) -> list[str]:
        return [f"{dotted.split('.')[0]}.{key}" for key in REPLACES.get(dotted, ())]


def lognormal(mean: float, cov: float, wall_cov: float = 0.0) -> dict[str, Any]:
    return {"distribution": "lognormal", "mean": mean, "cov": cov, "wall_cov": wall_cov}


def _mean(value: Any) -> Any:
    if isinstance(value, Random):
        return value.mean
    return value.get("mean") if isinstance(value, Mapping) else value


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(part) for key, part in value.items()}
    return float(f"{value:.5g}") if isinstance(value, float) else value
