"""The tracks of a person's verdicts: on the findings of a report, and on another reader's differences."""

from typing import NamedTuple

from ecgreview.review.tracks.geometry import PlainSpans, SparseSpans
from ecgreview.review.tracks.track import Source, Track

FAILURE_TO_CAPTURE = "Failure to capture"  # the label of its Tick


class Tick(NamedTuple):
    """A finding that a person confirmed, exactly as it was shown."""

    start: int
    stop: int
    label: str
    beats: int


class Adjudication(NamedTuple):
    """A difference from another reading, at which this one was kept."""

    start: int
    stop: int


TICKS = Track("confirmed findings", SparseSpans(Tick), in_table=True)
REJECTED = Track("rejected findings", PlainSpans(), in_table=True)  # the report measures nothing across these
# To reject a failure to capture says nothing against the pause in which it lies.
REJECTED_FAILURES = Track("rejected failures to capture", PlainSpans(), in_table=True)
ADJUDICATED = Track("adjudicated", SparseSpans(Adjudication), Source.PERSON, in_table=True)
