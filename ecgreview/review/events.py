"""Finds the events of a Holter report: pauses, extreme rates, runs, couplets, bigeminy and trigeminy."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.review.intervals import rr_intervals
from ecgreview.review.review import Review

PAUSE_S = 2.0
FAST_RUN_BPM = 100
RATE_INTERVALS = 6  # even, so that bigeminy averages out
RATES_LISTED, RATES_APART_S = 10, 30.0
VENTRICULAR, SUPRAVENTRICULAR = labels.VENTRICULAR, "SAaJ"  # a fusion beat does not end a run
_LEAST_IN_RUN = _LEAST_IN_BIGEMINY = 3


class EventKind(NamedTuple):
    one: str
    many: str
    worst: str
    definition: str


def _ectopic_kinds(origin: str, symbols: str) -> tuple[EventKind, ...]:
    beats, title = f"beats labelled {', '.join(symbols[:-1])} or {symbols[-1]}", origin.capitalize()
    alternating = f"{_LEAST_IN_BIGEMINY} or more single {beats}, with one other beat between each two"
    return (
        EventKind(
            f"{title} run",
            f"{title} runs",
            f"Longest {origin} run",
            f"{_LEAST_IN_RUN} or more {beats} in a row",
        ),
        EventKind(
            f"{title} couplet", f"{title} couplets", f"Fastest {origin} couplet", f"2 {beats} in a row"
        ),
        EventKind(f"{title} bigeminy", f"{title} bigeminy", f"Longest {origin} bigeminy", alternating),
        EventKind(
            f"{title} trigeminy",
            f"{title} trigeminy",
            f"Longest {origin} trigeminy",
            alternating.replace("one other beat", "two other beats"),
        ),
    )


_RATE = f"Mean over {RATE_INTERVALS} RR intervals; up to {RATES_LISTED}, at least {RATES_APART_S:g} s apart"
PAUSE = EventKind("Pause", "Pauses", "Longest pause", f"An RR interval of {PAUSE_S:g} s or more")
FASTEST = EventKind("Fast rate", "Fastest rates", "Fastest rate", _RATE)
SLOWEST = EventKind("Slow rate", "Slowest rates", "Slowest rate", _RATE)
V_RUN, V_COUPLET, V_BIGEMINY, V_TRIGEMINY = _ectopic_kinds("ventricular", VENTRICULAR)
S_RUN, S_COUPLET, S_BIGEMINY, S_TRIGEMINY = _ectopic_kinds("supraventricular", SUPRAVENTRICULAR)
KINDS = (
    PAUSE,
    FASTEST,
    SLOWEST,
    V_RUN,
    V_COUPLET,
    V_BIGEMINY,
    V_TRIGEMINY,
    S_RUN,
    S_COUPLET,
    S_BIGEMINY,
    S_TRIGEMINY,
)


@dataclass(frozen=True)
class Series:
    """The positions, labels and RR intervals of a review's beats, without its ghosts."""

    sample: Array
    label: Array
    rr: Array  # seconds since the beat before; NaN across a break
    fs: float

    @classmethod
    def of(cls, review: Review, breaks: Spans) -> Series:
        marks = review.marks
        sample, label = (np.compress(marks.beat, column) for column in (marks.sample, marks.label))
        return cls(sample, label, rr_intervals(sample, breaks, review.fs), review.fs)


class Event(NamedTuple):
    kind: EventKind
    start: int  # its first beat
    stop: int  # just after its last
    beats: int
    seconds: float

    @property
    def bpm(self) -> float:
        return 60 * (self.beats - 1) / self.seconds

    @property
    def measure(self) -> str:
        if self.kind == PAUSE:
            return f"{self.seconds:.2f} s"
        if self.kind in (FASTEST, SLOWEST, V_COUPLET, S_COUPLET):
            return f"{self.bpm:.0f} bpm"
        if self.kind in (V_RUN, S_RUN):
            return f"{self.beats:,} beats at {self.bpm:.0f} bpm"
        return f"{self.beats:,} beats in {self.seconds:,.1f} s"


