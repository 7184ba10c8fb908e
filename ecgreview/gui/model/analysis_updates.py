"""Starts and cancels the background analysis, and loads its chunks in batches between key presses."""

import time
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QObject, QTimer

from ecgreview.analysis.execution.runner import Job
from ecgreview.analysis.result import Analysis
from ecgreview.analysis.settings import Settings
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core.errors import EcgReviewError
from ecgreview.gui.model.background_analysis import BackgroundAnalysis
from ecgreview.gui.model.signals import Signal
from ecgreview.gui.model.tasks import Tasks
from ecgreview.gui.model.view import View

_OFF_PAGE_WAIT_S = 2.0
_CHUNKS_AT_ONCE, _BETWEEN_BATCHES_MS = 60, 30


class AnalysisUpdates(QObject):
    chunks_added = Signal()  # `analysis` has more chunks, or is another one
    progressed = Signal()
    ended = Signal()

    def __init__(self, view: View) -> None:
        super().__init__()
        self.analysis: Analysis | None = None
        self.error: EcgReviewError | None = None
        self._view = view
        self._background: BackgroundAnalysis | None = None
        self._tasks = Tasks(self, name="analysis", daemon=True)
        self._path: Path | None = None
        self._loaded_at = 0.0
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
        background = BackgroundAnalysis(workspace, settings, self._view.start)
        self.error, self._background = None, background
        background.advanced.connect(self._on_advance)
        self._tasks.start(background.run, lambda _: self._on_finish(background))
        self.progressed.emit()

    def take(self, analysis: Analysis, workspace: Workspace) -> None:
        """Begin with a whole analysis that is already loaded."""
        self.analysis, self._path = analysis, workspace.path("analysis.h5")

    def cancel(self) -> None:
        if background := self._background:
            background.cancel()
            self._background = None
            self._tasks.finish()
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
            if (page & job.done) - known or time.monotonic() - self._loaded_at > _OFF_PAGE_WAIT_S:
                self._load_chunks()
            self.progressed.emit()

    def _on_finish(self, background: BackgroundAnalysis) -> None:
        if background is not self._background:  # it was cancelled
            return
        if self._load_chunks():
            QTimer.singleShot(_BETWEEN_BATCHES_MS, partial(self._on_finish, background))
            return
        self._background, self.error = None, self.error or background.error
        self.progressed.emit()
        self.ended.emit()

    def _load_chunks(self) -> bool:
        """Load a batch of finished chunks, starting at the page. Returns True if more are waiting."""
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
            added = self.analysis.add(waiting[:_CHUNKS_AT_ONCE])
            if self.analysis.settle() or len(added) or is_new:
                self.chunks_added.emit()
        except EcgReviewError as error:
            self.error = error
        self._loaded_at = time.monotonic()
        return len(waiting) > _CHUNKS_AT_ONCE
