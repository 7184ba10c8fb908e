"""Decides which part of a recording a reference can judge, and compares test beats with it there."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.core.arrays import MATCH_S
from ecgreview.core.errors import EcgReviewError, FileError
from ecgreview.core.files import is_named_as_review
from ecgreview.core.recording import Recording
from ecgreview.core.spans import Spans
from ecgreview.evaluation.matching import Comparison, compare, reach_of, unscored
from ecgreview.evaluation.runs import Side
from ecgreview.formats.annotators import load_annotations, locate_annotations
from ecgreview.review.marks import State
from ecgreview.review.note import noted_unreadable, notes_of, until_next
from ecgreview.review.rhythms import noted_rhythms
from ecgreview.review.tracks.reading import READ_NOTES

WIDEST_TOLERANCE_S = 1.0
_SHUTDOWN_SIGNALS = 2  # WFDB's programs look at no more


@dataclass(frozen=True)
class Reference:
    """A recording's reference annotations, with the spans in which they are the truth."""

    recording: Recording
    annotations: Annotations
    known: Spans  # of a review, what was read
    unreadable: Spans
    reach: int
    start: int
    proposed: Spans = field(default_factory=Spans)  # of a review: where nobody has judged the rhythm

    @classmethod
    def load(
        cls,
        recording: Recording,
        name: str | Path,
        tolerance_s: float = MATCH_S,
        start_s: float = 0,
        whole: bool = False,
        skip_unreadable: bool = False,
    ) -> Reference:
        """With `whole`, a review's unread beats, which are the machine's, are taken for true as well.

        A review's unreadable spans are always left out. In other files bxb counts the marks there as
        extra, and so do we, unless `skip_unreadable`.
        """
        if not 0 <= tolerance_s <= WIDEST_TOLERANCE_S:
            raise EcgReviewError(
                f"the tolerance is in seconds, from 0 to 1; for 150 ms give 0.15, not {tolerance_s}"
            )
        path = name if isinstance(name, Path) else locate_annotations(recording, name)
        annotations, known = load_annotations(recording, path), Spans.one(0, recording.samples)
        read = read_spans(annotations, recording.samples)
        is_review = len(read) > 0 or is_named_as_review(path)
        if is_review and not whole and not len(known := known & read):
            raise FileError(path, "has no span that a person read; --whole scores against its machine beats")
        unreadable = Spans()
        if is_review or skip_unreadable:
            unreadable = noted_unreadable(notes_of(annotations), recording.samples, len(recording.channels))
        reach, start = reach_of(recording.fs, tolerance_s), recording.samples_in(start_s)
        proposed = machines_rhythms(annotations, recording.samples) if len(read) and not whole else Spans()
        return cls(recording, annotations, known, unreadable, reach, start, proposed)

    @property
    def scored(self) -> Spans:
        return (
            self.known.clipped(self.start, self.recording.samples)
            - unscored(self.annotations)
            - self.unreadable
        )

    def where_read_in(self, test: Annotations) -> Reference:
        """If both files are reviews, return the reference for only what both of their readers have read."""
        read = read_spans(test, self.recording.samples)
        if not (len(read) and len(read_spans(self.annotations, self.recording.samples))):
            return self
        if not len(known := self.known & read):
            raise FileError(self.recording.path, "has no span that both have read; --whole scores all of it")
        return replace(self, known=known)

    def compare(self, test: Annotations) -> Comparison:
        return compare(
            self.annotations, test, self.reach, self.start, within=self.known, unreadable=self.unreadable
        )

    def side_of(self, annotations: Annotations) -> Side:
        """Return what a file states in the time that this reference knows. Flutter counts here."""
        notes, samples, beats = notes_of(annotations), self.recording.samples, annotations.beats()
        flutter = self.annotations.take(labels.is_one_of(self.annotations.code, "[]"))
        known = self.scored | (
            unscored(flutter) & (self.known.clipped(self.start, samples) - self.unreadable)
        )
        unreadable = noted_unreadable(notes, samples, _SHUTDOWN_SIGNALS)
        return Side(
            beats.take(known.contains(beats.sample)),
            noted_rhythms(notes, samples).within(known),
            np.append(unreadable.starts, known.stops + 1),
        )


def machines_rhythms(annotations: Annotations, samples: int) -> Spans:
    changes = until_next([note for note in notes_of(annotations) if note.is_rhythm], samples)
    stated = Spans.of((note.sample, stop) for note, stop in changes if note.num != State.MACHINE)
    return Spans.one(0, samples) - stated


def read_spans(annotations: Annotations, samples: int) -> Spans:
    rows = [row for row in sorted(annotations.text) if annotations.text[row] in READ_NOTES]
    rows = [row for row in rows if annotations.code[row] == labels.NOTE]
    # A note at sample 0 is stored at 1.
    edges = np.append(np.where(annotations.sample[rows] == 1, 0, annotations.sample[rows]), samples).tolist()
    return Spans.of(edges[n : n + 2] for n, row in enumerate(rows) if annotations.text[row] == READ_NOTES[0])
