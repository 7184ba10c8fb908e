"""The edits that a reader can make to a pacemaker's spikes. Each returns a Decision."""

import numpy as np

from ecgreview.analysis.result import Analysis
from ecgreview.core.arrays import Samples, is_near
from ecgreview.core.errors import EcgReviewError
from ecgreview.core.spans import Spans
from ecgreview.review.decision import Decision
from ecgreview.review.marks import State
from ecgreview.review.paced_labels import are_denied, around_spikes, denying, unpaced_labels
from ecgreview.review.review import Review
from ecgreview.review.tracks.beats import BEATS
from ecgreview.review.tracks.spikes import SAME_SPIKE_S, SPIKES, new_spikes, standing_spikes

_NO_SPIKES = np.zeros(0, np.int64)


def add_spike(review: Review, sample: int) -> Decision:
    """Add a spike. It takes the place of the machine's, if that has one there."""
    _check_room(review, np.array([sample]))
    if is_near(np.array([sample]), review[SPIKES].sample, SAME_SPIKE_S * review.fs)[0]:
        raise EcgReviewError("There is a spike there already.")
    return Decision("add spike", sample, sample + 1, SPIKES.change(added=_own(np.array([sample]))))


def remove_spike(review: Review, sample: int, analysis: Analysis | None) -> Decision:
    spans = around_spikes(np.array([sample]), review.fs)
    return state_spikes(review, int(spans.starts[0]), int(spans.stops[0]), analysis, action="remove spike")


def no_pacemaker(review: Review, analysis: Analysis | None) -> Decision:
    return state_spikes(review, 0, review.samples, analysis, action="no pacemaker")


def state_spikes(
    review: Review,
    start: int,
    stop: int,
    analysis: Analysis | None,
    spikes: Samples = _NO_SPIKES,
    action: str = "remove spikes",
) -> Decision:
    """State that the sorted `spikes` are the only ones in [start, stop).

    The machine's paced beats that are left without a spike take the next likeliest label in `analysis`.
    """
    start, stop, margin = max(start, 0), min(stop, review.samples), round(review.fs)
    _check_room(review, spikes)
    span = Spans.one(start, stop)
    outside = (standing_spikes(review, *side) for side in ((start - margin, start), (stop, stop + margin)))
    left = np.sort(np.concatenate([spikes, *(rows["sample"] for rows in outside)]))
    before = review.marks.rows(review.marks.between(start - margin // 2, stop + margin // 2))
    before = before[(before["state"] == State.MACHINE) & are_denied(before, span, left, review.fs)]
    after = before.copy()
    after["label"] = unpaced_labels(before["sample"].copy(), analysis, review.rhythms)
    changes = denying(review, span) | SPIKES.change(added=_own(spikes))
    return Decision(action, start, stop, changes, BEATS.change(before, after))


def _own(samples: Samples) -> Samples:
    return new_spikes(samples, state=State.CORRECTED)


def _check_room(review: Review, spikes: Samples) -> None:
    if ((spikes < 0) | (spikes >= review.samples)).any():
        raise EcgReviewError("That lies outside the recording.")
    if review.unreadable.contains(spikes).any():
        raise EcgReviewError("That span is marked unreadable. Select it and press X to lift the mark.")
