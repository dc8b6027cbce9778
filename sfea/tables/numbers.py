"""Numbers as people type them: decimal commas, thousands marks, per cent signs, and blanks."""

import math
import re
import unicodedata
from collections.abc import Iterable

from sfea.base.errors import InputError, option

MISSING = {
    "",
    "nan",
    "-nan",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "#nv",
    "null",
    "none",
    "-",
    "--",
    "\u2014",
}
_THOUSANDS = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_SPACED = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(\D|$))")
_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,]*(e[+-]?\d+)?%?")
_FORTRAN = re.compile(r"([+-]?\d*[.,]\d*|[+-]?\d+(?=d[+-]))d([+-]?\d+)")  # but "1D2" is a label


def tidy(text: str) -> str:
    if not text.strip("0123456789.,+-e"):  # as nearly every cell is
        return text
    plain = text if text.isascii() else unicodedata.normalize("NFKC", text)
    plain = plain.strip().casefold().replace("\u2212", "-").replace("\u2013", "-")
    if plain.endswith("%"):
        plain = plain[:-1].rstrip() + "%"
    elif "d" in plain and (fortran := _FORTRAN.fullmatch(plain)):
        plain = f"{fortran[1]}e{fortran[2]}"
    return _SPACED.sub("", plain)


def is_per_cent(text: str) -> bool:
    return "%" in text or "\uff05" in text


def looks_numeric(text: str) -> bool:
    return _NUMBER.fullmatch(tidy(text)) is not None


def proves_its_mark(text: str) -> bool:
    plain = tidy(text).removesuffix("%")
    marked = looks_numeric(plain) and ("." in plain or "," in plain)
    return marked and not any(pattern.fullmatch(plain) for pattern in _THOUSANDS.values())


def decimal_mark(texts: Iterable[str], delimiter: str) -> str:
    """The mark that these cells use. "1,234" alone could be either, and is refused."""
    proof: dict[str, str] = {}
    ambiguous: dict[str, str] = {}
    for text in filter(_NUMBER.fullmatch, map(tidy, texts)):
        text = text.removesuffix("%")
        marks = [mark for mark in ".," if mark in text]
        if len(marks) == 2:
            proof.setdefault(max(marks, key=text.rfind), text)
        elif marks:
            (ambiguous if _THOUSANDS[marks[0]].fullmatch(text) else proof).setdefault(
                marks[0], text
            )
    remedy = (
        f"Say which is the decimal mark, with {option('decimal', '.')} or {option('decimal', ',')}."
    )
    if len(proof) == 2:
        raise InputError(
            f"the table uses two decimal marks: a point in {proof['.']} and a comma in "
            f"{proof[',']}. Use the same decimal mark in all numbers."
        )
    if proof:
        return next(iter(proof))
    if unclear := ambiguous.get(",") or (delimiter == ";" and ambiguous.get(".")):
        raise InputError(
            f"the mark in {unclear} could be a decimal mark or a thousands separator. {remedy}"
        )
    return "."


def to_number(text: str, decimal: str) -> float:
    """NaN for a blank. Raises ValueError for anything else that is not a finite number.

    "45%" gives 45: what the sign means depends on the column.
    """
    plain = tidy(text)
    if plain in MISSING:
        return math.nan
    thousands = "," if decimal == "." else "."
    plain = plain.removesuffix("%")
    whole, mark, fraction = plain.partition(decimal)
    if _THOUSANDS[thousands].fullmatch(whole):
        plain = whole.replace(thousands, "") + mark + fraction
    if thousands in plain or "%" in plain or not _NUMBER.fullmatch(plain):
        raise ValueError(text)
    number = float(plain.replace(",", "."))
    if math.isinf(number):
        raise ValueError(text)
    return number
