"""Every figure of docs/consensus.md: accuracy, timing, chunk edges, noise, the queue and its estimate."""

import argparse
import os
import tempfile
from pathlib import Path

import numpy as np
import wfdb
from common import DATABASES, HELD_OUT, NEVER_FITTED, data_folder, ecgreview, print_table
from numpy.lib.stride_tricks import sliding_window_view
from scoring import Reference, errors_left, f1_percent, references, rows_of

from ecgreview.analysis.execution.blocking import current_analysis
from ecgreview.analysis.settings import Settings
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core.arrays import MATCH_S, is_near, nearest
from ecgreview.core.labels import QUALITY
from ecgreview.core.resources import OTHER_WEIGHTS
from ecgreview.core.spans import Spans
from ecgreview.detectors import registry
from ecgreview.evaluation.matching import pair, unscored
from ecgreview.formats import open_recording

NSTDB_CLEAN_S, NSTDB_BLOCK_S = 300, 120
OTHER_CHUNK_S = 437
RIVALS = ("repdet", "pangerc", "khamis")
JUMP_S = 0.02
ALIKE, COMPLEX_S, LONGEST_LAG_S = 0.95, 0.12, 0.1  # a correlation; on each side of a mark
SHARES_READ = (0.005, 0.01, 0.02, 0.05, 0.1)


def analysed(out: Path, method: str, database: str, held_out: Path | None) -> Path | None:
    """Return the folder with the results; None where no weights were fitted without that database."""
    folds = [fold for fold, databases in HELD_OUT.items() if database in databases]
    if method == "held out" and not (held_out and folds):
        return analysed(out, "local", database, None) if database in NEVER_FITTED else None
    folder, consensus = out / method / database, method.replace("held out", "local")
    os.environ[OTHER_WEIGHTS] = str(held_out / folds[0]) if method == "held out" else ""
    ecgreview(
        "analyze", data_folder() / database, "--out", folder, "--consensus", consensus, "--each-detector"
    )
    os.environ[OTHER_WEIGHTS] = ""
    return folder


def accuracy(out: Path, methods: list[str], held_out: Path | None) -> None:
    rows, faults = [], []
    for database in (*DATABASES, *NEVER_FITTED):
        folders = {method: analysed(out, method, database, held_out) for method in methods}
        names = {path.suffix[1:] for path in folders["local"].iterdir()} & set(registry.names()) - {
            registry.LEARNED
        }
        best = max(f1_percent(database, folders["local"], name) for name in names)
        rows.append(
            [
                database,
                f"{best:.2f}",
                *(f"{f1_percent(database, f):.3f}" if f else "" for f in folders.values()),
            ]
        )
        for method, folder in ((m, folders[m]) for m in ("local", "held out")):
            own = [(each, *_errors(each, folder)) for each in references(database)] if folder else []
            rows[-1].append(f"{sum(r[2] for r in own):.0f}, {sum(r[1] for r in own)}" if own else "")
            faults += [
                [f"{database} {each.record.name}", method, errors, f"{expected:.0f}", rival]
                for each, errors, expected, rival in own
                if errors >= max(rival + 50, 2 * rival) or errors > max(100, 5 * expected)
            ]
    print_table(["F1", "Best published", *methods, "Errors: estimated, true", "Held out"], rows)
    print_table(
        ["Far worse than a detector, or sure and wrong", "Weights", "Errors", "Expected", "Best of three"],
        faults,
    )


def _errors(reference: Reference, folder: Path) -> tuple[int, float, int]:
    """Return the consensus's errors, those that it expects, and the fewest of any of RIVALS."""
    ours, *theirs = (len(reference.errors(reference.written(folder, name))) for name in ("staple", *RIVALS))
    return ours, _expected_where_scored(reference, folder), min(theirs)


