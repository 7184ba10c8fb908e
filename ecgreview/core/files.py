"""Writes files atomically, so that a crash or a full disk leaves the previous file whole."""

import contextlib
import glob
import itertools
import os
import secrets
import time
from collections.abc import Iterator
from pathlib import Path

from ecgreview.core.errors import FileError, as_file_error

_ABANDONED_AFTER_S = 3600


class Unwritable(FileError):
    """A file cannot be written because the disk is full, read-only or gone. Another folder may do."""


@contextlib.contextmanager
def writing(path: Path, doing: str = "written") -> Iterator[None]:
    """Turn an OSError in the block, or a FileError about `path`, into Unwritable."""
    try:
        with as_file_error(path, doing):
            yield
    except FileError as error:
        if error.path is not path:
            raise
        raise Unwritable(path, error.cause) from error


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write. It takes the place of `path` once it is whole and on the disk."""
    temporary = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    with writing(path):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            _remove_abandoned(path)
            yield temporary
            with temporary.open("r+b") as file:
                os.fsync(file.fileno())
            temporary.replace(path)
        finally:
            with contextlib.suppress(OSError):
                temporary.unlink()


def write_bytes(path: Path, content: bytes) -> None:
    """Write `content` to `path` atomically."""
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def keep_copy(path: Path, word: str) -> Path:
    """Copy a file to PATH.WORD-1, or the next free number, and return the copy. An equal copy is reused."""
    with as_file_error(path):
        content = path.read_bytes()
        copies = (path.with_name(f"{path.name}.{word}-{number}") for number in itertools.count(1))
        copy = next(copy for copy in copies if not copy.exists() or copy.read_bytes() == content)
    write_bytes(copy, content)
    return copy


def _remove_abandoned(path: Path) -> None:
    """Delete old temporary files of `path`. A killed program leaves them, and they can be large."""
    for stale in path.parent.glob(f".{glob.escape(path.name)}.*.tmp"):
        with contextlib.suppress(OSError):
            if time.time() - stale.stat().st_mtime > _ABANDONED_AFTER_S:
                stale.unlink()
