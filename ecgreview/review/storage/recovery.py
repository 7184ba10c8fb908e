"""Recovers what can still be read from a damaged review file."""

from __future__ import annotations

import re
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.errors import as_file_error
from ecgreview.core.spans import Spans
from ecgreview.review.contents import BLOCK_SAMPLES, Contents
from ecgreview.review.decision import SIGNATURE, Decision, Layer
from ecgreview.review.edits import SAME_BEAT_S
from ecgreview.review.marks import new_marks, patched
from ecgreview.review.review import Review, stacks
from ecgreview.review.storage import journal
from ecgreview.review.storage.journal import PAGE_BYTES

_UNREADABLE = (sqlite3.Error, ValueError, TypeError, MemoryError, zlib.error)
_HALF = len(SIGNATURE) // 2  # either half will do, in case the damage is in the other
_START = re.compile(
    b"(?=%s|.{%d}%s)" % (re.escape(SIGNATURE[:_HALF]), _HALF, re.escape(SIGNATURE[_HALF:])), re.DOTALL
)
_LINK_BYTES = 4  # SQLite's number of the page on which a long row goes on
_PAGE_COUNT = slice(28, 32)  # in SQLite's header; 0 means "as many as there are"


@dataclass(frozen=True)
class Salvage:
    contents: Contents
    words: str  # for the reader


def salvage(path: Path, identity: dict[str, Any]) -> Salvage:
    """Return the readable contents of a damaged review file, with a message that says what was lost.

    `identity` describes the recording, and stands in where the file's own description is lost.
    """
    with as_file_error(path):
        content = path.read_bytes()
    content += bytes(-len(content) % PAGE_BYTES)
    with closing(_reopened(content)) as database:
        meta, is_whole = journal.checked_meta(_meta_rows(database))
        journal.refuse_newer(path, meta.pop("format", 0))
        last = meta.pop("last_decision", None)
        is_known = "fingerprint" in meta
        meta = identity | meta
        blocks = _blocks(database, meta["samples"])
    log = _carved(content)
    words = [_tally(log, last)]
    if not (is_whole and is_known):
        meta |= {"analysis": None, "covered": []}
        words.append(
            "Its settings were damaged too: check that this is the right recording, "
            "and choose again any file that you started from."
        )
    lost = Spans.union(
        Spans.one(block * BLOCK_SAMPLES, min((block + 1) * BLOCK_SAMPLES, meta["samples"]))
        for block, rows in blocks.items()
        if rows is None
    )
    base = np.concatenate([new_marks(), *(rows for rows in blocks.values() if rows is not None)])
    if len(lost):
        base = _with_decided(base, log)
        _forget(meta, lost)
        words.append("Beats that you had not decided are taken from the analysis again where they were lost.")
    contents = Contents(meta, base, log)
    if log and len(log) < log[-1].number:
        _remove_doubles(contents)
    return Salvage(contents, " ".join(words))


def _tally(log: list[Decision], last: int | None) -> str:
    found = f"{len(log):,} decision{' was' if len(log) == 1 else 's were'} recovered"
    missing = max(last or 0, log[-1].number if log else 0) - len(log)
    if last is None:
        return (
            f"{found}; at least {missing:,} missing." if missing else f"{found}; later ones may be missing."
        )
    return f"{found}; {missing:,} missing." if missing else f"{found}; none is missing."


def _reopened(content: bytes) -> sqlite3.Connection:
    """Open a copy in memory with a new first page, which holds only what all review files share."""
    first = bytearray(journal.first_page())
    first[_PAGE_COUNT] = bytes(4)
    database = sqlite3.connect(":memory:")
    database.deserialize(bytes(first) + content[PAGE_BYTES:])
    with suppress(*_UNREADABLE):
        database.execute("PRAGMA writable_schema = ON")  # else a table cut off the end hides the others
    return database


def _meta_rows(database: sqlite3.Connection) -> list[tuple[bytes, bytes]]:
    rows = []
    with suppress(*_UNREADABLE):
        for row in database.execute(journal.META_QUERY):
            rows.append(row)  # one by one, to keep those before the damage
    return rows


def _blocks(database: sqlite3.Connection, samples: int) -> dict[int, Array | None]:
    blocks: dict[int, Array | None] = dict.fromkeys(range(-(-samples // BLOCK_SAMPLES)))
    for block in blocks:
        with suppress(*_UNREADABLE):
            (stored,) = database.execute("SELECT marks FROM base WHERE block = ?", (block,)).fetchone()
            blocks[block] = journal.unpack_block(block, stored)
    return blocks


def _carved(content: bytes) -> list[Decision]:
    """Search the file's raw bytes for decisions, and return them in order.

    Each decision has a checksum of its own, so a wrong guess at its bytes is never taken for it.
    """
    found: dict[int, Decision] = {}
    for match in _START.finditer(content):
        for stored in _guesses(content, match.start()):
            with suppress(ValueError):
                decision = Decision.decode(stored)
                found[decision.number] = decision
                break
    return [found[number] for number in sorted(found)]


def _guesses(content: bytes, start: int) -> Iterator[bytes]:
    """Yield the byte strings that the decision at `start` may consist of.

    In SQLite a row ends on its page, or else in a link to a chain of pages, each of which begins with a link.
    """
    end = start - start % PAGE_BYTES + PAGE_BYTES
    yield content[start:end]
    for cut in range(start + len(SIGNATURE), end - _LINK_BYTES + 1):
        pieces, seen, link = [content[start:cut]], set(), cut
        while 1 < (page := int.from_bytes(content[link : link + _LINK_BYTES])) <= len(content) // PAGE_BYTES:
            if page in seen:
                break
            seen.add(page)
            link = (page - 1) * PAGE_BYTES
            pieces.append(content[link + _LINK_BYTES : link + PAGE_BYTES])
        if seen:
            yield b"".join(pieces)


def _with_decided(base: Array, log: list[Decision]) -> Array:
    """Return the starting beats with those restored that the decisions hold, which need no analysis."""
    done, undone = stacks(log)
    return patched(base, [(d.added.every_mark, d.removed.every_mark) for d in (*undone, *reversed(done))])


def _forget(meta: dict[str, Any], lost: Spans) -> None:
    """Record the `lost` spans as not covered, so that the next analysis fills them."""
    meta["lost"] = list(Spans.of(meta.get("lost", ())) | lost)
    meta["covered"] = list(Spans.of(meta.get("covered", ())) - lost)
    meta["origin"] = None
    if meta.get("analysis"):
        key, adopted = meta["analysis"]
        meta["analysis"] = (key, list(Spans.of(adopted) - lost))


def _remove_doubles(contents: Contents) -> None:
    """Remove the older copy of each beat that stands in two places because one of its moves was lost."""
    review = Review(contents, reader="ecgreview")
    beats = review.beats()
    close = np.flatnonzero(np.diff(beats) <= round(SAME_BEAT_S * review.fs))
    pairs = np.column_stack([beats[close], beats[close + 1]])
    age = np.zeros(pairs.shape, int)
    for decision in review.done:
        age[np.isin(pairs, decision.added.marks["sample"])] = decision.number
    doubles = pairs[age < age[:, ::-1]]
    if len(doubles):
        start, stop = int(doubles.min()), int(doubles.max()) + 1
        review.decide(Decision("remove doubles", start, stop, Layer(review.marks.at(doubles))))
