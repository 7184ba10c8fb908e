"""The rhythm along the top of the paper: dashed where the machine proposes it, solid where it is settled."""

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen

from ecgreview.core.spans import Spans
from ecgreview.gui.strip.page import Page
from ecgreview.gui.strip.shading import areas
from ecgreview.gui.widgets import drawing
from ecgreview.gui.widgets.theme import Theme, tinted
from ecgreview.review.review import Review
from ecgreview.rhythm.episodes import ATRIAL, RHYTHM_NAMES, VENTRICULAR_FLUTTERS

HEIGHT = 15  # pixels
_HANDLE, _LEAST_FOR_WORDS = 4, 40


def ribbon_area(page: Page) -> QRectF:
    return QRectF(page.paper.left(), page.paper.top() + 5, page.paper.width(), HEIGHT)


def paint_ribbon(painter: QPainter, page: Page, review: Review) -> None:
    shown, ribbon = Spans.one(page.start - 1, page.stop + 1), ribbon_area(page)
    settled = review.settled_rhythms.extent
    painter.setFont(drawing.font(11))
    for start, stop, name in review.rhythms.within(shown):
        colour, whole = _colour(page.theme, name), page.across(start, stop, ribbon)
        if name in (*ATRIAL, *VENTRICULAR_FLUTTERS):
            painter.fillRect(page.across(start, stop, page.paper), tinted(colour, 0.045))
        painter.fillRect(whole, tinted(colour, 0.13))
        proposed = Spans.one(start, stop) - settled
        for spans, style in (
            (proposed, Qt.PenStyle.DashLine),
            (Spans.one(start, stop) - proposed, Qt.PenStyle.SolidLine),
        ):
            painter.setPen(QPen(colour, 1.5, style))
            for area in areas(page, spans, ribbon):
                painter.drawLine(area.bottomLeft(), area.bottomRight())
        for end, x in ((start, whole.left()), (stop, whole.right() - _HANDLE)):
            if page.start <= end <= page.stop:
                painter.fillRect(QRectF(x, ribbon.top(), _HANDLE, HEIGHT), colour)
        if whole.width() > _LEAST_FOR_WORDS:
            words = RHYTHM_NAMES.get(name, name) + (", proposed" if proposed.total == stop - start else "")
            drawing.text(painter, whole.adjusted(_HANDLE + 4, 0, -_HANDLE, 0), words, colour, drawing.LEFT)


def paint_episodes(painter: QPainter, page: Page, review: Review) -> None:
    """Shade fibrillation and flutter where the page shows the heart rate in place of the ECG."""
    for names in ATRIAL, VENTRICULAR_FLUTTERS:
        colour = _colour(page.theme, names[0])
        for area in areas(page, review.rhythms.named(*names), page.paper):
            painter.fillRect(area, tinted(colour, 0.16))
            painter.fillRect(QRectF(area.left(), area.top(), area.width(), 3), colour)


def _colour(theme: Theme, rhythm: str) -> QColor:
    if rhythm in ATRIAL:
        return theme.supraventricular
    return theme.ventricular if rhythm in VENTRICULAR_FLUTTERS else theme.other
