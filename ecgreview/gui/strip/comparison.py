"""An inset that lays the beat in question over the patient's usual one.

No one scale holds a whole complex and shows a P wave well. So each lead has two cells: the stretch before
the complex, enlarged, and the whole beat.
"""

from dataclasses import dataclass

import numpy as np
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter, QPen

from ecgreview.core.arrays import Array
from ecgreview.core.recording import Recording
from ecgreview.gui.model.display import short_name
from ecgreview.gui.model.session import Session
from ecgreview.gui.strip.page import Page
from ecgreview.gui.widgets import drawing
from ecgreview.gui.widgets.theme import tinted

LEAST_HEIGHT = 110  # pixels
_WHOLE_S, _P_S = (-0.36, 0.44), (-0.36, -0.06)  # around the beat's mark
_TITLE, _CAPTION, _GAP, _TALLEST_CELL = 17, 13, 4, 190  # pixels
_COLUMN, _COLUMN_SHARE = (150, 240), 0.15  # least and most pixels; of the strip's width
_WIDTH, _LEAST_LEAD = (220, 640), 180  # pixels, among the lanes
_P_SHARE = 0.46  # of a lead's width
_MOST_LEADS, _SHOWS_P_WAVES = 2, ("II", "MLII", "V1")
_MOST_ENLARGED = 4  # beyond it, a P wave would pass for a complex, and noise for a P wave
_P_SMOOTHING_S, _HALF_QRS_S = 0.012, 0.12


@dataclass(frozen=True)
class Cell:
    """Two curves on one scale, in pixels."""

    area: QRectF
    caption: str
    x: Array
    asked: Array
    usual: Array


def column_width(strip_width: int) -> int:
    return int(np.clip(_COLUMN_SHARE * strip_width, *_COLUMN))


def area_among(lanes: QRectF, question: QRectF) -> QRectF:
    """Return one end of the detectors' lanes, clear of the question: the right, if that is about as wide."""
    left, right = question.left() - lanes.left(), lanes.right() - question.right()
    on_right = right >= min(0.7 * left, _WIDTH[1])
    width = min(float(np.clip((right if on_right else left) - _GAP, *_WIDTH)), lanes.width())
    return QRectF(lanes.right() - width if on_right else lanes.left(), lanes.top(), width, lanes.height())


def paint_comparison(
    painter: QPainter, page: Page, box: QRectF, session: Session, beat: int | None, usual: int | None
) -> None:
    theme = page.theme
    painter.setPen(QPen(theme.faint, 1))
    painter.setBrush(theme.panel)
    painter.drawRect(box.toRect())
    title = QRectF(box.left() + _GAP, box.top(), box.width() - 2 * _GAP, _TITLE)
    painter.setFont(drawing.font(11))
    if beat is None or usual is None:
        drawing.text(painter, title, "No beat to compare", theme.quiet)
        return
    painter.setFont(drawing.font(11, bold=True))
    for words, colour in (("This beat", theme.trace), ("Usual beat", theme.corrected)):
        drawing.text(painter, title, words, colour, drawing.LEFT)
        title.adjust(painter.fontMetrics().horizontalAdvance(words) + 10, 0, 0, 0)
    painter.setFont(drawing.font(10))
    for cell in cells(page, box, session, beat, usual):
        painter.fillRect(cell.area, tinted(theme.faint, 0.18))
        caption = QRectF(cell.area.left() + 3, cell.area.top(), cell.area.width() - 3, _CAPTION)
        drawing.text(painter, caption, cell.caption, theme.quiet, drawing.LEFT)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(tinted(theme.corrected, 0.8), 1))
        drawing.curve(painter, cell.x, cell.usual)
        painter.setPen(QPen(theme.trace, 1))
        drawing.firm_curve(painter, cell.x, cell.asked)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)


