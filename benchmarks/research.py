"""For docs/research.md: how well `rank` orders the detectors, and how often the audit's bound holds."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import wfdb
from common import data_folder, ecgreview, f1, print_table, yardstick

from ecgreview.analysis.execution.blocking import current_analysis
from ecgreview.analysis.settings import Settings
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.core.annotations import Annotations
from ecgreview.evaluation.audit import audit_of, begin_audit
from ecgreview.formats import open_recording
from ecgreview.review import edits
from ecgreview.review.opening import blank_review
from ecgreview.review.starting import adopt_analysis

TRIALS, STRIPS = 100, 30


def correlation(database: str, out: Path) -> float:
    folder = data_folder() / database
    ecgreview("analyze", folder, "--out", out, "--each-detector")
    printed = subprocess.check_output(
        [sys.executable, "-m", "ecgreview", "rank", folder, "--out", out, "--json"]
    )
    ranked = json.loads(printed)["detectors"]
    return np.corrcoef([[own["f1"], f1(database, out, name)] for name, own in ranked.items()], rowvar=False)[
        0, 1
    ]


def coverage(database: str, out: Path, method: str) -> list[object]:
    """A reader who knows the reference audits a record. Those with no error, always covered, are left out."""
    cases = []
    for record in yardstick().records(data_folder() / database):
        recording, truth = open_recording(record), wfdb.rdann(str(record), "atr")
        analysis = current_analysis(Workspace.claim(recording, out), Settings(consensus=method), jobs=2)
        if sum(map(len, yardstick().compare(truth, analysis.consensus().sample, recording.fs)[1:])):
            cases.append((recording, analysis, truth))
    outcomes = []
    for seed in range(TRIALS):
        recording, analysis, truth = cases[seed % len(cases)]
        review, beats = blank_review(recording), yardstick().beats_of(truth)
        adopt_analysis(review, analysis)
        begin_audit(review, STRIPS, seed)
        for start, stop in audit_of(review).strips:
            theirs = Annotations.of(beats[(beats >= start) & (beats < stop)], edits.KEEP_LABEL)
            review.decide(edits.take_beats(review, start, stop, theirs))
            review.decide(edits.accept(review, start, stop))
        left = sum(map(len, yardstick().compare(truth, review.beats(), recording.fs)[1:]))
        outcomes.append((audit_of(review).bound, left))
    bound, left = np.transpose(outcomes)
    return [
        database,
        method,
        len(cases),
        (bound >= left).sum(),
        f"{np.median(bound):.0f}",
        f"{np.median(left):.0f}",
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder)
        print_table(
            ["Database", "Correlation"],
            ([d, f"{correlation(d, out / 'local' / d):.3f}"] for d in ("mitdb", "tele")),
        )
        rows = (
            coverage(d, out / method / d, method) for d in ("mitdb", "nstdb") for method in ("local", "vote")
        )
        print_table(
            ["Database", "Consensus", "Records", f"Covered of {TRIALS}", "Median bound", "Median truth"], rows
        )


if __name__ == "__main__":
    main()
