"""What the benchmarks share: the recordings, the yardstick, and Markdown tables.

ECGREVIEW_DATA names the folder of databases. The yardstick, score.py, lies beside that folder and shares
no code with the product.
"""

import importlib.util
import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from types import ModuleType

DATABASES = ("mitdb", "nstdb", "svdb", "cinc2014", "tele", "ludb")


def data_folder() -> Path:
    if not os.environ.get("ECGREVIEW_DATA"):
        sys.exit("Set ECGREVIEW_DATA to the folder that holds mitdb and the other databases.")
    folder = Path(os.environ["ECGREVIEW_DATA"]).resolve()
    return folder / "data" if (folder / "data").is_dir() else folder


@cache
def yardstick() -> ModuleType:
    spec = importlib.util.spec_from_file_location("score", data_folder().parent / "score.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def ecgreview(*arguments: object) -> float:
    """Run a command as a user would, and return its seconds."""
    began = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "ecgreview", *map(str, arguments)], check=True, stdout=subprocess.DEVNULL
    )
    return time.perf_counter() - began


def f1(database: str, out: Path, annotator: str) -> float:
    return yardstick().f1(*yardstick().totals(data_folder() / database, out, annotator))


def print_table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
