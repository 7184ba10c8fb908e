"""Adds and parses the arguments that several commands share."""

import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from pathlib import Path

from ecgreview.analysis.settings import CONSENSUS_METHODS, SPECIES, Settings
from ecgreview.analysis.voters import named_by_user
from ecgreview.core.errors import EcgReviewError
from ecgreview.core.recording import Kind, OpenOptions
from ecgreview.detectors import registry
from ecgreview.formats.peaks.units import UNITS


def number(kind: type, least: float, most: float = math.inf) -> Callable[[str], float]:
    """Return an argparse type that accepts a number of `kind` from `least` to `most`."""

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
    """Split a list at its commas, and refuse an empty one."""
    if found := tuple(name.strip() for name in text.split(",") if name.strip()):
        return found
    raise ArgumentTypeError(f"{text!r} names nothing")


def add_open_options(parser: ArgumentParser) -> None:
    """Add the flags that make OpenOptions."""
    parser.add_argument("--fs", type=number(float, 1), metavar="HZ", help="the rate, if the file states none")
    reading = parser.add_argument_group("where a file leaves it open")
    reading.add_argument(
        "--kind", type=_kinds, default=(), metavar="NAME=KIND,...", help="ecg, pressure or other"
    )
    reading.add_argument(
        "--dataset", metavar="PATH", help="which of a file's several signals, sheets or recordings"
    )
    reading.add_argument("--encoding", help="of a text file, such as cp1252")
    reading.add_argument("--separator", help="of a text file: a character, tab, space or none")
    reading.add_argument("--decimal", choices=(".", ","), metavar=".|,", help="of a text file")
    reading.add_argument("--time-unit", choices=("s", "ms", "us", "ns"), help="of a text file's time column")
    reading.add_argument("--peak-unit", choices=UNITS, help="of a list of peaks")


def add_out(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="where results go (default: beside the recording)"
    )


def add_batch(parser: ArgumentParser) -> None:
    parser.add_argument("recordings", nargs="+", metavar="RECORDING|FOLDER")
    add_out(parser)
    add_open_options(parser)


def add_output_format(parser: ArgumentParser) -> None:
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print JSON, not a table")
    form.add_argument("--csv", action="store_true", help="print CSV, not a table")


def add_settings(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--detectors",
        type=_detectors,
        metavar="A,B",
        help=f"{', '.join(registry.names())}; default; kashif; a .py file; ann:ANNOTATOR",
    )
    parser.add_argument("--leads", type=names, metavar="A,B|all", help="default: the best few of each chunk")
    parser.add_argument("--consensus", choices=CONSENSUS_METHODS, help=f"default: {Settings().consensus}")
    parser.add_argument(
        "--as-published", action="store_true", help="no shared conditioning, and each paper's own thresholds"
    )
    add_species(parser)


def add_species(parser: ArgumentParser) -> None:
    parser.add_argument("--species", choices=SPECIES, help="whose heart it is (default: human)")


def open_options(args: Namespace) -> OpenOptions:
    return OpenOptions(
        args.fs,
        args.kind,
        args.dataset,
        args.encoding,
        args.separator,
        args.decimal,
        args.time_unit,
        args.peak_unit,
    )


def chosen_settings(args: Namespace) -> Settings | None:
    """Return the analysis settings given on the command line, or None if it gives none."""
    flags = ("detectors", "leads", "consensus", "species", "as_published")
    given = {name: value for name in flags if (value := getattr(args, name, None))}
    return Settings(**given) if given else None


def _detectors(text: str) -> tuple[str, ...]:
    try:
        return named_by_user(names(text))
    except EcgReviewError as error:
        raise ArgumentTypeError(str(error)) from error


def _kinds(text: str) -> tuple[tuple[str, str], ...]:
    pairs = [
        (name.strip(), kind.strip().lower())
        for name, _, kind in (pair.rpartition("=") for pair in names(text))
    ]
    if not all(name and kind in list(Kind) for name, kind in pairs):
        raise ArgumentTypeError(f"{text!r} is not NAME=ecg, NAME=pressure or NAME=other")
    return tuple(pairs)
