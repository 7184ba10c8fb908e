"""Parses the command line and runs a command. Each is a module with `configure(parser)` and `run(args)`."""

import argparse
import importlib
import io
import multiprocessing
import os
import sys
from collections.abc import Sequence

from ecgreview.core.error_log import anonymous_traceback, log_traceback
from ecgreview.core.errors import EcgReviewError
from ecgreview.core.process import tune_process
from ecgreview.core.version import VERSION

COMMANDS = {
    "demo": "review ten simulated minutes",
    "analyze": "find the beats of recordings, with no window",
    "export": "write the reviewed beats as NAME.rev",
    "report": "write NAME.pdf",
    "score": "compare annotations with a reference",
    "agree": "compare and fuse several readers' annotations",
    "rank": "rank the detectors, with no reference",
    "subset": "plan, review and export a labelled subset",
    "info": "describe a recording",
    "simulate": "write a simulated recording with known beats",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in `argv` and return its exit status. An error is printed as one line."""
    tune_process()
    multiprocessing.freeze_support()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a file's name must not crash a legacy console
    try:
        try:
            return _run(list(sys.argv[1:] if argv is None else argv))
        finally:
            if sys.stdout:
                sys.stdout.flush()  # here, where a closed pipe can still be caught
    except EcgReviewError as error:
        print(f"ecgreview: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("ecgreview: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        _discard_output()
        return 141  # as a shell reports a program that its pipe has ended
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        note = log_traceback(anonymous_traceback(error))
        print(f"ecgreview: something went wrong inside ({type(error).__name__}). {note}", file=sys.stderr)
        return 1


def _discard_output() -> None:
    """Send stdout and stderr to the null device, or Python's flush at exit fails on the closed pipe."""
    for stream in (sys.stdout, sys.stderr):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _run(words: list[str]) -> int:
    name = words.pop(0) if words and words[0] in COMMANDS else None
    command = importlib.import_module(f"ecgreview.cli.{name or 'window'}")
    listing = "\n".join(f"  {other:10}{purpose}" for other, purpose in COMMANDS.items())
    parser = argparse.ArgumentParser(
        prog=f"ecgreview {name or ''}".strip(),
        description=command.__doc__,
        epilog=None if name else f"commands (each has its own --help):\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"ecgreview {VERSION}")
    command.configure(parser)
    parse = parser.parse_args if hasattr(command, "HAS_STEPS") else parser.parse_intermixed_args
    return command.run(parse(words))
