"""The keys that no command has: they give a team's own labels, or take a reading in an adjudication."""

from ecgreview.core.errors import EcgReviewError
from ecgreview.gui.central_widget import CentralWidget
from ecgreview.review.own_labels import VOCABULARY, OwnLabel, label_beats, label_span, spans_with
from ecgreview.review.tracks.own_labels import ALL_LEADS, OWN_BEAT_LABELS, OWN_SPANS, OwnSpan


def press_free_key(central: CentralWidget | None, key: str) -> None:
    if not central or ((span_list := central.navigator.span_list) and span_list.took_key(key)):
        return
    for label in central.session.review.record(VOCABULARY):
        if label.key == key:
            give_label(central, label)


def give_label(central: CentralWidget, label: OwnLabel) -> None:
    """A span's label goes to the span that was dragged over, or else to the whole strip."""
    session, view = central.session, central.view
    if label.kind == "beat":
        decision = label_beats(session.review, view.selection, label)
        is_given = bool(decision.added(OWN_BEAT_LABELS))
    else:
        span, leads = view.span or view.question, session.recording.leads
        channel = ALL_LEADS if label.kind == "span" else leads[0] if len(leads) == 1 else view.span_channel
        if not span or channel is None:
            raise EcgReviewError(f"Drag along the lead that has “{label.name}”, and press the key again.")
        own = OwnSpan(max(span[0], 0), min(span[1], session.review.samples), label.name, channel)
        decision = label_span(session.review, own)
        is_given = not spans_with(session.review[OWN_SPANS], label.name, channel).covers(own.start, own.stop)
    words = (
        f"Labelled “{label.name}”. The same key takes it off." if is_given else f"Took “{label.name}” off."
    )
    session.decide(decision, words, teach=False)
