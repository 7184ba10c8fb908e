"""Writes NAME.beats.csv, which has one row for each beat."""

from pathlib import Path

import numpy as np

from ecgreview.analysis.result import Analysis
from ecgreview.core import labels
from ecgreview.core.spans import Spans
from ecgreview.core.tables import write_csv
from ecgreview.findings.intervals import rr_intervals
from ecgreview.review.groups import templates_of
from ecgreview.review.marks import State
from ecgreview.review.review import Review

_COLUMNS = ("sample", "time_s", "label", "rr_ms", "probability", "template", "state", "read", "grouped")


def write_beat_table(path: Path, review: Review, breaks: Spans, analysis: Analysis | None = None) -> None:
    beats = review.marks.rows(review.marks.beat)
    samples = np.ascontiguousarray(beats["sample"])
    states = {state.value: state.name.lower() for state in State}
    columns = (
        samples.tolist(),
        (f"{time:.4f}" for time in (samples / review.fs).tolist()),
        map(labels.symbol, beats["label"].tolist()),
        (f"{1000 * rr:.1f}" if rr > 0 else "" for rr in rr_intervals(samples, breaks, review.fs).tolist()),
        (f"{probability:.4f}" for probability in beats["probability"].tolist()),
        (number if number >= 0 else "" for number in templates_of(review, analysis, samples).tolist()),
        map(states.get, beats["state"].tolist()),
        review.read.contains(samples).astype(int).tolist(),
        beats["grouped"].astype(int).tolist(),
    )
    write_csv(path, _COLUMNS, zip(*columns, strict=True))
