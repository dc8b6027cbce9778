"""The one place where the files of earlier releases are recognised.

They left out what today's files state, so it is inferred here from what they do hold. Each function
takes plain values, as they come from the file.
docs/how-to/upgrade.md says what this means to users.
"""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

ErrorKind = Literal["packaged", "table", "by_mode"]


def survey_edition(study: Mapping[str, Any]) -> int:
    """Of a filled study of release 0.2 or 0.3. Only the later rule stated its integration."""
    return 3 if dict(study.get("mesh") or {}).get("integration") else 2


def error_kind(source: str, has_laboratories: bool) -> ErrorKind:
    """Of a model error of release 0.3 or earlier."""
    if source.startswith("the walls of the EPFL database"):
        return "packaged"
    return "table" if has_laboratories else "by_mode"


def is_of_piers(shapes: Iterable[str]) -> bool:
    """Whether the scope of such a model error holds nothing but piers."""
    return all(shape.startswith("a pier") for shape in shapes)


def todays_name(kind: str) -> str:
    """Of a kind in a scope. Release 0.2 knew one rule, and did not say which."""
    return "the survey rule of release 0.2" if kind == "the survey rule" else kind


def names_its_study(header: Mapping[str, Any]) -> bool:
    """Of a realisation's record. Those up to release 0.3 do not."""
    return "study" in header


def needs_measuring(header: Mapping[str, Any], has_pattern: bool) -> bool:
    """Whether a record's measures must be worked out again from its curve.

    Releases up to 0.3 missed a fall in which the gauge stepped back, as only a pattern's can.
    """
    return has_pattern and not names_its_study(header)


def lacks_measures(header: Mapping[str, Any]) -> bool:
    """Release 0.1 left out those that the summary needs for censored walls."""
    return "reached_mm" not in header


def has_trace(arrays: Iterable[str]) -> bool:
    """Of a realisation's record. Up to release 0.3 it held its piers at a few load stages only."""
    return "trace.piers" in arrays
