"""Every figure of docs/consensus.md: accuracy, timing, chunk edges, noise, the queue and its estimate."""

import argparse
import os
import tempfile
from pathlib import Path

import numpy as np
import wfdb
from common import DATABASES, data_folder, ecgreview, print_table
from queue_reading import errors_left
from scoring import Reference, f1_percent, gross_score, references, rows_of

from ecgreview.analysis.execution.blocking import current_analysis
from ecgreview.analysis.settings import Settings
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.consensus.network import OVERRIDE
from ecgreview.core.arrays import MATCH_S, is_near, nearest
from ecgreview.core.spans import Spans
from ecgreview.evaluation.matching import pair, unscored
from ecgreview.formats import open_recording

NSTDB_CLEAN_S, NSTDB_BLOCK_S = 300, 120
OTHER_CHUNK_S = 437
JUMP_S = 0.02
SHARES_READ = (0.005, 0.01, 0.02, 0.05, 0.1)


def accuracy(out: Path, held_out: Path | None) -> None:
    """Also leaves the local consensus of each database in `out`."""
    methods, rows = ["vote", "classic", "local"], []
    if held_out:
        methods.append("held out")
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
            rows[-1].append(f"{f1_percent(database, folder):.3f}")
    os.environ[OVERRIDE] = ""
    print_table(["F1", *methods], rows)


def timing(out: Path) -> None:
    errors, jumps = [], []
    for reference in references("mitdb"):
        beats, found = reference.annotations.beats(), reference.written(out).sample
        error = (found[nearest(found, beats.sample)] - beats.sample) / reference.fs
        is_found, is_commonest = np.abs(error) <= MATCH_S, beats.code == np.bincount(beats.code).argmax()
        errors.append(np.abs(error[is_found]))
        jumps.append(np.abs(np.diff(error[is_found & is_commonest])) > JUMP_S)
    print(f"mitdb: median timing error {1000 * np.median(np.concatenate(errors)):.1f} ms; ", end="")
    print(f"{np.concatenate(jumps).mean():.2%} of RR between a record's commonest beats is 20 ms off\n")


def chunk_edges(out: Path) -> None:
    changed = in_flutter = moved = total = 0
    for reference in references("mitdb"):
        recording, usual = open_recording(reference.record), reference.written(out).sample
        with tempfile.TemporaryDirectory() as folder:
            other = (
                current_analysis(Workspace.claim(recording, folder), Settings(chunk_s=OTHER_CHUNK_S))
                .consensus()
                .sample
            )
        partner = pair(usual, other, round(MATCH_S * recording.fs))
        differing = np.append(usual[partner < 0], np.delete(other, partner[partner >= 0]))
        is_unscored = unscored(reference.annotations).contains(differing)
        changed += np.count_nonzero(~is_unscored)
        in_flutter += np.count_nonzero(is_unscored)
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
        rows.append([method, *errors_left("mitdb", out / method / "mitdb", (0, *SHARES_READ))])
    print_table(["Errors left in mitdb", "Nothing read", *(f"{share:.1%}" for share in SHARES_READ)], rows)


def estimates(out: Path) -> None:
    methods, rows = [method for method in ("local", "held out") if (out / method).exists()], []
    for database in DATABASES:
        rows.append([database])
        for method in methods:
            folder = out / method / database
            score = gross_score(database, folder)
            expected = sum(_expected_where_scored(reference, folder) for reference in references(database))
            rows[-1].append(f"{expected:.0f} for {score.fn + score.fp}")
    print_table(["Errors, estimated for true", *methods], rows)


def _expected_where_scored(reference: Reference, folder: Path) -> float:
    """The true errors are known only outside the reference's unscored spans."""
    left_out, expected = unscored(reference.annotations), 0.0
    for row in rows_of(folder / f"{reference.record.name}.queue.csv"):
        span = Spans.one(*(round(float(row[edge]) * reference.fs) for edge in ("start_s", "end_s")))
        expected += float(row["priority"]) * (span - left_out).total / max(span.total, 1)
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
