"""A widget whose picture is kept until it is out of date, and the pause before it is made again."""

from collections.abc import Callable

from PyQt6.QtCore import QTimer
from PyQt6.QtGui import QPainter, QPixmap
from PyQt6.QtWidgets import QWidget

from ecgreview.gui.model.session import Session
from ecgreview.gui.widgets import theme


class Canvas(QWidget):
    """The picture is made only while painting, so a hidden one costs nothing."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.view = session, session.view
        self._picture: QPixmap | None = None
        self._drawn_with: tuple = ()
        self.view.moved.connect(self.update)

    def paint_picture(self, painter: QPainter) -> None:
        raise NotImplementedError

    def paint_overlay(self, painter: QPainter) -> None:
        """What changes with every key."""
        raise NotImplementedError

    def redraw(self) -> None:
        self._picture = None
        self.update()

    def paintEvent(self, event: object) -> None:
        looks = (self.size(), theme.current(), self.view.clock_time, self.devicePixelRatio())
        if self._picture is None or looks != self._drawn_with:
            picture = QPixmap(self.size() * self.devicePixelRatio())
            picture.setDevicePixelRatio(self.devicePixelRatio())
            picture.fill(theme.current().panel)
            with QPainter(picture) as painter:
                self.paint_picture(painter)
            self._picture, self._drawn_with = picture, looks
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            self.paint_overlay(painter)


class Pause(QTimer):
    """Calls `then` once its causes have been quiet for a moment: a run of keys need not wait for a week."""

    def __init__(self, parent: QWidget, then: Callable[[], None], milliseconds: int = 250) -> None:
        super().__init__(parent)
        self.setSingleShot(True)
        self.setInterval(milliseconds)
        self.timeout.connect(then)

    def begin(self) -> None:
        self.start()
