"""Tells the repeats of a held key that Qt takes for new presses."""

from PyQt6.QtCore import QEvent, QObject, QTimer
from PyQt6.QtGui import QKeyEvent

_SAME_MOMENT_MS = 2


class HeldKeys(QObject):
    """X11 and remote desktops repeat a key as a release and a press of the same moment.

    Qt sees that only if both have arrived together, and on a busy machine one in ten has not.
    """

    is_repeat = False  # while such a press is being handled
    _released = 0, 0  # the key, and when

    def eventFilter(self, target: QObject | None, event: QEvent | None) -> bool:
        if isinstance(event, QKeyEvent) and event.timestamp():
            if event.type() == QEvent.Type.KeyRelease:
                self._released = event.key(), event.timestamp()
            elif event.type() == QEvent.Type.ShortcutOverride:  # which comes before each press
                key, at = self._released
                self.is_repeat = key == event.key() and 0 <= event.timestamp() - at <= _SAME_MOMENT_MS
                QTimer.singleShot(0, self._forget)
        return False

    def _forget(self) -> None:
        self.is_repeat = False
