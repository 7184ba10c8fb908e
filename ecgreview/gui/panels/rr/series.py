"""The RR intervals as the plots need them. Each belongs to the beat that ends it."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.findings.intervals import rr_intervals
from ecgreview.gui.panels.plotting import FAMILIES, FAMILY_OF
from ecgreview.review.marks import Marks

_STEP_MS = 100
# The axis ends a little above nearly all intervals, so that one long pause does not flatten the rest.
_USUAL_PERCENT, _HEADROOM = 99.5, 1.3


class RrSeries:
    """Columns with a row for each interval, and `low` to `high`, the range of RR that the axes show."""

    def __init__(self, marks: Marks, breaks: Spans, fs: float, whole_range: bool = False) -> None:
        beats = marks.sample[marks.beat]
        rr = (1000 * rr_intervals(beats, breaks, fs)).astype(np.float32)
        known = np.isfinite(rr)
        self.sample, self.rr = beats[known], rr[known]
        self.previous = np.roll(rr, 1)[known]  # NaN after a break
        self.family = FAMILY_OF.take(marks.label[marks.beat][known])
        self.family_rows = [np.flatnonzero(self.family == n) for n in range(len(FAMILIES))]
        shortest, longest = (float(self.rr.min()), float(self.rr.max())) if known.any() else (400, 1200)
        limit = longest
        if known.any() and not whole_range:
            rank = int(_USUAL_PERCENT / 100 * (len(self.rr) - 1))
            limit = _HEADROOM * float(np.partition(self.rr, rank)[rank])  # faster than np.percentile
        self.low = _STEP_MS * max(int(shortest / _STEP_MS - 0.25), 0)
        self.high = _STEP_MS * int(min(longest, limit) / _STEP_MS + 1.25)
        self.overflows = longest > self.high  # such intervals are drawn on the edge
        self.shown_rr = np.minimum(self.rr, self.high)
        self.shown_previous = np.minimum(self.previous, self.high)
        self.seconds = self.sample / fs

    def rows_of(self, samples: Array) -> Array:
        """The rows of those samples that end an interval."""
        if not len(self.sample):
            return np.zeros(0, np.intp)
        rows = np.minimum(np.searchsorted(self.sample, samples), len(self.sample) - 1)
        return rows[self.sample[rows] == samples]
