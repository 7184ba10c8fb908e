"""The analysis's time and memory, as ratios to peers in the same run. Makes the first table of docs/speed.md.

The peers are timed inside this process on samples already loaded; ecgreview as a whole command.
"""

import argparse
import importlib
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import psutil
import wfdb
from common import data_folder, ecgreview, print_table
from many_recordings import folder_seconds
from scoring import records
from wfdb.processing import xqrs_detect

PEER_HOURS = 0.25  # of the day; the peer's time is scaled up, since it is linear in the length


def seconds_of(peer, record: Path, samples: int | None = None) -> float:
    signal = wfdb.rdrecord(str(record), channels=[0], sampto=samples)
    began = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        peer(signal.p_signal[:, 0], signal.fs)
    return time.perf_counter() - began


def xqrs(samples, fs):
    return xqrs_detect(samples, fs, verbose=False)


def promac(samples, fs):
    import neurokit2

    return neurokit2.ecg_peaks(samples, fs, method="promac")


def analyse(path: Path, jobs: int, out: Path | None = None) -> tuple[float, float]:
    """Seconds, and the peak of the resident memory of all its processes together, in GB."""
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-m",
            "ecgreview",
            "analyze",
            path,
            "--out",
            out or folder,
            "--jobs",
            str(jobs),
        ]
        began, process, peak = time.perf_counter(), psutil.Popen(command, stdout=subprocess.DEVNULL), 0
        while process.poll() is None:
            try:
                peak = max(
                    peak, sum(p.memory_info().rss for p in (process, *process.children(recursive=True)))
                )
            except psutil.NoSuchProcess:
                continue
            time.sleep(0.1)
        if process.returncode:
            sys.exit(f"the analysis of {path} failed")
        return time.perf_counter() - began, peak / 1e9


def simulated(folder: Path, hours: float) -> Path:
    header = folder / f"hours{hours:g}".replace(".", "_") / "holter.hea"
    if not header.exists():
        ecgreview("simulate", header, "--hours", hours, "--leads", 12, "--fs", 1000)
    return header


def row(measure: str, ours: float, theirs: float, unit: str = "s") -> list[str]:
    return [measure, f"{ours:.3g} {unit}", f"{theirs:.4g} {unit}", f"{ours / theirs:.3f}"]


def mitdb_rows(every: int) -> list[list[str]]:
    folder = data_folder() / "mitdb"
    mitdb = records("mitdb")
    analyse(mitdb[0], 1)  # compiles, once for each installation
    one, two = analyse(folder, 1)[0], analyse(folder, 2)[0]
    importlib.import_module("neurokit2")  # not within its timing
    rows = []
    for name, peer, some in (("XQRS", xqrs, mitdb[::every]), ("ProMAC", promac, mitdb[:: 4 * every])):
        rows.append(
            row(
                f"mitdb, one job, against {name}",
                one,
                sum(seconds_of(peer, r) for r in some) * len(mitdb) / len(some),
            )
        )
    return [*rows, row("Two jobs against one", two, one)]


def day_rows(folder: Path) -> list[list[str]]:
    tenth, day = simulated(folder, 2.4), simulated(folder, 24)
    (short_s, short_gb), (day_s, day_gb) = analyse(tenth, 2), analyse(day, 2)
    peer = seconds_of(xqrs, day.with_suffix(""), round(PEER_HOURS * 3600_000)) * 24 / PEER_HOURS
    return [
        row("A day of 12 leads at 1 kHz, against XQRS", day_s, peer),
        row("Ten times the length: time", day_s, short_s),
        row("Ten times the length: memory", day_gb, short_gb, "GB"),
    ]


def week_rows(folder: Path) -> list[list[str]]:
    """Leaves the analysis beside the recording, for window_speed.py."""
    week = simulated(folder, 168)
    week.with_suffix(".analysis.h5").unlink(missing_ok=True)
    shutil.rmtree(week.with_suffix(".analysis.parts"), ignore_errors=True)
    seconds, peak = analyse(week, 2, week.parent)
    return [["A week of 12 leads at 1 kHz", f"{peak:.2f} GB, {seconds:.0f} s", "", ""]]


def folder_rows(folder: Path, counts: list[int]) -> list[list[str]]:
    folder_seconds(folder, 2)  # compiles, once for each installation
    few, many = (folder_seconds(folder, count) for count in counts)
    return [
        row(f"{counts[1]:,} recordings against {counts[0]:,}: {step}", many[step], few[step]) for step in few
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for the simulated recordings; the week takes 15 GB")
    parser.add_argument("--parts", default="mitdb,day,week,folder")
    parser.add_argument(
        "--every", type=int, default=4, help="XQRS runs on every Nth record, ProMAC on every 4Nth"
    )
    parser.add_argument(
        "--counts", type=int, nargs=2, default=[200, 2000], metavar="N", help="recordings in the two folders"
    )
    args = parser.parse_args()
    parts = {
        "mitdb": lambda: mitdb_rows(args.every),
        "day": lambda: day_rows(args.folder),
        "week": lambda: week_rows(args.folder),
        "folder": lambda: folder_rows(args.folder, args.counts),
    }
    print_table(
        ["Measure", "ecgreview", "Against", "Ratio"],
        (r for part in args.parts.split(",") for r in parts[part]()),
    )


if __name__ == "__main__":
    main()
