"""Drives the analysis of one or many recordings, chunk by chunk."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait

from ecgreview.analysis.execution.workers import InProcess, analyse_here, analyse_in_worker
from ecgreview.analysis.plan import Plan
from ecgreview.analysis.result import Analysis
from ecgreview.analysis.settings import Settings
from ecgreview.analysis.storage.store import Store, stored_settings
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core.errors import EcgReviewError, FileError

_POLL_S = 0.1


class Job:
    """Tracks which chunks of one recording are done, hands out the rest, and saves their results."""

    def __init__(self, workspace: Workspace, settings: Settings | None) -> None:
        """With no settings, those of the last analysis are kept."""
        settings = settings or stored_settings(workspace.path("analysis.h5"))
        self.workspace = workspace
        self.plan = Plan.of(workspace.recording, settings)
        self.store = Store(workspace.path("analysis.h5"), self.plan)
        self.was_current = self.store.is_current()
        self.done = set(range(self.plan.chunks)) if self.was_current else self.store.finished_chunks()
        self.finished = self.was_current
        self.error: EcgReviewError | None = None
        self.focus = 0  # the sample from which chunks are taken; another thread may move it
        self._waiting = set() if workspace.read_only else set(range(self.plan.chunks)) - self.done

    def result(self) -> Analysis:
        if self.error:
            raise self.error
        return Analysis(self.store, self.done)

    def next_chunk(self) -> int | None:
        if self.error or not self._waiting:
            return None
        first = self.plan.chunk_at(self.focus)
        chunk = min(self._waiting, key=lambda waiting: (waiting - first) % self.plan.chunks)
        self._waiting.remove(chunk)
        return chunk

    def receive(self, chunk: int, future: Future) -> None:
        try:
            self.store.save_chunk(chunk, future.result())
            self.done.add(chunk)
        except EcgReviewError as error:
            self.error = error
        except Exception as error:
            self.fail(error)

    def fail(self, error: Exception) -> None:
        killed = isinstance(error, BrokenExecutor)
        cause = "a worker was ended, perhaps for lack of memory" if killed else repr(error)
        self.error = FileError(self.workspace.recording.path, f"the analysis failed: {cause}")

    def finish_if_whole(self) -> None:
        if (
            not (self.finished or self.error or self.workspace.read_only)
            and len(self.done) == self.plan.chunks
        ):
            try:
                self.store.assemble()
                self.finished = True
            except EcgReviewError as error:
                self.error = error
            except Exception as error:
                self.fail(error)


def run_jobs(
    jobs: Iterable[Job], executor: Executor, in_flight: int, cancel: threading.Event | None = None
) -> Iterator[Job]:
    """Yield a job whenever it advances. Its last yield has `finished` or `error` set, and is its only such.

    At most `in_flight` chunks are out at a time, so memory does not grow with the recording's length, and
    the next recording begins while the last chunks of this one run.
    """
    upcoming, running = iter(jobs), dict[Future, tuple[Job, int]]()
    current: Job | None = None
    exhausted = False
    while (running or not exhausted) and not (cancel and cancel.is_set()):
        while len(running) < in_flight and not exhausted:
            chunk = current.next_chunk() if current else None
            if current and chunk is not None:
                running[_submit(executor, current, chunk)] = current, chunk
                continue
            current = next(upcoming, None)
            exhausted = current is None
            if current and len(current.done) == current.plan.chunks:
                current.finish_if_whole()
                yield current
        for future in wait(running, _POLL_S, FIRST_COMPLETED).done:
            job, chunk = running.pop(future)
            if not job.error:
                job.receive(chunk, future)
                job.finish_if_whole()
                yield job


def _submit(executor: Executor, job: Job, chunk: int) -> Future:
    recording = job.workspace.recording
    if recording.source.digest:  # an array, which no worker can open
        return InProcess().submit(analyse_here, recording, job.plan, chunk)
    try:
        return executor.submit(analyse_in_worker, recording.path, recording.options, job.plan, chunk)
    except BrokenExecutor as error:
        failed: Future = Future()
        failed.set_exception(error)
        return failed
