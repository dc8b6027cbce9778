"""The study: everything that the user describes, validated and frozen."""

import copy
import difflib
import math
from collections.abc import Mapping
from typing import Any, Literal, Self, get_args

import numpy as np
from pydantic import BaseModel, ValidationError, field_validator, model_validator

from sfea.errors import InputError
from sfea.study import sections
from sfea.study.quantity import Section, mean_of

FORMAT_VERSION = 1
GRAVITY = 9.81e-9  # N per mm3, for each kg/m3
MAX_DRIFT = 0.2

# Changing one of these keys drops the keys that it stands in for.
_REPLACES = {
    "joint.mortar_modulus": ("normal_stiffness", "shear_stiffness"),
    "joint.normal_stiffness": ("mortar_modulus",),
    "joint.shear_stiffness": ("mortar_modulus",),
    "joint.tensile_strength": ("flexural_bond_strength",),
    "joint.flexural_bond_strength": ("tensile_strength",),
    "protocol.amplitudes": ("monotonic", "history"),
    "protocol.monotonic": ("amplitudes", "cycles", "history"),
    "protocol.history": ("amplitudes", "cycles", "monotonic"),
}


class Study(Section):
    """A wall, its materials, its rig and its loading. Change one with `replace`."""

    format_version: Literal[1] = 1
    name: str = "Wall"
    fitted_to: tuple[str, ...] = ()  # the specimens that any calibrated values came from
    wall: sections.Wall
    unit: sections.Unit
    joint: sections.Joint
    base_joint: sections.EdgeJoint = sections.EdgeJoint()
    top_joint: sections.EdgeJoint = sections.EdgeJoint()
    correlation: sections.Correlation = sections.Correlation()
    rig: sections.Rig
    protocol: sections.Protocol = sections.Protocol()
    mesh: sections.Mesh = sections.Mesh()
    solver: sections.Solver = sections.Solver()
    monte_carlo: sections.MonteCarlo = sections.MonteCarlo()

    @field_validator("format_version", mode="before")
    @classmethod
    def _check_version(cls, version: Any) -> Any:
        if version != FORMAT_VERSION:
            raise ValueError(f"this release reads {FORMAT_VERSION}, not {version}. Upgrade sfea.")
        return version

    @model_validator(mode="after")
    def _check_materials(self) -> Self:
        joint, unit = self.joint, self.unit
        strength = mean_of(joint.compressive_strength)
        if self.rig.precompression >= strength:
            raise ValueError(
                f"rig.precompression: {self.rig.precompression:g} MPa would crush the wall. "
                f"It must be below joint.compressive_strength, {strength:g} MPa."
            )
        if joint.mortar_modulus is not None and mean_of(joint.mortar_modulus) >= self.mortar_limit:
            raise ValueError(
                f"joint.mortar_modulus: Eqs 1 and 2 need mortar softer than the unit, so below "
                f"{self.mortar_limit:g} MPa. Otherwise give normal_stiffness and shear_stiffness."
            )
        bond, cohesion = mean_of(getattr(joint, joint.bond_key)), mean_of(joint.cohesion)
        if bond > 0 and cohesion == 0:
            raise ValueError(f"joint.cohesion: must be above 0 where joint.{joint.bond_key} is.")
        if not (self.rig.precompression or unit.density or cohesion):
            raise ValueError("rig.precompression: with no weight or bond, nothing holds the wall.")
        return self

    @model_validator(mode="after")
    def _check_geometry(self) -> Self:
        wall = self.wall
        if self.unit.height > wall.height:
            raise ValueError("unit.height: must not exceed wall.height.")
        if wall.overlap is not None and wall.overlap > self.unit_pitch - 10:
            raise ValueError("wall.overlap: must be shorter than a unit.")
        if self.mesh.file is not None and wall.openings:
            raise ValueError("wall.openings: with mesh.file, draw the openings in the mesh.")
        reach = max(map(abs, self.protocol.waypoints()))
        if reach > MAX_DRIFT * wall.height:
            raise ValueError(
                f"protocol: {reach:g} mm is over {MAX_DRIFT:.0%} of wall.height, "
                "far beyond a model of small displacements."
            )
        return self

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
        pitch = self.unit.height + mean_of(self.joint.bed_thickness)
        return max(1, math.floor(self.wall.height / pitch + 0.5))

    @property
    def load_height(self) -> float:
        return self.rig.load_height or self.wall.height

    @property
    def crack_stiffness(self) -> float:
        """In N/mm3. By default the crack plane adds 1 % to the unit's own flexibility."""
        return self.unit.crack_stiffness or 100 * self.unit.elastic_modulus / self.unit.length

    def replace(self, changes: Mapping[str, Any]) -> "Study":
        """A copy with dotted keys changed, as in `{"rig.precompression": 0.7}`; None unsets."""
        return validate(apply_changes(self.model_dump(exclude_none=True, warnings=False), changes))

    def as_dict(self) -> dict[str, Any]:
        """The study file's tables, with every default filled in."""
        tables = self.model_copy(update={"protocol": self.protocol.filled()}).model_dump(
            exclude_none=True, warnings=False
        )
        tables["rig"]["load_height"] = self.load_height
        tables["unit"]["crack_stiffness"] = self.crack_stiffness
        return tables


