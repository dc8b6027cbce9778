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
    """A study describes one wall: its geometry, materials, supports and loading.

    Lengths are in mm, and stresses are in MPa. Get a study from `preset` or `load_study`. A study
    cannot be modified: `replace` returns a changed copy. `as_dict` returns all the values.

    Each attribute is one table of the study file. A study from a survey needs only the tables
    below. docs/reference/study-file.md describes all the tables and their keys.

    Attributes:
        wall: The `length`, `height` and `thickness` of the wall in mm, and any `openings`.
        masonry: The survey. Give `unit`, `unit_length` and `unit_height` (mm), and the mean
            `unit_strength` and `mortar_strength` (MPa). If they were measured, also give
            `compressive_strength`, `elastic_modulus` and `cohesion` (MPa), and `friction`. `unit`
            is "solid_clay", "hollow_clay", "calcium_silicate", "aerated_concrete",
            "lightweight_concrete", "stone" or "tuff". A `confidence_factor` divides the strengths
            in a seismic code check.
        rig: The support and the load at the top of the wall. `top` is "cantilever", "fixed" or
            "free". The vertical load is `axial_load_kN`, or `precompression` in MPa. A façade also
            has a load `pattern`.
        floors: The floors of a façade. Each floor has a `level` in mm and a `load_kN`.
        dynamics: The settings for time histories: the `damping` ratio, and an optional `time_step`
            in s.
        monte_carlo: The number of `realisations`, and the `seed` of the random numbers.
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
            raise ValueError(
                "this release of sfea knows the editions of the survey rule only up to "
                f"{fitted.EDITION}. Upgrade sfea."
            )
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
            f"rig.{load}: {self.top_stress:.4g} MPa would crush the wall. The vertical stress must "
            f"be less than joint.compressive_strength, which is {strength:g} MPa.": self.top_stress
            >= strength,
            f"joint.mortar_modulus: must be less than {self.mortar_limit:g} MPa, because the "
            "mortar must be softer than the unit. For stiffer joints, give normal_stiffness and "
            "shear_stiffness instead.": (mean_of(joint.mortar_modulus or 0) >= self.mortar_limit),
            f"joint.cohesion: must be greater than 0 when joint.{joint.bond_key} is greater "
            "than 0.": (mean_of(getattr(joint, joint.bond_key)) > 0 and cohesion == 0),
            f"rig.{load}: the wall has no vertical load, no self-weight and no bond, so nothing "
            "holds the wall in place. Give a vertical load, unit.density or joint.cohesion.": (
                not (self._has_mass or cohesion or self._pushes_mass)
            ),
            f"{carried}: the vertical loads would crush the wall. Together with the load on top, "
            f"they give {self.imposed_stress:.4g} MPa at the base, but joint.compressive_strength "
            f"is only {strength:g} MPa.": (self.top_stress < strength <= self.imposed_stress),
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
            'rig.pattern: "floors" needs a floor whose force_share is greater than 0.': (
                at_floors and not any(floor.share for floor in self.floors)
            ),
            "rig.braced_t: needs one mass for each floor. For a wall with no floor, give one mass, "
            "which acts at the top.": self.rig.braced_t
            and len(self.rig.braced_t) != max(len(self.floors), 1),
            'wall.top_edge: no beam can lie on a shaped top edge. Set rig.top = "free".': (
                self.wall.top_edge and not free
            ),
            "rig.pattern: there is no mass on which the load pattern can act. Give unit.density, "
            "the load_kN of a floor, or a load on top.": self._pushes_mass and not self._has_mass,
            'beam: a wall with rig.top = "free" has no beam. Remove the [beam] table.': free
            and beam,
            'top_joint: a wall with rig.top = "free" has no top joint. Remove the [top_joint] '
            "table.": (free and self.top_joint != sections.EdgeJoint()),
            "beam.load_length: must not exceed wall.length.": (
                beam and (beam.load_length or 0) > self.wall.length
            ),
            "lintel: has no effect without wall.openings.": (
                self.lintel and not (self.wall.openings or self.mesh.file)
            ),
            "lintel.depth: cannot be used with mesh.file. Draw the lintels in the mesh instead.": (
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
            f"wall, units: the wall has {units:,.0f} units, which is more than the limit of "
            f"{limits.UNITS:,}. Check that the sizes of the wall and of the unit are in mm.": units
            > limits.UNITS
            and self.mesh.file is None,
            f"wall.courses: {wall.courses} courses of units that are {unit.height:g} mm high "
            f"cannot make a wall that is {wall.height:g} mm high. Correct wall.courses, or remove "
            "it.": (wall.courses and not 0.75 < wall.height / wall.courses / unit.height < 2),
            "wall.top_edge: must stay a course above the base, or higher, at every point.": any(
                y <= self.course_height / 2 for _, y in wall.top_edge or ()
            ),
        }

    def _geometry_faults(self) -> dict[str, object]:
        wall = self.wall
        reach = max(map(abs, self.protocol.waypoints(self.drift_height)))
        return {
            "unit.height: must not exceed wall.height.": self.unit.height > wall.height,
            "wall.top_edge: cannot be used with mesh.file. Draw the outline in the mesh instead.": (
                self.mesh.file is not None and wall.top_edge
            ),
            "wall.overlap: must be shorter than a unit.": (wall.overlap or 0)
            > self.unit_pitch - 10,
            "wall.openings: cannot be used with mesh.file. Draw the openings in the mesh "
            "instead.": (self.mesh.file is not None and wall.openings),
            "mesh.blocks: sfea cannot group the bricks of a mesh.file into blocks. Remove "
            "mesh.blocks.": (self.mesh.file is not None and (self.mesh.blocks or 1) > 1),
            f"protocol: {reach:g} mm is more than {100 * MAX_DRIFT:g} % of wall.height. The model "
            "is valid only for small displacements. Reduce the largest displacement of the "
            "protocol.": reach > MAX_DRIFT * wall.height,
        }

    @property
    def mortar_limit(self) -> float:
        """The upper limit of `joint.mortar_modulus`, in MPa.

        At this modulus, the equation for the normal or the shear stiffness of a joint (Eq 1 or Eq 2
        of Gooch et al., 2024) would divide by zero.
        """
        shear = (1 + self.joint.poisson_ratio) / (1 + self.unit.poisson_ratio)
        return self.unit.elastic_modulus * min(1.0, shear)

    @property
    def unit_pitch(self) -> float:
        """The length of one unit plus one head joint, in mm."""
        return self.unit.length + mean_of(self.joint.head_thickness)

    @property
    def courses(self) -> int:
        """The number of courses in the wall."""
        return count_courses(self.wall, self.unit.height + mean_of(self.joint.bed_thickness))

    @property
    def shape(self) -> Shape:
        """The wall's outline and thickness, course by course."""
        return Shape(self.wall, self.zones, self.courses, self.unit_pitch)

    @property
    def course_height(self) -> float:
        """The height of one course, in mm. A course is one unit plus one bed joint."""
        return self.wall.height / self.courses

    @property
    def lap(self) -> float:
        """The distance by which a unit overlaps the nearest head joint below it, in mm."""
        if self.wall.bond == "stack":
            return 0.0
        shift = self.wall.shift(self.unit_pitch)
        return min(shift, self.unit_pitch - shift)

    @property
    def imposed_stress(self) -> float:
        """The vertical stress from all the loads that the wall carries, in MPa.

        The stress is taken over the gross section of the base. The self-weight of the wall is not
        included.
        """
        return weights.base_stress(self.shape, self.rig, (*self.floors, *self.loads))

    @property
    def top_stress(self) -> float:
        """The stress from the vertical load in `[rig]`, in MPa over the top's gross section."""
        return weights.top_stress(self.shape, self.rig)

    @property
    def drift_height(self) -> float:
        """The height of the level whose mean horizontal displacement is reported, in mm.

        The analysis controls the displacement of this level. Drift is the displacement divided by
        this height.
        """
        shape, level = self.shape, self.rig.control_level
        if level is None and self.wall.top_edge:
            eaves = shape.eaves * shape.course_height
            level = max((floor.level for floor in self.floors), default=eaves)
        if level is None or not 0 < shape.bed_at(level) < self.courses:
            return self.wall.height
        return level if self.mesh.file else shape.bed_at(level) * shape.course_height

    @property
    def is_facade(self) -> bool:
        """Whether the wall has floors, ties, `[[loads]]` or a load pattern.

        The survey rule was fitted to tests in which all the loads entered through a beam on top of
        the wall. The loads of a façade do not all enter in that way.
        """
        return bool(self.floors or self.loads or self.ties or self.rig.pattern)

    @property
    def is_pier(self) -> bool:
        """Whether the wall is solid, has one thickness and is loaded only through a beam.

        The tested walls to which the survey rule was fitted are piers of this kind.
        """
        return not (self.is_facade or self.wall.openings or self.zones)

    @property
    def load_height(self) -> float:
        """The height above the base at which the lateral force acts on the beam, in mm."""
        return self.rig.load_height or self.wall.height

    @property
    def crack_stiffness(self) -> float:
        """The stiffness of the crack plane in the middle of each unit, in N/mm3.

        By default, the crack plane adds 1 % to the flexibility of the unit.
        """
        return self.unit.crack_stiffness or 100 * self.unit.elastic_modulus / self.unit.length

    def replace(self, changes: Mapping[str, Any]) -> "Study":
        """Return a copy of the study in which some keys are changed.

        In a study from a survey, the values that the survey rule filled in are calculated again.

        Args:
            changes: The dotted keys to change, with their new values, as in `{"wall.length":
                2000}`. The value None removes a key.

        Returns:
            The new study. The original study is not changed.

        Raises:
            InputError: If the changed study is not valid. The message lists each fault with its
                key.

        Examples:
            >>> import sfea
            >>> pier = sfea.preset("surveyed-pier")
            >>> longer = pier.replace({"wall.length": 2000, "masonry.unit_strength": 12})
            >>> pier.wall.length, longer.wall.length
            (1500.0, 2000.0)
        """
        tables = self._tables()
        study = validate(apply_changes(tables, changes))
        warn_of_stranded(tables, changes)
        return study

    def as_dict(self) -> dict[str, Any]:
        """Return the tables of the study file, with every default value filled in.

        Returns:
            A dictionary with the structure of the study file. Each table is a nested dictionary.

        Examples:
            >>> import sfea
            >>> sfea.preset("surveyed-pier").as_dict()["rig"]["load_height"]
            2800.0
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
        raise ValueError(
            "rig.axial_load_kN: give either axial_load_kN or precompression, not both."
        )
    return tables | {"rig": rig | {"precompression": min(stress, 500.0) if stress > 0 else 0.0}}


def validate(tables: Mapping[str, Any]) -> Study:
    try:
        return Study.model_validate(tables)
    except ValidationError as error:
        raise InputError(explain(error, Study)) from None
