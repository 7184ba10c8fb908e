"""Opening a recording's review: one writer at a time, and only on the signal that it was made for."""

from __future__ import annotations

import getpass
import weakref
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ecgreview.core.errors import FileError, naming
from ecgreview.core.recording import Recording
from ecgreview.core.version import VERSION
from ecgreview.review.decision import Decision
from ecgreview.review.journal import Contents, create_journal, read_journal
from ecgreview.review.review import Review

_LOCKS: weakref.WeakKeyDictionary[Review, FileLock] = weakref.WeakKeyDictionary()


class RecordingChanged(FileError):
    pass


def default_reader() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "unknown"


def blank_review(recording: Recording) -> Review:
    """An empty review that is not saved anywhere."""
    return Review(Contents(_identity(recording) | {"software": VERSION}))


def load_review(path: Path, recording: Recording, despite_change: bool = False) -> Review:
    """The review as it stands, in memory. Changes to it are not saved."""
    contents = read_journal(path)
    if any(contents.meta.get(key) != value for key, value in _identity(recording).items()):
        if not despite_change:
            cause = f"has changed since the review in {path.name} began, so its beats may no longer fit"
            raise RecordingChanged(recording.path, cause)
        contents.meta.update(_identity(recording))
    return Review(contents)


def open_review(path: Path, recording: Recording, reader: str, despite_change: bool = False) -> Review:
    """Open or begin the review at `path` for editing. It is read-only while another window has it."""
    try:
        lock = _locked(path)
    except Timeout:
        review = load_review(path, recording, despite_change) if path.exists() else blank_review(recording)
        review.reader = reader
        review.read_only = "another window has it open"
        return review
    try:
        if not path.exists():
            create_journal(path, Contents(blank_review(recording).meta))
        review = load_review(path, recording, despite_change)
    except BaseException:
        lock.release()
        raise
    review.path, review.reader, _LOCKS[review] = path, reader, lock
    if despite_change:
        review.remember(**_identity(recording))
    return review


def move_review(review: Review, path: Path) -> None:
    """Write the whole review to `path`, and go on there. Another review at that place is never replaced."""
    if path == review.path:
        review.save_as(path)
        return
    lock = _locked_or_refused(path)
    try:
        if path.exists() and not _begins(review.log, read_journal(path).log):
            raise FileError(path, "holds another review of this recording; choose another folder")
        review.save_as(path)
    except BaseException:
        lock.release()
        raise
    close_review(review)
    review.path, review.read_only, _LOCKS[review] = path, None, lock


def close_review(review: Review) -> None:
    review.path, review.read_only = None, "it is closed"
    if lock := _LOCKS.pop(review, None):
        lock.release()


def _identity(recording: Recording) -> dict[str, Any]:
    return {"fingerprint": recording.fingerprint, "fs": recording.fs, "samples": recording.samples}


def _begins(log: list[Decision], other: list[Decision]) -> bool:
    return [step.encode() for step in log[: len(other)]] == [step.encode() for step in other]


def _locked_or_refused(path: Path) -> FileLock:
    try:
        return _locked(path)
    except Timeout:
        raise FileError(path, "is open in another window") from None


def _locked(path: Path) -> FileLock:
    """The operating system lets go of this lock when the program ends, however it ends."""
    lock = FileLock(path.with_suffix(".lock"), timeout=0, thread_local=False)
    with naming(path, "opened for writing"):
        try:
            lock.acquire()
            return lock
        except Timeout as taken:  # an OSError too, which `naming` must not reword
            busy = taken
    raise busy
