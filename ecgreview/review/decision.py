"""Defines a Decision, one undoable step of a reader's work, and its encoding in the journal."""

from __future__ import annotations

import json
import zlib
from dataclasses import dataclass, field, replace

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.review.marks import MARK, new_marks
from ecgreview.review.note import Note
from ecgreview.review.rhythms import Rhythms

UNDO, REDO = "undo", "redo"

# Marks a decision's bytes, so that they can be found even in a file that SQLite no longer reads.
SIGNATURE = b"ecgreview decision\x01"


@dataclass(frozen=True, eq=False)
class Layer:
    """The marks, spans, notes, template groups and rhythms that a decision removes, or adds."""

    marks: Array = field(default_factory=new_marks)
    read: Spans = field(default_factory=Spans)
    unreadable: Spans = field(default_factory=Spans)
    notes: tuple[Note, ...] = ()
    groups: tuple[Array, ...] = ()  # each holds the sorted samples of beats that make a template
    rhythms: Rhythms = field(default_factory=Rhythms)
    rejected: Spans = field(default_factory=Spans)  # findings that the report must leave out
    ticks: tuple[str, ...] = ()  # findings that a person confirmed, each exactly as it was shown
    unsure: Spans = field(default_factory=Spans)  # a person cannot tell, so nothing there is asked about
    # The machine's own marks and episodes that followed the decision.
    followers: Array = field(default_factory=new_marks)
    proposed: Rhythms = field(default_factory=Rhythms)

    def __bool__(self) -> bool:
        spans = any(map(len, (self.read, self.unreadable, self.rejected, self.unsure)))
        spans = spans or bool(self.rhythms or self.proposed)
        return bool(len(self.every_mark) or spans or self.notes or self.groups or self.ticks)

    @property
    def every_mark(self) -> Array:
        return np.concatenate([self.marks, self.followers]) if len(self.followers) else self.marks

    def extent(self, reach: int) -> Spans:
        """Return its read and unreadable spans, joined with `reach` samples around each of its marks."""
        samples = self.every_mark["sample"]
        return Spans.union([self.read, self.unreadable, Spans(samples - reach, samples + reach + 1)])


@dataclass(frozen=True, eq=False)
class Decision:
    """One step of a reader's work: what it removes and adds, who made it, and when."""

    action: str
    start: int
    stop: int
    removed: Layer = field(default_factory=Layer)
    added: Layer = field(default_factory=Layer)
    reader: str = ""
    time: str = ""  # ISO 8601
    number: int = 0  # its place in the journal
    target: int = 0  # for an undo or redo: the number of the decision meant

    def inverse(self) -> Decision:
        return replace(self, removed=self.added, added=self.removed)

    def encode(self) -> bytes:
        layers = [self.removed, self.added]
        fields = {name: value for name, value in vars(self).items() if not isinstance(value, Layer)}
        fields["layers"] = [[len(x.marks), list(x.read), list(x.unreadable), x.notes] for x in layers]
        fields["groups"] = [[len(group) for group in x.groups] for x in layers]
        if any(
            x.rhythms or x.proposed or len(x.followers) or len(x.rejected) for x in layers
        ):  # since format 3
            fields["more"] = [
                [list(x.rhythms), list(x.proposed), len(x.followers), list(x.rejected)] for x in layers
            ]
        if any(x.ticks or len(x.unsure) for x in layers):  # since format 4
            fields["verdicts"] = [[x.ticks, list(x.unsure)] for x in layers]
        # Intervals compress better than samples, and sooner.
        intervals = [np.diff(group, prepend=0).astype("<i8") for x in layers for group in x.groups]
        arrays = [*(x.every_mark for x in layers), *intervals]
        content = b"".join([json.dumps(fields).encode(), b"\0", *(array.tobytes() for array in arrays)])
        return SIGNATURE + zlib.compress(content, 1)

    @classmethod
    def decode(cls, stored: bytes | memoryview) -> Decision:
        """Rebuild a decision from the bytes of `encode`.

        Raises ValueError where the bytes are damaged. Whatever follows the decision is ignored.
        """
        try:
            stream = zlib.decompressobj()
            header, _, body = stream.decompress(stored[len(SIGNATURE) :]).partition(b"\0")
        except (zlib.error, TypeError) as error:
            raise ValueError("damaged decision") from error
        if not stream.eof:
            raise ValueError("incomplete decision")
        fields, layers = json.loads(header), []
        parts, more = fields.pop("layers"), fields.pop("more", [[[], [], 0, []]] * 2)
        marks = np.frombuffer(body, MARK, sum(part[0] for part in parts) + sum(part[2] for part in more))
        intervals = np.frombuffer(body[marks.nbytes :], "<i8")
        columns = parts, fields.pop("groups", [[], []]), more, fields.pop("verdicts", [[[], []]] * 2)
        for part, sizes, (rhythms, proposed, following, rejected), (ticks, unsure) in zip(
            *columns, strict=True
        ):
            count, read, unreadable, notes = part
            *pieces, intervals = np.split(intervals, np.cumsum(sizes, dtype=int))
            decided, followers, marks = np.split(marks, [count, count + following])
            layers.append(
                Layer(
                    marks=decided,
                    read=Spans.of(read),
                    unreadable=Spans.of(unreadable),
                    notes=tuple(Note(*note) for note in notes),
                    groups=tuple(np.cumsum(piece) for piece in pieces),
                    rhythms=Rhythms.of(rhythms),
                    rejected=Spans.of(rejected),
                    ticks=tuple(ticks),
                    unsure=Spans.of(unsure),
                    followers=followers,
                    proposed=Rhythms.of(proposed),
                )
            )
        return cls(removed=layers[0], added=layers[1], **fields)
