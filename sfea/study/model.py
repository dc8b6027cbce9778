"""The study: everything that the user describes, validated and frozen."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated, Any, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from sfea.base import limits, old_formats
from sfea.base.errors import InputError
from sfea.study import parts, sections
from sfea.study.geometry import placement, weights
from sfea.study.geometry.shape import Shape, count_courses
from sfea.study.keys import LISTS, Tables, apply_changes, explain, warn_of_stranded
from sfea.study.quantity import FormatVersion, Section, mean_of, refuse
from sfea.study.survey import fitted, rule
from sfea.study.survey.origins import Origin, given_part, intact, with_defaults

MAX_DRIFT = 0.2


class Study(Section):
    """A wall, its materials, its rig and its loading. Lengths are in mm, and stresses in MPa.

    Get one from `preset` or `load_study`, and change it with `replace`. `as_dict` shows all its
    values. A survey needs only these tables of the study file, and docs/study-file.md has all the
    others.

    Attributes:
        wall: `length`, `height` and `thickness`, and any `openings`.
        masonry: The survey: `unit`, `unit_length`, `unit_height`, `unit_strength` and
            `mortar_strength`; and if they were measured, `compressive_strength`, `elastic_modulus`,
            `cohesion` and `friction`. The unit is "solid_clay", "hollow_clay", "calcium_silicate",
            "aerated_concrete", "lightweight_concrete", "stone" or "tuff". A `confidence_factor`
            divides the strengths for a seismic code check.
        rig: `top` ("cantilever", "fixed" or "free"), and `axial_load_kN` or `precompression`. A
            façade has a load `pattern`.
        floors: Of a façade: each with its `level` and `load_kN`.
        dynamics: For time histories: the `damping` ratio, and any `time_step` in s.
        monte_carlo: The number of `realisations`, and the `seed`.
    """

    format_version: FormatVersion = 1
    name: str = "Wall"
    fitted_to: tuple[str, ...] = ()  # the specimens that any calibrated values came from
    wall: sections.Wall
    masonry: sections.Masonry | None = None
    unit: sections.Unit
    joint: sections.Joint
    base_joint: sections.EdgeJoint = sections.EdgeJoint()
    top_joint: sections.EdgeJoint = sections.EdgeJoint()
    correlation: sections.Correlation = sections.Correlation()
    lintel: parts.Lintel | None = None
    floors: Annotated[tuple[parts.Floor, ...], Field(max_length=50)] = ()
    zones: Annotated[tuple[parts.Zone, ...], Field(max_length=100)] = ()
    loads: Annotated[tuple[parts.Load, ...], Field(max_length=200)] = ()
    ties: Annotated[tuple[parts.Tie, ...], Field(max_length=50)] = ()
    rig: sections.Rig
    beam: parts.Beam | None = None
    footing: parts.Footing | None = None
    protocol: sections.Protocol = sections.Protocol()
    mesh: sections.Mesh = sections.Mesh()
    solver: sections.Solver = sections.Solver()
    dynamics: sections.Dynamics | None = None
    monte_carlo: sections.MonteCarlo = sections.MonteCarlo()
    survey_edition: Annotated[int, Field(ge=2, strict=True)] | None = None  # that filled it in
    origins: tuple[Origin, ...] | None = None  # of each value, in a study from a survey

    @model_validator(mode="wrap")
    @classmethod
    def _complete(cls, tables: Any, build: Any) -> Any:
        """Fill in what follows from a survey. A stored study keeps the values that it has."""
        if not isinstance(tables, dict):
            return build(tables)
        surveyed = tables.get("masonry") is not None or tables.get("origins")
        if not surveyed:
            return build(_with_precompression(tables | {"survey_edition": None}))
        if intact(tables):
            edition = {"survey_edition": old_formats.survey_edition(tables)}
            return build(_with_precompression(edition | tables))
        return complete(given_part(tables), fitted.packaged_constants(), build)

    @field_validator("survey_edition")
    @classmethod
    def _check_edition(cls, edition: int | None) -> int | None:
        if (edition or 0) > fitted.EDITION:
            raise ValueError(f"this release knows up to {fitted.EDITION}. Upgrade sfea.")
        return edition

    @model_validator(mode="after")
    def _check_as_a_whole(self) -> Self:
        refuse(self._size_faults())  # all else counts in courses
        misplaced = dict.fromkeys(placement.misplaced(self), True)
        faults = self._material_faults() | self._geometry_faults() | self._rig_faults()
        refuse(faults | misplaced)
        return self

    def _material_faults(self) -> dict[str, object]:
        joint, rig = self.joint, self.rig
        strength, cohesion = mean_of(joint.compressive_strength), mean_of(joint.cohesion)
        load = "precompression" if rig.axial_load_kN is None else "axial_load_kN"
        lists = [name for name in ("floors", "loads") if getattr(self, name)]
        carried = ", ".join(lists) or "zones"
        return {
            f"rig.{load}: {self.top_stress:.4g} MPa would crush the wall. It must be below "
            f"joint.compressive_strength, {strength:g} MPa.": self.top_stress >= strength,
            "joint.mortar_modulus: the mortar must be softer than the unit, so below "
            f"{self.mortar_limit:g} MPa. Otherwise give normal_stiffness and shear_stiffness.": (
                mean_of(joint.mortar_modulus or 0) >= self.mortar_limit
            ),
            f"joint.cohesion: must be above 0 where joint.{joint.bond_key} is.": (
                mean_of(getattr(joint, joint.bond_key)) > 0 and cohesion == 0
            ),
            f"rig.{load}: with no weight or bond, nothing holds the wall.": (
                not (self._has_mass or cohesion or self._pushes_mass)
            ),
            f"{carried}: their loads would crush the wall. With the load on top they give "
            f"{self.imposed_stress:.4g} MPa, and joint.compressive_strength is {strength:g} MPa.": (
                self.top_stress < strength <= self.imposed_stress
            ),
        }

    def _rig_faults(self) -> dict[str, object]:
        free, beam = self.rig.top == "free", self.beam
        at_floors = self.rig.pattern == "floors"
        return {
            f'floors[{number}].force_share: has no effect unless rig.pattern = "floors".': (
                floor.force_share is not None and not at_floors
            )
            for number, floor in enumerate(self.floors)
        } | {
            'rig.pattern: "floors" needs a floor whose force_share is above 0.': (
                at_floors and not any(floor.share for floor in self.floors)
            ),
            "rig.braced_t: needs one mass for each floor, or one for the top of a wall with no "
            "floor.": self.rig.braced_t and len(self.rig.braced_t) != max(len(self.floors), 1),
            'wall.top_edge: no beam can lie on it. Give rig.top = "free".': (
                self.wall.top_edge and not free
            ),
            "rig.pattern: there is no mass for it to act on. Give unit.density, a floor's load_kN "
            "or a load on top.": self._pushes_mass and not self._has_mass,
            "beam: a free top has none. Remove it.": free and beam,
            "top_joint: a free top has none. Remove it.": (
                free and self.top_joint != sections.EdgeJoint()
            ),
            "beam.load_length: must not exceed wall.length.": (
                beam and (beam.load_length or 0) > self.wall.length
            ),
            "lintel: has no effect without wall.openings.": (
                self.lintel and not (self.wall.openings or self.mesh.file)
            ),
            "lintel.depth: with mesh.file, draw the lintels in the mesh.": (
                self.lintel and self.lintel.depth and self.mesh.file
            ),
        }

    @property
    def _has_mass(self) -> bool:
        return bool(self.unit.density or self.imposed_stress)

    @property
    def _pushes_mass(self) -> bool:
        return self.rig.pattern in ("uniform", "triangular")

    def _size_faults(self) -> dict[str, object]:
        wall, unit = self.wall, self.unit
        units = self.courses * wall.length / self.unit_pitch
        return {
            f"wall, units: {units:,.0f} is past the limit of {limits.UNITS:,}. Check wall and unit "
            "sizes (mm).": units > limits.UNITS and self.mesh.file is None,
            f"wall.courses: {wall.courses} courses of units {unit.height:g} mm high cannot make a "
            f"wall of {wall.height:g} mm.": (
                wall.courses and not 0.75 < wall.height / wall.courses / unit.height < 2
            ),
            "wall.top_edge: must stay a course above the base.": any(
                y <= self.course_height / 2 for _, y in wall.top_edge or ()
            ),
        }

    def _geometry_faults(self) -> dict[str, object]:
        wall = self.wall
        reach = max(map(abs, self.protocol.waypoints(self.drift_height)))
        return {
            "unit.height: must not exceed wall.height.": self.unit.height > wall.height,
            "wall.top_edge: with mesh.file, draw the outline in the mesh.": (
                self.mesh.file is not None and wall.top_edge
            ),
            "wall.overlap: must be shorter than a unit.": (wall.overlap or 0)
            > self.unit_pitch - 10,
            "wall.openings: with mesh.file, draw the openings in the mesh.": (
                self.mesh.file is not None and wall.openings
            ),
            "mesh.blocks: a mesh.file has no bricks to group. Remove it.": (
                self.mesh.file is not None and (self.mesh.blocks or 1) > 1
            ),
            f"protocol: {reach:g} mm is over {MAX_DRIFT:.0%} of wall.height, far beyond a model of "
            "small displacements.": reach > MAX_DRIFT * wall.height,
        }

    @property
    def mortar_limit(self) -> float:
        """The mortar modulus, in MPa, at which Eq 1 or Eq 2 divides by zero."""
        shear = (1 + self.joint.poisson_ratio) / (1 + self.unit.poisson_ratio)
        return self.unit.elastic_modulus * min(1.0, shear)

    @property
    def unit_pitch(self) -> float:
        """Length of a unit with its head joint, in mm."""
        return self.unit.length + mean_of(self.joint.head_thickness)

    @property
    def courses(self) -> int:
        """How many there are."""
        return count_courses(self.wall, self.unit.height + mean_of(self.joint.bed_thickness))

    @property
    def shape(self) -> Shape:
        """The wall's outline and thickness, course by course."""
        return Shape(self.wall, self.zones, self.courses, self.unit_pitch)

    @property
    def course_height(self) -> float:
        """Of a unit with its bed joint, in mm."""
        return self.wall.height / self.courses

    @property
    def lap(self) -> float:
        """How far a unit reaches over the nearest head joint below it, in mm."""
        if self.wall.bond == "stack":
            return 0.0
        shift = self.wall.shift(self.unit_pitch)
        return min(shift, self.unit_pitch - shift)

    @property
    def imposed_stress(self) -> float:
        """Of all that the wall carries, in MPa over the gross section of its base."""
        return weights.base_stress(self.shape, self.rig, (*self.floors, *self.loads))

    @property
    def top_stress(self) -> float:
        """Of the rig's load, in MPa over the gross section of the top."""
        return weights.top_stress(self.shape, self.rig)

    @property
    def drift_height(self) -> float:
        """The level whose mean sway is controlled and reported, in mm. Drift is over this."""
        shape, level = self.shape, self.rig.control_level
        if level is None and self.wall.top_edge:
            eaves = shape.eaves * shape.course_height
            level = max((floor.level for floor in self.floors), default=eaves)
        if level is None or not 0 < shape.bed_at(level) < self.courses:
            return self.wall.height
        return level if self.mesh.file else shape.bed_at(level) * shape.course_height

    @property
    def is_facade(self) -> bool:
        """Its loads do not all enter through a beam, as they did in the tests behind the fits."""
        return bool(self.floors or self.loads or self.ties or self.rig.pattern)

    @property
    def is_pier(self) -> bool:
        """A solid wall of one thickness that is loaded through a beam, like the tested ones."""
        return not (self.is_facade or self.wall.openings or self.zones)

    @property
    def load_height(self) -> float:
        """Of the lateral force on the beam, in mm."""
        return self.rig.load_height or self.wall.height

    @property
    def crack_stiffness(self) -> float:
        """In N/mm3. By default the crack plane adds 1 % to the unit's own flexibility."""
        return self.unit.crack_stiffness or 100 * self.unit.elastic_modulus / self.unit.length

    def replace(self, changes: Mapping[str, Any]) -> "Study":
        """A copy with some keys changed. What follows from a survey is filled in afresh.

        Args:
            changes: Dotted keys and their values, as in {"wall.length": 2000,
                "masonry.unit_strength": 12}. None unsets a key.

        Returns:
            The new study.

        Raises:
            InputError: With every fault, by its key.
        """
        tables = self._tables()
        study = validate(apply_changes(tables, changes))
        warn_of_stranded(tables, changes)
        return study

    def as_dict(self) -> dict[str, Any]:
        """The study file's tables, with every default filled in.

        Returns:
            A dictionary for each table.
        """
        tables = self.model_copy(update={"protocol": self.protocol.filled()})._tables()
        if self.rig.top != "free":
            tables["rig"]["load_height"] = self.load_height
        tables["unit"]["crack_stiffness"] = self.crack_stiffness
        return tables

    def _tables(self) -> Tables:
        tables = self.model_dump(exclude_none=True, warnings=False)
        if self.rig.axial_load_kN is not None:
            del tables["rig"]["precompression"]
        for name in LISTS:
            if not tables[name]:
                del tables[name]
        return tables

    def __repr__(self) -> str:
        wall = self.wall
        return f"<Study {self.name!r}: {wall.length:g} x {wall.height:g} x {wall.thickness:g} mm>"

    __str__ = __repr__