def clean_time_shaded(out: Path) -> None:
    shares = {}
    for reference in references("mitdb"):
        notes, rows = reference.annotations, rows_of(out / f"{reference.record.name}.quality.csv")
        changes, whole = (
            np.flatnonzero(notes.code == QUALITY),
            Spans.one(0, round(reference.duration_s * reference.fs)),
        )
        edges = np.append(notes.sample[changes], whole.total)
        for number, channel in enumerate(open_recording(reference.record).channels):
            is_noisy = notes.subtype[changes].astype(int) >> number & 1 > 0
            clean = whole - Spans(edges[:-1][is_noisy], edges[1:][is_noisy])
            own = (row for row in rows if row["lead"] == channel.name and row["kind"] == "noise")
            shaded = Spans.of(
                [float(row[edge]) * reference.fs for edge in ("start_s", "end_s")] for row in own
            )
            shares[f"{reference.record.name} {channel.name}"] = (shaded & clean).total / clean.total
    worst = max(shares, key=shares.get)
    print(f"mitdb: at most {shares[worst]:.1%} of a lead's clean time is shaded as noise ({worst})\n")


def timing(out: Path) -> None:
    errors, jumps, shifts = [], [], {"the reference": [], "ecgreview": []}
    for reference in references("mitdb"):
        beats, found = reference.annotations.beats(), reference.written(out).sample
        error = (found[nearest(found, beats.sample)] - beats.sample) / reference.fs
        is_found, is_commonest = np.abs(error) <= MATCH_S, beats.code == np.bincount(beats.code).argmax()
        errors.append(np.abs(error[is_found]))
        jumps.append(np.abs(np.diff(error[is_found & is_commonest])) > JUMP_S)
        recording, theirs = open_recording(reference.record), beats.sample[is_found & is_commonest]
        ecg = np.nan_to_num(recording.read(0, recording.samples, recording.leads))
        for own, marks in zip(shifts.values(), (theirs, found[nearest(found, theirs)]), strict=True):
            own.append(_is_marked_elsewhere(ecg, marks, reference.fs))
    print(f"mitdb: median timing error {1000 * np.median(np.concatenate(errors)):.1f} ms; ", end="")
    print(f"{np.concatenate(jumps).mean():.2%} of RR between a record's commonest beats is 20 ms off")
    for name, own in shifts.items():
        print(
            f"{name} marks {np.concatenate(own).mean():.2%} of those beats 20 ms from where it did the last"
        )
    print()


def _is_marked_elsewhere(ecg: np.ndarray, marks: np.ndarray, fs: float) -> np.ndarray:
    """Return which complexes are like the one before, once their marks are moved apart by over JUMP_S."""
    half, reach = round(COMPLEX_S * fs), round(LONGEST_LAG_S * fs)
    wide = ecg.take(marks[:, None] + np.arange(-half - reach, half + reach), axis=1, mode="clip")
    shifted = sliding_window_view(wide, 2 * half, axis=2)  # leads × beats × lags × samples
    shifted = shifted - shifted.mean(axis=3, keepdims=True)
    shifted /= np.sqrt((shifted**2).sum(axis=(0, 3), keepdims=True)) + 1e-9
    fits = np.einsum("lbs,lbks->bk", shifted[:, :-1, reach], shifted[:, 1:])
    return (fits.max(axis=1) > ALIKE) & (np.abs(fits.argmax(axis=1) - reach) > JUMP_S * fs)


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


def _expected_where_scored(reference: Reference, folder: Path) -> float:
    """The true errors are known only outside the reference's unscored spans."""
    left_out, expected = unscored(reference.annotations), 0.0
    for row in rows_of(folder / f"{reference.record.name}.queue.csv"):
        span = Spans.one(*(round(float(row[edge]) * reference.fs) for edge in ("start_s", "end_s")))
        expected += float(row["priority"]) * (span - left_out).total / max(span.total, 1)
    return expected


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--held-out", type=Path, metavar="DIR", help="what fit.py wrote")
    parser.add_argument("--work", type=Path, metavar="DIR", help="keep the analyses here between runs")
    parser.add_argument("--quick", action="store_true", help="leave out vote, classic and the chunks' edges")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        out = args.work or Path(folder)
        accuracy(out, ["vote", "classic", "local", "held out"][2 * args.quick :], args.held_out)
        queue(out)
        noise(out / "local" / "nstdb")
        clean_time_shaded(out / "local" / "mitdb")
        timing(out / "local" / "mitdb")
        if not args.quick:
            chunk_edges(out / "local" / "mitdb")


if __name__ == "__main__":
    main()
