"""Computes the figures of a report. NaN stands for a figure that is not defined."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import Array
from ecgreview.core.clock import Clock
from ecgreview.core.spans import Spans
from ecgreview.findings import kinds
from ecgreview.findings.checklist import checklist_of, is_confirmed
from ecgreview.findings.count_ranges import CountRange, Margin
from ecgreview.findings.diary.symptoms import Symptom, symptoms_of
from ecgreview.findings.events import window_lengths
from ecgreview.findings.finding import Finding, Findings
from ecgreview.findings.intervals import Series, known_mean
from ecgreview.findings.judging import Judgement
from ecgreview.findings.kinds import Kind
from ecgreview.findings.measures import Measures
from ecgreview.findings.variability import Variability, variability
from ecgreview.review.marks import State
from ecgreview.review.pacing import Chambers
from ecgreview.review.records import COVERAGE
from ecgreview.review.review import Review
from ecgreview.review.rhythms import UNKNOWN
from ecgreview.review.tracks.reading import READ
from ecgreview.review.tracks.verdicts import TICKS, Tick
from ecgreview.rhythm.episodes import ATRIAL, PACED_RHYTHM, SINUS

_HOUR_S = 3600
NIGHT = (22, 6)  # o'clock
_MOST_PACED = 0.05  # of the time; with more, the rest is no fair sample, since a fast rhythm inhibits pacing


class Period(NamedTuple):
    """The beat counts, rates and events of one span. An interval or an event counts where it ends."""

    start: int
    stop: int
    usable_s: float
    beats: int
    intervals: int
    slowest: float  # beats a minute
    mean: float
    fastest: float
    ventricular: int
    supraventricular: int
    events: dict[Kind, int]


class Fibrillation(NamedTuple):
    """Atrial fibrillation and flutter together."""

    sustained: Spans  # the episodes that last SUSTAINED_S or more
    brief: Spans
    burden: Spans  # the part of both that can be analysed
    bpm_inside: float
    bpm_outside: float


class PacingFigures(NamedTuple):
    beats: dict[Chambers, int]
    spikes: int
    sought: int  # samples in which spikes were looked for
    pause_s: float | None  # from which an RR interval is a pause in this paced patient

    @property
    def paced(self) -> int:
        return sum(self.beats.values()) - self.beats[Chambers.NONE]

    @property
    def is_present(self) -> bool:
        return bool(self.spikes or self.paced)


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
    day_and_night: dict[str, Period]  # empty without the wearer's clock, or without both
    labels: dict[str, int]
    variability: Variability
    readers: list[Reader]
    authorship: Authorship
    episodes: list[Finding]  # in time order
    fibrillation: Fibrillation
    checklist: list[Finding]
    doubtful: list[Finding]
    ticks: tuple[Tick, ...]
    symptoms: list[Symptom]
    paced: Spans  # of the analysable time: where pacing hides the atrial rhythm and the conduction
    unsure_beats: int  # that a reader could not tell
    ranges: dict[str, CountRange]  # of the ectopic beats by origin; empty if no probabilities are known
    measures: Measures
    pacing: PacingFigures

    @property
    def uncertain(self) -> dict[str, CountRange]:
        return {origin: found for origin, found in self.ranges.items() if found.is_wide}

    def fibrillation_burden(self, period: Period) -> tuple[int, int] | None:
        """Return the samples of fibrillation and those that were judged; None where pacing hides too much."""
        usable = round(period.usable_s * self.series.fs)
        paced = self.paced.clipped(period.start, period.stop)
        if paced.total > _MOST_PACED * usable:
            return None
        return (
            self.fibrillation.burden.clipped(period.start, period.stop) - paced
        ).total, usable - paced.total

    @property
    def unchecked(self) -> list[Finding]:
        """What a reader must still confirm or reject before signing."""
        listed = [*self.checklist, *(symptom.finding for symptom in self.symptoms)]
        return [finding for finding in listed if not is_confirmed(finding, self.ticks)]


def summarise(
    judgement: Judgement, clock: Clock | None = None, margins: dict[str, Margin] | None = None
) -> Summary:
    """Compute a review's report figures. Given a clock, the hours follow it."""
    review, series, found, breaks = judgement.review, judgement.series, judgement.printed, judgement.unjudged
    edges = np.ceil(np.array(_hour_starts(clock, review.samples / review.fs)) * review.fs).astype(int)
    hours = periods(series, found, breaks, np.unique([0, *edges, review.samples]))
    (whole,) = periods(series, found, breaks, np.array([0, review.samples]))
    return Summary(
        series,
        found,
        whole,
        hours,
        _day_and_night(hours, clock, review.fs) if clock and not clock.is_utc else {},
        labels.counts(series.label),
        variability(series, review.samples, review.rhythms.without(*SINUS).extent),
        _readers(review),
        _authorship(review),
        judgement.episodes,
        _fibrillation(judgement),
        checklist_of(judgement),
        judgement.doubtful,
        review[TICKS],
        symptoms_of(judgement, clock),
        _paced(judgement),
        int(np.count_nonzero(review.unsure.holding(series.sample))),
        {origin: margin.around(getattr(whole, origin)) for origin, margin in (margins or {}).items()},
        judgement.measures,
        PacingFigures(
            judgement.account.pacing.counts,
            len(judgement.account.pacing.spikes),
            review.record(COVERAGE).spikes_sought.total,
            judgement.paced_pause_s,
        ),
    )


