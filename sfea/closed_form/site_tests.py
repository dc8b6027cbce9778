"""A table of site tests on units and mortar, through the method of `compression.py`."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

from sfea.base.errors import InputError, option
from sfea.base.files import PathLike
from sfea.closed_form import compression
from sfea.tables import Column, TableOptions, read_table
from sfea.tables.columns import words


@dataclass(frozen=True)
class Routes:
    """The settings of both routes to a design strength."""

    beta: float
    constant: float
    partial_factor: float
    confidence: float
    bounds: compression.Bounds

    def of(self, units: list[float], mortar: list[float]) -> dict[str, Any]:
        unit = compression.describe(units, self.confidence, self.bounds, name="units")
        joint = compression.describe(mortar, self.confidence, self.bounds, name="mortar")
        answer: dict[str, Any] = {"units": unit, "mortar": joint}
        for name, pair in (
            ("partial_factor_means", (unit.mean, joint.mean)),
            ("partial_factor_lower_bounds", (unit.lower, joint.lower)),
        ):
            if min(pair) > 0:  # very few, scattered tests bound nothing
                answer[name] = compression.partial_factor_route(
                    *pair, self.partial_factor, self.constant
                )
        answer["probabilistic"] = compression.probabilistic_route(
            units, mortar, self.beta, self.constant
        )
        return {name: asdict(value) for name, value in answer.items()}


def present(values: Iterable[float]) -> list[float]:
    return [float(value) for value in values if not math.isnan(value)]


def _strengths(*materials: str) -> list[str]:
    endings = ("", "_strength", "_compressive_strength")
    return [material + ending for material in materials for ending in endings]


def read_site_tests(source: PathLike, reading: TableOptions) -> dict[str, Any]:
    kinds = ("unit", "units", "brick", "bricks", "block", "blocks", "stone")
    columns = [
        Column("units", "MPa", ("unit_press", "press", "fb", *_strengths(*kinds)), required=False),
        Column("mortar", "MPa", ("mortar_drill", "fm", *_strengths("mortar")), required=False),
        Column("hammer", "MPa", ("unit_hammer", "unit_schmidt", "schmidt"), required=False),
        Column("drill", "MPa", ("unit_drill",), required=False),
        Column("material", "text", required=False),
    ]
    return read_table(source, columns, reading)


def weakest_material(table: dict[str, Any]) -> tuple[str, list[float]] | None:
    materials: dict[str, list[float]] = {}
    for name, strength in zip(table.get("material", ()), table.get("units", ()), strict=False):
        if name and not math.isnan(strength):
            materials.setdefault(" ".join(words(name)), []).append(float(strength))
    if len(materials) < 2:
        return None
    name = min(materials, key=lambda key: sum(materials[key]) / len(materials[key]))
    if len(materials[name]) < 2:
        raise InputError(
            f"material: the weakest material, {name!r}, has only one press test. At least two are "
            "needed to assess it."
        )
    return name, materials[name]


def regressions(table: dict[str, Any], predict: float | None, confidence: float) -> dict[str, Any]:
    fitted = {}
    for name in ("hammer", "drill"):
        pairs = zip(table.get(name, ()), table.get("units", ()), strict=False)
        if len(both := [pair for pair in pairs if not math.isnan(sum(pair))]) >= 3:
            line = compression.regress(*zip(*both, strict=True))
            fitted[f"press_on_{name}"] = asdict(line)
            if predict is not None:
                fitted[f"press_on_{name}"]["expected_low_high"] = line.predict(predict, confidence)
    if predict is not None and not fitted:
        raise InputError(
            f"{option('predict')}: needs a table with three hammer or drill readings or more, each "
            "with the press strength of the same unit."
        )
    return fitted
