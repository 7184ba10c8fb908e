"""Brings a running analysis into the window, a little at a time, so that the keys get through."""

import time
from pathlib import Path

from PyQt6.QtCore import QObject, QTimer

from ecgreview.analysis.execution.runner import Job
from ecgreview.analysis.result import Analysis
from ecgreview.analysis.settings import Settings
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core.errors import EcgReviewError
from ecgreview.gui.model.background_analysis import BackgroundAnalysis
from ecgreview.gui.model.signals import Signal
from ecgreview.gui.model.view import View

_OFF_PAGE_WAIT_S = 2.0
_CHUNKS_AT_ONCE, _BREATH_MS = 60, 30


class Feed(QObject):
    grew = Signal()  # `analysis` has more chunks, or is another one
    progressed = Signal()
    ended = Signal()

    def __init__(self, view: View) -> None:
        super().__init__()
        self.analysis: Analysis | None = None
        self.error: EcgReviewError | None = None
        self._view = view
        self._background: BackgroundAnalysis | None = None
        self._path: Path | None = None
        self._taken_at = 0.0
        view.moved.connect(self._follow_view)

    @property
    def is_running(self) -> bool:
        return self._background is not None

    @property
    def progress(self) -> float:
        job = self._job()
        return len(job.done) / job.plan.chunks if job else 0.0

    def start(self, workspace: Workspace, settings: Settings | None) -> None:
        self.cancel()
        self.error, self._background = None, BackgroundAnalysis(workspace, settings, self._view.start)
        self._background.advanced.connect(self._on_advance)
        self._background.finished.connect(self._on_finish)
        self._background.start()
        self.progressed.emit()

    def cancel(self) -> None:
        if background := self._background:
            background.cancel()
            background.wait()
            self._background = None
            self.progressed.emit()

    def _job(self) -> Job | None:
        return self._background.job if self._background else None

    def _follow_view(self) -> None:
        if self._background:
            self._background.look_at(self._view.start)

    def _on_advance(self) -> None:
        if job := self._job():
            page = {job.plan.chunk_at(self._view.start), job.plan.chunk_at(self._view.stop - 1)}
            known = self.analysis.done if self.analysis and self.analysis.plan == job.plan else set()
            if (page & job.done) - known or time.monotonic() - self._taken_at > _OFF_PAGE_WAIT_S:
                self._take_in()
            self.progressed.emit()

    def _on_finish(self) -> None:
        background = self._background
        if not background or not background.has_ended:
            return
        if self._take_in():
            QTimer.singleShot(_BREATH_MS, self._on_finish)
            return
        background.wait()
        self._background, self.error = None, self.error or background.error
        self.progressed.emit()
        self.ended.emit()

    def _take_in(self) -> bool:
        """Finished chunks, those from the page on first. True if more are waiting."""
        job = self._job()
        if not job or self.error:
            return False
        is_new = not self.analysis or self.analysis.plan != job.plan or self._path != job.store.path
        if is_new or not self.analysis:
            self.analysis, self._path = Analysis(job.store), job.store.path
        first = job.plan.chunk_at(self._view.start)
        waiting = sorted(
            set(job.done) - self.analysis.done, key=lambda chunk: (chunk - first) % job.plan.chunks
        )
        try:
            if len(self.analysis.add(waiting[:_CHUNKS_AT_ONCE])) or is_new:
                self.grew.emit()
        except EcgReviewError as error:
            self.error = error
        self._taken_at = time.monotonic()
        return len(waiting) > _CHUNKS_AT_ONCE
