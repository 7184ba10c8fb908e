"""Arguments that several commands share."""

import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from pathlib import Path

from ecgreview.analysis.settings import CONSENSUS_METHODS, Settings
from ecgreview.analysis.voters import named_by_user
from ecgreview.core.errors import EcgReviewError
from ecgreview.core.recording import OpenOptions
from ecgreview.detectors import registry


def number(kind: type, least: float, most: float = math.inf) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not (math.isfinite(value) and least <= value <= most):
            what = "a whole number" if kind is int else "a number"
            limits = f"from {least:g} to {most:g}" if most < math.inf else f"of at least {least:g}"
            raise ArgumentTypeError(f"{text!r} is not {what} {limits}")
        return value

    return parse


def names(text: str) -> tuple[str, ...]:
    if found := tuple(name.strip() for name in text.split(",") if name.strip()):
        return found
    raise ArgumentTypeError(f"{text!r} names nothing")


def add_reading(parser: ArgumentParser) -> None:
    parser.add_argument("--fs", type=number(float, 1), metavar="HZ", help="the rate, if the file states none")


def add_out(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="where results go (default: beside the recording)"
    )


def add_batch(parser: ArgumentParser) -> None:
    parser.add_argument("recordings", nargs="+", metavar="RECORDING|FOLDER")
    add_out(parser)
    add_reading(parser)


def add_settings(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--detectors",
        type=_detectors,
        metavar="A,B",
        help=f"{', '.join(registry.names())}; default; a .py file; ann:ANNOTATOR",
    )
    parser.add_argument("--leads", type=names, metavar="A,B|all", help="default: the best few of each chunk")
    parser.add_argument("--consensus", choices=CONSENSUS_METHODS, help=f"default: {Settings().consensus}")


def open_options(args: Namespace) -> OpenOptions:
    return OpenOptions(fs=args.fs)


def chosen_settings(args: Namespace) -> Settings | None:
    """None where the command line chooses nothing."""
    given = {name: value for name in ("detectors", "leads", "consensus") if (value := getattr(args, name))}
    return Settings(**given) if given else None


def _detectors(text: str) -> tuple[str, ...]:
    try:
        return named_by_user(names(text))
    except EcgReviewError as error:
        raise ArgumentTypeError(str(error)) from error
