"""Say how far the readers of some annotation files agree, and fuse their readings into NAME.fused."""

from argparse import ArgumentParser, Namespace

from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.cli import options
from ecgreview.cli.batch import Batch
from ecgreview.cli.tables import print_json
from ecgreview.core.errors import EcgReviewError, FileError
from ecgreview.core.files import is_named_as_review
from ecgreview.core.listings import holding_listings
from ecgreview.evaluation.fusion import fused
from ecgreview.evaluation.team_agreement import reading_in, team_agreement
from ecgreview.formats.annotators import find_annotators, load_annotations
from ecgreview.review.reading import Reading


def configure(parser: ArgumentParser) -> None:
    options.add_batch(parser)
    parser.add_argument(
        "--annotators", type=options.names, required=True, metavar="A,B,C", help="the files' extensions"
    )
    parser.add_argument("--json", action="store_true", help="print JSON")


@holding_listings()
def run(args: Namespace) -> int:
    names = sorted(set(args.annotators))
    if len(names) < 2:
        raise EcgReviewError("--annotators needs two or more names, as in --annotators rev,rev_b")
    batch, found = Batch(args), list[tuple[Workspace, list[Reading | None]]]()
    for recording in batch.recordings():
        with batch.attempt():
            workspace = Workspace.arranged(recording, args.out).told()
            readings = [_reading(workspace, name) for name in names]
            if len(readings) - readings.count(None) < 2:
                raise FileError(recording.path, f"has fewer than two of the annotators {', '.join(names)}")
            found.append((workspace, readings))
    if found:
        if lacking := [name for n, name in enumerate(names) if not any(own[n] for _, own in found)]:
            raise EcgReviewError(f"no recording has a file of the annotator {lacking[0]}")
        records = [([own or Reading() for own in readings], w.recording.fs) for w, readings in found]
        agreement = team_agreement(records, names)
        for (workspace, _), record in zip(found, records, strict=True):
            with batch.attempt(workspace.recording.path):
                reading = fused(*record, agreement.of_beats, agreement.of_rhythm)
                workspace.claimed().write_annotations(
                    "fused", reading.annotations(workspace.recording.samples)
                )
        if args.json:
            print_json({"records": len(records)} | agreement.as_json())
        else:
            print(*agreement.lines(), sep="\n")
    return batch.finish()


def _reading(workspace: Workspace, name: str) -> Reading | None:
    """A file beside the recording comes before one among the results."""
    path = find_annotators(workspace.recording).get(name, workspace.path(name))
    if not path.is_file():
        return None
    return reading_in(
        load_annotations(workspace.recording, path), workspace.recording, is_named_as_review(path)
    )
