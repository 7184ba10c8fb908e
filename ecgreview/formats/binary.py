"""Reads byte ranges of files, for the readers of binary formats."""

from io import BufferedReader
from pathlib import Path

from ecgreview.core.errors import FileError


def peek(path: Path, size: int, offset: int = 0) -> bytes:
    """Return a few bytes by which to know a format, or b"" for a folder, a pipe or an unreadable file."""
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as file:
            file.seek(offset)
            return file.read(size)
    except OSError:
        return b""


def read_at(file: BufferedReader, offset: int, size: int) -> bytes:
    """Return `size` bytes from `offset`. Raise FileError if the file has shrunk since it was opened."""
    file.seek(offset)
    content = file.read(size)
    if len(content) < size:
        raise FileError(file.name, "has become shorter since it was opened")
    return content
