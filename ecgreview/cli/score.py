"""Score test annotations against reference annotations, as ANSI/AAMI EC57 does."""

import csv
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.cli import options, score_output
from ecgreview.cli.batch import Batch
from ecgreview.cli.tables import print_json
from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.core.arrays import MATCH_S
from ecgreview.core.errors import FileError, as_file_error
from ecgreview.core.listings import holding_listings
from ecgreview.core.version import VERSION
from ecgreview.evaluation.reference import WIDEST_TOLERANCE_S, Reference
from ecgreview.evaluation.summary import Scored, contrast, summarise
from ecgreview.formats.annotators import load_annotations
from ecgreview.formats.ownership import other_owner
from ecgreview.gui.report.offscreen import start_qt

_SINUS = "N"  # where NAME.rhythm.csv has no row


def configure(parser: ArgumentParser) -> None:
    options.add_batch(parser)
    parser.add_argument("--test", default="staple", metavar="ANNOTATOR", help="in DIR (default: staple)")
    parser.add_argument(
        "--against", type=options.names, default=(), metavar="A,B", help="others to compare it with"
    )
    parser.add_argument("--reference", default="atr", metavar="ANNOTATOR", help="default: atr")
    parser.add_argument("--whole", action="store_true", help="of a review, also score what nobody has read")
    parser.add_argument(
        "--skip-unreadable", action="store_true", help="in any reference, as in a review; bxb does not"
    )
    parser.add_argument(
        "--start",
        type=options.number(float, 0, 1e7),
        default=0,
        metavar="SECONDS",
        help="default: 0; bxb's is 300",
    )
    parser.add_argument(
        "--tolerance", type=_tolerance, default=MATCH_S, metavar="SECONDS", help="default: 0.15, or 150ms"
    )
    parser.add_argument("--plot", type=_picture, metavar="FILE", help="draw the comparison as .svg or .png")
    options.add_output_format(parser)


@holding_listings()
def run(args: Namespace) -> int:
    batch, scored = Batch(args), {name: dict[str, Scored]() for name in (args.test, *args.against)}
    for recording in batch.recordings():
        with batch.attempt():
            workspace = Workspace.arranged(recording, args.out).told()
            reference = Reference.load(
                recording,
                _reference(workspace, args.reference),
                args.tolerance,
                args.start,
                args.whole,
                args.skip_unreadable,
            )
            tests = {name: _test(workspace, name, bool(args.out)) for name in scored}
            for test in () if args.whole else tests.values():
                reference = reference.where_read_in(test)
            found = {name: Scored.of(reference, test) for name, test in tests.items()}
            key = str(recording.path) if recording.name in scored[args.test] else recording.name
            for name, own in found.items():
                scored[name][key] = own
    if ours := scored.pop(args.test):
        settings = {
            name: getattr(args, name)
            for name in ("test", "reference", "tolerance", "start", "whole", "skip_unreadable")
        }
        summary: dict[str, Any] = summarise(ours) | {"settings": settings, "version": VERSION}
        summary["against"] = {name: summarise(own) | contrast(ours, own) for name, own in scored.items()}
        (print_json if args.json else score_output.print_csv if args.csv else score_output.print_tables)(
            summary
        )
        if args.plot:
            start_qt()
            from ecgreview.gui.report.score_plot import save_score_plot

            save_score_plot(args.plot, {args.test: summary} | summary["against"])
    return batch.finish()


def _reference(workspace: Workspace, name: str) -> str | Path:
    """A reference beside the recording comes before one among the results."""
    if Path(name).name != name:
        return name
    among_results = workspace.path(name)
    beside = workspace.recording.path.with_name(among_results.name)
    is_beside = beside.exists() and not other_owner(beside, workspace.recording)
    return among_results if among_results.exists() and not is_beside else name


def _test(workspace: Workspace, name: str, has_out: bool) -> Annotations:
    recording, path = workspace.recording, workspace.path(name)
    if has_out and not path.exists() and not Path(name).suffix:
        raise FileError(path, "does not exist; run analyze first, or name another --test")
    found = load_annotations(recording, path if path.exists() else name)
    return Annotations.merge([found, _proposed_rhythms(workspace)]) if name == "staple" else found


def _proposed_rhythms(workspace: Workspace) -> Annotations:
    """Return the episodes of NAME.rhythm.csv as rhythm changes; NAME.staple holds only beats."""
    if not (path := workspace.path("rhythm.csv")).exists():
        return Annotations.of()
    try:
        with as_file_error(path), path.open(encoding="utf-8-sig", newline="") as file:
            changes = [(0, _SINUS)] + [
                (workspace.recording.samples_in(float(row[edge])), name)
                for row in csv.DictReader(file)
                for edge, name in (("start_s", row["rhythm"]), ("end_s", _SINUS))
            ]
        texts = {row: f"({name}" for row, (_, name) in enumerate(changes)}
        return Annotations.of([sample for sample, _ in changes], labels.RHYTHM, text=texts)
    except (ValueError, KeyError, TypeError, OverflowError, csv.Error) as error:
        raise FileError(path, "is damaged; run analyze again") from error


def _tolerance(text: str) -> float:
    seconds = options.number(float, 0)(text.removesuffix("s").removesuffix("m")) / (
        1000 if text.endswith("ms") else 1
    )
    if seconds > WIDEST_TOLERANCE_S:
        raise ArgumentTypeError(
            f"{seconds:g} seconds would match any beat; give {seconds:g}ms or {seconds / 1000:g}"
        )
    return seconds


def _picture(text: str) -> Path:
    if Path(text).suffix.lower() not in (".svg", ".png"):
        raise ArgumentTypeError(f"{text!r} ends in neither .svg nor .png")
    return Path(text)