@dataclass(frozen=True)
class Events:
    """A sequence of the events of one kind, worst first."""

    kind: EventKind
    series: Series
    first: Array  # indexes of beats
    last: Array

    def __len__(self) -> int:
        return len(self.first)

    def __getitem__(self, index: int) -> Event:
        first, last = int(self.first[index]), int(self.last[index])
        start, end = self.series.sample[[first, last]].tolist()
        return Event(self.kind, start, end + 1, last - first + 1, (end - start) / self.series.fs)

    @property
    def worst(self) -> Event | None:
        return self[0] if len(self) else None

    @property
    def bpm(self) -> Array:
        samples = self.series.sample
        return 60 * self.series.fs * (self.last - self.first) / (samples[self.last] - samples[self.first])

    def where(self, chosen: Array) -> Events:
        return Events(self.kind, self.series, self.first[chosen], self.last[chosen])


def find_events(series: Series) -> dict[EventKind, Events]:
    pauses, lengths = np.flatnonzero(series.rr >= PAUSE_S), window_lengths(series)
    pauses = pauses[np.argsort(-series.rr[pauses], kind="stable")]
    found = (
        (pauses - 1, pauses),
        _least_windows(series, lengths),
        _least_windows(series, -lengths),
        *_ectopy(series, VENTRICULAR),
        *_ectopy(series, SUPRAVENTRICULAR),
    )
    return {kind: Events(kind, series, *beats) for kind, beats in zip(KINDS, found, strict=True)}


def window_lengths(series: Series) -> Array:
    """Samples from each beat to the one RATE_INTERVALS later; NaN where a break lies between."""
    broken, step = np.cumsum(np.isnan(series.rr)), RATE_INTERVALS
    return np.where(broken[step:] == broken[:-step], series.sample[step:] - series.sample[:-step], np.nan)


def _least_windows(series: Series, scores: Array) -> tuple[Array, Array]:
    """Return the first and last beats of the windows with the lowest scores.

    They lie at least RATES_APART_S apart, so that one episode does not fill the list.
    """
    scores, apart = np.where(np.isnan(scores), np.inf, scores), round(RATES_APART_S * series.fs)
    chosen: list[int] = []
    while len(scores) and len(chosen) < RATES_LISTED and scores[best := int(scores.argmin())] < np.inf:
        chosen.append(best)
        near = np.searchsorted(series.sample, series.sample[best] + np.array([1 - apart, apart]))
        scores[near[0] : near[1]] = np.inf
    first = np.array(chosen, np.int64)
    return first, first + RATE_INTERVALS


def _ectopy(series: Series, symbols: str) -> list[tuple[Array, Array]]:
    """Return the first and last beats of the runs, couplets, bigeminy and trigeminy of these labels."""
    joined = ~np.isnan(series.rr)
    first, last = _chains(np.flatnonzero(labels.is_one_of(series.label, symbols)), 1, joined)
    size = last - first + 1
    found = [
        _longest_first(series, first[size >= _LEAST_IN_RUN], last[size >= _LEAST_IN_RUN]),
        _longest_first(series, first[size == 2], last[size == 2]),
    ]
    for step in (2, 3):
        joined = joined & np.roll(joined, 1)
        begins, ends = _chains(first[size == 1], step, joined)
        enough = (ends - begins) // step + 1 >= _LEAST_IN_BIGEMINY
        found.append(_longest_first(series, begins[enough], ends[enough]))
    return found


def _chains(beats: Array, step: int, joined: Array) -> tuple[Array, Array]:
    """Return the first and last beat of each stretch in which `beats` follow by `step`, with no break."""
    if not len(beats):
        return beats, beats
    apart = (np.diff(beats) != step) | ~joined[beats[1:]]
    return beats[np.append(True, apart)], beats[np.append(apart, True)]


def _longest_first(series: Series, first: Array, last: Array) -> tuple[Array, Array]:
    """Sort events by falling number of beats. Of two with as many beats, the faster comes first."""
    order = np.lexsort((series.sample[last] - series.sample[first], first - last))
    return first[order], last[order]
