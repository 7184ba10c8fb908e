"""Converts a review to WFDB annotations, and writes them as NAME.rev."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.core.arrays import Samples, is_near
from ecgreview.core.spans import Spans
from ecgreview.review.account import Account
from ecgreview.review.breaks import bad_signal_of
from ecgreview.review.note import NOISY, WHOLLY_UNREADABLE
from ecgreview.review.records import ORIGIN
from ecgreview.review.review import Review
from ecgreview.review.tracks import TRACKS
from ecgreview.review.tracks.reading import UNREADABLE
from ecgreview.review.tracks.spikes import NOT_CONDUCTED, are_spikes, own_code, standing_spikes
from ecgreview.review.tracks.track import Tracks


def write_reviewed(workspace: Workspace, review: Review) -> Path:
    return workspace.write_annotations(workspace.reviewed_annotator, reviewed_annotations(review))


def reviewed_annotations(review: Review) -> Annotations:
    not_conducted = np.zeros(0, np.int64)
    if len(standing_spikes(review)):
        not_conducted = Account(review, bad_signal_of(review)).pacing.not_conducted
    marks, carried = in_wfdb(review, not_conducted), review.record(ORIGIN).definitions
    ours = {own_code(marks.definitions), own_code(carried)}
    theirs = (definition for definition in carried if int(definition.split()[0]) not in ours)
    return replace(marks, definitions=(*theirs, *marks.definitions))


def in_wfdb(tracks: Tracks, not_conducted: Samples) -> Annotations:
    """The spikes at `not_conducted` are written as WFDB's `^`. It takes the whole account to tell which."""
    marks, definitions = Annotations.of(), dict[str, None]()
    for track in TRACKS.values():
        marks = track.in_wfdb(tracks, marks) if track.in_wfdb else marks
        definitions |= dict.fromkeys(marks.definitions)
    if len(not_conducted):
        chosen = are_spikes(marks, definitions) & is_near(marks.sample, not_conducted, 0)
        marks.code[chosen], marks.subtype[chosen] = NOT_CONDUCTED, 0
    return replace(_for_bxb(marks, tracks[UNREADABLE]), definitions=tuple(definitions))


def _for_bxb(marks: Annotations, unreadable: Spans) -> Annotations:
    """Close an unreadable span for each note inside it, and open it again at the same sample.

    bxb expects the closing ~ next, and otherwise counts half of the span.
    """
    # A comment at sample 0 is stored at 1.
    marks = replace(marks, sample=np.maximum(marks.sample, marks.code == labels.NOTE))
    noted = np.unique(marks.sample[(marks.code != labels.QUALITY) & ~labels.is_beat(marks.code)])
    inside = noted[unreadable.contains(noted) & unreadable.contains(noted - 1)]
    around = (Annotations.of(inside, labels.QUALITY, subtype) for subtype in (NOISY, WHOLLY_UNREADABLE))
    marks = Annotations.merge([marks, *around])
    # Of marks at one sample, a beat comes last, so that it lies inside a span that begins there.
    is_quality = marks.code == labels.QUALITY
    order = np.select(
        [labels.is_beat(marks.code), is_quality & (marks.subtype == WHOLLY_UNREADABLE), is_quality],
        [2, 1, -1],
    )
    return marks.take(np.argsort(4 * marks.sample + order, kind="stable"))
