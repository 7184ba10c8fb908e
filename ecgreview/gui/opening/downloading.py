"""Downloading a record while the window stays alive."""

import threading
from concurrent.futures import CancelledError, Future
from pathlib import Path

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QInputDialog, QProgressBar, QVBoxLayout, QWidget

from ecgreview.formats import physionet
from ecgreview.gui.widgets.dialogs import plain_label

_POLL_MS = 50


def ask_record(parent: QWidget) -> str | None:
    words = "Database and record, such as mitdb/203 or ltafdb/1.0.0/00"
    text, accepted = QInputDialog.getText(parent, "Download from PhysioNet", words)
    if not (accepted and (name := text.strip())):
        return None
    return name if physionet.is_remote(name) else physionet.PREFIX + name


def download(parent: QWidget, name: str) -> Path | None:
    """The local header, or None for Cancel."""
    if header := physionet.cached(name):
        return header
    dialog = DownloadDialog(parent, name)
    try:
        return dialog.run()
    finally:
        dialog.deleteLater()


class DownloadDialog(QDialog):
    """The thread touches no widget, so Cancel need not wait for a silent server."""

    def __init__(self, parent: QWidget, name: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("Download from PhysioNet")
        self.setMinimumWidth(420)
        self._name, self._share = name, 0.0
        self._cancel, self._outcome = threading.Event(), Future[Path]()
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
        threading.Thread(target=self._download, name="download", daemon=True).start()
        ended = self.exec()
        timer.stop()
        self._cancel.set()
        return self._outcome.result() if ended else None

    def _download(self) -> None:
        try:
            self._outcome.set_result(physionet.download(self._name, self._advance))
        except Exception as error:
            self._outcome.set_exception(error)

    def _advance(self, share: float) -> None:
        if self._cancel.is_set():
            raise CancelledError
        self._share = share

    def _show_progress(self) -> None:
        self.bar.setValue(round(100 * self._share))
        if self._outcome.done():
            self.accept()
