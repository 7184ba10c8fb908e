"""Draws the figure of `ecgreview score --plot`: each detector's gross scores, and its errors by record."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QImage, QPainter, QPen

from ecgreview.gui.widgets.pictures import save_png, svg_painter

_NAMES, _PANEL, _GAP, _TOP, _ROW, _FOOT = 120, 300, 40, 52, 44, 46
_PNG_SCALE = 3
# Okabe and Ito's colours, which the colour-blind can tell apart.
_MEASURES = {"sensitivity": ("Se", "#0072B2"), "predictivity": ("+P", "#D55E00"), "f1": ("F1", "#000000")}
_LEAST_RATE = 1e-4  # where a record with no error is drawn
_CENTRED = Qt.AlignmentFlag.AlignCenter

Summaries = dict[str, dict[str, Any]]


def save_score_plot(path: Path, summaries: Summaries) -> None:
    """Write the figure as SVG or PNG, by the path's suffix. `summaries` are by the annotator's name."""
    size = QSize(_NAMES + 2 * (_PANEL + _GAP), _TOP + _ROW * len(summaries) + _FOOT)
    if path.suffix.lower() == ".png":
        image = QImage(size * _PNG_SCALE, QImage.Format.Format_RGB32)
        with QPainter(image) as painter:
            painter.scale(_PNG_SCALE, _PNG_SCALE)
            _draw(painter, size, summaries)
        save_png(image, path)
        return
    with svg_painter(path, size.toSizeF(), "Beat detectors against the reference") as painter:
        _draw(painter, size, summaries)


def _draw(painter: QPainter, size: QSize, summaries: Summaries) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.fillRect(QRectF(0, 0, size.width(), size.height()), QColor("white"))
    font = painter.font()
    font.setPixelSize(12)
    painter.setFont(font)
    painter.setPen(QColor("black"))
    for row, name in enumerate(summaries):
        shown = painter.fontMetrics().elidedText(name, Qt.TextElideMode.ElideLeft, _NAMES - 16)
        right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        painter.drawText(QRectF(0, _TOP + row * _ROW, _NAMES - 12, _ROW), right, shown)
    _draw_gross(painter, QRectF(_NAMES, _TOP, _PANEL, _ROW * len(summaries)), summaries)
    _draw_records(painter, QRectF(_NAMES + _PANEL + _GAP, _TOP, _PANEL, _ROW * len(summaries)), summaries)


def _draw_gross(painter: QPainter, area: QRectF, summaries: Summaries) -> None:
    lows = [100 * summary["intervals"][measure][0] for summary in summaries.values() for measure in _MEASURES]
    span = 100 - min((low for low in lows if not math.isnan(low)), default=0)
    step = next(step for step in (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20) if 5 * step >= span)
    steps = max(math.ceil(span / step), 1)

    def x_of(share: float) -> float:
        return area.right() - area.width() * (1 - share) * 100 / (steps * step)

    ticks = {1 - n * step / 100: f"{100 - n * step:g}" for n in range(steps + 1)}
    _draw_axis(painter, area, x_of, ticks, "Gross score with its 95% interval", "%")
    for place, (measure, (title, colour)) in enumerate(_MEASURES.items()):
        painter.setPen(QPen(QColor(colour), 1.5))
        painter.setBrush(QColor(colour))
        painter.drawText(
            QRectF(area.center().x() + (place - 1.5) * 50, area.top() - 22, 50, 18), _CENTRED, f"● {title}"
        )
        for row, summary in enumerate(summaries.values()):
            y, (low, high) = area.top() + (row + 0.5) * _ROW + (place - 1) * 11, summary["intervals"][measure]
            if not math.isnan(value := summary["gross"][measure]):
                painter.drawLine(QPointF(x_of(low), y), QPointF(x_of(high), y))
                painter.drawEllipse(QPointF(x_of(value), y), 2.5, 2.5)


def _draw_records(painter: QPainter, area: QRectF, summaries: Summaries) -> None:
    def x_of(rate: float) -> float:
        decades = math.log10(min(max(rate, _LEAST_RATE), 1)) / math.log10(_LEAST_RATE)
        return area.right() - area.width() * decades

    ticks = {_LEAST_RATE: "≤0.01", 1e-3: "0.1", 1e-2: "1", 0.1: "10", 1: "≥100"}
    _draw_axis(painter, area, x_of, ticks, "Each record", "Missed and extra beats, % of the reference's")
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(0, 0, 0, 110))
    for row, summary in enumerate(summaries.values()):
        rates = [record["error_rate"] for record in summary["records"].values()]
        # Each record keeps its height in every row, so that it can be followed.
        for rate, offset in zip(rates, np.linspace(-0.35, 0.35, len(rates) + 2)[1:-1], strict=True):
            if not math.isnan(rate):
                painter.drawEllipse(QPointF(x_of(rate), area.top() + (row + 0.5 + offset) * _ROW), 2.2, 2.2)


def _draw_axis(
    painter: QPainter,
    area: QRectF,
    x_of: Callable[[float], float],
    ticks: dict[float, str],
    title: str,
    unit: str,
) -> None:
    for value, words in ticks.items():
        painter.setPen(QColor("#d8d8d8"))
        painter.drawLine(QPointF(x_of(value), area.top()), QPointF(x_of(value), area.bottom()))
        painter.setPen(QColor("black"))
        painter.drawText(QRectF(x_of(value) - 30, area.bottom() + 3, 60, 16), _CENTRED, words)
    painter.drawLine(area.bottomLeft(), area.bottomRight())
    painter.drawText(QRectF(area.left(), 6, area.width(), 20), _CENTRED, title)
    painter.drawText(QRectF(area.left() - 20, area.bottom() + 22, area.width() + 40, 18), _CENTRED, unit)
