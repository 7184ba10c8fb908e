"""The tracks of a team's own labels: on beats, and on spans of one lead or all.

In WFDB a beat's own label is its `aux` text. A span lies between the comments "(NAME" and "NAME)". One that
is about a single lead has a `subtype` of 1, and that lead in `chan`.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.review.note import Note, annotations_of
from ecgreview.review.tracks.beats import BeatText
from ecgreview.review.tracks.geometry import BeatPoints, Row, SparseSpans
from ecgreview.review.tracks.track import Drawn, Source, Track, Tracks

ALL_LEADS = -1


class OwnSpan(NamedTuple):
    start: int
    stop: int
    label: str
    channel: int = ALL_LEADS


class _OwnSpans(SparseSpans[OwnSpan]):
    def _row(self, fields: OwnSpan, stop: int) -> Row:
        return Row(fields.start, stop, fields.label, None if fields.channel == ALL_LEADS else fields.channel)


def _beats_in_wfdb(tracks: Tracks, below: Annotations) -> Annotations:
    texts = dict[int, str](tracks[OWN_BEAT_LABELS])
    rows = np.flatnonzero(np.isin(below.sample, list(texts)) & labels.is_beat(below.code)).tolist()
    return replace(below, text=below.text | {row: texts[int(below.sample[row])] for row in rows})


def notes_of_spans(spans: tuple[OwnSpan, ...]) -> list[Note]:
    return [
        Note(at, labels.NOTE, words, int(span.channel != ALL_LEADS), max(span.channel, 0))
        for span in spans
        for at, words in ((span.start, f"({span.label}"), (span.stop, f"{span.label})"))
    ]


def _spans_in_wfdb(tracks: Tracks, below: Annotations) -> Annotations:
    return Annotations.merge([below, annotations_of(notes_of_spans(tracks[OWN_SPANS]))])


OWN_SPANS = Track(
    "own spans",
    _OwnSpans(OwnSpan),
    Source.PERSON,
    _spans_in_wfdb,
    in_table=True,
    on_strip=Drawn.HATCHED,
    colour="other",
)
OWN_BEAT_LABELS = Track(
    "own beat labels",
    BeatPoints(BeatText),
    Source.PERSON,
    _beats_in_wfdb,
    in_table=True,
    on_strip=Drawn.WORDS,
    colour="other",
)
