"""RR intervals. None crosses a span in which beats could not be seen."""

import numpy as np

from ecgreview.analysis.result import DROPOUT_CAUSES, Analysis
from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.review.review import Review


def lost_signal(analysis: Analysis) -> Spans:
    """Where every lead has dropped out."""
    table = analysis.quality[np.isin(analysis.quality["cause"], DROPOUT_CAUSES)]
    lost = analysis.covered if analysis.plan.leads else Spans()
    for lead in analysis.plan.leads:
        own = table[table["channel"] == lead]
        lost &= Spans(own["start"], own["stop"])
    return lost


def breaks_of(review: Review, lost: Spans) -> Spans:
    """Unreadable spans, lost signal, and what has not been analysed."""
    return Spans.union([review.unreadable, lost, Spans.one(0, review.samples) - review.covered])


def rr_intervals(beats: Array, breaks: Spans, fs: float) -> Array:
    """Seconds from the previous beat to each beat; NaN for the first, and across a break."""
    rr = np.full(len(beats), np.nan)
    rr[1:] = np.where(breaks.overlaps(beats[:-1], beats[1:]), np.nan, np.diff(beats) / fs)
    return rr
