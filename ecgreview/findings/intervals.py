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

    @classmethod
    def of(cls, review: Review, breaks: Spans) -> Series:
        marks = review.marks
        sample, label = (np.compress(marks.beat, column) for column in (marks.sample, marks.label))
        return cls(sample, label, rr_intervals(sample, breaks, review.fs), review.fs)


def rr_intervals(beats: Array, breaks: Spans, fs: float) -> Array:
    """Seconds from the previous beat to each beat; NaN for the first, and across a break."""
    rr = np.full(len(beats), np.nan)
    rr[1:] = np.diff(beats) / fs
    # Breaks are few and beats many, so each break looks up its beats.
    ending = Spans(np.searchsorted(beats, breaks.starts, "right"), np.searchsorted(beats, breaks.stops) + 1)
    rr[ending.mask(len(beats))] = np.nan
    return rr


def mean_rates(review: Review, breaks: Spans, starts: Array, stops: Array) -> Array:
    """Beats a minute over the RR intervals that end in each of the sorted windows; NaN where none does."""
    beats = review.beats(starts[0] - _LONGEST_RR_S * review.fs, stops[-1])
    rr = rr_intervals(beats, breaks, review.fs)
    counts, seconds = (np.append(0, np.cumsum(column)) for column in (rr > 0, np.nan_to_num(rr)))
    first, last = np.searchsorted(beats, np.ceil([starts, stops]).astype(np.int64))
    with np.errstate(invalid="ignore"):
        return 60 * (counts[last] - counts[first]) / (seconds[last] - seconds[first])


def known_mean(values: Array) -> float:
    """Return the mean of the values that are not NaN, or NaN if none is."""
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else math.nan


def usual_rhythm(codes: Array) -> str:
    """Name the rhythm of beats that lie in no episode."""
    return "paced rhythm" if 2 * labels.is_one_of(codes, "/f").sum() > len(codes) else "sinus rhythm"
