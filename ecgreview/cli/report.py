"""Write NAME.pdf from the review file, or from the consensus where there is none yet."""

from argparse import ArgumentParser, Namespace

from ecgreview.analysis.execution.blocking import current_analysis
from ecgreview.analysis.execution.workers import all_cores
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.cli import options
from ecgreview.cli.batch import Batch
from ecgreview.gui.report.offscreen import start_qt
from ecgreview.review.current import current_review
from ecgreview.review.intervals import breaks_of, lost_signal
from ecgreview.review.questions.queue import Queue
from ecgreview.review.starting import adopt_analysis


def configure(parser: ArgumentParser) -> None:
    options.add_batch(parser)
    options.add_species(parser)


def run(args: Namespace) -> int:
    batch = Batch(args)
    for recording in batch.recordings():
        with batch.attempt():
            workspace = Workspace.claim(recording, args.out)
            review = current_review(workspace, all_cores(), args.species)
            analysis = current_analysis(workspace, jobs=all_cores())
            if "proposed" not in review.meta:  # an earlier release proposed no rhythms
                adopt_analysis(review, analysis)
            breaks, errors_left = (
                breaks_of(review, lost_signal(analysis)),
                Queue(review, analysis).errors_left,
            )
            start_qt()
            from ecgreview.gui.report.document import write_pdf  # only once Qt is known to load

            path = workspace.path("pdf")
            pages = write_pdf(path, recording, review, breaks, errors_left)
            print(f"{recording.name}: {pages} {'page' if pages == 1 else 'pages'} in {path}")
    return batch.finish()
