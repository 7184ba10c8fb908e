"""Defines what a track declares, and the changes that a decision makes to tracks."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Generic, Protocol

from ecgreview.core.annotations import Annotations
from ecgreview.core.vocabulary import Term
from ecgreview.review.tracks.geometry import Change, Geometry, Held, Rows


class Source(StrEnum):
    """Who put a row into a track."""

    MACHINE = "machine"
    FILE = "file"
    PERSON = "person"


class Drawn(StrEnum):
    """How the strip shows a track. `gui/strip/tracks.py` has a painter for each."""

    BAR = "a thin bar along the top of the paper"
    HATCHED = "hatched paper, with the label or else the track's name"
    TICKS = "a tick for each point"
    WORDS = "the label of each point, near the top of the paper"
    NOTES = "a line for each of WFDB's notes, with its words"
    RIBBON = "the ribbon of rhythms"
    SPIKES = "an arrow for each pacing spike, with its chamber"
    LABELS = "the labels above the paper"


class Tracks(Protocol):
    """The rows of every track of one recording."""

    samples: int
    fs: float

    def __getitem__(self, track: Track[Any, Held]) -> Held: ...


@dataclass(frozen=True, eq=False)
class Track(Generic[Rows, Held]):
    """One kind of annotation. It is about single leads if its rows have a field `lead`."""

    name: str  # in review files, so it never changes
    geometry: Geometry[Rows, Held]
    source: Source | None = None  # of rows that no decision made; by default, as of the starting beats
    in_wfdb: Callable[[Tracks, Annotations], Annotations] | None = None  # lays it over earlier tracks' marks
    in_table: bool = False  # whether NAME.tracks.csv lists it
    is_private: bool = False  # its rows hold free text, so they stay out of subsets
    on_strip: Drawn | None = None
    colour: str = "quiet"  # one of the theme's, for rows whose label has none
    vocabulary: Mapping[str, Term] = field(default_factory=dict)  # its labels, by symbol

    def term(self, label: str) -> Term:
        """Return a label's name and colour. A row with no label goes by the track's name."""
        return self.vocabulary.get(label) or Term(label, label or self.name, "", self.colour)

    def change(self, removed: Rows | None = None, added: Rows | None = None) -> Changes:
        empty = self.geometry.empty
        return Changes({self: Change(*(empty if rows is None else rows for rows in (removed, added)))})


class Changes:
    """What is removed from and added to each track. Immutable."""

    __slots__ = ("_by_track",)

    def __init__(self, by_track: Mapping[Track, Change] | None = None) -> None:
        self._by_track = {
            track: change
            for track, change in (by_track or {}).items()
            if not all(map(track.geometry.is_empty, change))
        }

    def __getitem__(self, track: Track[Rows, Any]) -> Change[Rows]:
        return self._by_track.get(track) or Change(track.geometry.empty, track.geometry.empty)

    def __iter__(self) -> Iterator[Track]:
        """Yield the tracks that change."""
        return iter(self._by_track)

    def __contains__(self, track: Track) -> bool:
        return track in self._by_track

    def __bool__(self) -> bool:
        return bool(self._by_track)

    def __or__(self, later: Changes) -> Changes:
        """Return the changes that these and then the `later` ones amount to."""
        both = {track: track.geometry.composed(self[track], later[track]) for track in later if track in self}
        return Changes(self._by_track | later._by_track | both)

    def without(self, track: Track) -> Changes:
        return Changes({other: change for other, change in self._by_track.items() if other is not track})

    def inverse(self) -> Changes:
        return Changes({track: Change(added, removed) for track, (removed, added) in self._by_track.items()})
