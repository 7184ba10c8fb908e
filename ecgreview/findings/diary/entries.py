"""The patient's diary. It stays in the review file and the PDF, and goes nowhere else.

Each time is stored as it was meant, so a clock time stays right when the recording's start is corrected.
"""

from collections.abc import Iterable
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple

from ecgreview.review.review import Review

DAY = timedelta(days=1)
NO_SYMPTOM = "No symptom given"


class Entry(NamedTuple):
    sample: int  # below 0, or at least `review.samples`, if it lies outside the recording
    words: str


class TimeOfDay(NamedTuple):
    """A clock time without a date."""

    clock: time
    day: int | None = None  # 1 is the day of the start; None is the day that lies nearest to the recording


When = datetime | TimeOfDay | timedelta  # a timedelta counts from the start


class Written(NamedTuple):
    """An entry with its time as it was given."""

    when: When
    words: str


class Period(NamedTuple):
    """The time that a recording covers."""

    began: datetime | None
    length: timedelta

    @classmethod
    def of(cls, review: Review, began: datetime | None) -> "Period":
        return cls(began and began.replace(tzinfo=None), timedelta(seconds=review.samples / review.fs))

    def elapsed(self, when: When) -> timedelta:
        """Return the time since the start. Without a start, a clock time is put before the recording."""
        if isinstance(when, timedelta):
            return when
        if self.began is None:
            return -DAY
        if isinstance(when, datetime):
            return when - self.began
        on_first_day = datetime.combine(self.began, when.clock) - self.began
        if when.day is not None:
            return on_first_day + (when.day - 1) * DAY
        after = on_first_day % DAY
        return after if after - self.length < DAY - after else after - DAY

    def holds(self, when: When) -> bool:
        return timedelta() <= self.elapsed(when) < self.length


def diary_of(review: Review, began: datetime | None) -> list[Entry]:
    """Return every entry in time order, those outside the recording too."""
    period = Period.of(review, began)
    return [
        Entry(round(period.elapsed(when).total_seconds() * review.fs), words)
        for when, words in written_diary(review, began)
    ]


def written_diary(review: Review, began: datetime | None) -> list[Written]:
    """Return every entry in time order, with its time as it was given."""
    period = Period.of(review, began)
    entries = [Written(_loaded(stored), stored["words"]) for stored in review.meta.get("diary") or ()]
    return sorted(entries, key=lambda entry: period.elapsed(entry.when))


def store_diary(review: Review, entries: Iterable[Entry | Written]) -> None:
    """Replace the diary. An `Entry` stays at its sample, whatever becomes of the start time."""
    review.remember(
        diary=[
            _stored(entry.when if isinstance(entry, Written) else timedelta(seconds=entry.sample / review.fs))
            | {"words": entry.words}
            for entry in entries
        ]
    )


def _stored(when: When) -> dict[str, Any]:
    if isinstance(when, timedelta):
        return {"elapsed_s": when.total_seconds()}
    if isinstance(when, datetime):
        return {"moment": when.isoformat()}
    return {"clock": when.clock.isoformat(), "day": when.day}


def _loaded(stored: dict[str, Any]) -> When:
    if "elapsed_s" in stored:
        return timedelta(seconds=stored["elapsed_s"])
    if "moment" in stored:
        return datetime.fromisoformat(stored["moment"])
    return TimeOfDay(time.fromisoformat(stored["clock"]), stored["day"])
