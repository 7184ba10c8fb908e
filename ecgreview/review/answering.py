"""Builds the decision that states the whole truth inside some spans."""

from collections.abc import Iterable, Sequence

import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import Array, is_near
from ecgreview.core.errors import EcgReviewError
from ecgreview.core.spans import Spans
from ecgreview.review.decision import Decision
from ecgreview.review.edits import SAME_BEAT_S
from ecgreview.review.marks import State, new_marks
from ecgreview.review.review import Review
from ecgreview.review.rhythm_edits import with_rhythms
from ecgreview.review.rhythms import Rhythms
from ecgreview.review.tracks.beats import BEATS
from ecgreview.review.tracks.reading import READ
from ecgreview.rhythm.episodes import VENTRICULAR_FLUTTERS

_CLOSEST_S = 0.04  # of two beats, even in a mouse


def answer(
    review: Review, spans: Spans, beats: Array, symbols: Sequence[str], rhythms: Iterable[Sequence]
) -> Decision:
    """Return a decision that `spans` hold exactly these beats, and have been read."""
    order = np.argsort(beats, kind="stable")
    beats, codes = beats[order], np.array([labels.CODE[symbol] for symbol in symbols], np.uint8)[order]
    _check_beats(review, spans, beats)
    stated = _rhythms(rhythms, spans)
    is_beat = ~stated.named(*VENTRICULAR_FLUTTERS).contains(beats)  # flutter and fibrillation have none
    beats, codes = beats[is_beat], codes[is_beat]
    changes = BEATS.change(*stated_beats(review, spans, beats, codes)) | READ.change(
        added=spans - review.read
    )
    decision = Decision("answer", int(spans.starts[0]), int(spans.stops[-1]), changes)
    return with_rhythms(review, decision, stated)


def stated_beats(review: Review, spans: Spans, beats: Array, codes: Array) -> tuple[Array, Array]:
    """Return the marks to remove and to add, so that `spans` hold exactly these sorted beats."""
    start, stop = int(spans.starts[0]), int(spans.stops[-1])
    before = review.marks.rows(review.marks.between(start, stop))
    before = before[spans.contains(before["sample"])]
    after, is_known = before.copy(), np.isin(beats, before["sample"])
    after["beat"], after["grouped"] = np.isin(before["sample"], beats), False
    after["label"][after["beat"]] = codes[is_known]
    is_changed = (after["beat"] != before["beat"]) | (after["label"] != before["label"])
    after["state"] = np.where(is_changed, State.CORRECTED, np.maximum(before["state"], State.ACCEPTED))
    differs = before != after
    gives_way = ~after["beat"] & is_near(after["sample"], beats[~is_known], SAME_BEAT_S * review.fs)
    added = new_marks(beats[~is_known], label=codes[~is_known], state=State.CORRECTED)
    after = np.sort(np.concatenate([after[differs & ~gives_way], added]), order="sample")
    return before[differs | gives_way], after


def _check_beats(review: Review, spans: Spans, beats: Array) -> None:
    # Two that are both there already, as a file may have them, can be left so.
    is_new = ~np.isin(beats, review.beats(spans.starts[0], spans.stops[-1]))
    is_crowded = (np.diff(beats, prepend=-np.inf) < _CLOSEST_S * review.fs) & (is_new | np.roll(is_new, 1))
    for wrong, cause in (
        (~spans.contains(beats), "lies outside the question's spans"),
        (np.diff(beats, prepend=-1) == 0, "is listed twice"),
        (is_crowded, f"lies under {1000 * _CLOSEST_S:g} ms after another"),
        (review.unreadable.contains(beats), "lies in a span that is marked unreadable"),
    ):
        if wrong.any():
            raise EcgReviewError(f"the beat at sample {beats[wrong][0]} {cause}")


def _rhythms(episodes: Iterable[Sequence], spans: Spans) -> Rhythms:
    """Cut the episodes to the spans: nothing else was looked at. A later one lies over an earlier."""
    rhythms = Rhythms()
    for episode in episodes:
        rhythms = Rhythms.of([episode]).over(rhythms)
    return rhythms.within(spans)
