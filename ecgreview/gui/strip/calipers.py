"""Paints the selected span as calipers, with its length, that length as a rate, and the signal's height."""

import numpy as np
from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QPainter, QPen

from ecgreview.core.clock import format_time
from ecgreview.gui.model.session import Session
from ecgreview.gui.strip.page import Page
from ecgreview.gui.widgets import drawing

_ONE_INTERVAL_S = 3.0
_MOST_REPEATS = 200


def measure(session: Session, span: tuple[int, int], channel: int) -> str:
    recording, seconds = session.recording, (span[1] - 1 - span[0]) / session.recording.fs
    if seconds > _ONE_INTERVAL_S:
        length = f"{seconds:.2f} s" if seconds < 100 else format_time(seconds)
        return f"{length} · {len(session.review.beats(*span)):,} beats"
    samples, facts = recording.read(*span, [channel])[0], recording.channels[channel]
    words = [f"{1000 * seconds:.0f} ms", *([f"{60 / seconds:.0f}/min"] if seconds >= 0.15 else [])]
    if np.isfinite(samples).any():
        height = np.nanmax(samples) - np.nanmin(samples)
        words.append(
            f"{height * facts.millivolts:.2f} mV" if facts.millivolts else f"{height:.4g} {facts.unit}"
        )
        words[-1] += f" in {facts.name[:20]}"
    return " · ".join(words)


def paint_calipers(painter: QPainter, page: Page, session: Session, span: tuple[int, int]) -> None:
    view, colour = session.view, page.theme.corrected
    area, top = page.across(*span, page.paper), page.paper.top() + 46
    drawing.ticks(painter, np.array([area.left(), area.right() - 1]), area.top(), area.bottom(), colour)
    painter.drawLine(QLineF(area.left(), top, area.right() - 1, top))
    step = span[1] - 1 - span[0]
    if view.marching and step * _MOST_REPEATS > page.stop - page.start:
        painter.setPen(QPen(colour, 1, Qt.PenStyle.DashLine))
        for x in page.x(np.arange(page.start + (span[0] - page.start) % step, page.stop, step)).tolist():
            painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
    channel = view.span_channel if view.span_channel in page.channels else page.channels[0]
    words = measure(session, span, channel)
    painter.setFont(drawing.font(12))
    width = painter.fontMetrics().horizontalAdvance(words) + 12
    left = min(max(area.center().x() - width / 2, page.paper.left()), page.paper.right() - width)
    painter.fillRect(tag := QRectF(left, top - 21, width, 18), page.theme.panel)
    drawing.text(painter, tag, words, colour)
