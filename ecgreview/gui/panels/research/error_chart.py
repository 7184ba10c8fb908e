"""The Failures panel's bar chart: a detector's error rate in each circumstance."""

from __future__ import annotations

from typing import Any

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QFontMetrics, QWheelEvent
from PyQt6.QtWidgets import QGraphicsRectItem

from ecgreview.core.arrays import Array
from ecgreview.evaluation.failures import Share
from ecgreview.gui.model.signals import Signal
from ecgreview.gui.panels.plot_widget import CsvColumns, PlotWidget, empty_bars
from ecgreview.gui.widgets import drawing, theme

_ROW_PIXELS, _AXIS_PIXELS, _TICK_PIXELS = 44, 20, 55
_MARGINS = (10, 0, 14, 0)  # left, top, right, bottom
_BAR_TOP, _BAR_BOTTOM = 0.74, 0.92  # as shares of a row, under its two lines of text
_PERCENT_STEPS = [digit * 10.0**power for power in range(-8, 8) for digit in (1, 2, 5)]


class ErrorChart(PlotWidget):
    """A row for each circumstance, with a bar of its missed and extra beats as a percentage of its beats."""

    chosen = Signal(int)  # the row that was clicked

    def __init__(self) -> None:
        super().__init__(("top",))
        self.setToolTip("Click a row for its examples. Ctrl+wheel zooms, a drag pans, right click exports.")
        self.plot_item.layout.setContentsMargins(*_MARGINS)
        self.axes["top"].setHeight(_AXIS_PIXELS)
        self.axes["top"].setGrid(False)  # it would run through the text
        self.axes["top"].setStyle(tickLength=3)
        self.box.invertY()
        self.box.setMouseEnabled(y=False)
        self._shares: list[Share] = []
        self._current: int | None = None
        self._drawn: tuple = ()
        self._labels: list[Any] = []
        self._highlight, self._missed, self._extra = QGraphicsRectItem(), empty_bars(), empty_bars()
        for item in (self._highlight, self._missed, self._extra):
            self.box.addItem(item, ignoreBounds=True)
        self.plot_item.addItem(CsvColumns("circumstance_vs_missed_percent", lambda: self._columns(False)))
        self.plot_item.addItem(CsvColumns("circumstance_vs_extra_percent", lambda: self._columns(True)))
        self.scene().sigMouseClicked.connect(self._choose)

    def show_shares(self, shares: list[Share]) -> None:
        """Show a breakdown, which has at least one row."""
        if [share.title for share in shares] != [share.title for share in self._shares]:
            self._current = None
            self.box.enableAutoRange()
        self._shares, self._drawn = shares, ()
        self.setFixedHeight(_AXIS_PIXELS + _ROW_PIXELS * len(shares))
        self.refresh()

    def update_items(self) -> None:
        if not self._shares or self._state() == self._drawn:
            return
        colours, rows = theme.current(), np.arange(len(self._shares))
        missed, extra = (np.nan_to_num(self._columns(is_extra)[1]) for is_extra in (False, True))
        self.box.set_default_range((0, 1.05 * (missed + extra).max() or 1), (0, len(rows)))
        heights = {"y0": rows + _BAR_TOP, "y1": rows + _BAR_BOTTOM}
        self._missed.setOpts(x0=np.zeros(len(rows)), x1=missed, brush=colours.doubt, **heights)
        self._extra.setOpts(x0=missed, x1=missed + extra, brush=colours.wrong, **heights)
        left, right = self.box.viewRange()[0]
        least = (right - left) * _TICK_PIXELS / max(self.area.width(), 1)
        step = next((step for step in _PERCENT_STEPS if step >= least), least)
        ticks = step * np.arange(np.ceil(left / step), right / step)
        self.axes["top"].setTicks([[(percent, f"{percent:g}%") for percent in ticks]])
        self._highlight.setVisible(self._current is not None)
        self._highlight.setRect(left, self._current or 0, right - left, 1)
        self._highlight.setPen(drawing.hairline(colours.faint))
        self._highlight.setBrush(theme.tinted(colours.corrected, 0.16))
        self._label_rows(missed + extra)
        self._drawn = self._state()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            super().wheelEvent(event)
        else:
            event.ignore()  # the rows scroll, like the list under them

    def _state(self) -> tuple:
        return theme.current(), self.area, self.box.viewRect(), self._current

    def _columns(self, is_extra: bool) -> tuple[Array, Array]:
        """Each row's title, and its extra or its missed beats in percent. NaN where it has no true beat."""
        percents = [
            100 * np.sum(share.failures.is_extra == is_extra) / share.beats if share.beats else np.nan
            for share in self._shares
        ]
        return np.array([share.title for share in self._shares]), np.array(percents)

    def _label_rows(self, percents: Array) -> None:
        for label in self._labels:
            self.scene().removeItem(label)
        self._labels = []
        colours, area = theme.current(), self.area.adjusted(4, 0, -4, 0)
        for row, (title, failures, beats, _) in enumerate(self._shares):
            top, extra = area.top() + row * _ROW_PIXELS, int(failures.is_extra.sum())
            rate = self.add_text(f"{percents[row]:.1f}%" if beats else "", 0, top + 3, colours.text)
            rate.setX(area.right() - rate.boundingRect().width())
            room = int(rate.x() - area.left() - 4)
            title = QFontMetrics(drawing.font(13)).elidedText(title, Qt.TextElideMode.ElideRight, room)
            self._labels += [rate, self.add_text(title, area.left(), top + 1, colours.text, 13)]
            x = area.left()
            for words, colour in (  # in the colours of the bars, so that they serve as the legend
                (f"{len(failures.sample) - extra:,} missed", colours.doubt),
                (f"{extra:,} extra", colours.wrong),
                (f"in {beats:,}", colours.quiet),
            ):
                self._labels.append(self.add_text(words, x, top + 17, colour))
                x += self._labels[-1].boundingRect().width() + 5

    def _choose(self, click: Any) -> None:
        is_free = click.button() == Qt.MouseButton.LeftButton and not click.isAccepted()
        if is_free and self.area.contains(click.scenePos()):
            row = min(int(self.box.mapSceneToView(click.scenePos()).y()), len(self._shares) - 1)
            self._current = row
            self.refresh()
            self.chosen.emit(row)
