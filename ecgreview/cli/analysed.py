"""The analyses of a batch, one after another, made first where they are missing."""

from argparse import Namespace
from collections.abc import Iterator

from ecgreview.analysis.execution.blocking import each_analysis
from ecgreview.analysis.result import Analysis
from ecgreview.analysis.settings import Settings
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.cli.batch import Batch
from ecgreview.cli.progress import progress_bar


def analysed(
    batch: Batch, args: Namespace, settings: Settings | None
) -> Iterator[tuple[Workspace, Analysis]]:
    with progress_bar("Analysing") as show:
        for done, job in enumerate(
            each_analysis(batch.recordings(), args.out, settings, batch.failures.append), 1
        ):
            show(done / len(batch.paths))
            yield job
