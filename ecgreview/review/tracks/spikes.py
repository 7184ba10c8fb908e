"""The tracks of a pacemaker's spikes: the machine's, a file's and a person's, and where there are none.

A person who removes a spike states a span without any. So the word holds for every later analysis, and one
row can remove a week of spikes.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.core.arrays import Array, is_near
from ecgreview.core.points import PointColumns
from ecgreview.core.spans import Spans
from ecgreview.review.marks import State
from ecgreview.review.tracks.geometry import PlainSpans, Points
from ecgreview.review.tracks.reading import UNREADABLE
from ecgreview.review.tracks.track import Drawn, Source, Track, Tracks

SAME_SPIKE_S = 0.03
SURE = 0.9  # the probability from which a finding may rest on a spike
NOT_CONDUCTED = labels.CODE["^"]  # WFDB's only code for a spike

# Review files hold these bytes: another layout needs a new format version and a migration.
SPIKE_ROW = np.dtype(
    [
        ("sample", "<i8"),
        ("probability", "<f4"),
        ("state", "u1"),
        ("not_conducted", "?"),  # as a file has marked it
    ]
)

_DEFINITION = "ps pacing spike"  # the symbol and the description of our own code
_FREE_CODES = range(42, 50)  # WFDB leaves these to each file
_UNSURE = 1  # a subtype of that code
_BOTH_UNREADABLE = 0x30  # the bits of a quality mark from which bxb stops counting


def new_spikes(samples: Array | Sequence[int] = (), **columns: object) -> Array:
    """Return SPIKE_ROW rows at `samples`: sure ones of the machine's, unless `columns` say otherwise."""
    rows = np.zeros(len(samples), SPIKE_ROW)
    for name, values in ({"sample": samples, "probability": 1} | columns).items():
        rows[name] = values
    return rows


def spikes_by_track(tracks: Tracks, start: float, stop: float) -> dict[Track, Array]:
    """Return the rows that stand in [start, stop). A person outranks a file, and a file the machine."""
    reach, above = SAME_SPIKE_S * tracks.fs, np.zeros(0, np.int64)
    standing: dict[Track, Array] = {}
    for track in (SPIKES, FILE_SPIKES, PROPOSED_SPIKES):
        part = tracks[track].between(start - reach, stop + reach)
        rows, samples = tracks[track].rows(part), tracks[track].sample[part]
        if len(rows):
            denials = (UNREADABLE,) if track is SPIKES else (UNREADABLE, NO_SPIKES)
            gone = Spans.union(tracks[each].clipped(samples[0], samples[-1] + 1) for each in denials)
            stands = ~gone.holding(samples) & ~is_near(samples, above, reach)
            if track is not PROPOSED_SPIKES:
                above = np.union1d(above, samples[stands])
            stands &= (samples >= start) & (samples < stop)
            rows = rows if stands.all() else np.compress(stands, rows)
        standing[track] = rows
    return standing


def has_spike_rows(tracks: Tracks) -> bool:
    """Whether anyone has marked a spike, even if it no longer stands."""
    return any(len(tracks[track]) for track in (SPIKES, FILE_SPIKES, PROPOSED_SPIKES))


def standing_spikes(tracks: Tracks, start: float = 0, stop: float = 1 << 62) -> Array:
    """Return the SPIKE_ROW rows of [start, stop) in time order, whoever stated them."""
    rows, *others = sorted(spikes_by_track(tracks, start, stop).values(), key=len, reverse=True)
    for more in filter(len, others):
        rows = np.insert(rows, np.searchsorted(rows["sample"], more["sample"]), more)
    return rows


def own_code(definitions: Iterable[str]) -> int | None:
    """Return the code by which a file of ours marks spikes. Such a file lists all of them."""
    parts = (definition.partition(" ") for definition in definitions)
    return next((int(code) for code, _, words in parts if words == _DEFINITION), None)


def are_spikes(marks: Annotations, definitions: Iterable[str]) -> Array:
    return (marks.code == NOT_CONDUCTED) | (marks.code == (own_code(definitions) or NOT_CONDUCTED))


def spikes_of(marks: Annotations) -> Array:
    """Return the SPIKE_ROW rows of an annotation file."""
    marks = marks.take(are_spikes(marks, marks.definitions) & (marks.sample >= 0))
    marks = marks.take(np.unique(marks.sample, return_index=True)[1])
    not_conducted = marks.code == NOT_CONDUCTED
    is_unsure = ~not_conducted & (marks.subtype == _UNSURE)
    return new_spikes(marks.sample, probability=np.where(is_unsure, 0.5, 1), not_conducted=not_conducted)


def _in_wfdb(tracks: Tracks, below: Annotations) -> Annotations:
    """Most spikes are conducted, so `^` would be untrue of them. They get a code that the file defines."""
    rows = standing_spikes(tracks)
    if not (len(rows) or tracks[NO_SPIKES]):
        return below
    # bxb expects the end of an unreadable span as the very next mark.
    quality = below.take(below.code == labels.QUALITY)
    is_unreadable = np.append(False, quality.subtype & _BOTH_UNREADABLE == _BOTH_UNREADABLE)
    rows = rows[~is_unreadable[np.searchsorted(quality.sample, rows["sample"], "right")]]
    if not len(free := np.setdiff1d(_FREE_CODES, below.code)):
        return below
    is_unsure = (rows["probability"] < SURE) & (rows["state"] == State.MACHINE)
    spikes = Annotations.of(rows["sample"], free[0], _UNSURE * is_unsure, num=rows["state"])
    return replace(Annotations.merge([below, spikes]), definitions=(f"{free[0]} {_DEFINITION}",))


_ROWS = Points(SPIKE_ROW, PointColumns)
PROPOSED_SPIKES = Track("proposed spikes", _ROWS, Source.MACHINE, in_table=True)
FILE_SPIKES = Track("spikes of a file", _ROWS, Source.FILE, in_table=True)
SPIKES = Track("spikes", _ROWS, Source.PERSON, _in_wfdb, in_table=True, on_strip=Drawn.SPIKES)
NO_SPIKES = Track("no spikes", PlainSpans(), Source.PERSON, in_table=True)  # but for a person's own
