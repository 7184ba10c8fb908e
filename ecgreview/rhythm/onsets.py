"""Finds what the beats say of supraventricular tachycardia: it begins and ends at once, and sinus does not.

The network sees half a minute. In the middle of an hour's SVT it cannot know how that began.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.rhythm.patterns import spans_of_beats

SUDDEN = 1.3  # the ratio of the intervals on both sides of a sudden change
SLOWEST_BPM, STEADY = 110, 0.06  # the median change from one interval to the next, as a share of it
_BEATS, _FEWEST_BEATS = 7, 12


def sudden_tachycardias(beats: Array, fs: float) -> Spans:
    """Return the stretches of a fast, steady rate that began or ended within a beat or two."""
    if len(beats) < 3 * _BEATS:
        return Spans()
    rr = (np.diff(beats) / fs).astype(np.float32)
    level = np.median(sliding_window_view(np.pad(rr, _BEATS // 2, "reflect"), _BEATS), axis=1)
    pairs = (rr + np.append(rr[1:], rr[-1])) / 2  # an early beat and its pause make up for each other
    first, last = [], []
    for start, stop in Spans.where(level < 60 / SLOWEST_BPM).bridged(_BEATS).at_least(_FEWEST_BEATS):
        sides = (start - _BEATS - 1, start - 1, start + 1), (stop + 1, stop + _BEATS + 1, stop - _BEATS - 1)
        is_sudden = any(
            begin >= 0
            and end <= len(rr)
            and np.median(pairs[begin:end]) > SUDDEN * np.median(rr[inside:][:_BEATS])
            for begin, end, inside in sides
        )
        if is_sudden and np.median(np.abs(np.diff(np.log(rr[start:stop])))) < STEADY:
            first.append(start + 1)
            last.append(stop)
    return spans_of_beats(beats, np.array(first, int), np.array(last, int), fs)
