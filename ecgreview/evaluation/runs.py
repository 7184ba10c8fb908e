"""EC57's figures for couplets and runs, by the rules of rxr.

A run goes on until a beat of another kind, or unreadable signal. Inside atrial fibrillation or flutter an N
is an S, so each V, F or Q there ends one supraventricular run. A run that begins with such an episode is a
long one, and so is one that begins with ventricular flutter. A run is found if the other side has one as
long, or an episode, within reach of it.
"""

from typing import NamedTuple

import numpy as np

from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.evaluation.classes import AAMI_CLASSES, Tally
from ecgreview.review.rhythms import Rhythms
from ecgreview.rhythm.episodes import ATRIAL, VENTRICULAR_FLUTTERS

RUN_LENGTHS = {"couplets": (2, 2), "short runs": (3, 5), "long runs": (6, 6)}
_LONG = 6
_STOP, _ONSET, _END, _MEMBER = range(4)  # in their order at one sample


class Side(NamedTuple):
    """What the reference or the test states, in the time that is scored."""

    beats: Annotations
    rhythms: Rhythms
    breaks: Array  # the samples at which the signal becomes unreadable, or the scored time ends


def run_tallies(reference: Side, test: Side, reach: int) -> dict[str, Tally]:
    """Return the tallies of ventricular and supraventricular couplets, short runs and long runs."""
    tallies = {}
    for kind in "VS":
        runs = _Runs(reference, kind), _Runs(test, kind)
        pairs = [(ours.lengths, theirs.longest_within(ours, reach)) for ours, theirs in (runs, runs[::-1])]
        for title, (least, most) in RUN_LENGTHS.items():
            met = [other[(lengths >= least) & (lengths <= most)] for lengths, other in pairs]
            tallies[f"{kind} {title}"] = np.array(
                [n for side in met for n in ((side >= least).sum(), len(side))]
            )
    return tallies


class _Runs:
    """The runs of one kind on one side: each one's first and last sample, and its length up to six."""

    def __init__(self, side: Side, kind: str) -> None:
        beats = side.beats
        self._episodes = episodes = side.rhythms.named(*(ATRIAL if kind == "S" else VENTRICULAR_FLUTTERS))
        is_member = labels.is_one_of(beats.code, AAMI_CLASSES[kind] + ("F" if kind == "V" else ""))
        if kind == "S":
            is_member |= labels.is_one_of(beats.code, AAMI_CLASSES["N"]) & episodes.contains(beats.sample)
        others = {_STOP: side.breaks, _ONSET: episodes.starts, _END: episodes.stops}
        samples = np.concatenate([beats.sample, *others.values()])
        events = np.concatenate(
            [np.where(is_member, _MEMBER, _STOP), *(np.full(len(at), e) for e, at in others.items())]
        )
        order = np.lexsort((events, samples))
        samples, events = samples[order], events[order]
        # An episode's end draws out a run, but begins none.
        before = np.append(_STOP, events[:-1])
        kept = (events != _END) | (before != _STOP)
        self._samples, self._events = samples, events = samples[kept], events[kept]
        rows, members = Spans.where(events != _STOP), np.append(0, np.cumsum(events == _MEMBER))
        self.firsts, self.lasts = samples[rows.starts], samples[rows.stops - 1]
        counts = np.minimum(members[rows.stops] - members[rows.starts], _LONG)
        self.lengths = np.where(events[rows.starts] == _ONSET, _LONG, counts)

    def longest_within(self, other: "_Runs", reach: int) -> Array:
        """Return for each run of `other` that is no single beat the longest of these in its window."""
        starts, stops = other.firsts - reach, other.lasts + reach + 1
        longest = np.where(self._episodes.overlaps(starts, stops), _LONG, 0)
        for row in np.flatnonzero((other.lengths > 1) & (longest == 0)):
            events = self._events[slice(*np.searchsorted(self._samples, (starts[row], stops[row])))]
            inside = Spans.where(events[events != _END] == _MEMBER)
            longest[row] = (inside.stops - inside.starts).max(initial=0)
        return longest
