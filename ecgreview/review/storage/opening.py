"""Opens and closes review files, allowing one writer at a time and refusing a signal that does not fit."""

from __future__ import annotations

import getpass
import weakref
from dataclasses import replace
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout

from ecgreview.core.errors import FileError, as_file_error
from ecgreview.core.files import keep_copy, writing
from ecgreview.core.recording import Recording
from ecgreview.core.version import VERSION
from ecgreview.review.contents import Contents
from ecgreview.review.packet import PACKET
from ecgreview.review.records import IDENTITY, RECOVERY, TEACHING, Identity
from ecgreview.review.review import Review
from ecgreview.review.storage.journal import (
    DamagedReview,
    begins,
    create_journal,
    read_journal,
)
from ecgreview.review.storage.recovery import salvage
from ecgreview.review.storage.writer import JournalWriter

_SAME_RATE = 1.01e-4  # releases round a rate that is fitted to a column of times in other ways
_PROBE_SAMPLES = 2000
_LOCKS: weakref.WeakKeyDictionary[Review, FileLock] = weakref.WeakKeyDictionary()


class ReadDifferently(FileError):
    """The samples are those of the review, but their rate or scale is another. Each mark still fits."""


class OtherTimeAxis(FileError):
    """The samples are those of the review, but they lie at other times. Its marks may be off their beats."""


def default_reader() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "unknown"


def blank_review(recording: Recording) -> Review:
    """An empty review that is not saved anywhere."""
    identity = _fitting(Identity(signals=len(recording.channels), software=VERSION), recording)
    return Review(Contents(IDENTITY.stating(identity) | TEACHING.stating(True)))


def load_review(path: Path, recording: Recording) -> Review:
    """Read a review into memory, without a lock. Changes to it are not saved."""
    return Review(_fitted(read_journal(path), path, recording, False))


def load_or_recover(path: Path, recording: Recording) -> Review:
    """Like `load_review`, but repair a damaged file. Its RECOVERY then tells the reader so."""
    try:
        return load_review(path, recording)
    except DamagedReview:
        review = open_review(path, recording, "")
        close_review(review)
        return review


def open_review(path: Path, recording: Recording, reader: str, accepts_scale: bool = False) -> Review:
    """Open or begin the review at `path` for editing. It is read-only while another window has it.

    With `accepts_scale`, it goes on with a rate or a gain that has changed.
    """
    recording.require_unchanged()
    try:
        lock = _locked(path)
    except Timeout:
        review = _read(path, recording, accepts_scale, False) if path.exists() else blank_review(recording)
        review.reader = reader
        review.read_only = "another window has it open"
        return review
    try:
        if not path.exists():
            blank = blank_review(recording)
            _take_levels(blank, recording)
            create_journal(path, blank.contents())
        review = _read(path, recording, accepts_scale, True)
    except BaseException:
        lock.release()
        raise
    review.writer, review.reader, _LOCKS[review] = JournalWriter(path), reader, lock
    review.check_signal = recording.require_unchanged
    if strip := review.record(PACKET):  # whoever is logged in on the reader's computer
        review.reader = strip.reader
    if accepts_scale:
        _take_levels(review, recording)
    return review


def move_review(review: Review, path: Path) -> None:
    """Write the whole review to `path`, and save later changes there. Another review is never replaced."""
    if path == review.path:
        save_whole(review, path)
        return
    lock = _locked_or_refused(path)
    try:
        if path.exists() and not begins(review.log, read_journal(path).log):
            raise FileError(path, "holds another review of this recording; choose another folder")
        save_whole(review, path)
    except BaseException:
        lock.release()
        raise
    close_review(review)
    review.writer, review.read_only, _LOCKS[review] = JournalWriter(path), None, lock


def save_whole(review: Review, path: Path) -> None:
    """Write the whole review, history included, to `path`, and save later changes there."""
    create_journal(path, review.contents())
    review.writer = JournalWriter(path)


def hand_over(review: Review, twin: Review) -> None:
    """Close `review`, and give its file and lock to `twin`, which must hold the same marks and decisions."""
    twin.records.update(review.records)
    twin.check_signal = review.check_signal
    twin.writer, twin.reader, _LOCKS[twin] = review.writer, review.reader, _LOCKS.pop(review)
    close_review(review)


