"""What the drawn panels share: a picture that is kept until it is out of date, buttons and a legend."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtGui import QColor, QPainter, QPixmap
from PyQt6.QtWidgets import QLabel, QToolButton, QWidget

from ecgreview.core import labels
from ecgreview.gui import theme
from ecgreview.gui.session import Session

_PAUSE_MS = 250  # a run of keys need not wait for a week's beats

# Labels that share a colour make a family. Each is named by one of its members.
FAMILIES = {"N": "normal", "V": "ventricular", "S": "supraventricular", "Q": "other"}


def family_colours(colours: theme.Theme) -> list[QColor]:
    return [colours.of_label(labels.CODE[symbol]) for symbol in FAMILIES]


FAMILY_OF = np.array(
    [family_colours(theme.LIGHT).index(theme.LIGHT.of_label(c)) for c in range(256)], np.uint8
)


class Canvas(QWidget):
    """The picture is made only while painting, so a hidden panel costs nothing."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.view = session, session.view
        self._picture: QPixmap | None = None
        self._drawn_with: tuple = ()
        self.setMinimumSize(90, 90)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.view.moved.connect(self.update)
        self.view.selected.connect(self.update)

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
    """Calls `then` once its causes have been quiet for a moment."""

    def __init__(self, parent: QWidget, then: Callable[[], None]) -> None:
        super().__init__(parent)
        self.setSingleShot(True)
        self.timeout.connect(then)

    def begin(self) -> None:
        self.start(_PAUSE_MS)


class Legend(QLabel):
    def __init__(self, session: Session) -> None:
        super().__init__()
        session.reloaded.connect(self._colour)  # so does a change of theme
        self._colour()

    def _colour(self) -> None:
        pairs = zip(family_colours(theme.current()), FAMILIES.values(), strict=True)
        self.setText(
            " &nbsp;".join(f'<font color="{colour.name()}">■ {name}</font>' for colour, name in pairs)
        )


def push_button(title: str, tip: str, command: Callable[[], None]) -> QToolButton:
    button = QToolButton()
    button.setText(title)
    button.setToolTip(tip)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    button.clicked.connect(command)
    return button
