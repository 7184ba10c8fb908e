"""Computes the figures of a report. NaN stands for a figure that is not defined."""

import math
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.review import events
from ecgreview.review.events import Event, EventKind, Events, Series
from ecgreview.review.findings import Episode, Finding, episodes_of, findings_of, standstills_of
from ecgreview.review.marks import State
from ecgreview.review.review import Review
from ecgreview.rhythm.episodes import ATRIAL, SINUS

SEGMENT_S, LEAST_NN_IN_SEGMENT_S = 300, 30
_HOUR_S, _NN50_MS = 3600, 50


class Variability(NamedTuple):
    intervals: int
    mean_nn: float  # milliseconds, as are the next three
    sdnn: float
    sdann: float
    rmssd: float
    pnn50: float  # per cent

    @property
    def seconds(self) -> float:
        return self.intervals * self.mean_nn / 1000 if self.intervals else 0.0


class Period(NamedTuple):
    """The beat counts, rates and events of one span. An interval or an event counts where it ends."""

    start: int
    stop: int
    usable_s: float
    beats: int
    slowest: float  # beats a minute
    mean: float
    fastest: float
    ventricular: int
    supraventricular: int
    events: dict[EventKind, int]


class Fibrillation(NamedTuple):
    """Atrial fibrillation and flutter together."""

    seconds: float
    bpm_inside: float
    bpm_outside: float


class Reader(NamedTuple):
    name: str
    read: int  # samples that nobody had read before
    decisions: int


class Authorship(NamedTuple):
    """The number of beats by how they were decided. Each beat is in one of the four."""

    machine: int
    grouped: int
    accepted: int
    corrected: int


@dataclass(frozen=True)
class Summary:
    series: Series
    events: dict[EventKind, Events]
    whole: Period
    hours: list[Period]
    labels: dict[str, int]
    variability: Variability
    readers: list[Reader]
    authorship: Authorship
    episodes: list[Episode]  # in time order
    fibrillation: Fibrillation
    findings: list[Finding]
    standstills: list[Event]

    @property
    def is_draft(self) -> bool:
        return not all(finding.is_seen for finding in self.findings)


def summarise(review: Review, breaks: Spans, began: datetime | None = None) -> Summary:
    """Compute a review's report figures. Given the start time `began`, the hours follow the clock."""
    series = Series.of(review, breaks)
    found = events.find_events(series)
    past = 60 * began.minute + began.second + began.microsecond / 1e6 if began else 0
    hours = np.ceil(np.arange(_HOUR_S - past, review.samples / review.fs, _HOUR_S) * review.fs).astype(int)
    return Summary(
        series,
        found,
        periods(series, found, breaks, np.array([0, review.samples]))[0],
        periods(series, found, breaks, np.unique([0, *hours, review.samples])),
        labels.counts(series.label),
        variability(series, review.samples, review.rhythms.without(*SINUS).extent),
        _readers(review),
        _authorship(review),
        episodes_of(review),
        _fibrillation(series, review.rhythms.named(*ATRIAL)),
        findings_of(review, found, breaks),
        standstills_of(review, breaks),
    )


def periods(series: Series, found: dict[EventKind, Events], breaks: Spans, edges: Array) -> list[Period]:
    rates = np.full(len(series.sample), np.nan)
    rates[events.RATE_INTERVALS :] = 60 * events.RATE_INTERVALS * series.fs / events.window_lengths(series)
    bounds = np.searchsorted(series.sample, edges)
    usable = np.diff(edges - breaks.total_before(edges)) / series.fs
    counts = {kind: np.diff(np.searchsorted(np.sort(own.last), bounds)) for kind, own in found.items()}
    return [
        Period(
            int(edges[index]),
            int(edges[index + 1]),
            float(usable[index]),
            last - first,
            float(np.fmin.reduce(rates[first:last], initial=np.nan)),
            60 / _mean(series.rr[first:last]),
            float(np.fmax.reduce(rates[first:last], initial=np.nan)),
            int(labels.is_one_of(series.label[first:last], events.VENTRICULAR).sum()),
            int(labels.is_one_of(series.label[first:last], events.SUPRAVENTRICULAR).sum()),
            {kind: int(own[index]) for kind, own in counts.items()},
        )
        for index, (first, last) in enumerate(pairwise(bounds.tolist()))
    ]


def variability(series: Series, samples: int, not_sinus: Spans) -> Variability:
    """Compute heart rate variability from the intervals between two conducted beats in sinus rhythm.

    Pauses are left out. Successive differences are taken only between adjacent intervals.
    """
    conducted = labels.is_one_of(series.label, labels.CONDUCTED)
    is_nn = conducted[1:] & conducted[:-1] & (series.rr[1:] < events.PAUSE_S)
    is_nn &= ~not_sinus.overlaps(series.sample[:-1], series.sample[1:])
    steps = np.diff(series.sample)
    nn = 1000 * steps[is_nn] / series.fs
    # From whole samples, so that rounding cannot carry exactly 50 ms over the limit.
    changes = 1000 * np.abs(np.diff(steps)[is_nn[1:] & is_nn[:-1]]) / series.fs
    segment = (series.sample[1:][is_nn] // (SEGMENT_S * series.fs)).astype(int)
    complete = slice(int(samples // (SEGMENT_S * series.fs)))
    totals, counts = np.bincount(segment, nn)[complete], np.bincount(segment)[complete]
    filled = totals >= 1000 * LEAST_NN_IN_SEGMENT_S
    return Variability(
        len(nn),
        _mean(nn),
        _deviation(nn),
        _deviation(totals[filled] / counts[filled]),
        math.sqrt(_mean(changes**2)),
        100 * _mean(changes > _NN50_MS),
    )


def _fibrillation(series: Series, spans: Spans) -> Fibrillation:
    inside = spans.holding(series.sample)
    return Fibrillation(spans.total / series.fs, *(60 / _mean(series.rr[own]) for own in (inside, ~inside)))


def _mean(values: Array) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else math.nan


def _deviation(values: Array) -> float:
    return float(values.std(ddof=1)) if len(values) > 1 else math.nan


def _readers(review: Review) -> list[Reader]:
    return [
        Reader(name, Spans.union(d.added.read for d in review.done if d.reader == name).total, decisions)
        for name, decisions in Counter(decision.reader for decision in review.done).items()
    ]


def _authorship(review: Review) -> Authorship:
    state, grouped = review.marks.state[review.marks.beat], review.marks.grouped[review.marks.beat]
    machine = state == State.MACHINE
    chosen = (
        machine,
        grouped & ~machine,
        *(~grouped & (state == s) for s in (State.ACCEPTED, State.CORRECTED)),
    )
    return Authorship(*(int(mask.sum()) for mask in chosen))
