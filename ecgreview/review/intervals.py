"""Computes RR intervals and heart rates. No interval crosses a span in which beats could not be seen."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ecgreview.analysis.result import DROPOUT_CAUSES, Analysis
from ecgreview.core import labels
from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.review.note import Note, until_next
from ecgreview.review.review import Review
from ecgreview.review.starting import origin_of
from ecgreview.rhythm.episodes import VENTRICULAR_FLUTTERS

_LONGEST_RR_S = 60
_CLEAR_OF_NOISE_S = 12  # a shorter lull in noise is no better than the noise


def lost_signal(analysis: Analysis) -> Spans:
    """Return the spans in which every lead has dropped out."""
    return _on_every_lead(analysis, analysis.quality[np.isin(analysis.quality["cause"], DROPOUT_CAUSES)])


@dataclass(frozen=True)
class BadSignal:
    """What the analysis says of the signal as a whole."""

    lost: Spans = field(default_factory=Spans)
    unreadable: Spans = field(default_factory=Spans)  # it found no beats that it could believe
    noisy: Spans = field(default_factory=Spans)  # no lead is clean

    @classmethod
    def of(cls, analysis: Analysis) -> BadSignal:
        alerts = analysis.alerts[np.isin(analysis.alerts["kind"], (b"unreadable", b"too fast"))]
        noisy = _on_every_lead(analysis, analysis.quality).bridged(round(_CLEAR_OF_NOISE_S * analysis.fs))
        return cls(
            lost_signal(analysis), Spans(alerts["start"], alerts["stop"]), noisy.padded(round(analysis.fs))
        )


def breaks_of(review: Review, bad: BadSignal) -> Spans:
    """Return the spans that no RR interval may cross, because beats in them cannot be counted.

    They are unreadable, lost, in ventricular flutter or fibrillation, or not analysed yet. Where a person has
    read the signal, or has chosen the beats of a file, the machine's word that it is unreadable gives way.
    """
    unread = Spans() if origin_of(review) else bad.unreadable - review.read
    marked = review.unreadable, _carried_unreadable(review), review.rhythms.named(*VENTRICULAR_FLUTTERS)
    return Spans.union([*marked, bad.lost, unread, Spans.one(0, review.samples) - review.covered])


def unjudged_of(review: Review, bad: BadSignal) -> Spans:
    """Return the spans from which a report takes no finding: breaks, unread noise, and rejected findings."""
    noisy = Spans() if origin_of(review) else bad.noisy - review.read
    return Spans.union([breaks_of(review, bad), noisy, review.rejected])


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


def _on_every_lead(analysis: Analysis, quality: Array) -> Spans:
    spans = analysis.covered if analysis.plan.leads else Spans()
    for lead in analysis.plan.leads:
        own = quality[quality["channel"] == lead]
        spans &= Spans(own["start"], own["stop"])
    return spans


def _carried_unreadable(review: Review) -> Spans:
    """Return the spans marked unreadable in the annotation file that the review started from."""
    signals = review.meta.get("signals") or len(review.meta.get("levels", ())) // 4 or 4
    artefacts = (note.sample for note in review.notes if note.code == labels.CODE["|"] and note.subtype == -1)
    return noted_unreadable(review.notes, review.samples, signals) | Spans.of(
        (at, at + 1) for at in artefacts
    )


def noted_unreadable(notes: Sequence[Note], samples: int, signals: int) -> Spans:
    """Return the spans in which WFDB's quality notes call every one of so many signals unreadable."""
    changes = until_next([note for note in notes if note.code == labels.QUALITY], samples)
    # The upper four bits of the subtype say which of the first four signals are unreadable.
    every = (1 << min(signals, 4)) - 1 << 4
    return Spans.of((note.sample, stop) for note, stop in changes if note.subtype & every == every)
