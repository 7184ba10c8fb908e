"""Reads and writes NAME.analysis.h5, and the finished chunks of an analysis that is still under way."""

from __future__ import annotations

import io
import shutil
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
from numpy.lib.recfunctions import require_fields

from ecgreview.analysis.plan import TABLES, Chunk, Plan
from ecgreview.analysis.settings import Settings
from ecgreview.analysis.storage.assembly import FORMAT_VERSION, assemble_into
from ecgreview.analysis.storage.checksum import is_intact, write_checksum
from ecgreview.analysis.storage.write_buffer import MemoryFallbackFile
from ecgreview.analysis.voters import Voter
from ecgreview.core.arrays import Array
from ecgreview.core.errors import EcgReviewError, FileError
from ecgreview.core.files import replacing, write_bytes
from ecgreview.labels.columns import CLUSTERS_TABLE, MEMBERSHIP_TABLE, unjudged

# These are made from all chunks together.
_WHOLE_TABLES = ("timeline", "family_odds", "grouping", MEMBERSHIP_TABLE, CLUSTERS_TABLE)
_SINCE_FORMAT = {
    **dict.fromkeys(("odds", "descriptors", "episodes", MEMBERSHIP_TABLE, CLUSTERS_TABLE), 2),
    **dict.fromkeys(("frames", "timeline", "family_odds"), 3),
    "averaged_beats": 4,
    "spikes": 5,
}
_DAMAGE = (OSError, KeyError, ValueError, TypeError, RuntimeError, EOFError, zipfile.BadZipFile)


class Store:
    """Saves and reads the tables of one analysis.

    Each chunk is saved by itself as it ends, so that an interrupted analysis loses none.
    """

    def __init__(self, path: Path, plan: Plan) -> None:
        self.path = path
        self.plan = plan
        self._parts = path.with_suffix(".parts")

    def is_current(self) -> bool:
        """True when the file is whole and was made from this recording with these settings."""
        try:
            if not is_intact(self.path, FORMAT_VERSION):
                return False
            with _opened(self.path) as file:
                return file.attrs["key"] == self.plan.key and _tables_in(file) <= set(file)
        except _DAMAGE:
            return False

    @property
    def has_parts(self) -> bool:
        return self._parts.exists()

    def saved_chunks(self) -> Iterator[tuple[int, Chunk]]:
        """Yield the number and the tables of each chunk that an interrupted analysis left whole."""
        for chunk in range(self.plan.chunks if self.has_parts else 0):
            if (tables := self._read_part(chunk, TABLES)) is not None:
                yield chunk, tables

    def save_chunk(self, chunk: int, tables: Chunk) -> None:
        with replacing(self._part(chunk), is_durable=False) as temporary, temporary.open("wb") as file:
            np.savez(file, **tables)  # type: ignore[arg-type]

    def read(self, names: Sequence[str], chunks: range) -> Chunk:
        """Return the named tables for a range of finished chunks. Raises FileError if they are gone."""
        parts = [self._read_part(chunk, names) for chunk in chunks[:1]]
        if parts[0] is not None:
            parts += [self._read_part(chunk, names) for chunk in chunks[1:]]
        if all(part is not None for part in parts):
            return {name: np.concatenate([part[name] for part in parts if part]) for name in names}
        return self.read_assembled(names, chunks)

    def read_assembled(self, names: Sequence[str], chunks: range) -> Chunk:
        try:
            with _opened(self.path) as file:
                if file.attrs["key"] == self.plan.key:
                    known, rows = _tables_in(file), None if chunks == range(self.plan.chunks) else chunks
                    return {name: _rows(file, name, rows, known) for name in names}
        except _DAMAGE:
            pass
        raise FileError(self.path, "was changed or removed while in use; analyse the recording again")

    def whole_table(self, name: str) -> Array | None:
        """Return one of the tables that are made from all chunks; None until the file is assembled."""
        try:
            with _opened(self.path) as file:
                return file[name][:] if file.attrs["key"] == self.plan.key else None
        except _DAMAGE:
            return None

    def read_each(self, names: Sequence[str], chunks: Sequence[int]) -> Iterator[Chunk]:
        """Like `read` for one chunk after another, with the whole file opened only once."""
        if self._parts.exists():
            yield from (self.read(names, range(chunk, chunk + 1)) for chunk in chunks)
            return
        self.read(names, range(1))  # says so if the file has changed
        with _opened(self.path) as file:
            tables = {name: (file[name], file[f"offsets/{name}"][:]) for name in names}
            for chunk in chunks:
                yield {name: rows[at[chunk] : at[chunk + 1]] for name, (rows, at) in tables.items()}

    def assemble(self) -> None:
        """Make the file from the saved chunks, with only a few of them in memory at a time."""
        with replacing(self.path) as temporary:
            with closing(MemoryFallbackFile(temporary)) as raw:

                def chunks() -> Iterator[Chunk]:
                    for chunk in range(self.plan.chunks):
                        raw.check()
                        yield self.read(list(TABLES), range(chunk, chunk + 1))

                assemble_into(raw, self.plan, chunks())
            raw.check()
            write_checksum(temporary, FORMAT_VERSION)
        shutil.rmtree(self._parts, ignore_errors=True)

    def save_assembled(self, content: bytes) -> None:
        """Save a file that was `assembled` in memory."""
        write_bytes(self.path, content)
        shutil.rmtree(self._parts, ignore_errors=True)

    def _part(self, chunk: int) -> Path:
        return self._parts / f"v{FORMAT_VERSION}-{self.plan.key}-{chunk}.npz"

    def _read_part(self, chunk: int, names: Sequence[str] | dict) -> Chunk | None:
        try:
            # Each table is read whole first, which verifies its checksum before NumPy parses it.
            with zipfile.ZipFile(self._part(chunk)) as part:
                return {name: np.load(io.BytesIO(part.read(f"{name}.npy"))) for name in names}
        except _DAMAGE:
            return None


