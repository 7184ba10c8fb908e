"""Detects a text file's encoding and reads its lines, whatever their line endings."""

import codecs
from collections.abc import Iterator
from pathlib import Path

from ecgreview.core.errors import Ambiguous, FileError

_SNIFFED_BYTES = 1 << 16
_BLOCK_CHARACTERS = 1 << 19  # also the longest line
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),  # before UTF-16, whose mark begins it
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Marks inside joined files, DOS's end of file, and what word processors make of a minus and a space.
_PLAIN = {"\ufeff": "", "\u200b": "", "\x1a": "", "\u2212": "-", "\xa0": " ", "\u202f": " "}


def detect_encoding(path: Path) -> str | None:
    """Return a file's encoding, or None if it is not text.

    Digits are alike in all code pages, so cp1252 stands for them all.
    """
    with path.open("rb") as file:
        head = file.read(_SNIFFED_BYTES)
    marked = [name for mark, name in _MARKS if head.startswith(mark)]
    for encoding in marked or ("utf-8", "cp1252", "utf-16-le", "utf-16-be"):
        try:
            decoder = codecs.getincrementaldecoder(encoding)("strict" if encoding == "utf-8" else "replace")
            text = decoder.decode(head)
        except UnicodeError:
            if marked:
                return encoding
            continue
        controls = sum(text.count(chr(code)) for code in (*range(9), *range(14, 26)))
        if controls < len(text) / 100 and (marked or len(text.encode("ascii", "ignore")) > len(text) / 2):
            return encoding
    return None


def read_blocks(path: Path, encoding: str) -> Iterator[list[str]]:
    """Yield the file's lines without their endings, some thousands at a time."""
    try:
        with path.open(encoding=encoding, errors="replace") as file:
            while text := file.read(_BLOCK_CHARACTERS):
                rest = file.readline(_BLOCK_CHARACTERS)
                if len(rest) == _BLOCK_CHARACTERS:
                    raise FileError(path, "has a very long line; a signal needs one row a sample")
                text += rest
                for odd, plain in _PLAIN.items():
                    text = text.replace(odd, plain)
                yield text.removesuffix("\n").split("\n")
    except (LookupError, ValueError) as error:
        choices = ("utf-8", "utf-16-le", "cp1252")
        raise Ambiguous(path, f"cannot be read as {encoding!r}", "encoding", choices) from error
