"""The figures of docs/rhythm.md: the proposed rhythms against the references, second by second.

With --held-out DIR, each record gets the weights that fit.py made without its patient. No weights have seen
irhythm or icentia.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from common import data_folder, print_table
from scoring import Reference, analyse_all, records, rows_of

from ecgreview.core import labels
from ecgreview.core.spans import Spans
from ecgreview.formats.wfdb.annotations import read_annotations
from ecgreview.review.note import notes_of
from ecgreview.review.rhythms import Rhythms, noted_rhythms

KINDS = {
    "sinus": ("N", "NSR", "SBR", "AB", "PREX", "BI"),
    "AF": ("AFIB", "AFL"),
    "SVT": ("SVTA", "SVT", "EAR"),
    "junctional": ("NOD", "JUNCTIONAL"),
    "AV block": ("BII", "B3", "WENCKEBACH", "AVB_TYPE2", "SUDDEN_BRADY"),
    "VT": ("VT", "VFL", "VF", "VFIB"),
    "IVR": ("IVR",),
    "bigeminy": ("B", "BIGEMINY"),
    "trigeminy": ("T", "TRIGEMINY"),
    "asystole": ("ASYS",),
    "noise": ("NOISE",),
}
SCORED = {name for names in KINDS.values() for name in names}
CARDIOLOGISTS = ("rva", "rvb", "rvc", "rvd", "rve", "rvf")
FLUTTERS = ("VFL", "VF", "VFIB")


def annotated(reference: Reference, annotator: str = "atr") -> Rhythms:
    path = reference.record.with_suffix(f".{annotator}")
    notes = notes_of(reference.annotations if annotator == "atr" else read_annotations(path, reference.fs))
    return noted_rhythms(
        [note for note in notes if note.code == labels.RHYTHM], round(reference.duration_s * reference.fs)
    )


def proposed(reference: Reference, out: Path) -> Rhythms:
    rows = rows_of(out / f"{reference.record.name}.rhythm.csv")
    return Rhythms.of(
        (*(round(float(row[end]) * reference.fs) for end in ("start_s", "end_s")), row["rhythm"])
        for row in rows
    )


def confusion(every: list[Reference], rhythms_of: Callable[[Reference], Rhythms]) -> Counter:
    """Count the seconds by true and found name. The reference's OTHER denies only AF."""
    counts = Counter()
    for reference in every:
        middles = (np.arange(int(reference.duration_s)) + 0.5) * reference.fs
        true, found = np.full((2, len(middles)), "", object)
        for column, rhythms in ((true, annotated(reference)), (found, rhythms_of(reference))):
            for name in rhythms.names:
                column[rhythms.named(name).contains(middles)] = name
        pairs = zip(true, (name if name in SCORED else "N" for name in found), strict=True)
        counts.update(
            pair for pair in pairs if pair[0] in SCORED or (pair[0] == "OTHER" and pair[1] in KINDS["AF"])
        )
    return counts


def f1_of(counts: Counter, names: tuple[str, ...]) -> float:
    true, found = (sum(n for pair, n in counts.items() if pair[side] in names) for side in (0, 1))
    return (
        200 * sum(n for pair, n in counts.items() if set(pair) <= set(names)) / (true + found)
        if true
        else np.nan
    )


def scores_of(counts: Counter) -> dict[str, float]:
    scores = {kind: f1 for kind, names in KINDS.items() if not np.isnan(f1 := f1_of(counts, names))}
    return scores | {"mean": np.mean(list(scores.values())), "flutter apart": f1_of(counts, ("AFL",))}


def irhythm(every: list[Reference], out: Path) -> None:
    ours = scores_of(confusion(every, partial(proposed, out=out)))
    theirs = np.array(
        [
            list(scores_of(confusion(every, partial(annotated, annotator=name))).values())
            for name in CARDIOLOGISTS
        ]
    )
    rows = {
        "ecgreview": ours.values(),
        "One cardiologist, mean": theirs.mean(axis=0),
        "Best": theirs.max(axis=0),
    }
    print_table(["irhythm, F1", *ours], [[name, *(f"{f1:.1f}" for f1 in row)] for name, row in rows.items()])


def cinc2017(every: list[Reference], out: Path) -> None:
    print(f"cinc2017, F1 of AF: {scores_of(confusion(every, partial(proposed, out=out)))['AF']:.1f}\n")


def mitdb(every: list[Reference], out: Path) -> None:
    """As epicmp counts: from 5:00, and a proposed fibrillation over the reference's flutter is false."""
    seconds = np.zeros(4)
    for reference in every:
        scored = Spans.one(round(300 * reference.fs), round(reference.duration_s * reference.fs))
        true, found = (
            rhythms.named("AFIB") & scored for rhythms in (annotated(reference), proposed(reference, out))
        )
        seconds += (
            (true & found).total,
            true.total,
            found.total,
            (found & annotated(reference).named("P")).total,
        )
    both, true, found, paced = seconds
    print(f"mitdb, AF: Se {both / true:.1%}, +P {both / found:.1%}, F1 {200 * both / (true + found):.1f}")
    print(f"Without the reference's paced rhythm: F1 {200 * both / (true + found - paced):.1f}")
    scores = scores_of(confusion(every, partial(proposed, out=out)))
    print_table(["mitdb, F1", *scores], [["ecgreview", *(f"{f1:.0f}" for f1 in scores.values())]])


def vfdb(every: list[Reference], out: Path) -> None:
    counts = confusion(every, partial(proposed, out=out))
    clear = Counter({pair: n for pair, n in counts.items() if pair[0] not in ("VT", "NOISE")})
    print(f"vfdb, F1 of flutter, without the reference's VT and noise: {f1_of(clear, FLUTTERS):.1f}")
    print(f"vfdb, F1 of those and VT together: {f1_of(counts, KINDS['VT']):.1f}\n")


def icentia(every: list[Reference], out: Path) -> None:
    """The patient has no arrhythmia, so whatever the report holds is false."""
    command = [
        sys.executable,
        "-m",
        "ecgreview",
        "report",
        data_folder() / "icentia" / "day",
        "--out",
        out,
        "--json",
    ]
    report = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    print("icentia/day:", {name: len(rows) for name, rows in report.items() if isinstance(rows, list)})


def main() -> None:
    measures = {measure.__name__: measure for measure in (irhythm, cinc2017, mitdb, vfdb, icentia)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("databases", nargs="*", default=list(measures))
    parser.add_argument("--held-out", type=Path, metavar="DIR")
    parser.add_argument("--work", type=Path, metavar="DIR", help="keep the analyses here between runs")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        for database in args.databases:
            out = (args.work or Path(temporary)) / database
            analyse_all(records(database), out, args.held_out)
            measures[database]([Reference.read(record) for record in records(database)], out)


if __name__ == "__main__":
    main()
