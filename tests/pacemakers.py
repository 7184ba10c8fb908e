"""Reviews and analyses of paced patients whose spikes and beats are known. One sample is a millisecond."""

from types import SimpleNamespace

import numpy as np

from ecgreview.core import labels
from ecgreview.core.spans import Spans
from ecgreview.labels.columns import LOG_ODDS_FIELD, unjudged
from ecgreview.review.contents import Contents
from ecgreview.review.marks import new_marks
from ecgreview.review.records import COVERAGE, IDENTITY, Coverage, Identity
from ecgreview.review.review import Review
from ecgreview.review.tracks.beats import BEATS
from ecgreview.review.tracks.spikes import PROPOSED_SPIKES, new_spikes

FS = 1000
# Each kind of cycle: its spikes and its mark in ms from the cycle's time, its label, and its pacing.
CYCLES = {
    "n": ((), 0, "N", "none"),
    "a": ((-240,), 0, "N", "atrial"),
    "v": ((-80,), 0, "/", "ventricular"),
    "d": ((-240, -80), 0, "/", "dual"),
    "m": ((-240, -80), -100, "/", "dual"),  # marked just before its spike, as in mitdb
    "b": ((-120, -80), 0, "/", "ventricular"),  # biventricular
    "h": ((), 0, "/", "ventricular"),  # its spike is hidden
    "f": ((), 0, "f", "ventricular"),
    "t": ((240,), 0, "N", "none"),  # a spike on its T wave
    "x": ((-80,), None, "", ""),  # no capture
    "y": ((-240, -80), None, "", ""),  # none, after an atrial spike
    "-": ((), None, "", ""),  # no output
}


def paced(cycles, rr=1000, unsure=()):
    """Return a review of these cycles, the first at `rr`. The spikes of the cycles at `unsure` are unsure."""
    timed = [(rr * number, *CYCLES[cycle]) for number, cycle in enumerate(cycles, 1)]
    beats = [(at + mark, labels.CODE[label]) for at, _, mark, label, _ in timed if label]
    spikes = [(at + ms, 0.6 if at in unsure else 1) for at, own, *_ in timed for ms in own]
    whole = Spans.one(0, samples := rr * (len(cycles) + 1))
    records = IDENTITY.stating(Identity("paced", FS, samples))
    records |= COVERAGE.stating(Coverage(covered=whole, spikes_sought=whole))
    base = {
        BEATS: new_marks([at for at, _ in beats], label=[code for _, code in beats]),
        PROPOSED_SPIKES: new_spikes([at for at, _ in spikes], probability=[p for _, p in spikes]),
    }
    return Review(Contents(records, base), "ann")


def pacing_in(cycles):
    return [CYCLES[cycle][3] for cycle in cycles if CYCLES[cycle][2]]


def odds_of(review, ventricular=()):
    """Return enough of an analysis to say that every beat is paced, or else normal or `ventricular`."""
    odds, beats = unjudged(len(review.marks)), review.marks.sample.copy()
    odds[LOG_ODDS_FIELD][:, 1] = 9
    odds[LOG_ODDS_FIELD][np.isin(beats, ventricular), 2] = 3
    return SimpleNamespace(sample=beats, odds=odds, fs=FS)
