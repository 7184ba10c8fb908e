"""For docs/research.md: how well `rank` orders the detectors, and how often the audit's bound holds."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import NEVER_FITTED, data_folder, ecgreview, print_table
from reading import Reading
from scipy.stats import pearsonr, spearmanr
from scoring import f1_percent, records

from ecgreview.analysis.execution.blocking import current_analysis
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.evaluation.audit import STRIP_S, bound_of, doubts_by_strip, drawn
from ecgreview.formats import open_recording
from ecgreview.review.questions.queue import Queue
from ecgreview.review.starting import adopt_analysis
from ecgreview.review.storage.opening import blank_review

TRIALS, STRIPS, MANY = 100, 30, 20


def correlations(database: str, out: Path, consensus: str) -> str:
    words = [data_folder() / database, "--out", out, "--consensus", consensus]
    ecgreview("analyze", *words, "--each-detector")
    ranked = json.loads(
        subprocess.check_output([sys.executable, "-m", "ecgreview", "rank", *words, "--json"])
    )
    pairs = np.transpose(
        [(own["f1"], f1_percent(database, out, name)) for name, own in ranked["detectors"].items()]
    )
    return f"{pearsonr(*pairs)[0]:.2f}, {spearmanr(*pairs)[0]:.2f}"


def audits(record: Path, out: Path) -> np.ndarray:
    """Return the bound and the errors left after each trial, if the reader finds every error."""
    reading, recording = Reading(record, out), open_recording(record)
    review, analysis = blank_review(recording), current_analysis(Workspace.find(recording, out))
    adopt_analysis(review, analysis)
    edges = np.append(np.arange(0, review.samples, round(STRIP_S * review.fs)), review.samples)
    doubts, errors = (
        doubts_by_strip(Queue(review, analysis), edges),
        np.histogram(reading.wrong_samples(), edges)[0],
    )
    reading.review.close()
    draws = (drawn(doubts, STRIPS, seed) for seed in range(TRIALS if errors.any() else 0))
    return np.array(
        [
            (bound_of(draw, list(range(STRIPS)), errors[own].tolist()), errors.sum() - errors[own].sum())
            for own, draw in draws
        ]
    )


def coverage(database: str, out: Path) -> list[object]:
    """Records with no error, which any bound covers, are left out."""
    ecgreview("analyze", data_folder() / database, "--out", out)
    trials = np.array([own for record in records(database) if len(own := audits(record, out))])
    held, (bound, left) = (trials[..., 0] >= trials[..., 1]).mean(axis=1), np.median(trials, axis=1).T
    ratios = bound[left >= MANY] / left[left >= MANY]
    return [
        database,
        len(trials),
        f"{held.mean():.1%}",
        f"{held.min():.0%}",
        f"{np.median(ratios):.1f}",
        f"{ratios.max():.1f}",
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        out, methods = Path(folder), ("local", "classic")
        rows = (
            [name, *(correlations(name, out / method / name, method) for method in methods)]
            for name in NEVER_FITTED
        )
        print_table(["Pearson, Spearman", *methods], rows)
        print_table(
            ["Database", "Records", "Bound held", "In the worst record", "Bound ÷ errors left", "At most"],
            (coverage(name, out / name) for name in ("mitdb", "svdb", "nstdb")),
        )


if __name__ == "__main__":
    main()