def _paced(judgement: Judgement) -> Spans:
    """Return the paced time in which no person or file has named another rhythm."""
    review = judgement.review
    paced = judgement.account.paced(0, review.samples) | review.rhythms.named(PACED_RHYTHM)
    return paced - judgement.unjudged - review.settled_rhythms.without(PACED_RHYTHM, UNKNOWN).extent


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
            int(np.count_nonzero(series.rr[first:last] > 0)),
            float(np.fmin.reduce(rates[first:last], initial=np.nan)),
            60 / known_mean(series.rr[first:last]),
            float(np.fmax.reduce(rates[first:last], initial=np.nan)),
            int(labels.is_one_of(series.label[first:last], labels.VENTRICULAR).sum()),
            int(labels.is_one_of(series.label[first:last], labels.SUPRAVENTRICULAR).sum()),
            {kind: int(count[index]) for kind, count in counts.items()},
        )
        for index, (first, last) in enumerate(pairwise(bounds.tolist()))
    ]


def _hour_starts(clock: Clock | None, length: float) -> list[float]:
    """Return the seconds at which an hour begins, or the clock was set."""
    if clock is None:
        return np.arange(0, length, _HOUR_S).tolist()
    changes = [second for second, _ in clock.changes if second < length]
    hours = clock.round_times(0, length, _HOUR_S)
    return [*changes, *(hour for hour in hours if all(abs(hour - second) > 1 for second in changes))]


def _day_and_night(hours: list[Period], clock: Clock, fs: float) -> dict[str, Period]:
    parts: dict[str, list[Period]] = {"Day": [], "Night": []}
    for hour in hours:
        middle = clock.at((hour.start + hour.stop) / 2 / fs)
        parts["Day" if NIGHT[1] <= middle.hour < NIGHT[0] else "Night"].append(hour)
    return {name: _together(part) for name, part in parts.items()} if all(parts.values()) else {}


def _together(parts: list[Period]) -> Period:
    intervals = sum(part.intervals for part in parts)
    minutes = sum(part.intervals / part.mean for part in parts if part.intervals)
    return Period(
        parts[0].start,
        parts[-1].stop,
        sum(part.usable_s for part in parts),
        sum(part.beats for part in parts),
        intervals,
        float(np.fmin.reduce([part.slowest for part in parts])),
        intervals / minutes if intervals else np.nan,
        float(np.fmax.reduce([part.fastest for part in parts])),
        sum(part.ventricular for part in parts),
        sum(part.supraventricular for part in parts),
        {kind: sum(part.events[kind] for part in parts) for kind in parts[0].events},
    )


def _fibrillation(judgement: Judgement) -> Fibrillation:
    series, spans = judgement.series, Spans.union(map(judgement.review.rhythms.episodes, ATRIAL))
    inside = spans.holding(series.sample)
    # By the length as it is printed.
    sustained = spans.only(np.round((spans.stops - spans.starts) / series.fs) >= kinds.SUSTAINED_S)
    rates = (60 / known_mean(series.rr[beats]) for beats in (inside, ~inside))
    return Fibrillation(sustained, spans - sustained, spans - judgement.unjudged, *rates)


def _readers(review: Review) -> list[Reader]:
    return [
        Reader(name, Spans.union(d.added(READ) for d in review.done if d.reader == name).total, decisions)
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
