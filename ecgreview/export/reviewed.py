"""Converts a review to WFDB annotations, and writes them as NAME.rev."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.review.marks import State
from ecgreview.review.note import Note
from ecgreview.review.review import Review
from ecgreview.review.rhythms import NOT_TOLD, UNKNOWN, noted_rhythms
from ecgreview.review.starting import READ_NOTES
from ecgreview.rhythm.episodes import VENTRICULAR_FLUTTERS

_UNREADABLE, _NOISY, _CLEAN = -1, 15, 0


def write_reviewed(workspace: Workspace, review: Review) -> Path:
    return workspace.write_annotations(workspace.reviewed_annotator, reviewed_annotations(review))


def reviewed_annotations(review: Review) -> Annotations:
    rows = review.marks.rows(review.marks.beat)
    carried = _beat_texts(review)
    with_text = np.flatnonzero(np.isin(rows["sample"], list(carried))).tolist()
    text = {row: carried[int(rows["sample"][row])] for row in with_text}
    beats = Annotations.of(rows["sample"], rows["label"], rows["subtype"], rows["chan"], rows["state"], text)
    read = [
        Note(sample, labels.NOTE, words)
        for span in review.read
        for sample, words in zip(span, READ_NOTES, strict=True)
    ]
    # Notes come first, so that a beat on the first sample of a span lies inside it.
    notes = _outside_unreadable(review, [*read, *_with_rhythms(review, _with_unreadable(review))])
    merged = Annotations.merge([_annotations(notes), beats])
    return replace(merged, definitions=tuple(review.meta.get("definitions", ())))


def _beat_texts(review: Review) -> dict[int, str]:
    """Return the texts that an annotation file gave its beats, keyed by those beats' current samples."""
    texts = dict(review.meta.get("beat_texts", ()))
    for decision in review.done:
        if decision.action == "move":
            before = decision.removed.marks
            if text := texts.pop(before["sample"][before["beat"]].item(), None):
                texts[decision.added.marks["sample"].item()] = text
    return texts


def _with_unreadable(review: Review) -> list[Note]:
    """The review's notes, with its unreadable spans laid over the quality marks that it carries."""
    quality = [note for note in review.notes if note.code == labels.QUALITY]
    changes = np.array([note.sample for note in quality], np.int64)
    hidden = {
        note for note, inside in zip(quality, review.unreadable.contains(changes), strict=True) if inside
    }
    notes = [note for note in review.notes if note not in hidden]
    for start, stop in review.unreadable:
        earlier = int(np.searchsorted(changes, stop, "right"))
        resumed = quality[earlier - 1].subtype if earlier else _CLEAN
        notes += [
            Note(start, labels.QUALITY, subtype=_UNREADABLE),
            Note(stop, labels.QUALITY, subtype=resumed),
        ]
    return notes


def _outside_unreadable(review: Review, notes: list[Note]) -> list[Note]:
    """Close an unreadable span for each note inside it, and open it again at the same sample.

    bxb expects the closing ~ next, and otherwise counts half of the span.
    """
    # A comment at sample 0 is stored at 1.
    notes = [
        note._replace(sample=max(note.sample, 1)) if note.code == labels.NOTE else note for note in notes
    ]
    samples = np.unique(np.array([note.sample for note in notes if note.code != labels.QUALITY], np.int64))
    for sample in samples[
        review.unreadable.contains(samples) & review.unreadable.contains(samples - 1)
    ].tolist():
        notes += [Note(sample, labels.QUALITY, subtype=subtype) for subtype in (_NOISY, _UNREADABLE)]

    def place(note: Note) -> tuple[int, int]:
        is_quality = note.code == labels.QUALITY
        return note.sample, 0 if not is_quality else 1 if note.subtype == _UNREADABLE else -1

    return sorted(notes, key=place)


def _with_rhythms(review: Review, notes: list[Note]) -> list[Note]:
    """Lay the decided and the proposed rhythms over the notes. `num` says who stated each, as for a beat.

    WFDB marks only changes. After an episode comes the rhythm that a note had stated, or else UNKNOWN.
    """
    noted, decided = noted_rhythms(notes, review.samples), review.decided_rhythms.without(NOT_TOLD)
    proposed = review.proposed.outside(review.settled_rhythms.extent)
    laid = decided.extent | proposed.extent
    changes = {stop: ((noted.at(stop) or (0, 0, UNKNOWN))[2], State.MACHINE) for _, stop in laid}
    changes |= {start: (name, State.MACHINE) for start, _, name in proposed}
    for start, stop, name in decided:
        as_proposed = review.proposed.named(name).covers(start, stop)
        changes[start] = name, State.ACCEPTED if as_proposed else State.CORRECTED
    notes = [n for n in notes if not (n.is_rhythm and laid.overlaps(n.sample - 1, n.sample + 1))]
    if (flutter := review.rhythms.named(*VENTRICULAR_FLUTTERS)) != noted.named(*VENTRICULAR_FLUTTERS):
        notes = [note for note in notes if not note.is_bracket]
        notes += [
            Note(end, labels.CODE[symbol]) for span in flutter for end, symbol in zip(span, "[]", strict=True)
        ]
    return notes + [
        Note(sample, labels.RHYTHM, f"({name}", num=state)
        for sample, (name, state) in changes.items()
        if sample < review.samples
    ]


def _annotations(notes: Sequence[Note]) -> Annotations:
    if not notes:
        return Annotations.of()
    sample, code, texts, subtype, chan, num = zip(*notes, strict=True)
    return Annotations.of(sample, code, subtype, chan, num, {row: t for row, t in enumerate(texts) if t})
