"""The top of the report: whose it is, what was found, the conclusion and the signature."""

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter

from ecgreview.core.clock import duration, has_date
from ecgreview.core.spans import Spans
from ecgreview.findings.checklist import is_seen
from ecgreview.findings.details import details_of
from ecgreview.gui.report.layout import (
    INK,
    SMALL,
    WIDTH,
    Block,
    font,
    gap,
    heading,
    paragraph,
    small_print,
    table,
)
from ecgreview.gui.report.subject import Subject, seen_text, share
from ecgreview.gui.widgets import drawing
from ecgreview.gui.widgets.wording import counted, errors_text
from ecgreview.review.starting import origin_of
from ecgreview.rhythm.episodes import VENTRICULAR_FLUTTER

_SIGNATURE = (("Reader", 0.0, 0.3), ("Date", 0.34, 0.2), ("Signature", 0.58, 0.42))  # left and width


def title(subject: Subject) -> list[Block]:
    recording, began, details = subject.recording, subject.began, details_of(subject.review)
    names = ", ".join(recording.channels[lead].name for lead in recording.leads) or "none"
    start = "Times count from the start"
    if began:
        date = f"{began:%Y-%m-%d}" if has_date(began) else "on an unknown date at"
        start = f"Began {date} {began:%H:%M:%S}; times are clock times"
    usable_s = subject.summary.whole.usable_s
    usable = f"{duration(usable_s)} ({share(round(usable_s * recording.fs), recording.samples)}) analysable"
    known = {
        "Patient": details.name,
        "Identifier": details.identifier,
        "Born": details.born,
        "Sex": details.sex,
    }
    patient = " · ".join(f"{what}: {words}" for what, words in known.items() if words)
    return [
        *paragraph(f"ECG report: {recording.name}", 24, bold=True),
        *(paragraph(patient, bold=True) if patient else ()),
        *(_lines(f"Indication: {details.indication}") if details.indication else ()),
        *paragraph(f"{duration(recording.duration)} at {recording.fs:g} Hz, {usable}. {start}."),
        *paragraph(f"Leads: {names}"),
        gap(4),
        *(line for warning in _warnings(subject) for line in paragraph(warning, bold=True, colour=INK.wrong)),
    ]


def findings(subject: Subject) -> list[Block]:
    summary, fs = subject.summary, subject.recording.fs
    rows = [
        (
            finding.title,
            finding.measure,
            subject.time(finding.start),
            seen_text(is_seen(subject.review, finding)),
        )
        for finding in summary.checklist
    ]
    blocks = heading("Findings")
    if flutter := [
        finding.stop - finding.start
        for finding in summary.episodes
        if finding.kind.rhythm == VENTRICULAR_FLUTTER
    ]:
        words = f"{counted(len(flutter), 'episode')}, {duration(sum(flutter) / fs)} in all"
        blocks += paragraph(f"Ventricular flutter or fibrillation: {words}.", bold=True, colour=INK.wrong)
    blocks += (
        table(("Finding", "Measure", "At", "By a reader"), rows, (4, 2.6, 1.7, 1.5))
        if rows
        else paragraph("None.")
    )
    if unlisted := len(summary.episodes) - sum(
        bool(finding.kind.rhythm) and not finding.is_doubtful for finding in summary.checklist
    ):
        blocks += small_print(f"Not listed: {counted(unlisted, 'other episode')}.")
    if unlisted := len(summary.doubtful) - sum(finding.is_doubtful for finding in summary.checklist):
        blocks += paragraph(
            f"Not counted: {counted(unlisted, 'doubtful finding')} in noise or lost signal. "
            "If true, none would be the longest pause or the worst run."
        )
    if rejected := [
        counted(count, kind.one.lower()) for kind, count in subject.judgement.rejected().items() if count
    ]:
        blocks += small_print(f"Left out, as rejected by a reader: {', '.join(rejected)}.")
    return blocks


def conclusion(subject: Subject) -> list[Block]:
    def paint(painter: QPainter) -> None:
        painter.setFont(font(SMALL))
        for words, left, width in _SIGNATURE:
            painter.fillRect(QRectF(left * WIDTH, 38, width * WIDTH, 0.7), INK.text)
            drawing.text(painter, QRectF(left * WIDTH, 40, width * WIDTH, 14), words, INK.quiet, drawing.LEFT)

    words = details_of(subject.review).conclusion
    return [*heading("Conclusion"), *(_lines(words) if words else [gap(30)]), Block(56, paint)]


def _lines(words: str) -> list[Block]:
    return [block for line in words.splitlines() for block in paragraph(line)]


def _warnings(subject: Subject) -> list[str]:
    review, summary, warnings = subject.review, subject.summary, [*subject.recording.source.warnings]
    if waiting := (Spans.one(0, review.samples) - review.covered).total:
        warnings.append(f"Incomplete: {share(waiting, review.samples)} has not been analysed yet.")
    estimate = (
        "" if subject.errors_left is None else f" The machine expects {errors_text(subject.errors_left)}."
    )
    if origin := origin_of(review):
        warnings.append(f"The beats and rhythms began as those of the annotation file {origin}.")
    if not review.done:
        warnings.append(f"Not reviewed: no reader has checked these beats or their labels here.{estimate}")
    elif unseen := summary.authorship.machine + summary.authorship.grouped:
        warnings.append(
            f"Partly reviewed: {share(unseen, summary.whole.beats)} of the beats "
            f"were not seen singly.{estimate}"
        )
    return warnings
