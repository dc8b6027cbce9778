"""What a reader must know about a result, in a form that a program can also check."""

from collections.abc import Iterable
from functools import partial
from typing import Any, Literal, get_args

Severity = Literal["grave", "caution", "remark"]


class Note(str):
    """A warning or a remark that belongs to a result.

    A note is a string, so you can print it. Its wording may change between releases. In a script,
    check `code`, `severity` and `facts` instead of the text.

    Attributes:
        code: A short name for the subject of the note, such as "unconverged". Codes stay the same
            from release to release.
        severity: How serious the note is. "grave" means that the result may be wrong or unsafe.
            "caution" means that the result is uncertain, or depends on something that you should
            check. "remark" means that the note only explains something.
        facts: A dictionary with some of the values that the text mentions, by name.

    Examples:
        The gauge of this test was not set to zero. sfea removes the offset, and adds a note.

        >>> import sfea
        >>> from pathlib import Path
        >>> rows = ["displacement_mm,force_kN", "5,0", "6,60", "7,90", "9,100", "13,70"]
        >>> _ = Path("test.csv").write_text("\\n".join(rows))
        >>> (note,) = sfea.read_curve("test.csv").warnings
        >>> note.code, note.severity, note.facts
        ('shifted', 'caution', {'offset_mm': 5.0})
        >>> print(note)
        the record starts unloaded at 5 mm. sfea subtracted this offset ...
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