def stored_settings(path: Path, otherwise: str | None = None) -> Settings:
    """Return the settings of the analysis at `path`; if it is missing or damaged, those in `otherwise`."""
    return settings_from(stored_attribute(path, "settings") or otherwise or "{}")


def settings_from(stored: str) -> Settings:
    """Return stored settings, less the voters that may not return; the defaults if they are damaged."""
    try:
        settings = Settings.from_json(stored)
        return replace(settings, detectors=tuple(s for s in settings.detectors if Voter(s).may_return))
    except (*_DAMAGE, AttributeError, EcgReviewError):
        return Settings()


def stored_attribute(path: Path, name: str) -> str | None:
    """Return the "key" or the "settings" of the analysis at `path`; None if it is missing or damaged."""
    try:
        if not is_intact(path, FORMAT_VERSION):
            return None
        with _opened(path) as file:
            return file.attrs[name]
    except _DAMAGE:
        return None


def _opened(path: Path) -> h5py.File:
    # The file is only ever replaced whole, so it needs no lock, which network shares may refuse.
    return h5py.File(path, "r", locking=False)


def _tables_in(file: h5py.File) -> set[str]:
    version = file.attrs["format_version"]
    return {name for name in (*TABLES, *_WHOLE_TABLES) if _SINCE_FORMAT.get(name, 1) <= version}


def _rows(file: h5py.File, name: str, chunks: range | None, known: set[str]) -> Array:
    """Return a table's rows for some chunks, or for all. `known` are the tables of the file's format."""
    if name == "odds" and name not in known:
        return unjudged(len(_rows(file, "candidates", chunks, known)))
    if name not in known:
        return np.zeros(0, TABLES[name])
    if chunks is None:
        rows = file[name][:]
    else:
        offsets = file[f"offsets/{name}"][:]
        rows = file[name][offsets[chunks.start] : offsets[chunks.stop]]
    # Format 2's odds lacked a column.
    return rows if rows.dtype == TABLES[name] else require_fields(rows, TABLES[name].descr)
