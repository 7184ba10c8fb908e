"""Finds what the beats say of supraventricular tachycardia: it begins and ends at once, and sinus does not.

The network sees half a minute. In the middle of an hour's SVT it cannot know how that began.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.rhythm.patterns import LEAST_IN_RUN, are_fast, spans_of_beats

SUDDEN = 1.3  # the ratio of the intervals on both sides of a sudden change
SLOWEST_BPM, STEADY = 110, 0.06  # the median change from one interval to the next, as a share of it
_BEATS, _FEWEST_BEATS, _EDGE_S = 7, 12, 2.5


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


def early_runs(beats: Array, premature: Array, fs: float) -> Spans:
    """Return the fast runs of beats that are each likely to be S, by their timing and P wave."""
    runs = Spans.where(premature > 0.5).at_least(LEAST_IN_RUN)
    first, last = runs.starts, runs.stops - 1
    is_fast = are_fast(beats, first, last, fs)
    return spans_of_beats(beats, first[is_fast], last[is_fast], fs)


def fitted_to_beats(episodes: Spans, beats: Array, premature: Array, fs: float) -> Spans:
    """Move the ends of each episode of SVT to the beats at which the rate changes.

    `premature` is each beat's chance of being S, from its timing and P wave alone.
    """
    rr, first, last = np.diff(beats, prepend=beats[:1] - round(fs)) / fs, [], []
    for start, stop in episodes:
        low, begin, end, high = np.searchsorted(
            beats, [start - _EDGE_S * fs, start, stop, stop + _EDGE_S * fs]
        )
        if end - begin < 2:
            continue
        merit = premature[low:high] - 0.5
        for near, inside in (
            (slice(low, begin + _BEATS), rr[begin:end][:_BEATS]),
            (slice(max(end - _BEATS, low), high), rr[begin:end][-_BEATS:]),
        ):
            is_fast = rr[near][: high - near.start] < 1.18 * np.median(inside)
            merit[near.start - low :][: len(is_fast)] += np.where(is_fast, 0.3, -0.5)
        if end - begin > 2 * _BEATS:
            merit[begin + _BEATS - low : end - _BEATS - low] = 1
        # The run of beats with the most merit.
        totals = np.append(0, np.cumsum(merit))
        after = int((totals - np.minimum.accumulate(totals)).argmax())
        before = int(totals[: after + 1].argmin())
        if after - before >= 3 and np.median(rr[low + before : low + after]) < 0.6:
            first.append(low + before)
            last.append(low + after - 1)
    return spans_of_beats(beats, np.array(first, int), np.array(last, int), fs)
