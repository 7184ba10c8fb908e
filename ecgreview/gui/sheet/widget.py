"""Draws a sheet of beats, each between its neighbours, and handles the mouse."""

import math
from functools import lru_cache

import numpy as np
from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QPen
from PyQt6.QtWidgets import QWidget

from ecgreview.core.arrays import Array
from ecgreview.core.errors import EcgReviewError
from ecgreview.gui.model.display import short_name
from ecgreview.gui.model.open_sheet import OpenSheet
from ecgreview.gui.model.session import Session
from ecgreview.gui.widgets import drawing, theme
from ecgreview.review.edits import NO_BEAT
from ecgreview.review.questions.sheets import name_of

_HEAD, _TILE_HEAD, _GAP = 44, 16, 4  # pixels
_SHAPE = 2.0  # of a tile: its width to its height
_LEAST_LEAD, _MOST_LEADS, _SHOWS_P_WAVES = 62, 2, ("II", "MLII", "V1")  # the first in pixels
_INTERVALS, _SECONDS = 2.9, (1.2, 3.6)  # that a tile shows, so that a pause after an early beat ends in it
_BEAT_S = 0.25  # to each side of its peak
_KEYS = (
    "Shift+click or Return puts the line before a beat.  A click or a label makes an exception.  "
    "Space confirms all.  G shows a beat in the strip."
)


