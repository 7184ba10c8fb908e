"""Computes RR intervals and heart rates. No interval crosses a span in which beats could not be seen."""

import numpy as np

from ecgreview.analysis.result import DROPOUT_CAUSES, Analysis
from ecgreview.core import labels
from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.review.review import Review

_LONGEST_RR_S = 60


def lost_signal(analysis: Analysis) -> Spans:
    """Return the spans in which every lead has dropped out."""
    table = analysis.quality[np.isin(analysis.quality["cause"], DROPOUT_CAUSES)]
    lost = analysis.covered if analysis.plan.leads else Spans()
    for lead in analysis.plan.leads:
        own = table[table["channel"] == lead]
        lost &= Spans(own["start"], own["stop"])
    return lost


def breaks_of(review: Review, lost: Spans) -> Spans:
    """Return the spans that no RR interval may cross: unreadable, `lost`, or not analysed yet."""
    return Spans.union(
        [review.unreadable, _carried_unreadable(review), lost, Spans.one(0, review.samples) - review.covered]
    )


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


def _carried_unreadable(review: Review) -> Spans:
    """Return the spans marked unreadable in the annotation file that the review started from."""
    changes = [note for note in review.notes if note.code == labels.QUALITY]
    stops = [*(note.sample for note in changes[1:]), review.samples]
    return Spans.of(
        (note.sample, stop) for note, stop in zip(changes, stops, strict=False) if note.subtype == -1
    )
