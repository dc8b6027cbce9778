"""Tables for a wall's parts and what it carries: zones, floors, loads, ties, lintels, supports."""

import math
from typing import Annotated, Literal, Self

from pydantic import model_validator

from sfea.study.quantity import Count, Number, Section, Switch, refuse, within
from sfea.study.sections import Level

Size = Annotated[Number, within(20, 1e6, "mm")]
Depth = Annotated[Number, within(20, 5000, "mm")]
Modulus = Annotated[Number, within(200, 1e9, "MPa")]
CONCRETE_MODULUS, CONCRETE_DENSITY = 30_000.0, 2500.0  # MPa, kg/m3


class Zone(Section):
    """A rectangle of another thickness, by its bottom left corner. It is cut to the wall."""

    x: Level
    y: Level
    width: Size
    height: Size
    thickness: Annotated[Number, within(20, 20_000, "mm")]


class Load(Section):
    """A vertical load, spread evenly from `x` to the right along a bed or the top."""

    x: Level
    width: Size
    level: Level
    load_kN: Annotated[Number, within(0, 1e6, "kN")]


class Floor(Section):
    level: Level
    load_kN: Annotated[Number, within(0, 1e6, "kN")]
    kind: Literal["flexible", "inextensible", "ring_beam"] = "flexible"
    depth: Depth | None = None  # of a ring beam, which takes the place of the courses below
    elastic_modulus: Modulus | None = None
    force_share: Annotated[Number, within(0, 1e9)] | None = None  # under the pattern "floors"
    anchored: Switch | None = None  # it holds the wall out of its plane

    @property
    def share(self) -> float:
        return 1.0 if self.force_share is None else self.force_share

    @model_validator(mode="after")
    def _check(self) -> Self:
        ring = self.kind == "ring_beam"
        refuse(
            {"depth: is required for a ring beam.": ring and self.depth is None}
            | {
                f'{key}: has no effect unless kind = "ring_beam".': getattr(self, key) and not ring
                for key in ("depth", "elastic_modulus")
            }
        )
        return self


class Tie(Section):
    """A steel bar along the whole wall, unbonded, between a plate on each end."""

    level: Level
    diameter: Annotated[Number, within(2, 200, "mm")]
    bars: Annotated[Count, within(1, 20)] = 1
    yield_strength: Annotated[Number, within(50, 2500, "MPa")] = 235.0
    elastic_modulus: Annotated[Number, within(10_000, 500_000, "MPa")] = 210_000.0
    prestress_kN: Annotated[Number, within(0, 1e5, "kN")] = 0.0
    plate_height: Depth = 300.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.prestress_kN >= self.yield_kN:
            raise ValueError(
                f"prestress_kN: must be below the {self.yield_kN:.4g} kN at which this tie yields."
            )
        return self

    @property
    def area(self) -> float:
        return self.bars * math.pi * self.diameter**2 / 4

    @property
    def yield_kN(self) -> float:
        return self.area * self.yield_strength / 1e3


class Lintel(Section):
    """What sets the lintels apart from the units."""

    elastic_modulus: Modulus | None = None
    density: Annotated[Number, within(100, 10_000, "kg/m3", zero=True)] | None = None
    depth: Depth | None = None


class Footing(Section):
    """An elastic rectangular section, in place of a rigid one."""

    depth: Depth
    width: Annotated[Number, within(1, 5000, "mm")]
    elastic_modulus: Modulus
    poisson_ratio: Annotated[Number, within(0, 0.49)] = 0.2


class Beam(Footing):
    load_length: Annotated[Number, within(20, 100_000, "mm")] | None = None
