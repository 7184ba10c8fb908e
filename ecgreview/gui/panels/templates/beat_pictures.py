"""Small pictures of beats, alone or superimposed, read from the recording when they are first drawn."""

from functools import lru_cache

import numpy as np
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen, QPixmap

from ecgreview.core import labels
from ecgreview.core.arrays import Array
from ecgreview.core.errors import EcgReviewError
from ecgreview.gui.model.session import Session
from ecgreview.gui.widgets import drawing, theme

COMPLEX_S = (0.25, 0.45)  # before and after the mark: from the P wave to the T wave
CONTEXT_S = (0.9, 0.6)  # with the beat before, so that an early one shows

_LEADS, _MEASURED_BEATS, _HEADROOM = 2, 16, 1.15
_MOST_CACHED = 200
_FAINT = 0.3


def spread(samples: Array, most: int) -> Array:
    return samples[np.linspace(0, len(samples) - 1, min(most, len(samples))).astype(int)]


class BeatPictures:
    """Draws and caches the pictures. All share one gain, but one that is too tall is shrunk to fit."""

    def __init__(self, session: Session, window_s: tuple[float, float], stacked: bool) -> None:
        self._session, self._stacked = session, stacked
        self._before, self._after = (session.recording.samples_in(seconds) for seconds in window_s)
        self._picture = lru_cache(_MOST_CACHED)(self._render)
        self._usual_height = lru_cache(1)(self._measure_height)

    def draw(self, painter: QPainter, area: QRectF, samples: Array) -> None:
        device, channels = painter.device(), tuple(self._session.view.channels[:_LEADS])
        size = int(area.width()), int(area.height()), device.devicePixelRatioF() if device else 1.0
        if len(samples) and channels and min(size) > 0:
            picture = self._picture(tuple(samples.tolist()), channels, size, theme.current().trace.rgb())
            painter.drawPixmap(area.topLeft(), picture)

    def _read(self, samples: list[int], channels: tuple[int, ...]) -> Array:
        """By lead, beat and time, with each beat's baseline at zero."""
        recording = self._session.recording
        try:
            beats = np.stack(
                [recording.read(s - self._before, s + self._after, channels) for s in samples], 1
            )
        except EcgReviewError:  # the strip reports it
            return np.full((len(channels), len(samples), self._before + self._after), np.nan)
        middle = np.isfinite(beats).sum(axis=2, keepdims=True) // 2
        return beats - np.take_along_axis(np.sort(beats), middle, axis=2)

    def _measure_height(self, channels: tuple[int, ...]) -> Array:
        beats = np.nan_to_num(
            self._read(spread(self._session.review.beats(), _MEASURED_BEATS).tolist() or [0], channels)
        )
        heights = _HEADROOM * np.median(np.ptp(beats, axis=2), axis=1)
        units = np.array([self._session.recording.channels[channel].unit for channel in channels])
        return np.array([heights[units == unit].max() for unit in units])

    def _render(
        self, samples: tuple[int, ...], channels: tuple[int, ...], size: tuple[int, int, float], rgb: int
    ) -> QPixmap:
        width, height, ratio = size
        picture = QPixmap(round(width * ratio), round(height * ratio))
        picture.setDevicePixelRatio(ratio)
        picture.fill(Qt.GlobalColor.transparent)
        across, down = (1, len(channels)) if self._stacked else (len(channels), 1)
        with QPainter(picture) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            leads = zip(self._read(list(samples), channels), self._usual_height(channels), strict=True)
            for index, (beats, usual) in enumerate(leads):
                row, column = divmod(index, across)
                area = QRectF(column * width / across, row * height / down, width / across, height / down)
                self._draw_lead(painter, area.adjusted(2, 1, -2, -1), beats, usual, QColor(rgb), ratio)
        return picture

    def _draw_lead(
        self, painter: QPainter, area: QRectF, beats: Array, usual: float, colour: QColor, ratio: float
    ) -> None:
        known, length = np.nan_to_num(beats), beats.shape[1]
        low, high = np.percentile(known.min(axis=1), 20), np.percentile(known.max(axis=1), 80)
        gain = area.height() / max(usual, 1.05 * (high - low), 1e-9)
        at, values = drawing.min_max(beats, max(int(area.width() * ratio), 1))
        x, y = (
            area.left() + at * area.width() / length,
            area.center().y() - (values - (low + high) / 2) * gain,
        )
        painter.setClipRect(area.adjusted(0, -1, 0, 1))
        if len(beats) == 1:
            mark = area.left() + area.width() * self._before / length
            band = QRectF(mark - 5, area.top() - 1, 10, area.height() + 2)
            painter.fillRect(band, theme.tinted(theme.current().quiet, 0.14 if self._stacked else 0))
            painter.setPen(QPen(colour, 1))
        else:
            painter.setPen(
                drawing.hairline(theme.tinted(colour, min(max(_FAINT * ratio, 2 / len(beats)), 1)))
            )
        for line in y:
            drawing.curve(painter, x, line)


def draw_beat(
    painter: QPainter, area: QRectF, pictures: BeatPictures, session: Session, sample: int, indent: int = 0
) -> None:
    """Draw one beat under its label and its time."""
    colours, heading = (
        theme.current(),
        QRectF(area.left() + 5 + indent, area.top() + 1, area.width() - 9 - indent, 17),
    )
    for row in session.review.marks.at(np.array([sample])):
        painter.setFont(drawing.font(12, bold=True))
        tick = " ✓" if row["state"] else ""
        words = labels.symbol(row["label"]) + tick if row["beat"] else "–"
        drawing.text(painter, heading, words, colours.of_label(row["label"]), drawing.LEFT)
    painter.setFont(drawing.font(11))
    drawing.text(painter, heading, session.view.time_text(sample), colours.quiet, drawing.RIGHT)
    pictures.draw(painter, area.adjusted(1, 18, -1, -2), np.array([sample]))
