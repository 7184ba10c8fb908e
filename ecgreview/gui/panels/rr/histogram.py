"""How many beats have each RR. The counts are logarithmic, so that a single beat has a bar."""

from __future__ import annotations

import math

import numpy as np
from PyQt6.QtCore import QPointF, QRectF
from PyQt6.QtGui import QColor, QPainter

from ecgreview.core.arrays import Array
from ecgreview.gui.panels.plotting import FAMILIES, family_colours
from ecgreview.gui.panels.rr.plot import Plot
from ecgreview.gui.widgets import theme

_BAR_PIXELS = 3
_FOOT = 0.4  # the height of one beat's bar, in decades


class Histogram(Plot):
    title = "Histogram: beats by RR (ms)"

    _decades = 1.0
    _selected: tuple[Array, Array] | None = None  # a selection, and its counts

    def x_of(self, ms: Array) -> Array:
        return self.area.left() + self.share(ms) * self.area.width()

    def nearest(self, point: QPointF) -> Array:
        distance = np.abs(self.x_of(self.series().rr) - point.x())
        return np.array([distance.argmin()] if len(distance) else [], np.intp)

    def enclosed(self, trail: list[QPointF]) -> Array:
        (left, right), x = sorted((trail[0].x(), trail[-1].x())), self.x_of(self.series().rr)
        return np.flatnonzero((x >= left) & (x <= right))

    def paint_picture(self, painter: QPainter) -> None:
        series, area, self._selected = self.series(), self.area, None
        counts = np.array([self._counts(series.rr[series.family == n]) for n in range(len(FAMILIES))])
        self._decades = math.log10(max(counts.sum(axis=0).max(), 10)) + _FOOT + 0.1
        powers = range(0, int(self._decades - _FOOT) + 1, 1 if area.height() > 14 * self._decades else 2)
        up = [((power + _FOOT) / self._decades, f"{10**power:,}") for power in powers]
        self.paint_axes(painter, self.ms_ticks(area.width() / 44), up)
        # Logarithms do not stack, so each bar stands on the axis with the shorter ones in front.
        colours = family_colours(theme.current())
        colours[0] = theme.current().quiet  # a wall of black would drown the others
        for in_turn in np.argsort(-counts, axis=0):
            for number, colour in enumerate(colours):
                self._paint_bars(painter, counts[number] * (in_turn == number), colour)

    def paint_overlay(self, painter: QPainter) -> None:
        colour, series, selection = theme.current().corrected, self.series(), self.view.selection
        if not self._selected or self._selected[0] is not selection:
            self._selected = selection, self._counts(series.rr[series.rows_of(selection)])
        self._paint_bars(painter, self._selected[1], colour)
        if self.trail:
            left, right = sorted((self.trail[0].x(), self.trail[-1].x()))
            painter.fillRect(
                QRectF(left, self.area.top(), right - left, self.area.height()), theme.tinted(colour, 0.2)
            )

    def _bins(self) -> tuple[float, float, int]:
        """First edge and width in ms, and count. Bins of whole samples keep the bars from making a comb."""
        series, tick = self.series(), 1000 / self.session.recording.fs
        width = tick * math.ceil((series.high - series.low) * _BAR_PIXELS / self.area.width() / tick)
        first = tick * (math.floor(series.low / tick) - 0.5)
        return first, width, max(round((series.high - first) / width), 1)

    def _counts(self, rr: Array) -> Array:
        first, width, bins = self._bins()
        return np.bincount(np.clip((rr - first) / width, 0, bins - 1).astype(np.intp), minlength=bins)

    def _paint_bars(self, painter: QPainter, counts: Array, colour: QColor) -> None:
        (first, width, bins), area = self._bins(), QRectF(self.area)
        edges = np.round(self.x_of(first + width * np.arange(bins + 1))).tolist()
        for index in np.flatnonzero(counts).tolist():
            height = (math.log10(counts[index]) + _FOOT) / self._decades * area.height()
            painter.fillRect(
                QRectF(edges[index], area.bottom() - height, edges[index + 1] - edges[index], height), colour
            )
