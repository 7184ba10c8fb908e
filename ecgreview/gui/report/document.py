"""Writes the report, NAME.pdf.

It uses QPainter, not pyqtgraph: it shares the strip's code, and can be drawn in any thread.
"""

from datetime import datetime
from pathlib import Path

from PyQt6.QtCore import QBuffer, QMarginsF, QRectF
from PyQt6.QtGui import QPageSize, QPainter, QPdfWriter

from ecgreview.core.files import write_bytes
from ecgreview.core.recording import Recording
from ecgreview.core.spans import Spans
from ecgreview.core.version import VERSION
from ecgreview.export.summary import summarise
from ecgreview.gui.report import examples, figures, layout
from ecgreview.gui.report.layout import HEIGHT, INK, MARGIN, MM, SMALL, WIDTH
from ecgreview.gui.report.subject import Subject
from ecgreview.gui.report.trend import rate_trend
from ecgreview.gui.widgets import drawing
from ecgreview.review.review import Review

_MM_PER_INCH = 25.4
_TOP = 14 * MM


def write_pdf(
    path: Path, recording: Recording, review: Review, breaks: Spans, errors_left: float | None = None
) -> int:
    """Write the report and return its number of pages. It may run in any thread, once Qt has started."""
    subject, summary = (
        Subject(recording, review, breaks, errors_left),
        summarise(review, breaks, recording.source.start_time),
    )
    pages = layout.paginate(
        [
            *figures.title(subject, summary),
            *figures.rates(subject, summary),
            *rate_trend(subject, summary),
            *figures.beats(summary),
            *figures.episodes(subject, summary),
            *figures.variability(summary),
            *figures.reading(subject, summary),
            *figures.hours(subject, summary),
            *examples.strips(subject, summary),
        ]
    )
    buffer = QBuffer()  # Qt would not tell of a full disk
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF())
    writer.setTitle(f"ECG report: {recording.name}")
    writer.setCreator(f"ecgreview {VERSION}")
    scale = writer.resolution() / _MM_PER_INCH / MM
    with QPainter(writer) as painter:
        painter.scale(scale, scale)
        for number, blocks in enumerate(pages, 1):
            if number > 1:
                writer.newPage()
            layout.paint_blocks(painter, blocks, MARGIN, _TOP)
            _paint_footer(painter, subject, f"Page {number} of {len(pages)}")
    write_bytes(path, buffer.data().data())
    return len(pages)


def _paint_footer(painter: QPainter, subject: Subject, place: str) -> None:
    upper = QRectF(MARGIN, _TOP + HEIGHT + 3 * MM, WIDTH, 16)
    lower = upper.translated(0, 16)
    painter.fillRect(QRectF(MARGIN, upper.top() - 4, WIDTH, 0.6), INK.quiet)
    painter.setFont(layout.font(SMALL, bold=True))
    drawing.text(painter, upper, subject.caution, INK.text, drawing.LEFT)
    painter.setFont(layout.font(SMALL))
    drawing.text(painter, upper, place, INK.text, drawing.RIGHT)
    drawing.text(
        painter, lower.adjusted(0, 0, -WIDTH / 2, 0), subject.recording.name, INK.quiet, drawing.LEFT
    )
    made = f"Made {datetime.now():%Y-%m-%d %H:%M} by ecgreview {VERSION}"
    drawing.text(painter, lower, made, INK.quiet, drawing.RIGHT)
