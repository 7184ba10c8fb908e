"""Where the reader is looking, and what is selected. Every widget follows this one object."""

from __future__ import annotations

from dataclasses import astuple, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from PyQt6.QtCore import QObject

from ecgreview.core.annotations import Annotations
from ecgreview.core.arrays import Array
from ecgreview.core.clock import Clock, format_time
from ecgreview.core.recording import Kind, Recording
from ecgreview.gui.model.display import Display
from ecgreview.gui.model.open_sheet import OpenSheet
from ecgreview.gui.model.signals import Signal
from ecgreview.review.questions.question import Question
from ecgreview.review.records import Place

STANDARD_SPEED, FASTEST_SPEED = 25.0, 200.0  # mm/s
GAINS = (1.25, 2.5, 5.0, 10.0, 20.0, 40.0, 80.0, 160.0)  # mm/mV

_MOST_SHOWN = 15
_SLOWEST_WITH_WAVES = 12.5  # mm/s
_LONGEST_TRACE_S, _MOST_TRACE_SAMPLES = 240, 3_000_000


class Boundary(NamedTuple):
    """The onset or the end of one wave in one lead."""

    lead: int
    kind: int
    peak: int
    side: str


class View(QObject):
    moved = Signal()  # the page, or how it is drawn
    selected = Signal()
    waves_found = Signal()

    def __init__(self, recording: Recording) -> None:
        super().__init__()
        self.recording = recording
        self.start = 0
        self.speed = STANDARD_SPEED
        self.gain: float | None = None  # None: 10 mm/mV, or less where the leads would run into each other
        self.width_mm = 250.0
        channels = [*recording.leads, *recording.of_kind(Kind.PRESSURE)] or range(len(recording.channels))
        self.channels = list(channels)[:_MOST_SHOWN]
        self.lane_lead: int | None = None  # None: the best lead of each page
        self.wants_lanes: bool | None = None  # None: wherever the traces leave room
        self.has_lanes = False  # the strip decides, since it knows the room
        self.display = Display()
        self.three_by_four = False
        self.clock = recording.source.stated_clock()
        self.steady_baseline = True  # only on a page where it wanders far
        self.clock_time = False
        self.selection: Array = np.zeros(0, np.int64)  # the samples of marks
        self.span: tuple[int, int] | None = None
        self.span_channel: int | None = None  # the one that the calipers measure
        self.marching = False
        self.wants_waves = False
        self.other_waves: Array | None = None  # another reader's, shown in place of the reference's
        self.readings: dict[str, Annotations] = {}  # that an adjudicator compares, by the title of their lane
        self.boundary: Boundary | None = None  # the selected one, on which the keys then act
        self.question: tuple[int, int] | None = None  # the span that Space accepts
        self.question_words = ""
        self.trend_of: tuple[int, int] | None = None  # a question that shows the heart rate, however short
        self._asked: Question | None = None
        self.offers_sheets = True
        self.open_sheet: OpenSheet | None = None  # it keeps its answers while the reader looks at the strip
        self.sheet_for: Question | None = None
        self.is_about_rhythm = False  # the keys act on the rhythm of `span`, not on its beats
        self.inspected: tuple[str, ...] = ()  # the detectors whose own signals show under the ECG
        self.pointer: tuple[int, int] | None = None  # sample and channel

    @property
    def asked(self) -> Question | None:
        """The queue's question that is on the page."""
        return self._asked if self._asked and self._asked.span == self.question else None

    @asked.setter
    def asked(self, question: Question | None) -> None:
        self._asked = question

    @property
    def sheet(self) -> OpenSheet | None:
        """The sheet that is in sight, in place of the strip."""
        return self.open_sheet if self.asked and self.asked is self.sheet_for else None

    @property
    def lanes(self) -> bool:
        """True while each detector has a lane, in place of one for all. To set it is to ask for that."""
        return self.has_lanes

    @lanes.setter
    def lanes(self, wanted: bool) -> None:
        self.wants_lanes = wanted

    @property
    def length(self) -> int:
        return max(self.recording.samples_in(self.width_mm / self.speed), 2)

    @property
    def stop(self) -> int:
        return self.start + self.length

    @property
    def centre(self) -> int:
        return self.start + self.length // 2

    @property
    def shows_traces(self) -> bool:
        """False when zoomed so far out that no beat could be seen, and reading the signal would be slow."""
        if self.question and self.question == self.trend_of:
            return False
        length = min(self.length, self.recording.samples)
        is_short = length <= _LONGEST_TRACE_S * self.recording.fs
        return is_short and (
            length * len(self.channels) <= _MOST_TRACE_SAMPLES or self.speed >= STANDARD_SPEED
        )

    @property
    def shows_waves(self) -> bool:
        return self.wants_waves and self.shows_traces and self.speed >= _SLOWEST_WITH_WAVES

    def shows(self, sample: int) -> bool:
        return self.start <= sample < self.stop

    def shows_signal(self, first: int, last: int) -> bool:
        """True where the reader can see the ECG at both samples."""
        return self.shows_traces and self.shows(first) and self.shows(last)

    def bring_back_traces(self) -> None:
        """Return to the standard speed if zoomed out too far to see the ECG. The next move redraws."""
        if not self.shows_traces:
            self.speed, self.trend_of = STANDARD_SPEED, None

    def go(self, start: float) -> None:
        if int(start) != self.start:  # the reader wants the strip
            self.sheet_for = None
        self.start = int(max(min(start, self.recording.samples - self.length), 0))
        if self.question and not (self.question[0] < self.stop and self.question[1] > self.start):
            self.question = None
            self.selected.emit()
        if (
            self.is_about_rhythm
            and self.span
            and not (self.span[0] < self.stop and self.span[1] > self.start)
        ):
            self.select()  # or Space would confirm what is out of sight
        self.moved.emit()

    def centre_on(self, sample: float) -> None:
        self.go(sample - self.length // 2)

    def reveal(self, sample: int) -> None:
        """Move only if `sample` is off the page, or at its very edge."""
        edge = self.length // 40
        if not self.start + edge <= sample < self.stop - edge:
            self.centre_on(sample)

    def zoom(self, speed: float, around: int | None = None) -> None:
        """Change the paper's speed, and keep one sample where it is."""
        if speed < self.speed and speed < STANDARD_SPEED and self.length >= self.recording.samples:
            return
        if around is None:
            around = next((int(s) for s in self.selection[:1] if self.shows(s)), self.centre)
        share = (around - self.start) / self.length
        self.speed, self.trend_of = min(speed, FASTEST_SPEED), None
        self.go(around - share * self.length)

    def resize(self, width_mm: float) -> None:
        anchor = next((int(s) for s in self.selection[:1] if self.shows(s)), None)
        self.width_mm = width_mm
        if anchor is None or self.shows(anchor):
            self.go(self.start)
        else:
            self.centre_on(anchor)

    def redraw(self) -> None:
        """Have the page drawn again where it is."""
        self.moved.emit()

    def change(self, **options: Any) -> None:
        """Set how the page is drawn."""
        for name, value in options.items():
            setattr(self, name, value)
        self.moved.emit()

    def select(self, samples: ArrayLike = (), span: tuple[int, int] | None = None) -> None:
        self.selection, self.span, self.is_about_rhythm = np.array(samples, np.int64), span, False
        self.sheet_for = self.boundary = None
        self.selected.emit()

    def select_boundary(self, boundary: Boundary) -> None:
        self.selection, self.span, self.is_about_rhythm = self.selection[:0], None, False
        self.boundary, self.span_channel = boundary, boundary.lead
        self.selected.emit()

    def select_rhythm(self, start: int, stop: int) -> None:
        self.selection, self.span, self.is_about_rhythm = self.selection[:0], (start, stop), True
        self.boundary = None
        self.selected.emit()

    @property
    def shown_clock(self) -> Clock | None:
        """The clock that times are shown by, or None if they count from the start."""
        return self.clock if self.clock_time else None

    @property
    def time_label_pixels(self) -> int:
        """The room that a time needs for a label such as "UTC" after it."""
        return 36 if (clock := self.shown_clock) and (clock.is_utc or clock.changes) else 0

    def time_text(self, sample: float, decimals: int = 0) -> str:
        seconds = sample / self.recording.fs
        if not (clock := self.shown_clock):
            return format_time(seconds, decimals)
        return clock.text(seconds, decimals, "weekday" if self.recording.duration > 86400 else "")

    def place(self) -> Place:
        """The position, scale and selection, for `restore`."""
        question = (int(self.question[0]), int(self.question[1])) if self.question else None
        scale = float(self.speed), self.gain and float(self.gain)
        selection = self.selection[:1].tolist()
        return Place(int(self.start), *scale, question, self.channels, selection, astuple(self.display))

    def restore(self, place: Place) -> None:
        self.start, self.speed, self.gain, self.question = (
            place.start,
            place.speed,
            place.gain,
            place.question,
        )
        self.channels = [c for c in place.channels if c < len(self.recording.channels)] or self.channels
        self.selection = np.array(place.selection, np.int64)
        if display := place.display:
            self.display = replace(Display(*display), factors=tuple(map(tuple, display[-1])))
