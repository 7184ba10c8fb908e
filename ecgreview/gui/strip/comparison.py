"""An inset that shows the beat in question beside the patient's usual one, enlarged for the P wave."""

import numpy as np
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter, QPen

from ecgreview.core.arrays import Array
from ecgreview.core.recording import Recording
from ecgreview.gui.strip.page import Page
from ecgreview.gui.strip.rhythm_ribbon import ribbon_area
from ecgreview.gui.widgets import drawing
from ecgreview.gui.widgets.theme import tinted

BEFORE_S, AFTER_S = 0.42, 0.36
_WIDTH, _SHARE_OF_PAPER, _TITLE, _TALLEST_ROW = 330, 0.32, 18, 130  # pixels, but for the share
_MOST_LEADS, _SHOWS_P_WAVES = 2, ("II", "MLII", "V1")
_P_S = (-0.3, -0.08)
_LEAST_QRS_ROWS, _MOST_QRS_ROWS, _P_OF_ROW = 0.8, 1.6, 0.2


def paint_comparison(painter: QPainter, page: Page, recording: Recording, beat: int, usual: int) -> None:
    leads = [channel for channel in page.channels if channel in recording.leads]
    leads = sorted(
        sorted(leads, key=lambda c: recording.channels[c].name.upper() not in _SHOWS_P_WAVES)[:_MOST_LEADS]
    )
    if not leads:
        return
    theme, top = page.theme, ribbon_area(page).bottom() + 4
    width = min(_WIDTH, _SHARE_OF_PAPER * page.paper.width())
    height = min(_TITLE + _TALLEST_ROW * len(leads), page.paper.bottom() - top - 26)
    on_right = float(page.x(beat)) < page.paper.left() + 0.6 * page.paper.width()
    box = QRectF(page.paper.right() - width - 4 if on_right else page.paper.left() + 4, top, width, height)
    painter.setPen(QPen(theme.quiet, 1))
    painter.setBrush(theme.panel)
    painter.drawRect(box.toRect())
    before, after = recording.samples_in(BEFORE_S), recording.samples_in(AFTER_S)
    asked, typical = (_levelled(recording.read(at - before, at + after, leads)) for at in (beat, usual))
    times_s, row_height = np.arange(-before, after) / recording.fs, (height - _TITLE) / len(leads)
    painter.setFont(drawing.font(11))
    for column, (title, signals) in enumerate((("This beat, enlarged", asked), ("The usual beat", typical))):
        cell = QRectF(box.left() + column * width / 2, top, width / 2, _TITLE).adjusted(4, 0, -4, 0)
        drawing.text(painter, cell, title, theme.corrected if column else theme.text)
        for row, lead in enumerate(leads):
            area = QRectF(cell.left(), top + _TITLE + row * row_height, cell.width(), row_height)
            x, scale = (
                np.linspace(area.left(), area.right(), len(times_s)),
                _scale(typical[row], times_s) * row_height,
            )
            level = area.center().y() + min(
                max(scale * _middle(typical[row]), -row_height / 4), row_height / 4
            )
            painter.save()
            painter.setClipRect(area)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if not column:
                drawing.text(
                    painter,
                    area.adjusted(0, 0, 0, 14 - row_height),
                    recording.channels[lead].name,
                    theme.quiet,
                    drawing.LEFT,
                )
                painter.setPen(drawing.hairline(tinted(theme.corrected, 0.45)))
                drawing.curve(painter, x, level - scale * typical[row])
            painter.setPen(QPen(theme.corrected if column else theme.trace, 1))
            drawing.curve(painter, x, level - scale * signals[row])
            painter.restore()


def _levelled(signals: Array) -> Array:
    known = np.where(np.isnan(signals).all(axis=1, keepdims=True), 0, signals)
    return signals - np.nanmedian(known, axis=1, keepdims=True)


def _middle(signal: Array) -> float:
    return float(np.nan_to_num(signal).max() + np.nan_to_num(signal).min()) / 2


def _scale(signal: Array, times_s: Array) -> float:
    """Return rows for each unit. A small P wave is enlarged even if the complex must be cut off for it."""
    signal = np.nan_to_num(signal)
    whole, p_wave = (
        float(np.ptp(own)) + 1e-9 for own in (signal, signal[(times_s > _P_S[0]) & (times_s < _P_S[1])])
    )
    return min(max(_P_OF_ROW / p_wave, _LEAST_QRS_ROWS / whole), _MOST_QRS_ROWS / whole)
