"""QPainter helpers that draw text, and curves and ticks from NumPy arrays."""

import numpy as np
from numpy.typing import ArrayLike
from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QColor, QFont, QPainter, QPen, QPolygonF

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans

CENTRE = Qt.AlignmentFlag.AlignCenter
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def font(pixels: int, bold: bool = False) -> QFont:
    chosen = QFont()
    chosen.setPixelSize(pixels)
    chosen.setBold(bold)
    return chosen


def hairline(colour: QColor) -> QPen:
    """One device pixel wide. Any wider pen takes several times as long."""
    return QPen(colour, 0)


def text(
    painter: QPainter, area: QRectF, words: str, colour: QColor, align: Qt.AlignmentFlag = CENTRE
) -> None:
    """One line, shortened to fit the width."""
    if len(words) > 3:
        words, metrics = " ".join(words.split()), painter.fontMetrics()
        # To measure a text takes half as long as to draw it, and no letter is wider than a line is high.
        if len(words) * metrics.height() > area.width():
            words = metrics.elidedText(words, Qt.TextElideMode.ElideRight, int(area.width()))
    painter.setPen(colour)
    painter.drawText(area, int(align) | Qt.TextFlag.TextDontClip, words)


def polygon(x: ArrayLike, y: Array) -> QPolygonF:
    points = QPolygonF()
    if len(y):
        points.resize(len(y))
        memory = points.data()
        memory.setsize(16 * len(y))  # type: ignore[union-attr]
        pairs = np.frombuffer(memory, np.float64).reshape(-1, 2)  # type: ignore[call-overload]
        pairs[:, 0], pairs[:, 1] = x, y
    return points


def curve(painter: QPainter, x: Array, y: Array) -> None:
    """A line that breaks where `y` is NaN."""
    finite = np.isfinite(y)
    for start, stop in [(0, len(y))] if finite.all() else Spans.where(finite):
        painter.drawPolyline(polygon(x[start:stop], y[start:stop]))


def firm_curve(painter: QPainter, x: Array, y: Array) -> None:
    """A second thin line beside the first reads as a firm one, at a sixth of a wide pen's cost."""
    curve(painter, x, y)
    curve(painter, x + 0.35, y + 0.35)


def ticks(painter: QPainter, x: Array, top: float, bottom: float, colour: QColor) -> None:
    """Vertical lines, at most one a pixel."""
    if len(x):
        painter.setPen(QPen(colour, 1))
        painter.drawLines([QLineF(at, top, at, bottom) for at in (np.unique(np.floor(x)) + 0.5).tolist()])


def min_max(samples: Array, columns: int) -> tuple[Array, Array]:
    """Positions and values that keep every peak, with about two points a column. Works on the last axis."""
    length = samples.shape[-1]
    if length <= 4 * columns:
        return np.arange(length), samples
    edges = np.arange(columns) * length // columns
    low, high = np.fmin.reduceat(samples, edges, axis=-1), np.fmax.reduceat(samples, edges, axis=-1)
    # In the order in which the signal passes them, or a slope would be drawn as a saw.
    falling = samples[..., edges] > samples[..., np.append(edges[1:], length) - 1]
    values = np.stack([np.where(falling, high, low), np.where(falling, low, high)], axis=-1)
    positions = edges[:, None] + np.array([0.25, 0.75]) * (length / columns - 1)
    return positions.ravel(), values.reshape(*samples.shape[:-1], -1)
