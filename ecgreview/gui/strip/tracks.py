"""Paints a review's tracks on the strip, each as it declares."""

from collections.abc import Callable
from enum import Enum, auto

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter

from ecgreview.core.spans import Spans
from ecgreview.core.vocabulary import Term
from ecgreview.gui.model.session import Session
from ecgreview.gui.strip import beats
from ecgreview.gui.strip.page import Page
from ecgreview.gui.strip.rhythm_ribbon import paint_ribbon, paint_usual_rhythms
from ecgreview.gui.strip.shading import areas, hatch
from ecgreview.gui.strip.spikes import paint_spikes
from ecgreview.gui.widgets import drawing
from ecgreview.gui.widgets.theme import tinted
from ecgreview.review.tracks import TRACKS
from ecgreview.review.tracks.geometry import rows_within
from ecgreview.review.tracks.track import Drawn, Track

_TICK, _UNDER_RIBBON = 12, 22  # pixels


class Depth(Enum):
    UNDER_TRACES = auto()
    OVER_TRACES = auto()
    ABOVE_PAPER = auto()  # also where the page shows the heart rate in place of the ECG


def paint_tracks(painter: QPainter, page: Page, session: Session, depth: Depth) -> None:
    for track in TRACKS.values():
        if track.on_strip and _PAINTERS[track.on_strip][0] is depth:
            _PAINTERS[track.on_strip][1](painter, page, session, track)


def _paint_bar(painter: QPainter, page: Page, session: Session, track: Track) -> None:
    for term, within, spans in _shown(page, session, track):
        for area in areas(page, spans, QRectF(0, within.top() - 3, 0, 3)):
            painter.fillRect(area, tinted(_colour(page, term), 0.7))


def _paint_hatched(painter: QPainter, page: Page, session: Session, track: Track) -> None:
    for term, within, spans in _shown(page, session, track):
        colour, pattern = _colour(page, term), Qt.BrushStyle.DiagCrossPattern
        for area in areas(page, spans, within):
            painter.fillRect(area, tinted(colour, 0.16))
            hatch(painter, area, pattern, tinted(colour, 0.3), term.name, page.theme.text)


def _paint_ticks(painter: QPainter, page: Page, session: Session, track: Track) -> None:
    for term, within, spans in _shown(page, session, track):
        drawing.ticks(
            painter, page.x(spans.starts), within.bottom() - _TICK, within.bottom(), _colour(page, term)
        )


def _paint_words(painter: QPainter, page: Page, session: Session, track: Track) -> None:
    painter.setFont(drawing.font(11, bold=True))
    for term, within, spans in _shown(page, session, track):
        for x in page.x(spans.starts).tolist():
            drawing.text(
                painter, QRectF(x - 45, within.top() + _UNDER_RIBBON, 90, 14), term.name, _colour(page, term)
            )


def _paint_notes(painter: QPainter, page: Page, session: Session, track: Track) -> None:
    beats.paint_notes(painter, page, rows_within(session.review[track], page.start, page.stop))


def _paint_rhythms(painter: QPainter, page: Page, session: Session, track: Track) -> None:
    review = session.review
    usual = session.account.usual_rhythms(max(page.start, 0), min(page.stop, review.samples))
    paint_usual_rhythms(painter, page, usual)
    paint_ribbon(painter, page, review, session.queue.probability_of if session.queue else None)


def _paint_spikes(painter: QPainter, page: Page, session: Session, track: Track) -> None:
    paint_spikes(painter, page, session.account)


def _paint_beats(painter: QPainter, page: Page, session: Session, track: Track) -> None:
    beats.paint_beats(
        painter, page, session.review, session.account.breaks, beats.unsure_labels(page, session)
    )
    beats.paint_followers(painter, page, session.followed)


def _shown(page: Page, session: Session, track: Track) -> list[tuple[Term, QRectF, Spans]]:
    """Return the page's rows by label and lead, each with the paper that it lies on."""
    rows: dict[tuple[str, int | None], list[tuple[int, int]]] = {}
    for row in track.geometry.listed(session.review[track], page.start, page.stop):
        rows.setdefault((row.label, row.lead), []).append((row.start, row.stop))
    return [
        (track.term(label), page.paper if lead is None else page.row(lead), Spans.of(spans))
        for (label, lead), spans in rows.items()
        if lead is None or lead in page.channels
    ]


def _colour(page: Page, term: Term) -> QColor:
    return getattr(page.theme, term.colour)


_PAINTERS: dict[Drawn, tuple[Depth, Callable[[QPainter, Page, Session, Track], None]]] = {
    Drawn.BAR: (Depth.UNDER_TRACES, _paint_bar),
    Drawn.HATCHED: (Depth.UNDER_TRACES, _paint_hatched),
    Drawn.TICKS: (Depth.OVER_TRACES, _paint_ticks),
    Drawn.WORDS: (Depth.OVER_TRACES, _paint_words),
    Drawn.NOTES: (Depth.OVER_TRACES, _paint_notes),
    Drawn.RIBBON: (Depth.OVER_TRACES, _paint_rhythms),
    Drawn.SPIKES: (Depth.OVER_TRACES, _paint_spikes),
    Drawn.LABELS: (Depth.ABOVE_PAPER, _paint_beats),
}
