"""Runs slow work on another thread and hands its result back to the window's thread.

All of the window's background work goes through here: analysis, saving, searches and downloads.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any

from PyQt6.QtCore import QObject, QTimer

_AT_ONCE_S = 0.05  # a small file is whole before the key's handler returns
_POLL_MS = 20


class Tasks(QObject):
    """A queue of tasks that run one at a time, so that two saves of one file land in the order asked for.

    No callback runs once `parent` is deleted. The program's exit waits for a task, unless `daemon` is set.
    """

    def __init__(self, parent: QObject | None = None, name: str = "task", daemon: bool = False) -> None:
        super().__init__(parent)  # type: ignore[arg-type]
        self._name, self._daemon = name, daemon
        self._pending: list[tuple[Future, Callable[[Future], None]]] = []
        self._last_thread: threading.Thread | None = None
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._call_back)

    @property
    def is_busy(self) -> bool:
        return bool(self._pending)

    def start(self, work: Callable[[], Any], then: Callable[[Future], None]) -> Future:
        """Queue `work` and return at once. `then` is later called with its future, in the window's thread.

        `work` must touch nothing that the window may change.
        """
        future: Future = Future()
        self._last_thread = threading.Thread(
            target=_run_after, args=(self._last_thread, work, future), name=self._name, daemon=self._daemon
        )
        self._last_thread.start()
        self._pending.append((future, then))
        self._timer.start(_POLL_MS)
        return future

    def run(self, work: Callable[[], Any], then: Callable[[Future], None]) -> None:
        """Like `start`, but wait a moment, so that quick work is done and reported before this returns."""
        wait([self.start(work, then)], _AT_ONCE_S)
        self._call_back()

    def finish(self) -> None:
        """Wait for every queued task, and run its callback. One may queue another task."""
        while self._pending:
            wait([future for future, _ in self._pending])
            self._call_back()

    def discard_results(self) -> None:
        """Let the queued tasks run on, but call none of their callbacks."""
        self._pending.clear()
        self._timer.stop()

    def _call_back(self) -> None:
        while self._pending and self._pending[0][0].done():
            future, then = self._pending.pop(0)
            then(future)
        if not self._pending:
            self._timer.stop()


def _run_after(previous: threading.Thread | None, work: Callable[[], Any], future: Future) -> None:
    if previous:
        previous.join()
    try:
        future.set_result(work())
    except BaseException as error:  # even a plug-in's sys.exit(), or `finish` would wait for ever
        future.set_exception(error)
