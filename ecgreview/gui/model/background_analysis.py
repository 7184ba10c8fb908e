"""Analyses one recording in worker processes, starting where the reader is looking."""

import threading

from PyQt6.QtCore import QObject

from ecgreview.analysis.execution.runner import Job, run_jobs
from ecgreview.analysis.execution.workers import InProcess, all_cores, process_pool
from ecgreview.analysis.settings import Settings
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core.error_log import anonymous_traceback, log_traceback
from ecgreview.core.errors import EcgReviewError, FileError
from ecgreview.gui.model.signals import Signal

_MOST_WORKERS = 8


class BackgroundAnalysis(QObject):
    """`run` is meant for a background task. It only waits: worker processes do the computing."""

    advanced = Signal()  # the job has been planned, or one more chunk is done
    uses_workers = True  # else the task computes by itself

    def __init__(self, workspace: Workspace, settings: Settings | None, focus: int) -> None:
        super().__init__()
        self.job: Job | None = None
        self.error: EcgReviewError | None = None
        self._workspace, self._settings, self._focus = workspace, settings, focus
        self._cancel = threading.Event()

    def look_at(self, sample: int) -> None:
        """Analyse the chunk that holds `sample` next."""
        self._focus = sample
        if self.job:
            self.job.focus = sample

    def cancel(self) -> None:
        self._cancel.set()

    def run(self) -> None:
        """Analyse until done or cancelled. A failure is kept in `error`."""
        try:
            self._analyse()
        except EcgReviewError as error:
            self.error = error
        except Exception as error:
            cause = f"the analysis failed: {error!r}. {log_traceback(anonymous_traceback(error))}"
            self.error = FileError(self._workspace.recording.path, cause)

    def _analyse(self) -> None:
        job = Job(self._workspace, self._settings)
        job.focus, self.job = self._focus, job
        self.advanced.emit()
        if not job.finished:
            workers = max(min(all_cores(), _MOST_WORKERS, job.plan.chunks - len(job.done)), 1)
            with process_pool(workers) if self.uses_workers else InProcess() as pool:
                for _ in run_jobs([job], pool, workers + 1 if self.uses_workers else 1, self._cancel):
                    self.advanced.emit()
        self.error = job.error
