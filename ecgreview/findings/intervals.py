"""Computes RR intervals and heart rates. No interval crosses a break."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.review.review import Review

_LONGEST_RR_S = 60


@dataclass(frozen=True)
class Series:
    """The positions, labels and RR intervals of a review's beats, without its ghosts."""

    sample: Array
    label: Array
    rr: Array  # seconds since the beat before; NaN across a break
    fs: float
    chambers: Array | None = None  # that paced each beat, where the spikes have been read

    @property
    def is_paced(self) -> Array:
        return labels.is_one_of(self.label, labels.PACED) if self.chambers is None else self.chambers > 0

    @property
    def is_conducted(self) -> Array:
        """Which beats are conducted from the patient's own sinus node, as far as each beat tells."""
        return labels.is_one_of(self.label, labels.CONDUCTED) & ~self.is_paced

    @classmethod
    def of(cls, review: Review, breaks: Spans, chambers: Array | None = None) -> Series:
        marks = review.marks
        sample, label = (np.compress(marks.beat, column) for column in (marks.sample, marks.label))
        return cls(sample, label, rr_intervals(sample, breaks, review.fs), review.fs, chambers)


def rr_intervals(beats: Array, breaks: Spans, fs: float) -> Array:
    """Seconds from the previous beat to each beat; NaN for the first, and across a break."""
    rr = np.full(len(beats), np.nan)
    rr[1:] = np.diff(beats) / fs
    rr[_after_breaks(beats, breaks).mask(len(beats))] = np.nan
    return rr


def _after_breaks(beats: Array, breaks: Spans) -> Spans:
    """Return the indexes of the beats whose RR interval a break crosses."""
    # Breaks are few and beats many, so each break looks up its beats.
    return Spans(np.searchsorted(beats, breaks.starts, "right"), np.searchsorted(beats, breaks.stops) + 1)


def mean_rates(review: Review, breaks: Spans, starts: Array, stops: Array) -> Array:
    """Beats a minute over the RR intervals that end in each of the sorted windows; NaN where none does."""
    beats = review.beats(starts[0] - _LONGEST_RR_S * review.fs, stops[-1])
    if len(beats) < 2:
        return np.full(len(starts), np.nan)
    broken = _after_breaks(beats, breaks).clipped(1, len(beats))
    lost = Spans(beats[broken.starts - 1], beats[broken.stops - 1])
    # A window's intervals add up to the time between two beats, so no pass over a week of them is needed.
    first, last = np.searchsorted(beats, np.ceil([starts, stops]).astype(np.int64)).clip(1)
    count = last - first - broken.total_before(last) + broken.total_before(first)
    began, ended = (beats[end - 1] - lost.total_before(beats[end - 1]) for end in (first, last))
    with np.errstate(invalid="ignore"):
        return 60 * review.fs * count / (ended - began)


def known_mean(values: Array) -> float:
    """Return the mean of the values that are not NaN, or NaN if none is."""
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else math.nan


def usual_rhythm(is_paced: Array) -> str:
    """Name the rhythm of beats that lie in no episode."""
    return "paced rhythm" if 2 * is_paced.sum() > len(is_paced) else "sinus rhythm"
