"""The base of panels that refresh only when they are painted."""

from collections.abc import Callable

from PyQt6.QtCore import QSize
from PyQt6.QtGui import QKeySequence, QShortcut
from PyQt6.QtWidgets import QToolButton, QWidget

from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.panels.plotting import push_button
from ecgreview.gui.widgets.visibility import is_in_sight


class LazyPanel(QWidget):
    """Catches up with the review when it is next painted, so it costs nothing while hidden."""

    def __init__(self, central: CentralWidget) -> None:
        super().__init__()
        self._central, self._session, self._view = central, central.session, central.view
        self._stale = True
        for signal in (central.session.edited, central.session.reloaded, central.view.selected):
            signal.connect(self._expire)

    def sizeHint(self) -> QSize:
        return QSize(1000, 250)

    def paintEvent(self, event: object) -> None:
        self._catch_up()

    def _refresh(self) -> None:
        raise NotImplementedError

    def _expire(self) -> None:
        self._stale = True
        self.update()

    def _catch_up(self) -> None:
        if self._stale:
            self._stale = False
            self._refresh()

    def _run(self, command: Callable[[], object]) -> None:
        if is_in_sight(self):  # behind another tab it still hears its keys
            self._catch_up()
            self._central.guard(command)

    def _button(self, title: str, tip: str, command: Callable[[], object], *keys: str) -> QToolButton:
        button = push_button(title, tip, lambda: self._run(command))
        button.setMinimumWidth(28)
        for key in keys:
            shortcut = QShortcut(QKeySequence(key), self)
            shortcut.setAutoRepeat(False)
            shortcut.activated.connect(lambda: self._run(command))
        return button
