"""NAME.review.sqlite: the beats that a review started from, and a log that only ever grows."""

from __future__ import annotations

import json
import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.errors import FileError
from ecgreview.core.files import replacing
from ecgreview.review.decision import Decision
from ecgreview.review.marks import MARK, new_marks

FORMAT_VERSION = 1
BLOCK_SAMPLES = 1 << 20  # the starting beats are stored, and replaced, in blocks this long

_APPLICATION_ID = int.from_bytes(b"ECGR", "big")
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE base (block INTEGER PRIMARY KEY, marks BLOB NOT NULL);
CREATE TABLE decision (
    number INTEGER PRIMARY KEY, time TEXT NOT NULL, reader TEXT NOT NULL, action TEXT NOT NULL,
    start INTEGER NOT NULL, stop INTEGER NOT NULL, change BLOB NOT NULL
);
"""


class DamagedReview(FileError):
    pass


@dataclass
class Contents:
    meta: dict[str, Any] = field(default_factory=dict)
    base: Array = field(default_factory=new_marks)
    log: list[Decision] = field(default_factory=list)


def read_journal(path: Path) -> Contents:
    try:
        with _connected(path, "read") as database:
            database.execute("BEGIN")
            if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
                raise DamagedReview(path, "is damaged, or is no review file")
            if database.execute("PRAGMA user_version").fetchone()[0] > FORMAT_VERSION:
                raise FileError(path, "was written by a newer version of ecgreview; please update")
            if database.execute("PRAGMA integrity_check").fetchone()[0] != "ok":
                raise DamagedReview(path, "is damaged")
            meta = {key: json.loads(value) for key, value in database.execute("SELECT key, value FROM meta")}
            blocks = [
                unpack_block(row[0]) for row in database.execute("SELECT marks FROM base ORDER BY block")
            ]
            rows = database.execute("SELECT change FROM decision ORDER BY number")
            return Contents(
                meta, np.concatenate([new_marks(), *blocks]), [Decision.decode(r[0]) for r in rows]
            )
    except (ValueError, TypeError, zlib.error) as error:
        raise DamagedReview(path, "is damaged") from error


def create_journal(path: Path, contents: Contents) -> None:
    """Write a whole review at once."""
    with replacing(path) as temporary:
        temporary.touch()
        with _connected(temporary, "written", path) as database:
            database.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;" + _SCHEMA)
            _write(database, contents.meta, split_blocks(contents.base), contents.log)
        # SQLite would roll a leftover from the previous file into this one.
        path.with_name(f"{path.name}-journal").unlink(missing_ok=True)


def append_to_journal(
    path: Path, meta: Mapping[str, Any], blocks: Mapping[int, Array], decisions: Iterable[Decision]
) -> None:
    """One transaction, on the disk when this returns.

    The file is opened anew each time, so that a vanished disk or file is noticed at the next key.
    """
    with _connected(path, "written") as database:
        database.execute("PRAGMA synchronous = FULL")
        _write(database, meta, blocks, decisions)


def split_blocks(rows: Array) -> dict[int, Array]:
    blocks, firsts = np.unique(rows["sample"] // BLOCK_SAMPLES, return_index=True)
    return dict(zip(blocks.tolist(), np.split(rows, firsts[1:]), strict=False))


def unpack_block(stored: bytes) -> Array:
    return np.frombuffer(zlib.decompress(stored), MARK)


def _write(
    database: sqlite3.Connection,
    meta: Mapping[str, Any],
    blocks: Mapping[int, Array],
    decisions: Iterable[Decision],
) -> None:
    with database:
        values = ((key, json.dumps(value)) for key, value in meta.items())
        database.executemany("INSERT OR REPLACE INTO meta VALUES (?, ?)", values)
        packed = ((block, zlib.compress(rows.tobytes(), 1)) for block, rows in blocks.items())
        database.executemany("INSERT OR REPLACE INTO base VALUES (?, ?)", packed)
        steps = ((d.number, d.time, d.reader, d.action, d.start, d.stop, d.encode()) for d in decisions)
        database.executemany("INSERT INTO decision VALUES (?, ?, ?, ?, ?, ?, ?)", steps)


@contextmanager
def _connected(path: Path, doing: str, name: Path | None = None) -> Iterator[sqlite3.Connection]:
    if not path.is_file():
        raise FileError(name or path, f"cannot be {doing}: it is no longer there")
    try:
        with closing(sqlite3.connect(path)) as database:
            yield database
    except sqlite3.Error as error:
        # The primary result codes that mean the content is wrong, not the disk.
        content = (sqlite3.SQLITE_ERROR, sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
        damaged = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF in content
        raise (DamagedReview if damaged else FileError)(
            name or path, f"cannot be {doing}: {error}"
        ) from error
