"""Makes a change of recording plain: a bar names it, and keys that were on their way are dropped."""

from __future__ import annotations

from PyQt6.QtCore import QCoreApplication, QEvent, QObject, Qt, QTimer
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QBoxLayout, QSizePolicy, QToolButton, QWidget

from ecgreview.gui.central_widget import CentralWidget
from ecgreview.gui.model.folder.job import FolderJob
from ecgreview.gui.widgets.dialogs import plain_label

DEAF_MS = 500  # nobody reads a new patient's ECG in less
_KEYS = (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress)
_CLICKS = (QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick)
_LOUD = "background: #1c54b2; color: white; font-weight: bold; padding: 4px 8px"
_QUIET = "background: #e3ecfa; color: #14305e; padding: 4px 8px"


class FolderNotice(QObject):
    """It lives as long as the central widget that it is in."""

    def __init__(self, central: CentralWidget, job: FolderJob) -> None:
        super().__init__(central)  # type: ignore[arg-type]
        self._central, self._job, self._name = central, job, central.session.recording.name
        self.bar = plain_label()
        self.bar.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        layout = central.layout()
        assert isinstance(layout, QBoxLayout)
        layout.insertWidget(0, self.bar)
        self._deaf = QTimer(self)
        self._deaf.setSingleShot(True)
        self._deaf.timeout.connect(self._listen)
        job.switched.connect(self._show_quietly)
        job.stayed.connect(self._show_quietly)
        job.arrived.connect(self._announce)
        job.ended.connect(self._show_end)
        self._show_quietly()

    @property
    def is_deaf(self) -> bool:
        return self._deaf.isActive()

    def eventFilter(self, target: QObject | None, event: QEvent | None) -> bool:
        if not (event and event.type() in (*_KEYS, *_CLICKS) and isinstance(target, QWidget)):
            return False
        if isinstance(event, QKeyEvent):
            if target.window() is not self._central.window():
                return False
            if event.modifiers() & Qt.KeyboardModifier.ControlModifier or event.key() == Qt.Key.Key_Control:
                return False  # these answer nothing, and Ctrl+Z must work at once
            if event.isAutoRepeat():
                self._deaf.start(DEAF_MS)
        elif not isinstance(target, QToolButton):
            return False
        event.accept()  # an accepted override keeps the shortcut from firing
        self._central.main_window.show_message(
            f"Another recording: {self._name}. That came too soon to be meant for it, and did nothing."
        )
        return True

    def _announce(self) -> None:
        if not self._central.session.is_closed:
            self._show(f"Another recording: {self._name}", _LOUD)
            _application().installEventFilter(self)  # type: ignore[arg-type]
            self._central.repaint()  # the time counts from when it can be seen
            self._deaf.start(DEAF_MS)

    def _listen(self) -> None:
        _application().removeEventFilter(self)  # type: ignore[arg-type]

    def _show_quietly(self) -> None:
        words = f"Recording {self._name}  ·  questions from all of {self._job.listing.folder.name}"
        self._show(words if self._job.is_on else "", _QUIET)

    def _show_end(self, words: str) -> None:
        self.bar.setWordWrap(True)
        self._show(words, _LOUD)

    def _show(self, words: str, style: str) -> None:
        self.bar.setText(words)
        if style != self.bar.styleSheet():
            self.bar.setStyleSheet(style)
        self.bar.setVisible(bool(words))


def _application() -> QCoreApplication:
    application: QCoreApplication | None = QCoreApplication.instance()
    assert application
    return application
