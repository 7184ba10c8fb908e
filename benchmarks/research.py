"""For docs/research.md: how well `rank` orders the detectors, and how often the audit's bound holds."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import data_folder, ecgreview, print_table
from scoring import f1_percent, references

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
    pairs = [(own["f1"], f1_percent(database, out, name)) for name, own in ranked.items()]
    return np.corrcoef(pairs, rowvar=False)[0, 1]


def coverage(database: str, out: Path, method: str) -> list[object]:
    """A reader who knows the reference audits a record. Those with no error, always covered, are left out."""
    cases = []
    for reference in references(database):
        recording = open_recording(reference.record)
        analysis = current_analysis(Workspace.claim(recording, out), Settings(consensus=method), jobs=2)
        if len(reference.errors(analysis.consensus())):
            cases.append((recording, analysis, reference))
    outcomes = []
    for seed in range(TRIALS):
        recording, analysis, reference = cases[seed % len(cases)]
        review, beats = blank_review(recording), reference.annotations.beats().sample
        adopt_analysis(review, analysis)
        begin_audit(review, STRIPS, seed)
        for start, stop in audit_of(review).strips:
            theirs = Annotations.of(beats[(beats >= start) & (beats < stop)], edits.KEEP_LABEL)
            review.decide(edits.take_beats(review, start, stop, theirs))
            review.decide(edits.accept(review, start, stop))
        left = len(reference.errors(Annotations.of(review.beats())))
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
