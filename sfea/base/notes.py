"""What a reader must know about a result, in a form that a program can also check."""

from collections.abc import Iterable
from functools import partial
from typing import Any, Literal, get_args

Severity = Literal["grave", "caution", "remark"]


class Note(str):
    """A warning that goes with a result. It is a string, whose wording may change.

    Attributes:
        code: What it is about, such as "unconverged". Codes stay the same from release to release.
        severity: "grave" if the result may be wrong or unsafe; "caution" if it is uncertain, or
            rests on something that you should check; and "remark" if it only explains.
        facts: Some of the values in the text, by name.
    """

    code: str = "other"
    severity: Severity = "caution"
    facts: dict[str, Any]

    @classmethod
    def __get_pydantic_core_schema__(cls, _: Any, schema_of: Any) -> Any:
        return schema_of(str)  # a file holds only the text

    def _under(self, prefix: str, suffix: str = "", **facts: Any) -> "Note":
        return Topic(self.severity, self.code, **self.facts | facts).says(prefix + self + suffix)


class Topic:
    """A note without its wording, as in `grave("unconverged", count=2).says("2 of 8 ...")`."""

    def __init__(self, severity: Severity, code: str, /, **facts: Any) -> None:
        self._fields = {"severity": severity, "code": code, "facts": facts}

    def says(self, text: str) -> Note:
        note = Note(text)
        vars(note).update(self._fields)
        return note


grave, caution, remark = (partial(Topic, severity) for severity in get_args(Severity))


def gravest_first(notes: Iterable[Note]) -> list[Note]:
    """Each once."""
    return sorted(dict.fromkeys(notes), key=lambda note: get_args(Severity).index(note.severity))
