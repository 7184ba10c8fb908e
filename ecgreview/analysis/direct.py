"""Analyse one recording, and wait for it."""

from ecgreview.analysis.result import Analysis
from ecgreview.analysis.runner import Job, run_jobs
from ecgreview.analysis.settings import Settings
from ecgreview.analysis.store import stored_settings
from ecgreview.analysis.workers import InProcess, process_pool
from ecgreview.analysis.workspace import Workspace

_WORTH_A_POOL = 12  # chunks; fewer are done before the workers have started


def current_analysis(workspace: Workspace, settings: Settings | None = None, jobs: int = 1) -> Analysis:
    """The stored analysis, made first where it is missing or stale. By default its settings are kept."""
    job = Job(workspace, settings or stored_settings(workspace.path("analysis.h5")))
    parallel = jobs > 1 and job.plan.chunks - len(job.done) >= _WORTH_A_POOL
    with process_pool(jobs) if parallel else InProcess() as executor:
        for _ in run_jobs([job], executor, 3 * jobs if parallel else 1):
            pass
    return job.result()
