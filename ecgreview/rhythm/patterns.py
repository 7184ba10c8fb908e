"""The rhythms that the beats and their labels tell, and which so follow a reader's corrections."""

from typing import NamedTuple

import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.rhythm.episodes import ASYSTOLE, BIGEMINY, IVR, TRIGEMINY, VT

LEAST_IN_RUN = LEAST_IN_PATTERN = 3
FAST_RUN_BPM = 100
LEAST_IN_BURST = 5  # of a slower run: fewer beats reach FAST_RUN_BPM by the jitter of their marks
ASYSTOLE_S = 4.0
OVERRULING, YIELDING = (ASYSTOLE, VT, IVR), (BIGEMINY, TRIGEMINY)  # where the atria have another rhythm
PATTERNS = (*OVERRULING, *YIELDING)
_LONGEST_LEAD_IN_S, _LONGEST_IN_RUN_S = 0.5, 3.0
_PR_S = (0.08, 0.6)


class Ectopy(NamedTuple):
    """The indexes of the first beats, and those of the last."""

    runs: tuple[Array, Array]
    couplets: tuple[Array, Array]
    bigeminy: tuple[Array, Array]
    trigeminy: tuple[Array, Array]


def ectopy(codes: Array, symbols: str, joined: Array) -> Ectopy:
    """Find the patterns of these labels. `joined` says of each beat that no break lies before it."""
    first, last = _chains(np.flatnonzero(labels.is_one_of(codes, symbols)), 1, joined)
    size = last - first + 1
    found = [(first[size >= LEAST_IN_RUN], last[size >= LEAST_IN_RUN]), (first[size == 2], last[size == 2])]
    for step in (2, 3):
        joined = joined & np.roll(joined, 1)
        begins, ends = _chains(first[size == 1], step, joined)
        enough = (ends - begins) // step + 1 >= LEAST_IN_PATTERN
        found.append((begins[enough], ends[enough]))
    return Ectopy(*found)


def patterns_of(beats: Array, codes: Array, judged: Spans, fs: float) -> dict[str, Spans]:
    """Return the spans of each of PATTERNS. They do not overlap, and lie inside `judged`."""
    rr = np.diff(beats, prepend=beats[:1])
    joined = rr < _LONGEST_IN_RUN_S * fs
    after_breaks = np.searchsorted(beats, judged.starts)
    joined[after_breaks[after_breaks < len(beats)]] = False
    found = ectopy(np.where(judged.holding(beats), codes, np.uint8(0)), labels.VENTRICULAR, joined)
    fast, slow = _by_rate(beats, *found.runs, fs)
    spans = {
        ASYSTOLE: gaps_of(beats, judged, ASYSTOLE_S * fs),
        VT: spans_of_beats(beats, fast.starts, fast.stops, fs),
        IVR: spans_of_beats(beats, slow.starts, slow.stops, fs),
        # A pattern begins with the usual beat to which its first ectopic one is coupled.
        BIGEMINY: spans_of_beats(beats, (found.bigeminy[0] - 1).clip(0), found.bigeminy[1], fs),
        TRIGEMINY: spans_of_beats(beats, (found.trigeminy[0] - 1).clip(0), found.trigeminy[1], fs),
    }
    for name in PATTERNS:
        spans[name] &= judged
        judged -= spans[name]
    return spans


def are_fast(beats: Array, first: Array, last: Array, fs: float) -> Array:
    """Return which of the runs from beat `first` to beat `last` reach FAST_RUN_BPM."""
    return 60 * fs * (last - first) >= FAST_RUN_BPM * (beats[last] - beats[first])


def _by_rate(beats: Array, first: Array, last: Array, fs: float) -> tuple[Spans, Spans]:
    """Return the fast parts of the runs and the slow ones, each from the index of its first beat to its last.

    A run that speeds up is a tachycardia for that while, whatever its mean rate.
    """
    is_fast, step = are_fast(beats, first, last, fs), LEAST_IN_BURST - 1
    fast, slow = Spans(first[is_fast], last[is_fast]), Spans(first[~is_fast], last[~is_fast])
    begins = np.flatnonzero(Spans(slow.starts, slow.stops - step + 1).mask(len(beats)))
    begins = begins[are_fast(beats, begins, begins + step, fs)]
    bursts = Spans(begins, begins + step)
    return fast | bursts, (slow - bursts.padded(1)).at_least(LEAST_IN_RUN - 1)


def gaps_of(beats: Array, within: Spans, shortest: float) -> Spans:
    """Return the long stretches of `within` that hold no beat. None needs a beat before it, or after."""
    if not len(within):
        return within
    edges = np.concatenate([within.starts[:1] - 1, beats, within.stops[-1:]])
    is_long = np.flatnonzero(np.diff(edges) >= shortest)
    return (Spans(edges[is_long] + 1, edges[is_long + 1]) & within).at_least(shortest - 1)


def conducted(p_waves: Array, beats: Array, fs: float) -> Array:
    """Return which P waves are the last before a beat, at a PR interval that the node can have."""
    following = np.append(beats, 1 << 62)[np.searchsorted(beats, p_waves + _PR_S[0] * fs)]
    return (following - p_waves < _PR_S[1] * fs) & (np.diff(following, append=-1) != 0)


def spans_of_beats(beats: Array, first: Array, last: Array, fs: float) -> Spans:
    """Return the spans that hold these beats, from halfway to the beat before to halfway to the next."""
    most = round(_LONGEST_LEAD_IN_S * fs)
    before = np.where(first > 0, (beats[first] - beats[first - 1]) // 2, most)
    after = (
        np.where(last + 1 < len(beats), (beats.take(last + 1, mode="clip") - beats[last]) // 2, most)
        if len(last)
        else last
    )
    return Spans(beats[first] - np.minimum(before, most), beats[last] + np.minimum(after, most) + 1)


def _chains(beats: Array, step: int, joined: Array) -> tuple[Array, Array]:
    """Return the first and last beat of each stretch in which `beats` follow by `step`, with no break."""
    if not len(beats):
        return beats, beats
    apart = (np.diff(beats) != step) | ~joined[beats[1:]]
    return beats[np.append(True, apart)], beats[np.append(apart, True)]
