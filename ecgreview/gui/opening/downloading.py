"""Dialogs that ask for a PhysioNet record and download it in the background."""

import threading
from concurrent.futures import CancelledError
from pathlib import Path

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QInputDialog, QProgressBar, QVBoxLayout, QWidget

from ecgreview.formats import physionet
from ecgreview.gui.model.tasks import Tasks
from ecgreview.gui.widgets.dialogs import plain_label

_POLL_MS = 50


def ask_record(parent: QWidget) -> str | None:
    words = "Database and record, such as mitdb/203 or ltafdb/1.0.0/00"
    text, accepted = QInputDialog.getText(parent, "Download from PhysioNet", words)
    if not (accepted and (name := text.strip())):
        return None
    return name if physionet.is_remote(name) else physionet.PREFIX + name


def download(parent: QWidget, name: str) -> Path | None:
    """Download a record unless it is cached. Returns the path of its header, or None for Cancel."""
    if header := physionet.cached(name):
        return header
    dialog = DownloadDialog(parent, name)
    try:
        return dialog.run()
    finally:
        dialog.deleteLater()


class DownloadDialog(QDialog):
    """Shows a download's progress. Cancel returns at once, even if the server has gone silent."""

    def __init__(self, parent: QWidget, name: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Download from PhysioNet")
        self.setMinimumWidth(420)
        self._name, self._share = name, 0.0
        self._cancel = threading.Event()
        self._tasks = Tasks(self, name="download", daemon=True)
        self.bar = QProgressBar()
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for widget in (plain_label(f"Downloading {name}", wrap=True), self.bar, buttons):
            layout.addWidget(widget)

    def run(self) -> Path | None:
        timer = QTimer(self)
        timer.timeout.connect(self._show_progress)
        timer.start(_POLL_MS)
        header = self._tasks.start(
            lambda: physionet.download(self._name, self._advance), lambda _: self.accept()
        )
        ended = self.exec()
        timer.stop()
        self._cancel.set()
        self._tasks.discard_results()
        return header.result() if ended else None

    def _advance(self, share: float) -> None:
        if self._cancel.is_set():
            raise CancelledError
        self._share = share

    def _show_progress(self) -> None:
        self.bar.setValue(round(100 * self._share))
