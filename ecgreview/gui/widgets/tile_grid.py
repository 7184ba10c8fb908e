"""A scrolling grid of any length that draws only the tiles in sight."""

from __future__ import annotations

from collections.abc import Callable

from PyQt6.QtCore import QEvent, QPointF, QRectF, QSize, Qt
from PyQt6.QtGui import QHelpEvent, QMouseEvent, QPainter, QPen
from PyQt6.QtWidgets import QAbstractScrollArea, QFrame, QScrollBar, QToolTip, QWidget

from ecgreview.gui.model.signals import Signal
from ecgreview.gui.widgets import drawing, theme

_GAP = 2


class Tiles(QAbstractScrollArea):
    """Tiles stretch from `least` to fill whole rows. It takes no focus: the keys belong to the strip."""

    clicked = Signal(int, QPointF, bool)  # the tile, where in it, and whether Ctrl or Shift was down
    resized = Signal()

    def __init__(
        self, least: QSize, draw: Callable[[QPainter, QRectF, int], None], scrolls: bool = True
    ) -> None:
        super().__init__()
        self._least, self._draw = least, draw
        self.count, self.empty = 0, ""
        self.tip: Callable[[int], str] = lambda index: ""
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setVerticalScrollBarPolicy(
            Qt.ScrollBarPolicy.ScrollBarAlwaysOn if scrolls else Qt.ScrollBarPolicy.ScrollBarAlwaysOff
        )
        self.bar: QScrollBar = self.verticalScrollBar()  # type: ignore[assignment]
        self.canvas: QWidget = self.viewport()  # type: ignore[assignment]
        self.canvas.setAutoFillBackground(False)

    @property
    def columns(self) -> int:
        return max(self.canvas.width() // self._least.width(), 1)

    @property
    def rows(self) -> int:
        return max(self.canvas.height() // self._least.height(), 1)

    @property
    def in_sight(self) -> range:
        first = self.bar.value() * self.columns
        return range(first, min(first + self.rows * self.columns, self.count))

    def show_tiles(self, count: int) -> None:
        self.count = count
        self.bar.setRange(0, max(-(-count // self.columns) - self.rows, 0))
        self.bar.setPageStep(self.rows)
        self.canvas.update()

    def reveal(self, index: int) -> None:
        row = index // self.columns
        self.bar.setValue(min(max(self.bar.value(), row - self.rows + 1), row))

    def turn_page(self, direction: int) -> None:
        self.bar.setValue(self.bar.value() + direction * self.rows)

    def area(self, index: int) -> QRectF:
        width, height = self.canvas.width() // self.columns, self.canvas.height() // self.rows
        row, column = divmod(index, self.columns)
        cell = QRectF(column * width, (row - self.bar.value()) * height, width, height)
        return cell.adjusted(_GAP, _GAP, -_GAP, -_GAP)

    def resizeEvent(self, event: object) -> None:
        self.show_tiles(self.count)
        self.resized.emit()

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        assert event
        adding = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier
        if (index := self._at(event.position())) is not None:
            inside = event.position() - self.area(index).topLeft()
            self.clicked.emit(index, inside, bool(event.modifiers() & adding))

    def viewportEvent(self, event: QEvent | None) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            index = self._at(QPointF(event.pos()))
            QToolTip.showText(event.globalPos(), "" if index is None else self.tip(index), self)
            return True
        return super().viewportEvent(event)

    def paintEvent(self, event: object) -> None:
        with QPainter(self.canvas) as painter:
            if not self.count:
                painter.setPen(theme.current().quiet)
                area = QRectF(self.canvas.rect()).adjusted(24, 0, -24, 0)
                painter.drawText(area, int(drawing.CENTRE) | Qt.TextFlag.TextWordWrap, self.empty)
            for index in self.in_sight:
                self._draw(painter, self.area(index), index)

    def _at(self, point: QPointF) -> int | None:
        return next((index for index in self.in_sight if self.area(index).contains(point)), None)


def draw_frame(painter: QPainter, area: QRectF, filled: bool, outlined: bool) -> None:
    colours = theme.current()
    painter.fillRect(area, colours.panel)
    if filled:
        painter.fillRect(area, theme.tinted(colours.corrected, 0.12))
    painter.setPen(QPen(colours.corrected, 2) if outlined else QPen(colours.faint, 1))
    painter.drawRect(area)
