"""Heart rate against time, for the overview and for a strip that is zoomed far out."""

import numpy as np
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QPainter, QPen

from ecgreview.consensus.questions import WORTH_A_LOOK
from ecgreview.core.spans import Spans
from ecgreview.gui.model.session import Session
from ecgreview.gui.strip.page import Page
from ecgreview.gui.strip.shading import areas
from ecgreview.gui.widgets import drawing
from ecgreview.gui.widgets.theme import tinted
from ecgreview.review.intervals import mean_rates

_SHORTEST_MEAN_S = 8.0
_ROUND_BPM = 20


def paint_rate_trend(painter: QPainter, page: Page, session: Session) -> None:
    """The rate as a line, over bands for bad signal, open questions and what has been read."""
    theme, review, area = page.theme, session.review, page.paper
    painter.fillRect(area, theme.window)
    for part in areas(page, Spans.one(0, review.samples) - review.covered, area):
        painter.fillRect(part, tinted(theme.faint, 0.8))
    bad = session.analysis.bad_signal() if session.analysis else Spans()
    _paint_share(painter, page, bad | review.unreadable, area, tinted(theme.quiet, 0.3))
    _paint_questions(painter, page, session)
    for part in areas(page, review.read, QRectF(0, area.bottom() - 3, 0, 3)):
        painter.fillRect(part, theme.accepted)
    x = np.arange(area.left(), area.right(), 2)
    centres = page.start + (x - area.left()) / page.per_sample
    reach = max(1 / page.per_sample, _SHORTEST_MEAN_S * page.fs / 2)
    rates = mean_rates(review, session.breaks, centres - reach, centres + reach)
    if np.isnan(rates).all():
        return
    low = np.nanmin(rates) // _ROUND_BPM * _ROUND_BPM
    high = (np.nanmax(rates) // _ROUND_BPM + 1) * _ROUND_BPM
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(theme.text, 1))
    drawing.curve(painter, x, np.interp(rates, (low, high), (area.bottom() - 6, area.top() + 3)))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    painter.setFont(drawing.font(10))
    for rate, y in ((high, area.top()), (low, area.bottom() - 12)):
        drawing.text(
            painter, QRectF(0, y, area.left() - 5, 12), f"{rate:.0f} bpm", theme.quiet, drawing.RIGHT
        )


def _edges(page: Page) -> np.ndarray:
    return (page.start + np.arange(int(page.paper.width()) + 1) / page.per_sample).astype(np.int64)


def _paint_share(painter: QPainter, page: Page, spans: Spans, area: QRectF, colour: QColor) -> None:
    """Shade the columns of which the spans cover a good part."""
    edges = _edges(page)
    for first, last in Spans.where(np.diff(spans.total_before(edges)) > 0.3 * np.diff(edges)):
        painter.fillRect(QRectF(area.left() + first, area.top(), last - first, area.height()), colour)


def _paint_questions(painter: QPainter, page: Page, session: Session) -> None:
    if not session.queue:
        return
    questions, area = session.queue.open_between(page.start, page.stop), page.paper
    errors = np.bincount(
        ((page.x(questions["focus"]) - area.left()) // 2).clip(0).astype(int), questions["priority"]
    )
    tallest = max(errors.max(initial=0), 1.0)
    for column in np.flatnonzero(errors >= WORTH_A_LOOK).tolist():
        height = 2 + min(0.4 * area.height(), 40) * np.sqrt(errors[column] / tallest)
        painter.fillRect(
            QRectF(area.left() + 2 * column, area.bottom() - height, 2, height), page.theme.doubt
        )
