"""Reads from a person's decisions what the model of the patient can learn."""

import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import MATCH_S, Array, is_near, nearest
from ecgreview.labels.classes import UNCLASSIFIED, class_of
from ecgreview.review.decision import Decision
from ecgreview.review.marks import State
from ecgreview.review.rhythms import NOT_TOLD
from ecgreview.rhythm.episodes import ATRIAL
from ecgreview.rhythm.segments import Segments

NOT_SAID = -1
LESSON = np.dtype(
    [
        ("item", "<i8"),
        ("decision", "<i4"),
        ("beat", "i1"),  # 1, 0 or NOT_SAID
        ("kind", "u1"),  # its class; UNCLASSIFIED says nothing
        ("timing", "?"),  # whether it tells S from N
        ("renamed", "u1"),  # the code that a person gave in place of another, or 0
        ("was", "u1"),  # and that other
    ]
)
RHYTHM_LESSON = np.dtype([("segment", "<i8"), ("decision", "<i4"), ("fibrillation", "?")])

GROUP_LESSONS = 16  # a group is one judgement, however many beats it holds
_SEEN_OF_SEGMENT_S = 2.0


def beat_lessons(decision: Decision, items: Array, fs: float) -> Array:
    """Return a LESSON for each mark that a person decided. `items` are the starting marks' samples."""
    before, after = decision.removed.marks, decision.added.marks
    if len(decision.added.unreadable) or not len(items) or not len(after):
        return np.zeros(0, LESSON)  # beats that cannot be seen may well be there
    is_group, beats, reach = after["grouped"].any(), after[after["beat"]], MATCH_S * fs
    # A new beat tells of the mark that it replaced, or else of one that a move has left.
    places = np.concatenate(
        [before["sample"], beats["sample"][~is_near(beats["sample"], before["sample"].copy(), reach)]]
    )
    if is_group and len(places) > GROUP_LESSONS:
        places = np.random.default_rng(0).choice(places, GROUP_LESSONS, replace=False)
    places = places[is_near(places, items, reach)]
    lessons = np.zeros(len(places), LESSON)
    lessons["decision"] = decision.number
    lessons["item"], lessons["kind"] = nearest(items, places), UNCLASSIFIED
    is_ghost = is_near(places, after["sample"][~after["beat"]], 0)
    is_beat = is_near(places, beats["sample"].copy(), reach) & ~is_ghost
    lessons["beat"] = is_beat
    if is_beat.any():
        now = beats[nearest(beats["sample"].copy(), places[is_beat])]
        was = before[nearest(before["sample"].copy(), places[is_beat])] if len(before) else now
        is_renamed = (now["state"] == State.CORRECTED) & (now["label"] != was["label"])
        lessons["kind"][is_beat] = class_of(now["label"])
        lessons["renamed"][is_beat], lessons["was"][is_beat] = now["label"] * is_renamed, was["label"]
        # To call a shape normal does not say that each such mark is a beat, or that it came on time.
        by_shape = is_group & labels.is_one_of(now["label"], labels.CONDUCTED)
        lessons["timing"][is_beat] = ~by_shape | (class_of(was["label"]) != class_of(now["label"]))
        lessons["beat"][is_beat] = np.where(is_group & was["beat"], NOT_SAID, 1)
        if decision.action == "add":  # it is labelled N before anyone has thought about its label
            lessons["kind"] = UNCLASSIFIED
    return lessons


def rhythm_lessons(decision: Decision, segments: Segments, fs: float) -> Array:
    """Return a RHYTHM_LESSON for the segments whose rhythm a person named."""
    told, lengths = decision.added.rhythms.without(NOT_TOLD), segments.stops - segments.starts
    if not told:
        return np.zeros(0, RHYTHM_LESSON)
    whole, atrial = segments.share_in(told.extent), segments.share_in(told.named(*ATRIAL))
    seen = np.flatnonzero((whole > 0.6) | (whole * lengths >= _SEEN_OF_SEGMENT_S * fs))
    if len(seen) > GROUP_LESSONS:
        seen = seen[np.linspace(0, len(seen) - 1, GROUP_LESSONS).astype(int)]
    lessons = np.zeros(len(seen), RHYTHM_LESSON)
    lessons["decision"] = decision.number
    lessons["segment"], lessons["fibrillation"] = seen, atrial[seen] > whole[seen] / 2
    return lessons


def latest(lessons: Array, key: str) -> Array:
    """Drop each lesson that a later one about the same thing overrules."""
    from_end = np.unique(lessons[key][::-1], return_index=True)[1]
    return lessons[np.sort(len(lessons) - 1 - from_end)]
