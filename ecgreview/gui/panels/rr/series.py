"""The RR intervals as the plots need them. Each belongs to the beat that ends it."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.gui.panels.plotting import FAMILY_OF
from ecgreview.review.intervals import rr_intervals
from ecgreview.review.marks import Marks

_STEP_MS = 100
# The axis ends a little above nearly all intervals, so that one long pause does not flatten the rest.
_USUAL_PERCENT, _HEADROOM = 99.5, 1.3


class Series:
    def __init__(self, marks: Marks, breaks: Spans, fs: float, whole_range: bool = False) -> None:
        beats = marks.sample[marks.beat]
        rr = (1000 * rr_intervals(beats, breaks, fs)).astype(np.float32)
        known = np.isfinite(rr)
        self.sample, self.rr = beats[known], rr[known]
        self.previous = np.roll(rr, 1)[known]  # NaN after a break
        self.family = FAMILY_OF[marks.label[marks.beat][known]]
        shortest, longest = (float(self.rr.min()), float(self.rr.max())) if known.any() else (400, 1200)
        limit = longest
        if known.any() and not whole_range:
            limit = _HEADROOM * float(np.percentile(self.rr, _USUAL_PERCENT))
        self.low = _STEP_MS * max(int(shortest / _STEP_MS - 0.25), 0)
        self.high = _STEP_MS * int(min(longest, limit) / _STEP_MS + 1.25)
        self.overflows = longest > self.high  # such intervals are drawn on the edge

    def rows_of(self, samples: Array) -> Array:
        """The rows of those samples that end an interval."""
        if not len(self.sample):
            return np.zeros(0, np.intp)
        rows = np.minimum(np.searchsorted(self.sample, samples), len(self.sample) - 1)
        return rows[self.sample[rows] == samples]