class SheetView(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._view = session, session.view
        self._view.moved.connect(self.update)

    def tile(self, index: int) -> QRectF:
        assert self._view.sheet
        count, width, height = len(self._view.sheet.sheet.samples), self.width() - _GAP, self.height() - _HEAD
        columns = _columns(count, width, height)
        width, height = width // columns, min(height // math.ceil(count / columns), width // columns)
        row, column = divmod(index, columns)
        return QRectF(_GAP + column * width, _HEAD + row * height, width - _GAP, height - _GAP)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if not (event and (sheet := self._view.sheet)):
            return
        for index in range(len(sheet.sheet.samples)):
            if (area := self.tile(index)).contains(event.position()):
                if (
                    event.modifiers() & Qt.KeyboardModifier.ShiftModifier
                    or event.button() == Qt.MouseButton.RightButton
                ):
                    sheet.put_line(index + (event.position().x() > area.right() - area.width() / 5))
                else:
                    sheet.flip(index)
                self.update()

    def paintEvent(self, event: object) -> None:
        if not (sheet := self._view.sheet):
            return
        colours, samples = theme.current(), sheet.sheet.samples
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colours.window)
            leads = self._leads()
            try:
                traces = self._traces(samples, leads)
            except EcgReviewError as error:  # the file has gone
                drawing.text(painter, QRectF(self.rect()), str(error), colours.wrong)
                return
            self._paint_head(painter, sheet, leads, traces.shape[-1])
            x, curves = self._curves(traces)
            exceptions = sheet.answers != sheet.sheet.divided(sheet.line)
            for index, answer in enumerate(sheet.answers.tolist()):
                self._paint_tile(painter, sheet, index, answer, exceptions[index])
                _paint_curves(painter, _paper_of(self.tile(index)), x, curves[index])
            last = len(samples) - 1
            area = self.tile(min(sheet.line, last))
            x = area.left() - _GAP / 2 if sheet.line <= last else area.right() + _GAP / 2
            painter.setPen(QPen(colours.wrong, _GAP + 1))
            painter.drawLine(QLineF(x, area.top(), x, area.bottom()))

    def _leads(self) -> list[int]:
        recording = self._session.recording

        def shows_no_p(channel: int) -> bool:
            return short_name(recording.channels[channel].name).upper() not in _SHOWS_P_WAVES

        room = int((self.tile(0).height() - _TILE_HEAD) // _LEAST_LEAD)
        return sorted(self._view.channels, key=shows_no_p)[: min(max(room, 1), _MOST_LEADS)]

    def _traces(self, samples: Array, leads: list[int]) -> Array:
        """Return beats × leads × time, with each beat in the middle and its baseline at zero."""
        review, fs = self._session.review, self._session.review.fs
        rr = np.concatenate([np.diff(review.beats(at - 4 * fs, at + 4 * fs)) for at in samples.tolist()])
        seconds = _INTERVALS * (np.percentile(rr, 70) / fs if len(rr) else 1)
        half = round(np.clip(seconds, *_SECONDS) * fs / 2)
        read = self._view.display.read
        traces = np.array(
            [read(self._session.recording, at - half, at + half, leads) for at in samples.tolist()]
        )
        return traces - np.partition(np.nan_to_num(traces), half, axis=2)[..., half, None]

    def _curves(self, traces: Array) -> tuple[Array, Array]:
        """Return the traces in pixels from a tile's corner: x, and y as beats × leads × points."""
        # Sized for the beats in question. A tall neighbour is clipped, or it would flatten every P wave.
        middle, reach = traces.shape[2] // 2, self._session.recording.samples_in(_BEAT_S)
        beats = np.nan_to_num(traces[..., max(middle - reach, 0) : middle + reach])
        low = np.percentile(beats.min(axis=2), 10, axis=0)[:, None]
        high = np.percentile(beats.max(axis=2), 90, axis=0)[:, None]
        paper, leads = _paper_of(self.tile(0)), traces.shape[1]
        at, values = drawing.min_max(traces, int(paper.width()))
        rows = np.arange(leads)[:, None] + 0.04 + 0.92 * (high - values) / np.maximum(high - low, 1e-9)
        return at * paper.width() / traces.shape[2], rows * paper.height() / leads

    def _paint_head(self, painter: QPainter, sheet: OpenSheet, leads: list[int], length: int) -> None:
        colours, recording = theme.current(), self._session.recording
        first, second = map(name_of, sheet.sheet.answers)
        area = QRectF(8, 4, self.width() - 16, 18)
        painter.setFont(drawing.font(14, bold=True))
        title = f"{first} or {second}? They are {first} up to the red line, and {second} after it."
        drawing.text(painter, area, title, colours.text, drawing.LEFT)
        painter.setFont(drawing.font(12))
        names = " and ".join(recording.channels[lead].name for lead in leads)
        drawing.text(
            painter, area, f"{names}, {length / recording.fs:.1f} s each", colours.quiet, drawing.RIGHT
        )
        warning = self._session.warning
        colour = colours.wrong if warning else colours.quiet
        drawing.text(painter, area.translated(0, 19), warning or _KEYS, colour, drawing.LEFT)

    def _paint_tile(
        self, painter: QPainter, sheet: OpenSheet, index: int, answer: int, is_exception: bool
    ) -> None:
        colours, area = theme.current(), self.tile(index)
        sample, colour = int(sheet.sheet.samples[index]), _colour_of(answer)
        painter.fillRect(area, colours.panel)
        if answer != sheet.sheet.answers[0]:
            painter.fillRect(area, theme.tinted(colour, 0.09))
        head, paper = area.adjusted(4, 1, -4, 0), _paper_of(area)
        head.setHeight(_TILE_HEAD)
        painter.fillRect(
            QRectF(area.center().x() - 6, paper.top(), 12, paper.height()), theme.tinted(colour, 0.1)
        )
        painter.setFont(drawing.font(12, bold=True))
        drawing.text(painter, head, name_of(answer) + (" ✱" if is_exception else ""), colour)
        painter.setFont(drawing.font(10))
        for words, side in zip(self._intervals(sample), (drawing.LEFT, drawing.RIGHT), strict=True):
            drawing.text(painter, head, words, colours.quiet, side)
        painter.setPen(QPen(colours.corrected, 2) if index == sheet.cursor else QPen(colours.faint, 1))
        painter.drawRect(area)

    def _intervals(self, sample: int) -> list[str]:
        """Return the RR intervals before and after a mark, in words."""
        fs = self._session.review.fs
        offsets = (self._session.review.beats(sample - 10 * fs, sample + 10 * fs) - sample).tolist()
        sides = [-at for at in offsets if at < 0][-1:], [at for at in offsets if at > 0][:1]
        return [f"{1000 * side[0] / fs:.0f} ms" if side else "" for side in sides]


def _paper_of(tile: QRectF) -> QRectF:
    return tile.adjusted(0, _TILE_HEAD, 0, -1)


def _paint_curves(painter: QPainter, paper: QRectF, x: Array, curves: Array) -> None:
    painter.save()
    painter.setClipRect(paper)
    painter.translate(paper.topLeft())
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(theme.current().trace, 1))
    for y in curves:
        drawing.curve(painter, x, y)
    painter.restore()


@lru_cache(maxsize=1)
def _columns(count: int, width: int, height: int) -> int:
    """Return the number of columns that makes the tiles largest."""
    return max(range(1, count + 1), key=lambda n: min(width / n / _SHAPE, height / math.ceil(count / n)))


def _colour_of(answer: int) -> QColor:
    return theme.current().doubt if answer == NO_BEAT else theme.current().of_label(answer)
