"""Keeps the label "paced" and the spikes consistent. What a person says of one binds the other."""

import numpy as np

from ecgreview.analysis.result import Analysis
from ecgreview.core import labels
from ecgreview.core.arrays import (
    MATCH_S,
    Codes,
    Mask,
    Probabilities,
    Samples,
    Table,
    is_near,
    logistic,
    nearest,
)
from ecgreview.core.spans import Spans
from ecgreview.labels import classes
from ecgreview.labels.columns import LOG_ODDS_FIELD
from ecgreview.review.decision import Decision
from ecgreview.review.marks import State
from ecgreview.review.pacing import (
    AV_DELAY_S,
    CAPTURE_S,
    FROM_ABOVE,
    MARK_BEFORE_SPIKE_S,
    capture_spans,
    have_spike,
)
from ecgreview.review.rhythms import Rhythms
from ecgreview.review.tracks.beats import BEATS
from ecgreview.review.tracks.spikes import NO_SPIKES, SAME_SPIKE_S, SPIKES, has_spike_rows, standing_spikes
from ecgreview.review.tracks.track import Changes, Tracks
from ecgreview.rhythm.episodes import ATRIAL, SVT


def has_no_pacemaker(tracks: Tracks) -> bool:
    """Whether a person has said so, and has added no spike since."""
    return tracks[NO_SPIKES].covers(0, tracks.samples) and not len(tracks[SPIKES])


def denying(tracks: Tracks, spans: Spans) -> Changes:
    """Return the change by which there is no spike in `spans`."""
    own, new = tracks[SPIKES], spans.clipped(0, tracks.samples) - tracks[NO_SPIKES]
    return NO_SPIKES.change(added=new) | SPIKES.change(removed=own.rows(spans.holding(own.sample)))


def around_spikes(spikes: Samples, fs: float) -> Spans:
    """Return spans that hold these spikes, even if a later analysis moves them a little."""
    return Spans(spikes, spikes + 1).padded(round(SAME_SPIKE_S * fs))


def are_denied(marks: Table, no_spikes: Spans, spikes: Samples, fs: float) -> Mask:
    """Return which MARK rows are labelled paced, though a person has said that no spike precedes them."""
    is_denied = labels.is_one_of(marks["label"], labels.PACED) & no_spikes.overlaps(*capture_spans(marks, fs))
    return is_denied & ~have_spike(marks, spikes, fs)


def without_pacing(p_yes: Probabilities) -> Probabilities:
    """Return the probability of a yes to each of DICHOTOMIES, for beats that are known not to be paced."""
    return p_yes * (np.array(classes.DICHOTOMIES) != classes.PACED)[:, None]


def unpaced_labels(samples: Samples, analysis: Analysis | None, rhythms: Rhythms) -> Codes:
    """Return the likeliest label, other than paced, of the beat at each of the sorted samples."""
    codes = np.full(len(samples), labels.NORMAL, np.uint8)
    if analysis is None or not (known := is_near(samples, analysis.sample, MATCH_S * analysis.fs)).any():
        return codes
    log_odds = analysis.odds[LOG_ODDS_FIELD][nearest(analysis.sample, samples[known])]
    p_yes = without_pacing(logistic(log_odds.T))
    contexts = classes.contexts_of(samples[known], rhythms.named(*ATRIAL), rhythms.named(SVT))
    codes[known] = classes.CODES[classes.label_in_rhythm(classes.class_probabilities(p_yes), contexts)]
    return codes


def agree_with_spikes(tracks: Tracks, before: Table, after: Table) -> Mask:
    """Return False for each change of a MARK row that goes against a person's word on its spike."""
    if not len(after) or not (len(tracks[SPIKES]) or tracks[NO_SPIKES]):
        return np.ones(len(after), bool)
    was, now = (labels.is_one_of(rows["label"], labels.PACED) for rows in (before, after))
    spikes = np.ascontiguousarray(standing_spikes(tracks)["sample"])
    is_denied = are_denied(after, tracks[NO_SPIKES], spikes, tracks.fs) & after["beat"]
    return ~is_denied & ~(was & ~now & have_spike(before, tracks[SPIKES].sample, tracks.fs))


def pacing_implied(tracks: Tracks, decision: Decision) -> Changes:
    """Return what a decision's labels imply for the spikes, and what its spikes imply for the labels."""
    return _spikes_giving_way(tracks, decision) | _labels_of_new_spikes(tracks, decision)


def _spikes_giving_way(tracks: Tracks, decision: Decision) -> Changes:
    """A beat that a person calls conducted has no ventricular spike.

    A ventricular beat is never counted as paced, so the spikes that fall on a VT stay.
    """
    before, after = decision.changes[BEATS]
    if not has_spike_rows(tracks):
        return Changes()
    after = after[after["beat"] & labels.is_one_of(after["label"], FROM_ABOVE)]
    if not len(before) or not len(after):
        return Changes()
    was = before[nearest(before["sample"].copy(), after["sample"])]
    is_corrected = (was["sample"] == after["sample"]) & was["beat"]
    is_corrected &= (was["label"] != after["label"]) | decision.action.startswith("label ")
    if not len(windows := Spans(*capture_spans(after[is_corrected], tracks.fs))):
        return Changes()
    spikes = standing_spikes(tracks, windows.starts[0], windows.stops[-1])["sample"].copy()
    spikes = spikes[windows.holding(spikes)]
    is_atrial = np.diff(spikes, append=spikes[-1:]) >= AV_DELAY_S[0] * tracks.fs
    is_atrial &= np.diff(windows.stops.searchsorted(spikes, "right"), append=-1) == 0
    return denying(tracks, around_spikes(spikes[~is_atrial], tracks.fs))


def _labels_of_new_spikes(tracks: Tracks, decision: Decision) -> Changes:
    """The machine's beat right after a person's spike is paced."""
    if not len(spikes := decision.added(SPIKES)["sample"].copy()):
        return Changes()
    marks, fs = tracks[BEATS], tracks.fs
    before = marks.rows(
        marks.between(spikes[0] - MARK_BEFORE_SPIKE_S * fs - 1, spikes[-1] + CAPTURE_S * fs + 1)
    )
    before = before[before["beat"] & (before["state"] == State.MACHINE) & have_spike(before, spikes, fs)]
    before = before[~labels.is_one_of(before["label"], labels.PACED)]
    after = before.copy()
    after["label"] = labels.CODE["/"]
    return BEATS.change(before, after)
