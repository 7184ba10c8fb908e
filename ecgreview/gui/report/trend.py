"""The heart rate over the whole recording."""

import numpy as np
from PyQt6.QtCore import QLineF, QRectF
from PyQt6.QtGui import QPainter, QPen

from ecgreview.core.clock import duration
from ecgreview.findings.summary import periods
from ecgreview.gui.report.layout import INK, MM, SMALL, WIDTH, Block, font, gap, small_print
from ecgreview.gui.report.subject import Subject
from ecgreview.gui.strip.rhythm_ribbon import rhythm_colour
from ecgreview.gui.widgets import drawing
from ecgreview.gui.widgets.theme import tinted
from ecgreview.rhythm.episodes import SINUS

_STEPS_S = (2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14400, 21600, 43200, 86400, 172800, 604800)
_MOST_POINTS, _MOST_TIMES, _MOST_RATES, _ROUND_BPM = 400, 7, 7, 20
_PLOT = QRectF(62, 8, WIDTH - 62, 36 * MM)


def rate_trend(subject: Subject) -> list[Block]:
    recording = subject.recording
    step = _step(recording.duration / _MOST_POINTS)
    edges = np.unique([*np.arange(0, recording.samples, step * recording.fs).astype(int), recording.samples])
    parts = periods(subject.summary.series, {}, subject.judgement.unjudged, edges)
    rates = np.array([(part.slowest, part.mean, part.fastest) for part in parts]).T
    rates[1, np.isnan(rates[0])] = np.nan  # one or two intervals between noise make no rate
    if np.isnan(rates).all():
        return []
    low = int(np.nanmin(rates) // _ROUND_BPM * _ROUND_BPM)
    spacing = _ROUND_BPM * int((np.nanmax(rates) - low) // (_ROUND_BPM * _MOST_RATES) + 1)
    levels = np.arange(low, np.nanmax(rates) + spacing + 1e-6, spacing)
    x = np.interp(edges, (0, recording.samples), (_PLOT.left(), _PLOT.right()))
    bottoms, means, tops = np.interp(rates, levels[[0, -1]], (_PLOT.bottom(), _PLOT.top()))

    def paint(painter: QPainter) -> None:
        for rhythm in subject.review.rhythms.without(*SINUS, "P").names:
            colour = rhythm_colour(INK, rhythm)
            for span in subject.review.rhythms.named(rhythm):
                left, right = np.interp(span, (0, recording.samples), (_PLOT.left(), _PLOT.right())).tolist()
                painter.fillRect(
                    QRectF(left, _PLOT.top(), max(right - left, 1), _PLOT.height()), tinted(colour, 0.14)
                )
        _paint_axes(painter, subject, levels)
        for left, right, top, bottom in zip(x, x[1:], tops, bottoms, strict=False):
            if bottom > top:
                painter.fillRect(QRectF(left, top, right - left, bottom - top), tinted(INK.corrected, 0.25))
        painter.setPen(QPen(INK.text, 1.1))
        drawing.curve(painter, (x[1:] + x[:-1]) / 2, means)

    each = f"{step // 60} min" if step >= 60 else duration(step)
    key = small_print(
        f"Line: the mean of each {each}. Band: from its minimum to its maximum. Teal: atrial and "
        "junctional rhythms. Purple: ventricular ones. Red: block or asystole."
    )
    return [gap(8, keep=True), Block(_PLOT.bottom() + 20, paint, keep=True), *key]


def _step(least_s: float) -> int:
    return next((step for step in _STEPS_S if step >= least_s), _STEPS_S[-1])


def _paint_axes(painter: QPainter, subject: Subject, levels: np.ndarray) -> None:
    recording, began, grid = subject.recording, subject.began, QPen(INK.faint, 0.6)
    painter.setFont(font(SMALL))
    for level, y in zip(levels, np.linspace(_PLOT.bottom(), _PLOT.top(), len(levels)), strict=True):
        painter.setPen(grid)
        painter.drawLine(QLineF(_PLOT.left(), y, _PLOT.right(), y))
        drawing.text(
            painter, QRectF(0, y - 7, _PLOT.left() - 5, 14), f"{level:.0f} bpm", INK.quiet, drawing.RIGHT
        )
    step = _step(recording.duration / _MOST_TIMES)
    past = 3600 * began.hour + 60 * began.minute + began.second if began else 0
    for second in np.arange(-past % step, recording.duration, step).tolist():
        x, words = (
            _PLOT.left() + _PLOT.width() * second / recording.duration,
            subject.time(second * recording.fs),
        )
        painter.setPen(grid)
        painter.drawLine(QLineF(x, _PLOT.top(), x, _PLOT.bottom() + 4))
        if x + painter.fontMetrics().horizontalAdvance(words) / 2 < WIDTH:
            drawing.text(painter, QRectF(x - 60, _PLOT.bottom() + 5, 120, 14), words, INK.quiet)