def apply_changes(tables: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    changed = copy.deepcopy(dict(tables))
    for dotted, value in changes.items():
        *parents, key = dotted.split(".")
        table = changed
        for parent in parents:
            table = table.setdefault(parent, {})
            if not isinstance(table, dict):
                raise InputError(f"{dotted}: {parent} is a plain value, so set it as a whole.")
        if value is None and key in table:
            del table[key]
            continue
        for replaced in _REPLACES.get(dotted, ()) if value is not None else ():
            if f"{parents[0]}.{replaced}" not in changes:
                table.pop(replaced, None)
        if isinstance(value, BaseModel):
            value = value.model_dump()
        table[key] = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    return changed


def validate(tables: Mapping[str, Any]) -> Study:
    try:
        return Study.model_validate(tables)
    except ValidationError as error:
        # A misspelt key also shows as a missing one; the misspelling is the cause.
        first = min(error.errors(), key=lambda e: e["type"] != "extra_forbidden")
        raise InputError(_explain(first)) from None


def _explain(error: Mapping[str, Any]) -> str:
    parts = [part for part in error["loc"] if not str(part).startswith("<")]
    key = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in parts).lstrip(".")
    match error["type"]:
        case "extra_forbidden":
            known = _known_keys(Study)
            plain = ".".join(p for p in parts if isinstance(p, str))
            misplaced = [k for k in known if k.endswith(f".{parts[-1]}")]
            nearest = difflib.get_close_matches(plain, misplaced or known, n=1, cutoff=0)[0]
            return f"{key}: unknown key. Did you mean {nearest}?"
        case "missing":
            hint = " Use inf to switch this failure off." if key.endswith("strength") else ""
            return f"{key}: is required.{hint}"
        case "value_error":
            message = str(error["ctx"]["error"])
            names_its_key = message.split(" ", 1)[0].endswith(":")
            return (
                f"{key}.{message}".lstrip(".")
                if names_its_key
                else f"{key}: {message}".lstrip(": ")
            )
        case "model_type":
            return f"{key}: must be a table of keys, not {error['input']!r:.60}."
    wanted = error["msg"].replace("Input should", "must").replace("tuple", "list")
    return f"{key}: {wanted}, not {error['input']!r:.60}."


def _known_keys(annotation: Any, prefix: str = "") -> list[str]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [
            key
            for name, field in annotation.model_fields.items()
            for key in (prefix + name, *_known_keys(field.annotation, f"{prefix}{name}."))
        ]
    return [key for inner in get_args(annotation) for key in _known_keys(inner, prefix)]
