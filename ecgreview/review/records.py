"""What a review holds besides its tracks. A record is saved at once, but is no decision and has no undo.

Those that the review itself needs are declared here. Others, such as the patient's details and the
signatures, are declared beside the code that uses them.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import msgspec

from ecgreview.core.spans import Spans
from ecgreview.review.bad_signal import BadSignal

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Record(Generic[Value]):
    key: str  # in review files, so it never changes
    type: Any  # of its value
    default: Value

    def stating(self, value: Value) -> dict[str, Any]:
        """Return the key with the value as it is stored."""
        return {self.key: msgspec.to_builtins(value, enc_hook=list)}

    def value_in(self, stored: dict[str, Any]) -> Value:
        if stored.get(self.key) is None:
            return self.default
        return msgspec.convert(stored[self.key], self.type, dec_hook=lambda _, pairs: Spans.of(pairs))


@dataclass(frozen=True)
class Identity:
    """The recording that the review belongs to."""

    fingerprint: str = ""
    fs: float = 0.0
    samples: int = 0
    signals: int = 4  # how many channels it has
    levels: tuple[float, ...] = ()  # some of each channel's extremes, which show a new gain or baseline
    software: str = ""  # the release that began the review


@dataclass(frozen=True)
class Coverage:
    """Where the review has starting rows, and from which analysis."""

    covered: Spans = field(default_factory=Spans)  # these grow while the first analysis runs
    analysis: str | None = None  # its key
    choices: str | None = None  # a hash of the user's settings for it
    settings: str | None = None  # those settings, as JSON; formats before 5 lack them
    adopted: Spans = field(default_factory=Spans)  # taken from it
    provisional: Spans = field(default_factory=Spans)  # of those, taken before it had seen all the recording
    spikes_sought: Spans = field(default_factory=Spans)  # where a pacemaker's spikes were looked for
    lost: Spans = field(default_factory=Spans)  # to damage, and not yet taken again


@dataclass(frozen=True)
class Origin:
    """The annotation file that the review started from."""

    name: str | None = None  # None for the consensus
    definitions: tuple[str, ...] = ()  # of the file's own labels


@dataclass(frozen=True)
class Blinding:
    """A reading that began without sight of other readings and of the reference."""

    reader: str
    began: str  # ISO 8601
    ended_by: str = ""
    ended: str = ""
    ended_after: int | None = None  # so many steps of the log were made blind


@dataclass(frozen=True)
class Place:
    """Where the reader was, and how the strip was shown."""

    start: int
    speed: float
    gain: float | None
    question: tuple[int, int] | None
    channels: list[int]
    selection: list[int]
    display: tuple[Any, ...] = ()


IDENTITY = Record("identity", Identity, Identity())
COVERAGE = Record("coverage", Coverage, Coverage())
BAD_SIGNAL = Record("bad_signal", BadSignal, BadSignal())
ORIGIN = Record("started from", Origin, Origin())
TEACHING = Record("teaching", bool, False)  # whether the machine's other marks follow a person's decisions
BLINDING = Record[Blinding | None]("blinding", Blinding, None)
PLACE = Record[Place | None]("place", Place, None)
RECOVERY = Record[str | None]("recovery", str | None, None)  # what was damaged, until the reader has seen it
PACKET_KEY = "packet"  # of the record in `packet.py`
INCIDENTAL = (IDENTITY, COVERAGE, BAD_SIGNAL, PLACE, RECOVERY)  # these hold nothing that a person said
