"""The base of the pyqtgraph plots: the theme's colours, a default range, and the right-click menu."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import pyqtgraph as pg
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPaintEvent
from PyQt6.QtWidgets import QGraphicsSimpleTextItem

from ecgreview.core.arrays import Array
from ecgreview.gui.widgets import drawing, theme

Range = tuple[float, float]
Ticks = Sequence[tuple[float, str]]  # each tick's value and label

_DEEPEST_ZOOM = 1e-6  # as a share of the default range


class ViewBox(pg.ViewBox):
    """A view whose automatic range is set by its plot, and whose menu is built at the first right click."""

    def __init__(self) -> None:
        self._default_range = [[0.0, 1.0], [0.0, 1.0]]
        super().__init__(enableMenu=False, defaultPadding=0)

    def set_default_range(self, x: Range, y: Range) -> None:
        """Set what auto-range shows, and keep zoom and pan within it. A zoomed view stays where it is."""
        if self._default_range != [list(x), list(y)]:
            self._default_range = [list(x), list(y)]
            self.setLimits(
                xMin=x[0],
                xMax=x[1],
                yMin=y[0],
                yMax=y[1],
                minXRange=_DEEPEST_ZOOM * (x[1] - x[0]),
                minYRange=_DEEPEST_ZOOM * (y[1] - y[0]),
            )
        self.updateAutoRange()

    def childrenBounds(self, *args: object, **options: object) -> list[list[float]]:
        return [list(limits) for limits in self._default_range]

    def autoRange(self, *args: object, **options: object) -> None:
        self.enableAutoRange()  # so that View All, like the A button, goes on following the data

    def mouseClickEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.RightButton and not self.menuEnabled():
            from ecgreview.gui.panels.plot_export import add_export_dialog  # slow to import

            self.setMenuEnabled(True)
            add_export_dialog(self.getViewWidget())
        super().mouseClickEvent(event)


class CsvColumns(pg.ItemGroup):
    """An invisible item that gives the CSV exporter the columns NAME_x and NAME_y."""

    def __init__(self, name: str, columns: Callable[[], tuple[Array, Array]]) -> None:
        super().__init__()
        self._name, self.getData = name, columns

    def implements(self, interface: str) -> bool:
        return interface == "plotData"

    def name(self) -> str:
        return self._name


class PlotWidget(pg.GraphicsView):
    """One plot. Its items are updated just before it is painted, so a hidden plot costs nothing."""

    def __init__(self, axes: Sequence[str]) -> None:
        super().__init__(background=None)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # the keys belong to the window
        self.box = ViewBox()
        self.axes = {side: pg.AxisItem(side, maxTickLength=0) for side in axes}
        self.plot_item = pg.PlotItem(viewBox=self.box, axisItems=self.axes, enableMenu=False)
        for side in ("left", "bottom", "top"):
            self.plot_item.showAxis(side, side in axes)
        for axis in self.axes.values():
            axis.setStyle(tickFont=drawing.font(11), hideOverlappingLabels=False, tickAlpha=180)
            axis.setGrid(255)
            axis.setZValue(self.box.zValue() - 1)  # the grid lies under the data
        self.setCentralItem(self.plot_item)
        self._theme: theme.Theme | None = None
        self._follow_theme()

    @property
    def area(self) -> QRectF:
        """The part of the widget inside the axes, in pixels."""
        return self.box.mapRectToScene(self.box.rect())

    def update_items(self) -> None:
        """Bring the items up to date with the data, the visible range and the theme. For subclasses."""

    def refresh(self) -> None:
        """Ask for a repaint, which begins with `update_items`."""
        self.viewport().update()

    def add_text(self, words: str, x: float, y: float, colour: QColor, size: int = 11) -> Any:
        """Add a label whose top left corner stays at a pixel of the widget."""
        label = QGraphicsSimpleTextItem(words, self.plot_item)
        label.setFont(drawing.font(size))
        label.setBrush(colour)
        label.setPos(x, y)
        return label

    def paintEvent(self, event: QPaintEvent) -> None:
        self._follow_theme()
        self.update_items()
        super().paintEvent(event)

    def _follow_theme(self) -> None:
        colours = theme.current()
        if colours is not self._theme:
            self._theme = colours
            self.setBackground(colours.panel)
            self.box.setBorder(drawing.hairline(colours.faint))
            for axis in self.axes.values():
                axis.setPen(drawing.hairline(colours.faint))
                axis.setTextPen(colours.quiet)


def empty_bars() -> pg.BarGraphItem:
    """Bars without outlines, to be filled in by `setOpts(x0=, x1=, y0=, y1=, brush=)`."""
    return pg.BarGraphItem(x0=[], x1=[], y0=[], y1=[], pen=pg.mkPen(None))
