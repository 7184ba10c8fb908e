"""What the three RR plots share: their axes, and a pointer that selects beats."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from PyQt6.QtCore import QLineF, QPointF, QRect, QRectF, Qt
from PyQt6.QtGui import QMouseEvent, QPainter

from ecgreview.core.arrays import Array
from ecgreview.gui.model.session import Session
from ecgreview.gui.model.signals import Signal
from ecgreview.gui.panels.plotting import SelectableCanvas
from ecgreview.gui.panels.rr.series import Series
from ecgreview.gui.widgets import drawing, theme

Ticks = Sequence[tuple[float, str]]  # a share of the axis, and its words

_MARGINS = (52, 20, -22, -20)
_CLICK_PIXELS = 4
_MS_STEPS = (20, 50, 100, 200, 250, 500, 1000, 2000, 5000, 10_000, 60_000)


class Plot(SelectableCanvas):
    picked = Signal(object)  # the samples of beats

    title = ""

    def __init__(self, session: Session, series: Callable[[], Series]) -> None:
        super().__init__(session)
        self.series = series
        self.visited: list[int] = []  # the selected beat that the strip was led to, if it is still there
        self.trail: list[QPointF] = []  # of the pointer, while its button is down

    @property
    def area(self) -> QRect:
        return self.rect().adjusted(*_MARGINS)

    def nearest(self, point: QPointF) -> Array:
        """The row of the nearest beat, if there is any."""
        raise NotImplementedError

    def enclosed(self, trail: list[QPointF]) -> Array:
        raise NotImplementedError

    def share(self, ms: Array) -> Array:
        series = self.series()
        return np.clip((ms - series.low) / (series.high - series.low), 0, 1)

    def ms_ticks(self, room: float) -> Ticks:
        """At most about `room` of them."""
        low, high, overflows = self.series().low, self.series().high, self.series().overflows
        step = next((step for step in _MS_STEPS if (high - low) / step <= room), high - low)
        values = range(-(-low // step) * step, high + 1 - overflows * step * 3 // 4, step)
        return [((ms - low) / (high - low), str(ms)) for ms in values] + [(1.0, f"≥{high}")] * overflows

    def paint_axes(self, painter: QPainter, across: Ticks, up: Ticks) -> None:
        area, colours = QRectF(self.area), theme.current()
        grid = drawing.hairline(theme.tinted(colours.faint, 0.7))
        painter.setFont(drawing.font(11))
        for share, words in across:
            x = area.left() + share * area.width()
            painter.setPen(grid)
            painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
            drawing.text(painter, QRectF(x - 50, area.bottom() + 3, 100, 14), words, colours.quiet)
        for share, words in up:
            y = area.bottom() - share * area.height()
            painter.setPen(grid)
            painter.drawLine(QLineF(area.left(), y, area.right(), y))
            drawing.text(painter, QRectF(0, y - 7, area.left() - 4, 14), words, colours.quiet, drawing.RIGHT)
        painter.setPen(drawing.hairline(colours.faint))
        painter.drawRect(area)
        heading = QRectF(area.left(), 1, self.width() - area.left(), 16)
        drawing.text(painter, heading, self.title, colours.text, drawing.LEFT)
        if not len(self.series().rr):
            drawing.text(painter, area, "No RR interval", colours.quiet)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and event.button() == Qt.MouseButton.LeftButton:
            self.trail = [event.position()]

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event and self.trail:
            self.trail.append(event.position())
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        if event and self.trail:
            trail, self.trail = [*self.trail, event.position()], []
            is_click = all((point - trail[0]).manhattanLength() <= _CLICK_PIXELS for point in trail)
            self.picked.emit(
                self.series().sample[self.nearest(trail[0]) if is_click else self.enclosed(trail)]
            )
