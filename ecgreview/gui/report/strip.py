"""One strip on ruled paper, true to scale."""

import numpy as np
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter

from ecgreview.core import labels
from ecgreview.gui import drawing
from ecgreview.gui.report.layout import INK, MM, SMALL, Block, font
from ecgreview.gui.report.subject import Subject
from ecgreview.gui.strip.beats import paint_beats, paint_notes
from ecgreview.gui.strip.page import LABEL_BAND, Page
from ecgreview.gui.strip.paper import paint_times, rule_paper
from ecgreview.gui.strip.traces import paint_names, paint_traces
from ecgreview.gui.theme import tinted
from ecgreview.gui.view import STANDARD_SPEED

NAMES_WIDTH = 15 * MM

_TRACE_WIDTH, _TIMES_HEIGHT = 0.2 * MM, 20
_ROW_MM = {1: 30, 2: 30, 3: 25, 4: 25}  # by the number of channels
_NARROW_ROW_MM = 15
_GAINS = (10.0, 5.0, 2.5)  # mm/mV


def strip_page(
    subject: Subject,
    span: tuple[int, int],
    channels: list[int],
    speed: float = STANDARD_SPEED,
    gain: float | None = None,
) -> Page:
    """Without a `gain`: the standard one, or less where a lead would be taller than its row."""
    recording, row_mm = subject.recording, _ROW_MM.get(len(channels), _NARROW_ROW_MM)
    if gain:
        row_mm = max(row_mm, 5 * round(0.3 * gain))  # room for the calibration pulse
    else:
        signal = recording.read(*span, channels)
        heights = (np.fmax.reduce(signal, axis=1) - np.fmin.reduce(signal, axis=1)) * [
            (recording.channels[channel].millivolts or 0) * (channel in recording.leads)
            for channel in channels
        ]
        tallest = np.nan_to_num(heights).max()
        room = row_mm * (1.25 if len(channels) in _ROW_MM else 2)  # as on any 12-lead print, rows may meet
        gain = next((gain for gain in _GAINS if gain * tallest <= room), _GAINS[-1])
    width = (span[1] - span[0]) / recording.fs * speed * MM
    paper = QRectF(NAMES_WIDTH, LABEL_BAND, width, row_mm * len(channels) * MM)
    return Page(paper, *span, recording.fs, MM, speed, gain, channels, INK)


def scale_text(page: Page) -> str:
    return f"{page.speed:g} mm/s, {page.gain:g} mm/mV"


def strip_block(
    subject: Subject, page: Page, marked: tuple[int, int] | None = None, steady: bool = True
) -> Block:
    """A bar above the paper shows what is `marked`."""
    review, paper = subject.review, page.paper

    def paint(painter: QPainter) -> None:
        rule_paper(painter, page)
        for span in subject.breaks.clipped(page.start, page.stop):
            area = page.across(*span, paper)
            painter.fillRect(area, tinted(INK.quiet, 0.15))
            painter.setFont(font(SMALL))
            drawing.text(
                painter, area.adjusted(3, area.height() - 16, 0, 0), "unusable", INK.quiet, drawing.LEFT
            )
        if marked:
            bar = page.across(*marked, QRectF(0, paper.top(), 0, 3))
            painter.fillRect(bar.adjusted(-2, 0, 2, 0), INK.corrected)
        paint_traces(painter, page, subject.recording, steady, _TRACE_WIDTH)
        paint_names(painter, page, subject.recording, -6)
        paint_beats(painter, page, review, subject.breaks)
        notes = [n for n in review.notes if page.start <= n.sample < page.stop and n.code != labels.NOTE]
        paint_notes(painter, page, notes)
        paint_times(painter, page, QRectF(0, paper.bottom(), paper.right(), _TIMES_HEIGHT), subject.time)

    return Block(paper.bottom() + _TIMES_HEIGHT, paint)
