"""Opens HDF5 files as a Source."""

from collections.abc import Sequence
from pathlib import Path

from ecgreview.core.recording import OpenOptions, Source
from ecgreview.formats.binary import peek
from ecgreview.formats.hdf5.layout import source_in
from ecgreview.formats.hdf5.stored_array import opened

_MAGIC = b"\x89HDF\r\n\x1a\n"
_MAGIC_OFFSETS = (0, 512, 1024, 2048, 4096)  # a block of the writer's own may come first, as in MATLAB's
_SUFFIXES = (".h5", ".hdf5", ".hdf")


def locate(path: Path) -> Path | None:
    """Return the path if its suffix or signature is that of HDF5, or None."""
    named = path.suffix.lower() in _SUFFIXES and path.is_file()
    return path if named or has_signature(path) else None


def has_signature(path: Path) -> bool:
    return any(peek(path, len(_MAGIC), at) == _MAGIC for at in _MAGIC_OFFSETS)


def select(files: Sequence[Path]) -> list[Path]:
    """Return the files with an HDF5 suffix, except a subset's copies of its records."""
    named = (path for path in files if path.suffix.lower() in _SUFFIXES)
    return [
        path
        for path in named
        if not (path.name in ("subset.h5", "batches.h5") and path.with_name("manifest.csv").exists())
    ]


def open_source(path: Path, options: OpenOptions) -> Source:
    with opened(path) as file:
        return source_in(path, file, options)
