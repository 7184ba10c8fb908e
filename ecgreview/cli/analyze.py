"""Run the detectors and their consensus, and write NAME.staple, the queue and the quality spans."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator

from ecgreview.analysis.runner import Job, run_jobs
from ecgreview.analysis.settings import Settings
from ecgreview.analysis.workers import InProcess, all_cores, process_pool
from ecgreview.analysis.workspace import Workspace
from ecgreview.cli import options
from ecgreview.cli.batch import Batch
from ecgreview.cli.progress import progress_bar
from ecgreview.export.analysis_files import write_analysis_files


def configure(parser: ArgumentParser) -> None:
    options.add_batch(parser)
    options.add_settings(parser)
    parser.add_argument("--each-detector", action="store_true", help="also write NAME.<detector>")
    parser.add_argument("--jobs", type=options.number(int, 1, 61), metavar="N", help="default: all cores")


def run(args: Namespace) -> int:
    batch, workers = Batch(args), args.jobs or min(all_cores(), 61)
    executor = InProcess() if workers == 1 else process_pool(workers)
    ended = 0
    with executor as pool, progress_bar("Analysing") as show:
        for job in run_jobs(_jobs(batch, args), pool, 1 if workers == 1 else 3 * workers):
            show((ended + len(job.done) / job.plan.chunks) / len(batch.paths))
            if job.finished or job.error:
                ended += 1
                with batch.attempt():
                    _deliver(job, args.each_detector)
    return batch.finish()


def _jobs(batch: Batch, args: Namespace) -> Iterator[Job]:
    for recording in batch.recordings():
        with batch.attempt():
            yield Job(Workspace.claim(recording, args.out), options.chosen_settings(args) or Settings())


def _deliver(job: Job, each_detector: bool) -> None:
    analysis, name = job.result(), job.workspace.recording.name
    write_analysis_files(job.workspace, analysis, each_detector)
    for detector, message in analysis.failures.items():
        print(f"ecgreview: {name}: detector {detector} failed and did not vote: {message}", file=sys.stderr)
    found = f"{analysis.candidates['beat'].sum():,} beats, {len(analysis.questions()):,} questions"
    print(f"{name}: {found}{' (already current)' * job.was_current} in {job.workspace.path('staple')}")
