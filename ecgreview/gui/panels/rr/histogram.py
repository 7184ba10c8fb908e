"""The histogram of RR intervals. Its counts are logarithmic, so that a single beat has a visible bar."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QPointF, QRectF
from PyQt6.QtGui import QColor, QPolygonF

from ecgreview.core.arrays import Array
from ecgreview.gui.model.session import Session
from ecgreview.gui.panels.plot_widget import CsvColumns, Range, empty_bars
from ecgreview.gui.panels.plotting import FAMILIES, family_colours
from ecgreview.gui.panels.rr.plot import RrPlot
from ecgreview.gui.panels.rr.series import RrSeries
from ecgreview.gui.widgets import theme

_BAR_PIXELS, _X_TICK_PIXELS, _Y_TICK_PIXELS = 3, 44, 14
_FLOOR, _HEADROOM = -0.4, 0.1  # in decades: below a count of one, and above the tallest bar


class Histogram(RrPlot):
    """Zooms along RR only, and makes its bins finer as it does. A drag selects a range of RR."""

    title = "Histogram: beats by RR (ms)"

    def __init__(self, session: Session, series: Callable[[], RrSeries]) -> None:
        super().__init__(session, series)
        self.box.setMouseEnabled(y=False)
        self._edges: Array = np.arange(2.0)  # of the bins, in ms
        self._counts: Array = np.zeros((len(FAMILIES), 1), np.intp)  # by family and bin
        self._family_bars, self._selected_bars = [empty_bars() for _ in FAMILIES], empty_bars()
        for bars in (*self._family_bars, self._selected_bars):
            self.box.addItem(bars, ignoreBounds=True)
        for family, name in enumerate(FAMILIES.values()):
            self.plot_item.addItem(CsvColumns(f"rr_ms_vs_{name}_beats", partial(self._columns, family)))

    def default_range(self) -> tuple[Range, Range]:
        return self.rr_range(), (_FLOOR, math.log10(max(self._counts.sum(axis=0).max(), 10)) + _HEADROOM)

    def draw_data(self) -> None:
        series, colours = self.series(), family_colours(theme.current())
        self._edges = self._bin_edges()
        self._counts = np.array([self._count(series.shown_rr.take(rows)) for rows in series.family_rows])
        x_range, y_range = self.default_range()
        self.box.set_default_range(x_range, y_range)
        step = 1 if self.area.height() > _Y_TICK_PIXELS * (y_range[1] - _FLOOR) else 2
        powers = range(0, int(y_range[1]) + 1, step)
        self.axes["left"].setTicks([[(power, f"{10**power:,}") for power in powers]])
        most_ticks = self.area.width() / _X_TICK_PIXELS
        self.axes["bottom"].setTicks([self.rr_ticks(self.box.viewRange()[0], most_ticks)])
        colours[0] = theme.current().quiet  # a wall of black would drown the others
        # Logarithms do not stack, so each bar shows from the top of the next shorter one to its own count.
        for bars, counts, colour in zip(self._family_bars, self._counts, colours, strict=True):
            shorter = np.where(self._counts < counts, self._counts, 0).max(axis=0)
            self._set_bars(bars, shorter, counts, colour)

    def draw_selection(self, rows: Array) -> None:
        counts = self._count(self.series().shown_rr[rows])
        self._set_bars(self._selected_bars, np.zeros_like(counts), counts, theme.current().corrected)

    def nearest(self, point: QPointF) -> Array:
        visible = self._rows_between(-math.inf, math.inf)
        if not len(visible):
            return visible
        distance = np.abs(self.series().shown_rr[visible] - self.box.mapSceneToView(point).x())
        return visible[[distance.argmin()]]

    def outline(self, drag: list[QPointF]) -> QPolygonF:
        corners = QPointF(drag[0].x(), self.area.top()), QPointF(drag[-1].x(), self.area.bottom())
        return QPolygonF(QRectF(*corners).normalized())

    def enclosed(self, drag: list[QPointF]) -> Array:
        return self._rows_between(*sorted(self.box.mapSceneToView(end).x() for end in (drag[0], drag[-1])))

    def _rows_between(self, low: float, high: float) -> Array:
        """The rows of the visible beats whose RR is in a range."""
        rr, (left, right) = self.series().shown_rr, self.box.viewRange()[0]
        return np.flatnonzero((rr >= max(low, left)) & (rr <= min(high, right)))

    def _bin_edges(self) -> Array:
        """Bins are a whole number of samples wide; otherwise the bars would make a comb."""
        series, sample_ms = self.series(), 1000 / self.session.recording.fs
        pixel_ms = self.box.viewRect().width() / max(self.area.width(), 1)
        width = sample_ms * math.ceil(_BAR_PIXELS * pixel_ms / sample_ms)
        first = sample_ms * (math.floor(series.low / sample_ms) - 0.5)
        return first + width * np.arange((series.high - first) // width + 2)

    def _count(self, rr: Array) -> Array:
        first, second = self._edges[:2].tolist()
        bins = len(self._edges) - 1
        return np.bincount(((rr - first) / (second - first)).astype(np.intp), minlength=bins)[:bins]

    def _set_bars(self, bars: pg.BarGraphItem, bottoms: Array, tops: Array, colour: QColor) -> None:
        """Draw a bar from one count up to another in each visible bin that has any."""
        left, right = self.box.viewRange()[0]
        used = np.flatnonzero((tops > 0) & (self._edges[1:] > left) & (self._edges[:-1] < right))
        bars.setVisible(len(used) > 0)
        if len(used):
            y0, y1 = (np.log10(np.maximum(counts[used], 10**_FLOOR)) for counts in (bottoms, tops))
            bars.setOpts(x0=self._edges[used], x1=self._edges[used + 1], y0=y0, y1=y1, brush=colour)

    def _columns(self, family: int) -> tuple[Array, Array]:
        return (self._edges[:-1] + self._edges[1:]) / 2, self._counts[family]
