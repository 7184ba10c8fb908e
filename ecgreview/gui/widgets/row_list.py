"""A list of any length whose rows are made only as they come into sight."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from PyQt6.QtCore import QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QMouseEvent, QPainter
from PyQt6.QtWidgets import QAbstractScrollArea, QScrollBar, QWidget

from ecgreview.gui.model.signals import Signal
from ecgreview.gui.widgets import drawing, theme

_HEIGHT = 38


class Row(NamedTuple):
    title: str
    detail: str = ""
    side: str = ""  # at the right of the last line
    colour: QColor | None = None  # of the bar at its left
    corner: str = ""  # above `side`


class RowList(QAbstractScrollArea):
    """It takes no focus: the keys always belong to the strip."""

    chosen = Signal(int)

    def __init__(self, row: Callable[[int], Row], empty: str = "") -> None:
        super().__init__()
        self.row, self.empty = row, empty
        self.count = 0
        self.current: int | None = None
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._bar: QScrollBar = self.verticalScrollBar()  # type: ignore[assignment]
        self._canvas: QWidget = self.viewport()  # type: ignore[assignment]

    def sizeHint(self) -> QSize:
        return QSize(250, 300)

    def show_rows(self, count: int, current: int | None = None) -> None:
        fitting, has_moved = max(self._canvas.height() // _HEIGHT, 1), current != self.current
        self.count, self.current = count, current
        self._bar.setRange(0, max(count - fitting, 0))
        self._bar.setPageStep(fitting)
        if current is not None and has_moved:
            self._bar.setValue(min(max(self._bar.value(), current - fitting + 1), current))
        self._canvas.update()

    def resizeEvent(self, event: object) -> None:
        self.show_rows(self.count, self.current)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        assert event
        index = self._bar.value() + int(event.position().y()) // _HEIGHT
        if index < self.count:
            self.show_rows(self.count, index)
            self.chosen.emit(index)

    def paintEvent(self, event: object) -> None:
        colours, first, width = theme.current(), self._bar.value(), self._canvas.width()
        with QPainter(self._canvas) as painter:
            if not self.count:
                painter.setPen(colours.quiet)
                area = QRectF(12, 0, width - 24, self._canvas.height())
                painter.drawText(area, int(drawing.CENTRE) | Qt.TextFlag.TextWordWrap, self.empty)
            for index in range(first, min(first + self._canvas.height() // _HEIGHT + 1, self.count)):
                row, top = self.row(index), (index - first) * _HEIGHT
                if index == self.current:
                    painter.fillRect(0, top, width, _HEIGHT, theme.tinted(colours.corrected, 0.16))
                painter.fillRect(0, top + _HEIGHT - 1, width, 1, theme.tinted(colours.faint, 0.5))
                if row.colour:
                    painter.fillRect(0, top + 3, 4, _HEIGHT - 7, row.colour)
                lines = [(row.title, row.corner, 3, 13), (row.detail, row.side, 19, 11)]  # top, type size
                for words, right, below, size in lines if row.detail else [(row.title, row.side, 10, 13)]:
                    area = QRectF(10, top + below, width - 16, 16)
                    painter.setFont(drawing.font(11))
                    drawing.text(painter, area, right, colours.quiet, drawing.RIGHT)
                    area.setWidth(area.width() - painter.fontMetrics().horizontalAdvance(right) - 4)
                    painter.setFont(drawing.font(size))
                    drawing.text(
                        painter, area, words, colours.text if size > 11 else colours.quiet, drawing.LEFT
                    )
