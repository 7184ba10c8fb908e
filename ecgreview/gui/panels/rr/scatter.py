"""The tachogram and the Poincaré plot: a dot a beat, drawn as an image of their density."""

from __future__ import annotations

import numpy as np
from PyQt6.QtCore import QLineF, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QImage, QPainter, QPen, QPolygonF

from ecgreview.core.arrays import Array
from ecgreview.gui.panels.plotting import family_colours
from ecgreview.gui.panels.rr.plot import Plot, Ticks
from ecgreview.gui.widgets import drawing, theme

_LONE_OPACITY = 0.55  # of one beat, however many lie elsewhere
_MOST_RINGED = 30
_EVERY = slice(None)
_TIME_STEPS_S = (1, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14_400, 21_600, 43_200, 86_400, 172_800)


class Scatter(Plot):
    _selected: tuple[Array, Array, QImage | None] | None = None  # a selection, its rows and their image

    def shares(self, rows: Array | slice) -> tuple[Array, Array]:
        """Across and up, from 0 to 1. Across is NaN for a beat that is not in this plot."""
        raise NotImplementedError

    def paint_frame(self, painter: QPainter) -> None:
        raise NotImplementedError

    def positions(self, rows: Array | slice = _EVERY) -> tuple[Array, Array]:
        area, (across, up) = self.area, self.shares(rows)
        return area.left() + across * (area.width() - 1), area.bottom() - up * (area.height() - 1)

    def nearest(self, point: QPointF) -> Array:
        x, y = self.positions()
        distance = (x - point.x()) ** 2 + (y - point.y()) ** 2
        return np.array([np.nanargmin(distance)] if np.isfinite(distance).any() else [], np.intp)

    def enclosed(self, trail: list[QPointF]) -> Array:
        image = QImage(self.size(), QImage.Format.Format_RGB32)
        image.fill(0)
        with QPainter(image) as painter:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(Qt.GlobalColor.white)
            painter.drawPolygon(_lasso(trail), Qt.FillRule.WindingFill)
        pixels = image.constBits().asstring(image.sizeInBytes())  # type: ignore[union-attr]
        inside = np.append(np.frombuffer(pixels, np.uint32) & 1 == 1, False)
        return np.flatnonzero(inside[self._pixels(_EVERY)])

    def paint_picture(self, painter: QPainter) -> None:
        self._selected = None
        self.paint_frame(painter)
        pixels, family, colours = self._pixels(_EVERY), self.series().family, family_colours(theme.current())
        sizes = np.bincount(family)
        for number in np.argsort(-sizes)[: np.count_nonzero(sizes)]:  # the rare ones on top
            painter.drawImage(0, 0, self._dots(pixels[family == number], colours[number], _LONE_OPACITY))

    def paint_overlay(self, painter: QPainter) -> None:
        colour, selection = theme.current().corrected, self.view.selection
        if not self._selected or self._selected[0] is not selection:
            rows = self.series().rows_of(selection)
            dots = self._dots(self._pixels(rows), colour, 1) if len(rows) > _MOST_RINGED else None
            self._selected = selection, rows, dots
        _, rows, dots = self._selected
        if dots:
            painter.drawImage(0, 0, dots)
            rows = self.series().rows_of(np.array(self.visited, np.int64))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for pen in (QPen(theme.current().panel, 4), QPen(colour, 2)):
            painter.setPen(pen)
            for x, y in zip(*self.positions(rows), strict=True):
                if np.isfinite(x):
                    painter.drawEllipse(QPointF(int(x) + 0.5, int(y) + 0.5), 5, 5)
        if self.trail:
            painter.setPen(QPen(colour, 1))
            painter.setBrush(theme.tinted(colour, 0.12))
            painter.drawPolygon(_lasso(self.trail), Qt.FillRule.WindingFill)

    def _pixels(self, rows: Array | slice) -> Array:
        """Each beat's pixel, counted along the lines. One past the last stands for none."""
        x, y = self.positions(rows)
        absent = np.isnan(x)
        x[absent], y[absent] = 0, self.height()
        return y.astype(np.intp) * self.width() + x.astype(np.intp)

    def _dots(self, pixels: Array, colour: QColor, least_opacity: float) -> QImage:
        width, height = self.width(), self.height()
        counts = np.bincount(pixels, minlength=width * height + 1)[:-1].astype(np.float32)
        for step in (1, width):  # three pixels across; the margins keep the lines apart
            counts = counts + np.roll(counts, step) + np.roll(counts, -step)
        lit = np.flatnonzero(counts)
        density = np.log(counts[lit]) / np.log(max(counts.max(), 4))
        alpha = (255 * (least_opacity + (1 - least_opacity) * density)).astype(np.uint32)
        argb = np.zeros(width * height, np.uint32)
        argb[lit] = alpha << 24 | colour.rgb() & 0xFFFFFF
        return QImage(argb.tobytes(), width, height, QImage.Format.Format_ARGB32).copy()


class Tachogram(Scatter):
    title = "Tachogram: RR (ms) over time"

    def shares(self, rows: Array | slice) -> tuple[Array, Array]:
        series = self.series()
        return np.minimum(series.sample[rows] / self.session.recording.samples, 1), self.share(
            series.rr[rows]
        )

    def paint_frame(self, painter: QPainter) -> None:
        self.paint_axes(painter, self._time_ticks(), self.ms_ticks(self.area.height() / 24))

    def paint_overlay(self, painter: QPainter) -> None:
        area, samples = QRectF(self.area), self.session.recording.samples
        left, right = (
            min(sample / samples, 1) * area.width() for sample in (self.view.start, self.view.stop)
        )
        page = QRectF(area.left() + left, area.top(), max(right - left, 2), area.height())
        painter.fillRect(page, theme.tinted(theme.current().corrected, 0.3 if page.width() < 20 else 0.1))
        super().paint_overlay(painter)

    def _time_ticks(self) -> Ticks:
        recording = self.session.recording
        least = recording.duration * 85 / self.area.width()
        step = next((step for step in _TIME_STEPS_S if step >= least), 86_400 * (least // 86_400 + 1))
        times = np.arange(0, recording.duration, step).tolist()
        return [(time / recording.duration, self.view.time_text(time * recording.fs)) for time in times]


class Poincare(Scatter):
    title = "Poincaré: RR ↑, previous RR → (ms)"

    def shares(self, rows: Array | slice) -> tuple[Array, Array]:
        return self.share(self.series().previous[rows]), self.share(self.series().rr[rows])

    def paint_frame(self, painter: QPainter) -> None:
        area = QRectF(self.area)
        self.paint_axes(painter, self.ms_ticks(area.width() / 44), self.ms_ticks(area.height() / 24))
        painter.setPen(drawing.hairline(theme.current().faint))
        painter.drawLine(QLineF(area.bottomLeft(), area.topRight()))


def _lasso(trail: list[QPointF]) -> QPolygonF:
    """A straight drag encloses nothing, so it stands for the box of which it is the diagonal."""
    x, y = np.array([(point.x(), point.y()) for point in trail]).T
    dx, dy = x[-1] - x[0], y[-1] - y[0]
    is_straight = np.abs((x - x[0]) * dy - (y - y[0]) * dx).max() <= 0.12 * (dx**2 + dy**2)
    return QPolygonF(QRectF(trail[0], trail[-1]).normalized()) if is_straight else QPolygonF(trail)