def complete(
    given: Tables, constants: Mapping[str, float], build: Any = Study.model_validate
) -> Study:
    """The study that the survey's rule, with these fitted constants, makes of what was given."""
    if given.get("masonry") is None:
        return build(_with_precompression(given))
    tables, origins = rule.fill(given, _with_precompression(given), constants)
    bare = build(
        _with_precompression(tables | {"origins": origins, "survey_edition": fitted.EDITION})
    )
    tables = bare.as_dict()
    tables["origins"] = with_defaults(tables, origins)
    return build(_with_precompression(tables))


def by_todays_rule(study: Study) -> Study:
    """What this release makes of the same survey. A stored study may have other values."""
    return validate(given_part(study.as_dict()))


def is_plain_pier(study: Study) -> bool:
    """A generated rectangle loaded through a beam, as the closed forms and the fits assume."""
    return study.is_pier and not study.mesh.file


def _with_precompression(tables: Tables) -> Tables:
    """Add the stress that a load in kN gives. Whatever else is wrong is named later."""
    rig, wall = tables.get("rig"), tables.get("wall")
    if not isinstance(rig, dict):
        return tables
    if rig.get("axial_load_kN") is None:
        has_beam = rig.get("top", "fixed") in ("cantilever", "fixed")
        return tables if has_beam else tables | {"rig": {"precompression": 0.0} | rig}
    stress, wall = 0.0, dict(wall) if isinstance(wall, dict | sections.Wall) else {}
    with suppress(TypeError, KeyError, ZeroDivisionError):
        stress = 1e3 * rig["axial_load_kN"] / (wall["length"] * wall["thickness"])
    if rig.get("precompression", stress) != stress:
        raise ValueError("rig.axial_load_kN: give either this or precompression, not both.")
    return tables | {"rig": rig | {"precompression": min(stress, 500.0) if stress > 0 else 0.0}}


def validate(tables: Mapping[str, Any]) -> Study:
    try:
        return Study.model_validate(tables)
    except ValidationError as error:
        raise InputError(explain(error, Study)) from None
