"""Defines a Finding: something that a report states, such as a pause, a rate, a run or an episode."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.clock import duration
from ecgreview.core.spans import Spans
from ecgreview.core.wording import counted
from ecgreview.findings import kinds
from ecgreview.findings.kinds import Kind
from ecgreview.review.tracks.verdicts import Tick
from ecgreview.rhythm.patterns import FAST_RUN_BPM


class Finding(NamedTuple):
    kind: Kind
    start: int  # its first beat, if it is measured from beat to beat
    stop: int  # and just after its last
    beats: int  # or the spikes that failed to capture
    fs: float
    title: str
    is_doubtful: bool = False
    words: str = ""  # what is stated, where that is more than a measure
    lead_in: int = 0  # samples from its start to the time that it goes by

    @property
    def at(self) -> int:
        return self.start + self.lead_in

    @property
    def span(self) -> tuple[int, int]:
        return self.start, self.stop

    @property
    def seconds(self) -> float:
        return (self.stop - self.start - (self.kind in kinds.EVENTS)) / self.fs

    @property
    def bpm(self) -> float:
        return 60 * self.fs * (self.beats - 1) / (self.stop - 1 - self.start)

    @property
    def measure(self) -> str:
        if self.words:
            return self.words
        if self.kind.rhythm or self.kind == kinds.REJECTED:
            return duration(self.seconds)
        if self.kind == kinds.NO_CAPTURE:
            return counted(self.beats, "spike") + (f" in {self.seconds:,.1f} s" if self.beats > 1 else "")
        if self.kind in (*kinds.PAUSES, kinds.STANDSTILL):
            return f"{self.seconds:.2f} s" if self.seconds < 60 else duration(self.seconds)
        if self.kind in (*kinds.RATES, kinds.V_COUPLET, kinds.S_COUPLET):
            return f"{self.bpm:.0f} bpm"
        if self.kind in (kinds.BRADYCARDIA, kinds.TACHYCARDIA):
            rounded = math.floor if self.kind == kinds.BRADYCARDIA else math.ceil  # never onto the threshold
            return f"{duration(self.seconds)} at {rounded(self.bpm)} bpm"
        if self.kind in (kinds.V_RUN, kinds.S_RUN):
            bpm = round(self.bpm) if self.bpm >= FAST_RUN_BPM else min(round(self.bpm), FAST_RUN_BPM - 1)
            return f"{self.beats:,} beats at {bpm} bpm"
        return f"{self.beats:,} beats in {self.seconds:,.1f} s"

    def is_same_as(self, other: Finding) -> bool:
        """Whether one is a pause or a run, and the other the episode that it is; or both are one pause."""
        if {self.kind, other.kind} == set(kinds.PAUSES):
            return self.span == other.span
        is_pair = any(b.kind.rhythm in kinds.ALSO.get(a.kind, ()) for a, b in ((self, other), (other, self)))
        return is_pair and max(abs(self.start - other.start), abs(self.stop - other.stop)) <= self.fs

    @property
    def tick(self) -> Tick:
        """What a review stores when a person confirms it. A finding that has changed has another."""
        if self.kind in kinds.MEASURED:  # it says nothing of the beats and rhythms in its span
            return Tick(self.start, self.start + 1, f"{self.kind.one}: {self.words}", 0)
        return Tick(self.start, self.stop, self.words or self.kind.rhythm or self.kind.one, self.beats)


@dataclass(frozen=True)
class Findings:
    """The findings of one kind, worst first. They are columns, since a week may hold 100,000."""

    kind: Kind
    start: Array
    stop: Array
    beats: Array
    fs: float

    @classmethod
    def of_spans(cls, kind: Kind, spans: Spans, fs: float) -> Findings:
        """Return a finding for each span, the longest first."""
        found = cls(kind, spans.starts, spans.stops, np.zeros(len(spans), np.int64), fs)
        return found.where(np.argsort(spans.starts - spans.stops, kind="stable"))

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, index: int) -> Finding:
        start, stop, beats = (int(column[index]) for column in (self.start, self.stop, self.beats))
        return Finding(self.kind, start, stop, beats, self.fs, self.kind.one)

    def __iter__(self) -> Iterator[Finding]:
        return (self[index] for index in range(len(self)))

    @property
    def worst(self) -> Finding | None:
        return self[0]._replace(title=self.kind.worst) if len(self) else None

    @property
    def spans(self) -> Spans:
        return Spans(self.start, self.stop)

    @property
    def bpm(self) -> Array:
        return 60 * self.fs * (self.beats - 1) / (self.stop - 1 - self.start)

    def where(self, chosen: Array | slice) -> Findings:
        return replace(self, start=self.start[chosen], stop=self.stop[chosen], beats=self.beats[chosen])
