"""Write a simulated WFDB recording, with its true beats as PATH.atr."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ecgreview.cli.options import number
from ecgreview.cli.progress import progress_bar
from ecgreview.simulate import simulate


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("path", type=Path, metavar="PATH")
    parser.add_argument(
        "--hours", type=number(float, 0.0001, 744), default=0.5, metavar="H", help="default: 0.5"
    )
    parser.add_argument("--leads", type=number(int, 1, 12), default=2, metavar="N", help="default: 2")
    parser.add_argument("--fs", type=number(float, 50, 20000), default=360, metavar="HZ", help="default: 360")
    parser.add_argument("--seed", type=number(int, 0), default=0, metavar="N", help="default: 0")


def run(args: Namespace) -> int:
    with progress_bar("Simulating") as show:
        header = simulate(args.path, args.hours, args.leads, args.fs, args.seed, show)
    print(header)
    return 0
