"""An analysis that runs while the reader works."""

import threading

from PyQt6.QtCore import QThread

from ecgreview.analysis.execution.runner import Job, run_jobs
from ecgreview.analysis.execution.workers import all_cores, process_pool
from ecgreview.analysis.settings import Settings
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core.error_log import account_of, log_account
from ecgreview.core.errors import EcgReviewError, FileError
from ecgreview.gui.model.signals import Signal

_MOST_WORKERS = 8


class BackgroundAnalysis(QThread):
    """This thread only waits. The work is done in other processes, so that no key waits for it."""

    advanced = Signal()

    def __init__(self, workspace: Workspace, settings: Settings | None, focus: int) -> None:
        super().__init__()
        self.job: Job | None = None
        self.error: EcgReviewError | None = None
        self.has_ended = False
        self._workspace, self._settings, self._focus = workspace, settings, focus
        self._cancel = threading.Event()

    def look_at(self, sample: int) -> None:
        """The chunk at `sample` goes next."""
        self._focus = sample
        if self.job:
            self.job.focus = sample

    def cancel(self) -> None:
        self._cancel.set()

    def run(self) -> None:
        try:
            self._analyse()
        except EcgReviewError as error:
            self.error = error
        except Exception as error:
            cause = f"the analysis failed: {error!r}. {log_account(account_of(error))}"
            self.error = FileError(self._workspace.recording.path, cause)
        self.has_ended = True

    def _analyse(self) -> None:
        job = Job(self._workspace, self._settings)
        job.focus, self.job = self._focus, job
        self.advanced.emit()
        if not job.finished:
            workers = max(min(all_cores(), _MOST_WORKERS, job.plan.chunks - len(job.done)), 1)
            with process_pool(workers) as pool:
                for _ in run_jobs([job], pool, workers + 1, self._cancel):
                    self.advanced.emit()
        self.error = job.error
