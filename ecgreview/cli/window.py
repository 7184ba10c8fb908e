"""Review the beats of an ECG recording. With no arguments, the window starts empty."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ecgreview.cli import options
from ecgreview.cli.progress import local_path
from ecgreview.gui.app.launch import launch
from ecgreview.gui.model.request import Request


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("recording", nargs="?", metavar="RECORDING")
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
    request = args.recording and Request(
        local_path(args.recording) if args.screenshot else args.recording,  # else the window downloads it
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
