"""The whole recording in one band. A click goes there."""

from PyQt6.QtCore import QRectF, Qt, QTimer
from PyQt6.QtGui import QMouseEvent, QPainter, QPen, QPixmap
from PyQt6.QtWidgets import QWidget

from ecgreview.gui import theme
from ecgreview.gui.session import Session
from ecgreview.gui.strip.page import Page
from ecgreview.gui.strip.paper import paint_times
from ecgreview.gui.strip.widget import GUTTER
from ecgreview.gui.trend import paint_rate_trend

_HEIGHT, _TIME_BAND = 66, 16
_REDRAW_AFTER_MS = 300  # a run of keys need not wait for a week's trend


class Overview(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._picture: QPixmap | None = None
        self._drawn_with: tuple = ()
        self.setFixedHeight(_HEIGHT)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip("Line: heart rate. Amber: open questions. Grey: noise or lost signal. Green: read.")
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setInterval(_REDRAW_AFTER_MS)
        self._timer.timeout.connect(self._discard)
        session.edited.connect(self._outdate)
        session.reloaded.connect(self._outdate)
        session.view.moved.connect(self.update)

    def page(self) -> Page:
        recording = self._session.recording
        area = QRectF(GUTTER, 4, self.width() - GUTTER - 6, _HEIGHT - _TIME_BAND - 4)
        speed = area.width() / recording.duration
        return Page(area, 0, recording.samples, recording.fs, 1, speed, None, [0], theme.current())

    def paintEvent(self, event: object) -> None:
        page, view = self.page(), self._session.view
        looks = (self.width(), page.theme, view.clock_time, self.devicePixelRatio())
        if self._picture is None or looks != self._drawn_with:
            self._picture, self._drawn_with = self._drawn(page), looks
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            painter.setPen(QPen(page.theme.corrected, 2))
            painter.setBrush(theme.tinted(page.theme.corrected, 0.15))
            painter.drawRect(page.across(view.start, view.stop, page.paper).adjusted(-1, -1, 1, 1))

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        assert event
        self._session.view.centre_on(self.page().sample_at(event.position().x()))

    mouseMoveEvent = mousePressEvent

    def _outdate(self) -> None:
        self._timer.start()

    def _discard(self) -> None:
        self._picture = None
        self.update()

    def _drawn(self, page: Page) -> QPixmap:
        picture = QPixmap(self.size() * self.devicePixelRatio())
        picture.setDevicePixelRatio(self.devicePixelRatio())
        picture.fill(page.theme.panel)
        with QPainter(picture) as painter:
            paint_rate_trend(painter, page, self._session)
            times = QRectF(page.paper.left(), page.paper.bottom(), page.paper.width(), _TIME_BAND)
            paint_times(painter, page, times, self._session.view.time_text)
        return picture
