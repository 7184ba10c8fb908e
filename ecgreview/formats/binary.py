"""What the readers of binary files share."""

from io import BufferedReader
from pathlib import Path

from ecgreview.core.errors import FileError


def peek(path: Path, size: int, offset: int = 0) -> bytes:
    """A few bytes by which to know a format. Nothing for a folder, a pipe or a file that cannot be read."""
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as file:
            file.seek(offset)
            return file.read(size)
    except OSError:
        return b""


def read_at(file: BufferedReader, offset: int, size: int) -> bytes:
    """Bytes that the file held when it was opened."""
    file.seek(offset)
    content = file.read(size)
    if len(content) < size:
        raise FileError(file.name, "has become shorter since it was opened")
    return content
