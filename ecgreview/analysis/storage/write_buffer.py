"""Hides failed writes from HDF5, because the library crashes the process after one."""

import io
from pathlib import Path
from typing import Any, BinaryIO


class MemoryFallbackFile:
    """A file that goes on in memory when the disk refuses a write. `check` raises the disk's error."""

    def __init__(self, path: Path) -> None:
        self._file: BinaryIO = path.open("w+b", buffering=0)
        self._error: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._file, name)

    def write(self, content: Any) -> int:
        rest = whole = memoryview(content).cast("B")
        while len(rest):
            try:
                rest = rest[self._file.write(rest) :]
            except OSError as error:
                self._move_to_memory(error)
        return len(whole)

    def truncate(self, size: int) -> None:
        try:
            self._file.truncate(size)
        except OSError as error:
            self._move_to_memory(error)

    def check(self) -> None:
        if self._error:
            raise self._error

    def _move_to_memory(self, error: OSError) -> None:
        with self._file as disk:
            position = disk.tell()
            disk.seek(0)
            self._file, self._error = io.BytesIO(disk.read()), error
        self._file.seek(position)
