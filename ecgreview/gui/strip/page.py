"""The geometry of one page: which sample lies at which x, and which lead at which y."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from PyQt6.QtCore import QPointF, QRectF

from ecgreview.core.arrays import Array
from ecgreview.gui.model.display import Display
from ecgreview.gui.widgets.theme import Theme

LABEL_BAND = 30  # pixels above the paper
BASELINE_AT = 0.56  # of the row, from its top: most complexes point up
_GAINS = (10.0, 5.0, 2.5)  # mm/mV
_FEW_ROWS, _OVERLAP = 3, 2.0  # among many leads, as on a 12-lead print, neighbours may reach into each other
_ROWS, _COLUMNS = 3, 4
_ROOMY_ROW = 60  # pixels


@dataclass(frozen=True)
class Page:
    paper: QRectF
    start: int
    stop: int
    fs: float
    mm: float  # pixels
    speed: float  # mm/s
    chosen_gain: float | None
    channels: list[int]
    theme: Theme
    display: Display = field(default_factory=Display)
    reach: Mapping[int, tuple[float, float]] = field(default_factory=dict)  # see `usual_reach`
    three_by_four: bool = False

    @property
    def per_sample(self) -> float:
        return self.mm * self.speed / self.fs

    @property
    def row_height(self) -> float:
        return self.paper.height() / (_ROWS + 1 if self.three_by_four else len(self.channels))

    @cached_property
    def gain(self) -> float:
        """Millimetres per millivolt: unless one is chosen, the largest at which the usual complexes fit."""
        rows = self.row_height / self.mm * (1 if len(self.channels) <= _FEW_ROWS else _OVERLAP)
        tallest = max((sum(self.reach_of(channel)) for channel in self.channels), default=0)
        return self.chosen_gain or next((gain for gain in _GAINS if gain * tallest <= rows), _GAINS[-1])

    def has_room_for(self, pixels: float) -> bool:
        """True if the paper could be so much lower, and the usual complexes still keep apart at this gain."""
        row = self.row_height * (1 - pixels / self.paper.height())
        tallest = max((sum(self.reach_of(channel)) for channel in self.channels), default=0)
        return row >= max(tallest * self.gain * self.mm, _ROOMY_ROW)

    def reach_of(self, channel: int) -> tuple[float, float]:
        """How many millivolts the channel usually goes up and down, as it is drawn."""
        (up, down), factor = self.reach.get(channel, (0, 0)), self.display.factor_of(channel)
        return (factor * up, factor * down) if factor > 0 else (-factor * down, -factor * up)

    def baseline(self, channel: int) -> float:
        """The y of a channel's zero, such that its usual complexes are centred, and stay on the paper."""
        row, (up, down) = self.row(channel), (own * self.gain * self.mm for own in self.reach_of(channel))
        if not up + down:
            return row.top() + BASELINE_AT * row.height()
        centred = row.center().y() + min(max((up - down) / 2, -0.3 * row.height()), 0.3 * row.height())
        return min(
            max(centred, min(self.paper.top() + up, row.bottom())), max(self.paper.bottom() - down, row.top())
        )

    def parts(self) -> list[Page]:
        """The pages that make this one: itself, or four columns of three leads above a strip of lead II."""
        if not self.three_by_four:
            return [self]
        plain, paper, height = (
            replace(self, three_by_four=False, chosen_gain=self.gain),
            self.paper,
            self.row_height,
        )
        edges = np.linspace(self.start, self.stop, _COLUMNS + 1).astype(int).tolist()
        columns = [
            replace(
                plain,
                paper=self.across(start, stop, paper.adjusted(0, 0, 0, -height)),
                start=start,
                stop=stop,
                channels=self.channels[_ROWS * number :][:_ROWS],
            )
            for number, (start, stop) in enumerate(pairwise(edges))
        ]
        return [
            *columns,
            replace(plain, paper=paper.adjusted(0, _ROWS * height, 0, 0), channels=self.channels[1:2]),
        ]

    @property
    def band(self) -> QRectF:
        return QRectF(self.paper.left(), self.paper.top() - LABEL_BAND, self.paper.width(), LABEL_BAND)

    def x(self, samples: ArrayLike) -> Array:
        return self.paper.left() + (np.asarray(samples) - self.start) * self.per_sample

    def sample_at(self, x: float) -> int:
        return round(self.start + (x - self.paper.left()) / self.per_sample)

    def row(self, channel: int) -> QRectF:
        top = self.paper.top() + self.channels.index(channel) * self.row_height
        return QRectF(self.paper.left(), top, self.paper.width(), self.row_height)

    def channel_at(self, at: QPointF) -> int:
        part = next((part for part in self.parts() if part.paper.contains(at)), self.parts()[0])
        row = int((at.y() - part.paper.top()) // part.row_height)
        return part.channels[row if 0 <= row < len(part.channels) else 0]

    def across(self, start: int, stop: int, area: QRectF) -> QRectF:
        """The part of `area` that a span covers, at least a pixel wide."""
        left, right = self.x([max(start, self.start), min(stop, self.stop)]).tolist()
        return QRectF(left, area.top(), max(right - left, 1), area.height())
