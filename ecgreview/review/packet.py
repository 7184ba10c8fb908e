"""What makes a review one strip of a packet, which a reader of a team works through on their own computer."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ecgreview.review.reading import Part, Reading
from ecgreview.review.records import PACKET_KEY, Record
from ecgreview.review.review import Review
from ecgreview.review.tracks.verdicts import ADJUDICATED

PACKET_FILE = "packet.json"


class Dispute(NamedTuple):
    start: int
    stop: int
    part: Part
    answers: tuple[str, ...]  # of each reader, in words


@dataclass(frozen=True)
class PacketStrip:
    team: str  # identifies the plan and its assignment
    reader: str
    strip: tuple[int, int]  # the rest of the record is its context
    # These are for the adjudicator alone.
    readings: dict[str, Reading] = field(default_factory=dict)
    disputes: tuple[Dispute, ...] = ()


PACKET = Record[PacketStrip | None](PACKET_KEY, PacketStrip, None)


def open_spans(review: Review) -> list[tuple[int, int]]:
    """Return what is still to be answered in a packet's strip: all of it, or some of its disputes."""
    own = review.record(PACKET)
    if not own or review.read.covers(*own.strip):
        return []
    return [d[:2] for d in own.disputes if d[:2] not in review[ADJUDICATED]] if own.disputes else [own.strip]
