"""What the benchmarks share: the folder of databases, running a command, and Markdown tables.

ECGREVIEW_DATA names that folder. docs/data.md says how to fill it.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

DATABASES = ("mitdb", "nstdb", "svdb", "cinc2014", "tele", "ludb")  # those that are fitted on
NEVER_FITTED = ("cpsc2019", "unseen")
# Each fold's weights see no signal of these. For nstdb that means no recorded electrode motion at all.
HELD_OUT = {"A": ("mitdb", "tele"), "B": ("nstdb", "cinc2014")}


def data_folder() -> Path:
    if not os.environ.get("ECGREVIEW_DATA"):
        sys.exit("Set ECGREVIEW_DATA to the folder that holds mitdb and the others: see docs/data.md.")
    folder = Path(os.environ["ECGREVIEW_DATA"]).resolve()
    return folder / "data" if (folder / "data").is_dir() else folder


def ecgreview(*arguments: object) -> float:
    """Run a command as a user would, and return its seconds."""
    began = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "ecgreview", *map(str, arguments)], check=True, stdout=subprocess.DEVNULL
    )
    return time.perf_counter() - began


def print_table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
