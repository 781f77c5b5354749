"""Reading text as people save it, and writing files so that none is ever half there."""

import codecs
import logging
import os
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from msdg.errors import InputError

log = logging.getLogger(__name__)
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    """The contents of a regular file."""
    try:
        if not path.is_file():
            raise InputError(
                "this is not a file" if path.exists() else "no such file; check the path"
            )
        if limit and path.stat().st_size > limit:
            raise InputError(f"the file is past the limit of {limit:,} bytes; is it the right one?")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None


def wide_encoding(data: bytes) -> str | None:
    """The encoding that a file declares by a byte-order mark, or shows by the zeros of UTF-16."""
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if data[start : start + 4 : 2] == b"\0\0":
            return encoding
    return None


def decode(data: bytes, path: Path) -> str:
    """Text in composed form with plain line ends. What is not Unicode is taken as Windows-1252."""
    encoding = wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"the text is not valid {encoding}; save it as UTF-8") from None
        log.warning("%s is not UTF-8: read it as Windows-1252", path.name)
        text = data.decode("cp1252", errors="replace")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")
    return unicodedata.normalize("NFC", text.lstrip("\ufeff").rstrip("\x1a"))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path that takes the place of `path` once the block has finished."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write a UTF-8 file whole or not at all."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
