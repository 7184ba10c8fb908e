"""Every figure of docs/consensus.md: accuracy, timing, chunk edges, noise, the queue and its estimate."""

import argparse
import csv
import os
import tempfile
from pathlib import Path

import numpy as np
import wfdb
from common import DATABASES, data_folder, ecgreview, f1, print_table, yardstick

from ecgreview.analysis.execution.blocking import current_analysis
from ecgreview.analysis.settings import Settings
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.consensus.network import OVERRIDE
from ecgreview.core.arrays import is_near, nearest
from ecgreview.core.spans import Spans
from ecgreview.formats import open_recording

NSTDB_CLEAN_S, NSTDB_BLOCK_S = 300, 120
OTHER_CHUNK_S = 437
JUMP_S = 0.02


def records(database: str) -> list[Path]:
    return yardstick().records(data_folder() / database)


def rows_of(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def accuracy(out: Path, held_out: Path | None) -> None:
    """Also leaves the local consensus of each database in `out`."""
    methods, rows = ["vote", "classic", "local", *["held out"] * bool(held_out)], []
    for database in DATABASES:
        rows.append([database])
        for method in methods:
            os.environ[OVERRIDE] = str(held_out / f"without-{database}.npz") if method == "held out" else ""
            folder = out / method / database
            ecgreview(
                "analyze",
                data_folder() / database,
                "--out",
                folder,
                "--consensus",
                method.replace("held out", "local"),
            )
            rows[-1].append(f"{f1(database, folder, 'staple'):.3f}")
    os.environ[OVERRIDE] = ""
    print_table(["F1", *methods], rows)


def timing(out: Path) -> None:
    errors, jumps = [], []
    for record in records("mitdb"):
        truth, found = wfdb.rdann(str(record), "atr"), wfdb.rdann(str(out / record.name), "staple").sample
        beats = yardstick().beats_of(truth)
        error = (found[nearest(found, beats)] - beats) / truth.fs
        symbols = np.array(truth.symbol)[np.isin(truth.symbol, yardstick().BEAT_SYMBOLS)]
        errors.append(np.abs(error[np.abs(error) <= 0.15]))
        jumps.append(
            np.abs(
                np.diff(
                    error[(symbols == max(set(symbols), key=list(symbols).count)) & (np.abs(error) <= 0.15)]
                )
            )
            > JUMP_S
        )
    print(f"mitdb: median timing error {1000 * np.median(np.concatenate(errors)):.1f} ms; ", end="")
    print(f"{np.concatenate(jumps).mean():.2%} of RR between a record's commonest beats is 20 ms off\n")


def chunk_edges(out: Path) -> None:
    changed = in_flutter = moved = total = 0
    for record in records("mitdb"):
        recording, usual = open_recording(record), wfdb.rdann(str(out / record.name), "staple").sample
        with tempfile.TemporaryDirectory() as folder:
            other = (
                current_analysis(Workspace.claim(recording, folder), Settings(chunk_s=OTHER_CHUNK_S))
                .consensus()
                .sample
            )
        differing = np.concatenate(yardstick().unmatched(usual, other, round(0.15 * recording.fs)))
        scored = yardstick().outside(differing, yardstick().unscored_spans(wfdb.rdann(str(record), "atr")))
        changed, in_flutter = changed + len(scored), in_flutter + len(differing) - len(scored)
        moved += np.count_nonzero(~is_near(usual, other, JUMP_S * recording.fs))
        total += len(usual)
    print(f"mitdb in chunks of {OTHER_CHUNK_S} s: {changed} of {total} beats come or go, ", end="")
    print(f"and {in_flutter} more inside flutter; {moved} move by more than 20 ms\n")


def noise(out: Path) -> None:
    rows = []
    for level in ("24", "18", "12", "06", "00", "_6"):
        flagged, lengths = np.zeros(2), np.zeros(2)
        for name in (f"118e{level}", f"119e{level}"):
            header = wfdb.rdheader(str(data_folder() / "nstdb" / name))
            whole = Spans.one(0, round(100 * header.sig_len / header.fs))
            starts = np.arange(NSTDB_CLEAN_S, whole.total / 100, 2 * NSTDB_BLOCK_S)
            noisy = Spans(100 * starts, 100 * (starts + NSTDB_BLOCK_S)) & whole
            found = Spans.of(
                (100 * float(r["start_s"]), 100 * float(r["end_s"]))
                for r in rows_of(out / f"{name}.quality.csv")
            )
            flagged += (found & noisy).total, (found - noisy).total
            lengths += noisy.total, whole.total - noisy.total
        rows.append([f"{int(level.replace('_', '-'))} dB", *(f"{share:.1%}" for share in flagged / lengths)])
    print_table(["nstdb", "Noisy time flagged", "Clean time flagged"], rows)


def queue(out: Path) -> None:
    rows = []
    for method in sorted(path.name for path in out.iterdir()):
        total, recall = yardstick().queue_recall(data_folder() / "mitdb", out / method / "mitdb")
        rows.append([method, total, *(round(total * (1 - share)) for share in recall.values())])
    print_table(
        ["Errors left in mitdb", "Nothing read", *(f"{budget:.1%}" for budget in yardstick().BUDGETS)], rows
    )


def estimates(out: Path) -> None:
    methods, rows = [method for method in ("local", "held out") if (out / method).exists()], []
    for database in DATABASES:
        rows.append([database])
        for method in methods:
            folder = out / method / database
            _, missed, extra = yardstick().totals(data_folder() / database, folder, "staple")
            expected = sum(_expected_where_scored(record, folder) for record in records(database))
            rows[-1].append(f"{expected:.0f} for {missed + extra}")
    print_table(["Errors, estimated for true", *methods], rows)


def _expected_where_scored(record: Path, folder: Path) -> float:
    """The true errors are known only outside the reference's unscored spans."""
    truth, expected = wfdb.rdann(str(record), "atr"), 0.0
    unscored = Spans.of((start, min(stop, 1 << 60)) for start, stop in yardstick().unscored_spans(truth))
    for row in rows_of(folder / f"{record.name}.queue.csv"):
        span = Spans.one(*(round(float(row[edge]) * truth.fs) for edge in ("start_s", "end_s")))
        expected += float(row["priority"]) * (span - unscored).total / max(span.total, 1)
    return expected


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--held-out", type=Path, metavar="DIR", help="what fit_consensus.py --held-out wrote")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder)
        accuracy(out, args.held_out)
        queue(out)
        estimates(out)
        noise(out / "local" / "nstdb")
        timing(out / "local" / "mitdb")
        chunk_edges(out / "local" / "mitdb")


if __name__ == "__main__":
    main()