def cells(page: Page, box: QRectF, session: Session, beat: int, usual: int) -> list[Cell]:
    """Return two cells for each lead that is compared: the whole beat, then its P wave."""
    recording, inner = session.recording, box.adjusted(_GAP, _TITLE, 0, 0)
    is_column = inner.height() > inner.width()
    fitting = inner.height() / LEAST_HEIGHT / 1.5 if is_column else inner.width() / _LEAST_LEAD
    leads = _leads(page, recording, int(np.clip(fitting, 1, _MOST_LEADS)))
    p_length, found = recording.samples_in(_P_S[1] - _P_S[0]), []
    for number, lead in enumerate(leads):
        both = np.array([_beat_alone(page, session, at, lead) for at in (beat, usual)])
        whole_area, p_area = _areas(inner, number, len(leads), is_column)
        whole = _levelled(both)
        p_waves = _levelled(_smoothed(both, recording.samples_in(_P_SMOOTHING_S))[:, :p_length])
        scale = _fitting_scale(whole, whole_area)
        p_scale = min(_fitting_scale(p_waves, p_area), _MOST_ENLARGED * scale)
        name = short_name(recording.channels[lead].name)
        found += [
            _cell(whole_area, name, whole, scale),
            _cell(p_area, f"P region ×{p_scale / scale:.1g}", p_waves, p_scale),
        ]
    return found


def _beat_alone(page: Page, session: Session, beat: int, lead: int) -> Array:
    """Return the signal around a beat, with NaN for its neighbours' complexes, which would set the scale."""
    before, after, margin = (session.recording.samples_in(abs(own)) for own in (*_WHOLE_S, _HALF_QRS_S))
    signal = page.display.read(session.recording, beat - before, beat + after, [lead])[0]
    others = session.review.beats(beat - before - margin, beat + after + margin) - beat
    first = min(max(others[others < 0] + margin, default=-before), -margin)
    last = max(min(others[others > 0] - margin, default=after), margin)
    offsets = np.arange(-before, after)
    return np.where((offsets >= first) & (offsets <= last), signal, np.nan)


def _leads(page: Page, recording: Recording, most: int) -> list[int]:
    leads = [channel for channel in page.channels if channel in recording.leads]
    leads.sort(key=lambda lead: short_name(recording.channels[lead].name).upper() not in _SHOWS_P_WAVES)
    return sorted(leads[:most])


def _areas(inner: QRectF, number: int, leads: int, is_column: bool) -> tuple[QRectF, QRectF]:
    """Return the places of a lead's whole beat and of its P wave, which is below it or beside it."""
    if is_column:
        height = min(inner.height() / leads, 2 * _TALLEST_CELL)
        whole = QRectF(inner.left(), inner.top() + number * height, inner.width(), (1 - _P_SHARE) * height)
        p_wave = QRectF(inner.left(), whole.bottom(), inner.width(), _P_SHARE * height)
    else:
        width = inner.width() / leads
        whole = QRectF(inner.left() + number * width, inner.top(), (1 - _P_SHARE) * width, inner.height())
        p_wave = QRectF(whole.right(), inner.top(), _P_SHARE * width, inner.height())
    return whole.adjusted(0, 0, -_GAP, -_GAP), p_wave.adjusted(0, 0, -_GAP, -_GAP)


def _cell(area: QRectF, caption: str, both: Array, scale: float) -> Cell:
    known = np.nan_to_num(both)
    asked, usual = area.center().y() + _CAPTION / 2 - scale * (both - (known.max() + known.min()) / 2)
    return Cell(area, caption, np.linspace(area.left() + 1, area.right() - 1, len(asked)), asked, usual)


def _fitting_scale(both: Array, area: QRectF) -> float:
    return max(area.height() - _CAPTION - _GAP, 1) / (float(np.ptp(np.nan_to_num(both))) + 1e-9)


def _smoothed(signals: Array, samples: int) -> Array:
    """Enlarged with the P wave, muscle noise would hide it."""
    half = samples // 2
    padded = np.pad(signals, ((0, 0), (half, half)), mode="edge")
    return np.lib.stride_tricks.sliding_window_view(padded, 2 * half + 1, axis=1).mean(axis=2)


def _levelled(signals: Array) -> Array:
    known = [signal[~np.isnan(signal)] for signal in signals]  # far quicker than np.nanmedian
    return signals - np.array([[np.median(values) if len(values) else 0] for values in known])
