"""A team's own vocabulary, and the edits that give its labels."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from ecgreview.core.arrays import Samples
from ecgreview.core.errors import EcgReviewError
from ecgreview.core.spans import Spans
from ecgreview.review import edits
from ecgreview.review.decision import Decision
from ecgreview.review.records import Record
from ecgreview.review.review import Review
from ecgreview.review.tracks.beats import BeatText
from ecgreview.review.tracks.own_labels import OWN_BEAT_LABELS, OWN_SPANS, OwnSpan
from ecgreview.review.tracks.track import Changes

FREE_KEYS = tuple("123456789HZ")  # that no command of the window has


@dataclass(frozen=True)
class OwnLabel:
    kind: Literal["beat", "span", "lead"]  # "lead" is a span on one lead
    name: str
    key: str = ""
    counts_as: str = ""  # WFDB's symbol that a beat takes with it; with none it keeps its own


VOCABULARY = Record[tuple[OwnLabel, ...]]("vocabulary", tuple[OwnLabel, ...], ())


def label_beats(review: Review, samples: Samples, label: OwnLabel) -> Decision:
    """Give the beats the label, or take it off if all of them have it."""
    marks = review.marks.at(samples)
    if not len(samples := marks["sample"][marks["beat"]]):
        raise EcgReviewError("Select a beat first: click it, or press Right.")
    chosen = set(samples.tolist())
    before = {row for row in review[OWN_BEAT_LABELS] if row.sample in chosen}
    after, changes = {BeatText(sample, label.name) for sample in chosen}, Changes()
    if after == before:
        after = set()
    elif label.counts_as:
        changes = edits.relabel(review, samples, label.counts_as).changes
    changes |= OWN_BEAT_LABELS.change(tuple(sorted(before - after)), tuple(sorted(after - before)))
    return Decision(f"label {label.name}", min(chosen), max(chosen) + 1, changes)


def label_span(review: Review, span: OwnSpan) -> Decision:
    """Give a span the label, or take it off if all of the span has it."""
    had, wanted = spans_with(review[OWN_SPANS], span.label, span.channel), Spans.one(span.start, span.stop)
    now = had - wanted if had.covers(span.start, span.stop) else had | wanted
    return Decision(
        f"label {span.label}", span.start, span.stop, with_spans(review, span.label, span.channel, now)
    )


def spans_with(rows: Iterable[OwnSpan], label: str, channel: int) -> Spans:
    return Spans.of(row[:2] for row in rows if row[2:] == (label, channel))


def with_spans(review: Review, label: str, channel: int, spans: Spans) -> Changes:
    """Return the change after which just these spans have the label."""
    before, after = (
        {OwnSpan(*span, label, channel) for span in own}
        for own in (spans_with(review[OWN_SPANS], label, channel), spans)
    )
    return OWN_SPANS.change(tuple(sorted(before - after)), tuple(sorted(after - before)))
