"""The tables of a study file, in N, mm and MPa. docs/reference/study-file.md describes each key."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from sfea.base import limits
from sfea.study.quantity import Count, Number, Quantity, Section, Switch, mean_of, refuse, within

WallSize = Annotated[Number, within(100, 100_000, "mm")]
Position = Annotated[Number, within(20, 100_000, "mm", zero=True)]
Level = Annotated[Number, within(-1e6, 1e6, "mm")]  # the wall's own size is the real limit
Strength = Annotated[Quantity, within(0, 500, "MPa", infinite=True)]
Thickness = Annotated[Quantity, within(0.1, 100, "mm", zero=True)]
Stiffness = Annotated[Quantity, within(0.01, 1e7, "N/mm3")]
Energy = Annotated[Quantity, within(1e-6, 1e3, "N/mm")]
PoissonRatio = Annotated[Number, within(0, 0.49)]
Coefficient = Annotated[Number, within(-0.99, 0.99)]
Tonnes = Annotated[Number, within(0, 2000, "t (divide kg by 1000)")]
TANGENT = within(0, 2, "(a tangent, not an angle)")


class Opening(Section):
    """A door or window, by its bottom left corner. Its sill and head move to the nearest bed."""

    x: Position
    y: Position
    width: Annotated[Number, within(50, 100_000, "mm")]
    height: Annotated[Number, within(50, 100_000, "mm")]
    lintel_bearing: Annotated[Number, within(20, 2000, "mm")] = 150.0
    lintel: Switch | None = None  # None unless given, so that a stored study gains no key

    @property
    def has_lintel(self) -> bool:
        return self.lintel is not False


class Wall(Section):
    length: WallSize
    height: WallSize
    thickness: Annotated[Number, within(20, 5000, "mm")]
    courses: Annotated[Count, within(1, 5000)] | None = None
    bond: Literal["running", "stack", "english", "flemish"] = "running"
    overlap: Annotated[Number, within(10, 5000, "mm")] | None = None
    first_unit: Literal["whole", "cut"] = "whole"
    openings: Annotated[tuple[Opening, ...], Field(max_length=100)] = ()
    top_edge: Annotated[tuple[tuple[Position, Position], ...], Field(max_length=200)] | None = None
    anchored_top: Switch | None = None  # the roof holds the top edge out of the wall's plane

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.bond == "stack" and self.overlap is not None:
            raise ValueError(
                "overlap: the units do not overlap in stack bond. Remove overlap, or use running "
                "bond."
            )
        if self.has_headers and self.overlap is not None:
            raise ValueError(
                f"overlap: in {self.bond} bond, the overlap is always a quarter of a unit. Remove "
                "overlap."
            )
        if self.top_edge is not None:
            self._check_top_edge(self.top_edge)
        return self

    def _check_top_edge(self, edge: tuple[tuple[float, float], ...]) -> None:
        if len(edge) < 2:
            raise ValueError("top_edge: needs two points or more, as [[x, y], [x, y]].")
        x, y = zip(*edge, strict=True)
        refuse(
            {
                f"top_edge: must run from x = 0 to wall.length, {self.length:g} mm, not from "
                f"{x[0]:g} to {x[-1]:g}.": (x[0], x[-1]) != (0, self.length),
                "top_edge: must run from left to right, with no overhang.": list(x) != sorted(x),
                f"top_edge: its highest point, {max(y):g} mm, must be wall.height, "
                f"{self.height:g} mm.": max(y) != self.height,
            }
        )

    def shift(self, length: float) -> float:
        """From the head joints of one course to those of the next, for units of this length."""
        return self.overlap or length / (4 if self.has_headers else 2)

    @property
    def has_headers(self) -> bool:
        return self.bond in ("english", "flemish")


UnitKind = Literal[
    "solid_clay",
    "hollow_clay",
    "calcium_silicate",
    "aerated_concrete",
    "lightweight_concrete",
    "stone",
    "tuff",
]


class Masonry(Section):
    """What a survey gives. Every strength is a mean; `survey.py` derives the rest from these."""

    unit: UnitKind
    unit_length: Annotated[Number, within(20, 5000, "mm")]
    unit_height: Annotated[Number, within(20, 5000, "mm")]
    unit_strength: Annotated[Number, within(1, 200, "MPa")]
    mortar_strength: Annotated[Number, within(0.1, 100, "MPa")] | None = None
    bed_joints: Literal["general", "thin", "dry"] = "general"
    head_joints: Literal["filled", "pocket", "unfilled"] = "filled"
    void_ratio: Annotated[Number, within(0, 0.8, "(a ratio, not per cent)")] | None = None
    compressive_strength: Annotated[Number, within(0.5, 100, "MPa")] | None = None
    elastic_modulus: Annotated[Number, within(200, 100_000, "MPa")] | None = None
    cohesion: Annotated[Number, within(0, 5, "MPa")] | None = None
    friction: Annotated[Number, within(0.1, 1.5, "(a tangent, not an angle)")] | None = None
    confidence_factor: Annotated[Number, within(1, 2)] | None = None  # of a code check alone

    @field_validator("unit", mode="before")
    @classmethod
    def _refuse_rubble(cls, unit: Any) -> Any:
        if isinstance(unit, str) and "rubble" in unit.lower():
            raise ValueError(
                "rubble is out of scope, because the model needs level courses of squared units. "
                '"stone" means squared blocks in courses.'
            )
        return unit

    @model_validator(mode="after")
    def _check(self) -> Self:
        is_known = self.mortar_strength or self.compressive_strength or self.bed_joints != "general"
        is_dry = self.bed_joints == "dry"
        refuse(
            {
                "mortar_strength: is required, unless the bed joints are thin or dry, or "
                "compressive_strength is given.": not is_known,
                "mortar_strength: dry joints have no mortar. Remove mortar_strength.": is_dry
                and self.mortar_strength,
                "cohesion: dry joints have no cohesion. Remove cohesion.": is_dry and self.cohesion,
            }
        )
        return self


class Unit(Section):
    length: Annotated[Number, within(20, 5000, "mm")]
    height: Annotated[Number, within(20, 5000, "mm")]
    elastic_modulus: Annotated[Number, within(200, 500_000, "MPa")]
    poisson_ratio: PoissonRatio
    density: Annotated[Number, within(100, 10_000, "kg/m3", zero=True)]
    tensile_strength: Annotated[Quantity, within(0.001, 500, "MPa", infinite=True)]
    crack_stiffness: Annotated[Number, within(1, 1e7, "N/mm3")] | None = None
    crack_cohesion_ratio: Annotated[Number, within(0.1, 10)] = 1.5
    crack_friction: Annotated[Number, TANGENT] = 0.75
    crack_shear_fracture_energy: Annotated[Number, within(1e-6, 1e3, "N/mm")] = 0.5


class Joint(Section):
    bed_thickness: Thickness
    head_thickness: Thickness
    mortar_modulus: Annotated[Quantity, within(10, 500_000, "MPa")] | None = None
    poisson_ratio: PoissonRatio = 0.2
    normal_stiffness: Stiffness | None = None
    shear_stiffness: Stiffness | None = None
    flexural_bond_strength: Strength | None = None
    flexural_to_tensile_ratio: Annotated[Number, within(0.5, 5)] = 1.5
    tensile_strength: Strength | None = None
    tensile_fracture_energy: Energy | None = None
    crack_closure: Switch = True
    cohesion: Strength
    friction: Annotated[Quantity, TANGENT]
    residual_friction: Annotated[Quantity, TANGENT] | None = None
    residual_friction_ratio: Annotated[Number, within(0.05, 1)] | None = None
    friction_wear_slip: Annotated[Number, within(0.01, 1000, "mm")] | None = None
    shear_fracture_energy: Annotated[Number, within(1e-6, 1e3, "N/mm")] = 0.035
    shear_fracture_energy_slope: Annotated[Number, within(0, 100, "mm")] = 0.49
    dilatancy: Annotated[Quantity, TANGENT] = 0.0
    dilatancy_stress_limit: Annotated[Number, within(-500, -0.001, "MPa")] = -0.75
    dilatancy_decay: Annotated[Number, within(0.001, 1000, "per mm")] = 1.8
    compressive_strength: Annotated[Quantity, within(0.1, 500, "MPa", infinite=True)]
    compressive_fracture_energy: Energy | None = None
    peak_plastic_displacement: Annotated[Quantity, within(1e-5, 100, "mm")] | None = None
    min_peak_plastic_displacement: Annotated[Number, within(1e-5, 100, "mm")] = 0.001
    confinement: Annotated[Number, within(1, 4)] = 1.0
    cap_shear_factor: Annotated[Number, within(0.01, 100)] = 9.0
    cap_softening_factor: Annotated[Number, within(0.01, 100)] = 1.12
    unfilled_heads: Switch = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        by_modulus = self.mortar_modulus is not None
        stiffnesses = (self.normal_stiffness, self.shear_stiffness)
        friction = mean_of(self.friction)
        residual = friction * (self.residual_friction_ratio or 1)
        if self.residual_friction is not None:
            residual = mean_of(self.residual_friction)
        faults: dict[str, object] = {
            "mortar_modulus: give either mortar_modulus, or both normal_stiffness and "
            "shear_stiffness.": (stiffnesses.count(None) != (2 if by_modulus else 0)),
            "flexural_bond_strength: give either flexural_bond_strength or tensile_strength. Use 0 "
            "for dry joints, and inf for joints that never crack.": (
                (self.flexural_bond_strength is None) == (self.tensile_strength is None)
            ),
            "residual_friction: give either residual_friction or residual_friction_ratio, not "
            "both.": (None not in (self.residual_friction, self.residual_friction_ratio)),
            "residual_friction: must not exceed friction.": residual > friction,
            "dilatancy: must not exceed the residual friction. Otherwise, sliding would create "
            "energy.": (mean_of(self.dilatancy) > residual),
        }
        for key in ("bed_thickness", "head_thickness"):
            faults[
                f"{key}: must be greater than 0 when mortar_modulus is given. For dry joints, give "
                "normal_stiffness and shear_stiffness instead of mortar_modulus."
            ] = by_modulus and mean_of(getattr(self, key)) == 0
        refuse(faults)
        return self

    @property
    def bond_key(self) -> str:
        """Which of the two alternative keys gives the bond strength."""
        return "flexural_bond_strength" if self.tensile_strength is None else "tensile_strength"


class EdgeJoint(Section):
    """What sets the joint on the footing, or under the beam, apart from the others."""

    tensile_strength: Annotated[Number, within(0, 500, "MPa", infinite=True)] | None = None
    cohesion: Annotated[Number, within(0, 500, "MPa", infinite=True)] | None = None
    friction: Annotated[Number, TANGENT] | None = None
    residual_friction: Annotated[Number, TANGENT] | None = None
    dilatancy: Annotated[Number, TANGENT] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = [
            v for v in (self.dilatancy, self.residual_friction, self.friction) if v is not None
        ]
        if given != sorted(given):
            raise ValueError(
                "friction: the values must satisfy dilatancy <= residual_friction <= friction."
            )
        return self


class Correlation(Section):
    bond_along_course: Coefficient = 0.4
    bond_with_cohesion: Coefficient = 0.75
    thickness_along_course: Coefficient = 0.0


class Rig(Section):
    top: Literal["cantilever", "fixed", "free"]
    pattern: Literal["uniform", "triangular", "floors"] | None = None
    control_level: Level | None = None
    braced_t: Annotated[tuple[Tonnes, ...], Field(min_length=1, max_length=50)] | None = None
    precompression: Annotated[Number, within(0, 500, "MPa")]
    axial_load_kN: Annotated[Number, within(0, 1e6, "kN")] | None = None
    load_height: Annotated[Number, within(20, 1e6, "mm")] | None = None
    displacement_at: Literal["load", "top"] = "load"
    rotational_stiffness: Annotated[Number, within(1e5, 1e20, "N mm/rad", infinite=True)] = math.inf
    rotational_play: Annotated[Number, within(0, 0.05, "rad")] = 0.0
    vertical_stiffness: Annotated[Number, within(0, 1e9, "N/mm")] = 0.0
    lateral_stiffness: Annotated[Number, within(100, 1e12, "N/mm", infinite=True)] = math.inf
    shear_stop: Switch = False
    shear_stop_contact: Literal["held", "bearing"] = "held"
    second_order: Switch = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        turns, free = self.top != "fixed", self.top == "free"
        refuse(
            {
                'rotational_stiffness: has no effect unless top = "fixed".': (
                    turns and self.rotational_stiffness != math.inf
                ),
                'rotational_play: has no effect unless top = "fixed".': (
                    turns and self.rotational_play
                ),
                "shear_stop_contact: has no effect unless shear_stop = true.": (
                    self.shear_stop_contact != "held" and not self.shear_stop
                ),
                "pattern: a free top has no beam to push, so the wall needs a load pattern. Give "
                '"uniform", "triangular" or "floors".': free and self.pattern is None,
                "control_level: needs rig.pattern. Without a load pattern, the analysis controls "
                "the displacement of the beam.": (
                    self.control_level is not None and self.pattern is None and not free
                ),
                'braced_t: has no effect unless pattern is "uniform" or "triangular".': (
                    self.braced_t and self.pattern not in ("uniform", "triangular")
                ),
                "load_height: a free top has no beam to load. Remove load_height.": (
                    free and self.load_height
                ),
                "vertical_stiffness: a free top has no beam to restrain. Remove "
                "vertical_stiffness.": (free and self.vertical_stiffness),
                "lateral_stiffness: has no effect with a load pattern. Remove lateral_stiffness.": (
                    self.pattern and self.lateral_stiffness != math.inf
                ),
            }
        )
        return self


Displacement = Annotated[Number, within(-10_000, 10_000, "mm")]
PATHS = ("amplitudes", "drifts_pct", "monotonic", "history")  # a protocol has one of these


class Protocol(Section):
    amplitudes: tuple[Annotated[Number, within(0.001, 10_000, "mm")], ...] | None = None
    drifts_pct: tuple[Annotated[Number, within(1e-4, 20, "%")], ...] | None = None
    cycles: Annotated[Count, within(1, 1000)] | None = None
    monotonic: Displacement | None = None
    both_ways: Switch | None = None  # the same push the other way, on the undamaged wall
    history: tuple[Displacement, ...] | None = None
    stop_at_drop: Literal[False] | float = 0.2
    past_spikes: Switch | None = None  # a fall that only the loss of bond explains stops no run

    @field_validator("stop_at_drop", mode="plain")
    @classmethod
    def _check_drop(cls, value: Any) -> Any:
        if value is False or (isinstance(value, float) and 0 < value < 1):
            return value
        raise ValueError(
            f"must be a fraction between 0 and 1 (such as 0.2), or false, not {value}."
        )

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = [key for key in PATHS if self._has(key)]
        if len(given) > 1:
            raise ValueError(f"{given[1]}: give either {given[1]} or {given[0]}, not both.")
        if given and given[0] in ("monotonic", "history") and self._has("cycles"):
            raise ValueError(
                f"cycles: can be used with amplitudes or drifts_pct, but not with {given[0]}."
            )
        if self.both_ways and not self._has("monotonic"):
            raise ValueError(
                "both_ways: can be used only with monotonic. Cycles already load the wall in both "
                "directions."
            )
        amplitudes = self.amplitudes or self.drifts_pct or ()
        if any(b <= a for a, b in pairwise(amplitudes)):
            raise ValueError(
                f"{given[0]}: each value must be greater than the previous value. To repeat an "
                "amplitude, use cycles."
            )
        if given and not (self.monotonic or amplitudes or any(self.history or ())):
            raise ValueError(
                f"{given[0]}: must move the wall. Give at least one value that is not 0."
            )
        return self

    def _has(self, key: str) -> bool:
        return getattr(self, key) is not None

    def filled(self) -> "Protocol":
        if self._has("monotonic") or self._has("history"):
            return self
        if self._has("drifts_pct"):
            return self.model_copy(update={"cycles": self.cycles or 1})
        amplitudes = self.amplitudes or (0.25, 0.5, 1.0, *map(float, range(2, 25, 2)))
        return self.model_copy(update={"amplitudes": amplitudes, "cycles": self.cycles or 2})

    def waypoints(self, height: float = math.nan) -> list[float]:
        """The displacements, in mm, that the actuator visits after starting from zero.

        A protocol in drifts needs the wall's height.
        """
        if self.monotonic is not None:
            return [self.monotonic, -self.monotonic] if self.both_ways else [self.monotonic]
        if self.history is not None:
            return list(self.history)
        full = self.filled()
        amplitudes = full.amplitudes or [drift * height / 100 for drift in full.drifts_pct or ()]
        assert full.cycles is not None
        count = 2 * full.cycles * len(amplitudes)
        limits.refuse_above(limits.STEPS, count, "protocol, reversals", "Use fewer cycles.")
        return [d for a in amplitudes for d in (a, -a) * full.cycles] + [0.0]


class Mesh(Section):
    divisions: tuple[Annotated[Count, within(1, 100)], Annotated[Count, within(1, 100)]] = (2, 2)
    # These three stay None unless given, so that a stored study gains no key.
    integration: Literal["nodes", "lobatto"] | None = None
    rigid_units: Switch | None = None
    blocks: Annotated[Count, within(1, 3)] | None = None  # bricks in a block, along it and up it
    file: str | None = None


class Solver(Section):
    step_factor: Annotated[Number, within(0.001, 4)] = 1.0
    tolerance: Annotated[Number, within(1e-9, 0.01)] = 1e-3
    max_iterations: Annotated[Count, within(1, 100_000)] = 2000
    linear_solver: Literal["cholesky", "superlu"] = "cholesky"


class Dynamics(Section):
    damping: Annotated[Number, within(0, 0.2, "(a ratio, not per cent)")] = 0.03
    time_step: Annotated[Number, within(1e-5, 0.05, "s")] | None = None


class MonteCarlo(Section):
    realisations: Annotated[Count, within(1, limits.REALISATIONS)] = 15
    seed: Annotated[Count, within(0, 2**63 - 1)] = 1
    wall_to_wall: Switch = True
    antithetic: Switch | None = None  # each odd realisation draws the opposite of the one before
    # In a building: the numbers of the wall's masonry and of the wall. Walls with the same first
    # number draw the same wall-to-wall values.
    streams: tuple[Annotated[Count, within(0, 1000)], Annotated[Count, within(0, 1000)]] | None = (
        None
    )
    until_settled: Switch = False
    keep_states: Literal["all"] | tuple[int, ...] = "all"

    @field_validator("keep_states", mode="plain")
    @classmethod
    def _check_kept(cls, value: Any) -> Any:
        if value == "all":
            return value
        if isinstance(value, list | tuple) and all(type(k) is int and k >= 0 for k in value):
            return tuple(value)
        raise ValueError('must be "all" or a list of realisation numbers, such as [0, 1].')
