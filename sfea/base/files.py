"""Reading users' text files in any usual encoding, and writing ours whole or not at all."""

import codecs
import os
import re
from collections.abc import Container, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sfea.base import limits
from sfea.base.errors import InputError, log, option

PathLike = str | os.PathLike[str]
PARTIAL_PREFIX = ".partial-"
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "gb18030", "cp949", "cp932", "big5")


def check_readable(path: Path, limit: int) -> None:
    if not path.is_file():
        raise InputError(
            f"{path}: {'is a folder, but a file is needed' if path.is_dir() else 'no such file'}."
        )
    limits.refuse_above(
        limit,
        path.stat().st_size,
        f"{path}, size in bytes",
        "The file is too large. Check that it is the right file.",
    )


def read_text(path: Path, limit: int) -> str:
    """The file's text, with Unix line ends."""
    check_readable(path, limit)
    text = _decode(path.read_bytes(), path)
    if text is None or "\0" in text:
        raise InputError(
            f"{path}: not a text file in an encoding that sfea knows. Save the file as UTF-8 text."
        )
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def _decode(raw: bytes, path: Path) -> str | None:
    encoding = _unicode_form(raw)
    with suppress(UnicodeDecodeError):
        return raw.decode(encoding)
    if encoding != "utf-8" or b"\0" in raw:
        return None
    # A code page leaves no mark, so it can only be guessed, from the lines that are not ASCII.
    sample = b"\n".join(line for line in raw[:200_000].splitlines() if not line.isascii())[:20_000]
    for page in _likely_code_pages(sample):
        with suppress(UnicodeDecodeError):
            text = raw.decode(page)
            if word := re.search(
                r"\w{0,20}[^\x00-\x7f\W\xb2\xb5]\w{0,20}", sample.decode(page, "ignore")
            ):
                message = (
                    "%s: the file is not UTF-8, so sfea guessed its encoding and read it as %s. If "
                    "the word %r looks wrong, open the file and save it as UTF-8."
                )
                log.warning(message, path, page, word[0])
            return text
    return None


def _unicode_form(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    head = raw[:200]
    if b"\0" in head:  # UTF-16 without a mark: Latin letters have one zero byte each
        return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    return "utf-8"


def _likely_code_pages(sample: bytes) -> list[str]:
    """Western text has few accents, and seldom two together. For any other, ask the library."""
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return list(CODE_PAGES)
    from charset_normalizer import from_bytes

    guesses = from_bytes(sample, cp_isolation=list(CODE_PAGES))
    return [*(guess.encoding for guess in guesses), *CODE_PAGES]


@contextmanager
def replacing(target: PathLike) -> Iterator[Path]:
    """Yield a scratch path that takes the target's place once it is safely on disk."""
    path = Path(target)
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Give a file name.")
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f"{PARTIAL_PREFIX}{os.getpid()}-{path.name}")
    try:
        yield scratch
        with scratch.open("rb+") as stream:
            os.fsync(stream.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def folder_name(text: str) -> str:
    """Users' text as a name that any file system takes."""
    return re.sub(r"[^A-Za-z0-9.]+", "-", text).strip("-.")[:40]


def check_holds_only(folder: Path, own: Container[str]) -> None:
    for entry in folder.glob("*"):
        if entry.name not in own and not entry.name.startswith("."):
            raise InputError(
                f"{folder}: this folder already holds other files, such as {entry.name}. Choose a "
                f"new or empty folder with {option('out')}."
            )


def check_suffix(path: PathLike, *allowed: str) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in allowed:
        raise InputError(f"{path}: the file name must end in {' or '.join(allowed)}.")
    return suffix