def close_review(review: Review) -> None:
    review.writer, review.read_only = None, "it is closed"
    if lock := _LOCKS.pop(review, None):
        lock.release()


def _fitting(identity: Identity, recording: Recording) -> Identity:
    return replace(
        identity, fingerprint=recording.fingerprint, fs=float(recording.fs), samples=int(recording.samples)
    )


def _take_levels(review: Review, recording: Recording) -> None:
    review.remember(IDENTITY, replace(review.record(IDENTITY), levels=tuple(_levels(recording))))


def _levels(recording: Recording) -> list[float]:
    """Return each channel's minimum and maximum in two short stretches.

    They show a new gain or baseline, which the fingerprint does not.
    """
    levels = []
    for index, channel in enumerate(recording.channels):
        for start in (0, channel.samples // 2):
            stop = min(start + _PROBE_SAMPLES, channel.samples)
            with as_file_error(recording.path):
                values = recording.source.read([index], start, stop) if stop > start else np.zeros(0)
            values = values[np.isfinite(values)]
            levels += [float(values.min()), float(values.max())] if len(values) else [0.0, 0.0]
    return levels


def _require_fit(was: Identity, path: Path, recording: Recording, accepts_scale: bool) -> None:
    if was.fingerprint != recording.fingerprint:
        raise FileError(path, f"is the review of another recording than {recording.path.name}")
    # The fingerprint covers the scale, unless a header apart holds it. Earlier releases misread some scales.
    then = () if not was.levels or recording.path in recording.source.files else was.levels
    now = _levels(recording) if then else ()

    def cause(change: str) -> str:
        return f"has changed since the review in {path.name} began ({change})"

    if was.samples != recording.samples or len(now) != len(then):
        change = "its channels" if len(now) != len(then) else "its length, or the time of its gaps"
        advice = "so its marks no longer fit. The window can begin a new review, and keeps this one"
        raise OtherTimeAxis(recording.path, f"{cause(change)}, {advice}")
    if not accepts_scale:
        advice = "The samples are the same. If the change is right, confirm it in the window"
        if abs(was.fs / recording.fs - 1) > _SAME_RATE:
            change = f"its rate, from {was.fs:g} to {recording.fs:g} Hz"
            raise ReadDifferently(recording.path, f"{cause(change)}. {advice}")
        if not np.allclose(now, then, rtol=1e-4, atol=1e-9):
            raise ReadDifferently(recording.path, f"{cause('its gain or baseline')}. {advice}")


def _fitted(contents: Contents, path: Path, recording: Recording, accepts_scale: bool) -> Contents:
    was = IDENTITY.value_in(contents.records)
    _require_fit(was, path, recording, accepts_scale)
    contents.records |= IDENTITY.stating(_fitting(was, recording))
    return contents


def _read(path: Path, recording: Recording, accepts_scale: bool, may_write: bool) -> Review:
    try:
        contents = _fitted(read_journal(path), path, recording, accepts_scale)
        if may_write and contents.is_older_format:  # lest an earlier release misread what is added
            create_journal(path, contents)
        return Review(contents)
    except DamagedReview:
        found = salvage(path, blank_review(recording).record(IDENTITY))
    contents = _fitted(found.contents, path, recording, accepts_scale)
    kept = f" The damaged file is kept as {keep_copy(path, 'damaged').name}." if may_write else ""
    contents.records |= RECOVERY.stating(f"{path.name} was damaged. {found.words}{kept}")
    if may_write:
        create_journal(path, contents)
    return Review(contents)


def _locked_or_refused(path: Path) -> FileLock:
    try:
        return _locked(path)
    except Timeout:
        raise FileError(path, "is open in another window") from None


def _locked(path: Path) -> FileLock:
    """Take and return the review's lock, or raise Timeout.

    The operating system lets go of this lock when the program ends, however it ends.
    """
    lock = FileLock(path.with_suffix(".lock"), timeout=0, thread_local=False)
    with writing(path, "opened for writing"):
        try:
            lock.acquire()
            return lock
        except Timeout as taken:  # an OSError too, which `writing` must not reword
            busy = taken
    raise busy
