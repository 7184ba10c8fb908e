"""Writes the report: NAME.pdf, which is never signed, and each NAME.signed-N.pdf.

It uses QPainter, not pyqtgraph: it shares the strip's code, and can be drawn in any thread.
"""

from datetime import datetime
from pathlib import Path

from PyQt6.QtCore import QBuffer, QMarginsF, QRectF
from PyQt6.QtGui import QPageSize, QPainter, QPdfWriter

from ecgreview.analysis.storage.moving import names_us_as_creator
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core.files import write_bytes
from ecgreview.core.version import VERSION
from ecgreview.findings.details import details_of
from ecgreview.findings.signed_reports import keep
from ecgreview.gui.report import layout
from ecgreview.gui.report.layout import HEIGHT, INK, MARGIN, MM, SMALL, WIDTH, Block
from ecgreview.gui.report.sections import diary, examples, figures, front_page, intervals, pacing
from ecgreview.gui.report.subject import Subject
from ecgreview.gui.widgets import drawing

PAGE_MM = (210, 297)
_MM_PER_INCH = 25.4
_TOP = 14 * MM


def write_report(workspace: Workspace, subject: Subject) -> tuple[Path, int]:
    """Write NAME.pdf, or another name if somebody else's file has that one. Return it, and its pages."""
    path = workspace.free_path(workspace.of_reading("pdf"), _is_ours)
    return path, write_pdf(path, subject)


def write_signed(workspace: Workspace, subject: Subject) -> None:
    """Write the report that bears `subject.signature`, and keep the state that it was made from."""
    assert subject.signature
    series = (*subject.earlier.signatures, subject.signature)
    keep(workspace, subject.judgement, series, _pdf(subject, pages_of(subject)))


def pages_of(subject: Subject) -> list[list[Block]]:
    subject.recording.require_unchanged()
    return layout.paginate(
        [
            *front_page.title(subject),
            *front_page.opening(subject),
            *front_page.findings(subject),
            *front_page.conclusion(subject),
            *diary.entries(subject),
            *figures.rates(subject),
            *figures.day_and_night(subject),
            *figures.rhythms(subject),
            *figures.fibrillation(subject),
            *figures.beats(subject),
            *pacing.section(subject),
            *figures.episodes(subject),
            *intervals.section(subject),
            *figures.variability(subject),
            *figures.hours(subject),
            *figures.reading(subject),
            *diary.strips(subject),
            *examples.strips(subject),
        ]
    )


def paint_page(painter: QPainter, subject: Subject, pages: list[list[Block]], number: int) -> None:
    layout.paint_blocks(painter, pages[number], MARGIN, _TOP)
    _paint_footer(painter, subject, f"Page {number + 1} of {len(pages)}")
    if subject.signature:
        words, colour = f"Signed {subject.signature.words}", INK.quiet
    elif subject.summary.unchecked:
        words, colour = "DRAFT: a reader has not yet checked every finding", INK.wrong
    else:
        words, colour = "Not signed", INK.wrong
    painter.setFont(layout.font(SMALL, bold=True))
    drawing.text(painter, QRectF(MARGIN, _TOP - 22, WIDTH, 16), words, colour, drawing.RIGHT)


def write_pdf(path: Path, subject: Subject) -> int:
    """Write the report and return its number of pages. It may run in any thread, once Qt has started."""
    pages = pages_of(subject)
    write_bytes(path, _pdf(subject, pages))
    return len(pages)


def _pdf(subject: Subject, pages: list[list[Block]]) -> bytes:
    buffer = QBuffer()  # Qt would not tell of a full disk
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF())
    writer.setTitle(f"ECG report: {subject.recording.name}")
    writer.setCreator(f"ecgreview {VERSION}")
    scale = writer.resolution() / _MM_PER_INCH / MM
    with QPainter(writer) as painter:
        painter.scale(scale, scale)
        for number in range(len(pages)):
            if number:
                writer.newPage()
            paint_page(painter, subject, pages, number)
    subject.recording.require_unchanged()  # the strips have been read by now
    return buffer.data().data()


def _is_ours(content: bytes) -> bool:
    """Whether a PDF names ecgreview as its creator, and has not been added to since, as by a signature."""
    return names_us_as_creator(content) and content.count(b"%%EOF") == 1


def _paint_footer(painter: QPainter, subject: Subject, place: str) -> None:
    upper = QRectF(MARGIN, _TOP + HEIGHT + 3 * MM, WIDTH, 16)
    lower = upper.translated(0, 16)
    details = details_of(subject.review)
    whose = " · ".join(filter(None, (details.name, details.identifier, subject.recording.name)))
    painter.fillRect(QRectF(MARGIN, upper.top() - 4, WIDTH, 0.6), INK.quiet)
    painter.setFont(layout.font(SMALL, bold=True))
    drawing.text(painter, upper, subject.caution, INK.text, drawing.LEFT)
    painter.setFont(layout.font(SMALL))
    drawing.text(painter, upper, place, INK.text, drawing.RIGHT)
    drawing.text(painter, lower.adjusted(0, 0, -WIDTH / 2, 0), whose, INK.quiet, drawing.LEFT)
    made = f"Made {datetime.now():%Y-%m-%d %H:%M} by ecgreview {VERSION}"
    drawing.text(painter, lower, made, INK.quiet, drawing.RIGHT)
