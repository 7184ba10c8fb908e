"""The geometry of one page: which sample lies at which x, and which lead at which y."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from PyQt6.QtCore import QRectF

from ecgreview.core.arrays import Array
from ecgreview.gui.widgets.theme import Theme

LABEL_BAND = 30  # pixels above the paper
_ROOMY_ROW_MM, _TALL_PAPER_MM = 15, 80  # on low paper the first lead's peaks would be cut off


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

    @property
    def per_sample(self) -> float:
        return self.mm * self.speed / self.fs

    @property
    def row_height(self) -> float:
        return self.paper.height() / len(self.channels)

    @property
    def gain(self) -> float:
        """Millimetres per millivolt."""
        least_mm = _ROOMY_ROW_MM if self.paper.height() >= _TALL_PAPER_MM * self.mm else 2 * _ROOMY_ROW_MM
        return self.chosen_gain or (10.0 if self.row_height >= least_mm * self.mm else 5.0)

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

    def channel_at(self, y: float) -> int:
        row = int((y - self.paper.top()) // self.row_height)
        return self.channels[row if 0 <= row < len(self.channels) else 0]

    def across(self, start: int, stop: int, area: QRectF) -> QRectF:
        """The part of `area` that a span covers, at least a pixel wide."""
        left, right = self.x([max(start, self.start), min(stop, self.stop)]).tolist()
        return QRectF(left, area.top(), max(right - left, 1), area.height())
