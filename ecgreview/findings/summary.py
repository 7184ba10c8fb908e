"""Computes the figures of a report. NaN stands for a figure that is not defined."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.findings import kinds
from ecgreview.findings.checklist import checklist_of, is_seen
from ecgreview.findings.events import window_lengths
from ecgreview.findings.finding import Finding, Findings
from ecgreview.findings.intervals import Series, known_mean
from ecgreview.findings.judging import Judgement
from ecgreview.findings.kinds import Kind
from ecgreview.findings.variability import Variability, variability
from ecgreview.review.marks import State
from ecgreview.review.review import Review
from ecgreview.rhythm.episodes import ATRIAL, SINUS

_HOUR_S = 3600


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
    events: dict[Kind, int]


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
    printed: dict[Kind, Findings]
    whole: Period
    hours: list[Period]
    labels: dict[str, int]
    variability: Variability
    readers: list[Reader]
    authorship: Authorship
    episodes: list[Finding]  # in time order
    fibrillation: Fibrillation
    checklist: list[Finding]
    doubtful: list[Finding]
    is_draft: bool  # a reader has not seen all of the checklist


def summarise(judgement: Judgement, began: datetime | None = None) -> Summary:
    """Compute a review's report figures. Given the start time `began`, the hours follow the clock."""
    review, series, found, breaks = judgement.review, judgement.series, judgement.printed, judgement.unjudged
    checklist = checklist_of(judgement)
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
        judgement.episodes,
        _fibrillation(series, review.rhythms.named(*ATRIAL)),
        checklist,
        judgement.doubtful,
        not all(is_seen(review, finding) for finding in checklist),
    )


def periods(series: Series, found: dict[Kind, Findings], breaks: Spans, edges: Array) -> list[Period]:
    rates = np.full(len(series.sample), np.nan)
    rates[kinds.RATE_INTERVALS :] = 60 * kinds.RATE_INTERVALS * series.fs / window_lengths(series)
    bounds = np.searchsorted(series.sample, edges)
    usable = np.diff(edges - breaks.total_before(edges)) / series.fs
    counts = {
        kind: np.diff(np.searchsorted(np.sort(rows.stop), edges, "right")) for kind, rows in found.items()
    }
    return [
        Period(
            int(edges[index]),
            int(edges[index + 1]),
            float(usable[index]),
            last - first,
            float(np.fmin.reduce(rates[first:last], initial=np.nan)),
            60 / known_mean(series.rr[first:last]),
            float(np.fmax.reduce(rates[first:last], initial=np.nan)),
            int(labels.is_one_of(series.label[first:last], kinds.VENTRICULAR).sum()),
            int(labels.is_one_of(series.label[first:last], kinds.SUPRAVENTRICULAR).sum()),
            {kind: int(count[index]) for kind, count in counts.items()},
        )
        for index, (first, last) in enumerate(pairwise(bounds.tolist()))
    ]


def _fibrillation(series: Series, spans: Spans) -> Fibrillation:
    inside = spans.holding(series.sample)
    return Fibrillation(
        spans.total / series.fs, *(60 / known_mean(series.rr[beats]) for beats in (inside, ~inside))
    )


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
