"""Builds the decision that states the whole truth inside some spans."""

from collections.abc import Iterable, Sequence

import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import Array, is_near
from ecgreview.core.errors import EcgReviewError
from ecgreview.core.spans import Spans
from ecgreview.review.decision import Decision, Layer
from ecgreview.review.edits import SAME_BEAT_S
from ecgreview.review.marks import State, new_marks
from ecgreview.review.review import Review
from ecgreview.review.rhythm_edits import with_rhythms
from ecgreview.review.rhythms import Rhythms

_LONGEST_NAME = 200  # bytes; a note in a WFDB file holds 255


def answer(
    review: Review, spans: Spans, beats: Array, symbols: Sequence[str], rhythms: Iterable[Sequence]
) -> Decision:
    """Return a decision that `spans` hold exactly these beats, and have been read."""
    order = np.argsort(beats, kind="stable")
    beats, codes = beats[order], _codes(symbols, len(beats))[order]
    _check_beats(review, spans, beats)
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
    decision = Decision(
        "answer", start, stop, Layer(before[differs | gives_way]), Layer(after, read=spans - review.read)
    )
    return with_rhythms(review, decision, _rhythms(rhythms, spans))


def _codes(symbols: Sequence[str], count: int) -> Array:
    if len(symbols) != count:
        raise EcgReviewError(f"{count} beats need {count} labels, not {len(symbols)}")
    if (unknown := next((given for given in symbols if given not in labels.BEAT_NAMES), None)) is not None:
        raise EcgReviewError(f"{unknown!r} is no beat's label; use one of {' '.join(labels.BEAT_NAMES)}")
    return np.array([labels.CODE[symbol] for symbol in symbols], np.uint8)


def _check_beats(review: Review, spans: Spans, beats: Array) -> None:
    for wrong, cause in (
        (~spans.contains(beats), "lies outside the question's spans"),
        (np.diff(beats, prepend=-1) == 0, "is listed twice"),
        (review.unreadable.contains(beats), "lies in a span that is marked unreadable"),
    ):
        if wrong.any():
            raise EcgReviewError(f"the beat at sample {beats[wrong][0]} {cause}")


def _rhythms(episodes: Iterable[Sequence], spans: Spans) -> Rhythms:
    """Check the episodes, and cut them to the spans: nothing else was looked at."""
    rhythms = Rhythms()
    for start, stop, name in episodes:
        name = name.removeprefix("(").strip("\0 ") if isinstance(name, str) else ""
        if not (name and name.isprintable() and len(name.encode()) <= _LONGEST_NAME and start <= stop):
            raise EcgReviewError(
                f"a rhythm is (start, stop, name), such as (0, 3600, 'AFIB'), not {start, stop, name}"
            )
        inside = int(max(start, spans.starts[0])), int(min(stop, spans.stops[-1])), name
        rhythms = Rhythms.of([inside]).over(rhythms)
    return rhythms.within(spans)
