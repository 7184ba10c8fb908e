"""Writing a large file without holding up the keys."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any

from PyQt6.QtCore import QObject, QTimer

_AT_ONCE_S = 0.05  # a small file is whole before the key's handler returns
_POLL_MS = 20


class Tasks(QObject):
    """One thread, so that two saves of one file land in the order in which they were asked for."""

    def __init__(self) -> None:
        super().__init__()
        self._thread = ThreadPoolExecutor(1)
        self._pending: list[tuple[Future, Callable[[Future], None]]] = []
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._report)

    @property
    def is_busy(self) -> bool:
        return bool(self._pending)

    def run(self, work: Callable[[], Any], then: Callable[[Future], None]) -> None:
        """`work` must touch nothing that the window may change. `then` runs in the window's thread."""
        self._pending.append((future := self._thread.submit(work), then))
        self._timer.start(_POLL_MS)
        wait([future], _AT_ONCE_S)
        self._report()

    def finish(self) -> None:
        wait([future for future, _ in self._pending])
        self._report()

    def _report(self) -> None:
        while self._pending and self._pending[0][0].done():
            future, then = self._pending.pop(0)
            then(future)
        if not self._pending:
            self._timer.stop()
