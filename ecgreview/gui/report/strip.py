"""One strip on ruled paper, true to scale."""

from dataclasses import replace

import numpy as np
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter, QPen

from ecgreview.core import labels
from ecgreview.gui.model.display import Display
from ecgreview.gui.model.view import STANDARD_SPEED
from ecgreview.gui.report.fitting import Fit
from ecgreview.gui.report.layout import INK, MM, SMALL, Block, font
from ecgreview.gui.report.subject import Subject
from ecgreview.gui.strip.beats import paint_beats, paint_notes
from ecgreview.gui.strip.page import BASELINE_AT, LABEL_BAND, Page
from ecgreview.gui.strip.paper import paint_times, rule_paper
from ecgreview.gui.strip.rhythm_ribbon import paint_ribbon
from ecgreview.gui.strip.spikes import paint_spikes
from ecgreview.gui.strip.traces import paint_names
from ecgreview.gui.widgets import drawing
from ecgreview.gui.widgets.theme import tinted
from ecgreview.rhythm.episodes import VENTRICULAR_FLUTTERS

NAMES_WIDTH = 15 * MM

_TRACE_WIDTH, _TIMES_HEIGHT, _COLUMNS_PER_MM = 0.2 * MM, 20, 10
_LEAST_BAR = 2 * MM
_SPIKES_MM = 5


def scale_text(fit: Fit, display: Display, speed: float = STANDARD_SPEED) -> str:
    return f"{speed:g} mm/s, {fit.gain:g} mm/mV, {display.filters_text or 'unfiltered'}"


def paper_width(subject: Subject, span: tuple[int, int], speed: float) -> float:
    return (span[1] - span[0]) / subject.recording.fs * speed * MM


def strip_block(
    subject: Subject,
    span: tuple[int, int],
    fit: Fit,
    speed: float = STANDARD_SPEED,
    marked: tuple[int, int] | None = None,
) -> Block:
    """One strip as a block of the page. A bar along its top shows the span that is `marked`."""
    if subject.judgement.account.has_spikes(*span):  # their arrows need room above the first lead
        fit = fit._replace(height=fit.height + _SPIKES_MM, baselines=fit.baselines + _SPIKES_MM)
    review, paper = (
        subject.review,
        QRectF(NAMES_WIDTH, LABEL_BAND, paper_width(subject, span, speed), fit.height * MM),
    )
    page = Page(paper, *span, review.fs, MM, speed, fit.gain, fit.channels, INK, subject.display)

    def paint(painter: QPainter) -> None:
        rule_paper(painter, page)
        painter.setFont(font(SMALL))
        for unusable in (subject.judgement.breaks - review.rhythms.named(*VENTRICULAR_FLUTTERS)).clipped(
            *span
        ):
            area = page.across(*unusable, paper)
            painter.fillRect(area, tinted(INK.quiet, 0.15))
            drawing.text(
                painter, area.adjusted(3, area.height() - 16, 0, 0), "unusable", INK.quiet, drawing.LEFT
            )
        if marked and marked[0] < page.stop and marked[1] > page.start:
            bar = page.across(*marked, QRectF(0, paper.top() - 1, 0, 3))
            spare = max(_LEAST_BAR - bar.width(), 0) / 2
            painter.fillRect(bar.adjusted(-spare, 0, spare, 0), INK.corrected)
        _paint_leads(painter, subject, page, fit)
        paint_beats(painter, page, review, subject.judgement.breaks)
        notes = [n for n in review.notes if page.start <= n.sample < page.stop and n.code != labels.NOTE]
        paint_notes(painter, page, notes)
        paint_ribbon(painter, page, review)
        paint_spikes(painter, page, subject.judgement.account)
        paint_times(painter, page, QRectF(0, paper.bottom(), paper.right(), _TIMES_HEIGHT), subject.time)

    return Block(paper.bottom() + _TIMES_HEIGHT, paint)


def _paint_leads(painter: QPainter, subject: Subject, page: Page, fit: Fit) -> None:
    """Draw each lead on the baseline that `fit` gave it."""
    paper, signal = page.paper, subject.display.read(subject.recording, page.start, page.stop, page.channels)
    positions, values = drawing.min_max(signal, max(round(paper.width() / MM * _COLUMNS_PER_MM), 1))
    row = 2 * MM * max(fit.gain, 10)
    for index, channel in enumerate(page.channels):
        base = paper.top() + MM * fit.baselines[index]
        lead_area = QRectF(paper.left(), base - BASELINE_AT * row, paper.width(), row)
        paint_names(painter, replace(page, paper=lead_area, channels=[channel]), subject.recording, -6)
        y = base - MM * fit.scales[index] * (values[index] - fit.zeros[index])
        painter.save()
        painter.setClipRect(paper)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(INK.trace, _TRACE_WIDTH))
        drawing.curve(
            painter, page.x(page.start + positions), np.clip(y, -paper.bottom(), 2 * paper.bottom())
        )
        painter.restore()
