"""Review the beats of an ECG recording. A folder opens its worklist, and a team's packet its strips."""

import os
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from pathlib import Path

from ecgreview.cli import options
from ecgreview.cli.progress import local_path
from ecgreview.core.errors import EcgReviewError, FileError
from ecgreview.export.subset.packets import first_open_record
from ecgreview.formats import find_recordings, open_recording
from ecgreview.formats.passed_over import passed_over
from ecgreview.gui.app.launch import launch
from ecgreview.gui.model.request import Request
from ecgreview.review.packet import PACKET_FILE


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("recording", nargs="?", metavar="RECORDING|FOLDER")
    options.add_out(parser)
    parser.add_argument(
        "--at", type=options.number(float, 0), metavar="SECONDS", help="select the beat there"
    )
    parser.add_argument("--reference", metavar="ANNOTATOR", help="annotations to show (default: atr)")
    parser.add_argument("--start-from", metavar="ANNOTATOR", help="correct these beats, not the consensus")
    parser.add_argument("--reader", metavar="NAME", help="who decides (default: your login)")
    parser.add_argument("--second-reader", metavar="NAME", help="review it again, in files of that name")
    parser.add_argument("--blind", action="store_true", help="hide the reference and the other readings")
    add_screenshot(parser)
    options.add_open_options(parser)
    options.add_settings(parser)


def add_screenshot(parser: ArgumentParser) -> None:
    parser.add_argument("--screenshot", type=Path, metavar="FILE.png", help="analyse, save the window, exit")


def run(args: Namespace) -> int:
    name = args.recording and (
        local_path(args.recording) if args.screenshot else args.recording
    )  # else the window downloads it
    is_folder = bool(name) and os.path.isdir(name) and not os.path.isfile(f"{name}.hea")  # noqa: PTH112, PTH113 (they never raise)
    if is_folder and (Path(name) / PACKET_FILE).is_file():
        name, is_folder = first_open_record(Path(name)), False
    request = name and Request(
        _first_that_opens(Path(name), args) if is_folder else name,
        with_worklist=is_folder,
        out=args.out,
        at=args.at,
        reference=args.reference,
        start_from=args.start_from,
        second_reader=args.second_reader,
        blind=args.blind,
        options=options.open_options(args),
        settings=options.chosen_settings(args),
    )
    return launch(request or None, args.screenshot, out=args.out, reader=args.reader)


def _first_that_opens(folder: Path, args: Namespace) -> Path:
    if not (paths := find_recordings(folder)):
        raise FileError(folder, "; ".join(filter(None, ("holds no recordings", passed_over(folder, paths)))))
    for path in paths:
        with suppress(EcgReviewError):
            if open_recording(path, options.open_options(args)).leads:
                return path
    return paths[0]  # the window then asks, or says why not
