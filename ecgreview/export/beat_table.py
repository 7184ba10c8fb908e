"""Writes NAME.beats.csv, which has one row for each beat."""

from pathlib import Path

import numpy as np

from ecgreview.analysis.result import Analysis
from ecgreview.core import labels
from ecgreview.core.tables import as_text, write_csv
from ecgreview.findings.intervals import rr_intervals
from ecgreview.findings.judging import Judgement
from ecgreview.findings.variability import is_nn
from ecgreview.review.groups import templates_of
from ecgreview.review.marks import State
from ecgreview.rhythm.episodes import SINUS


def write_beat_table(path: Path, judgement: Judgement, analysis: Analysis | None = None) -> None:
    review, account, series = judgement.review, judgement.account, judgement.series
    beats, samples = review.marks.rows(review.marks.beat), series.sample
    states = {state.value: state.name.lower() for state in State}
    rhythms, names = account.rhythms_throughout(0, review.samples), np.full(len(samples), "", object)
    for name in rhythms.names:
        names[rhythms.named(name).holding(samples)] = as_text(name)
    intervals = rr_intervals(samples, account.breaks, review.fs).tolist()
    columns = {
        "sample": samples.tolist(),
        "time_s": (f"{time:.4f}" for time in (samples / review.fs).tolist()),
        "label": map(labels.symbol, beats["label"].tolist()),
        "rr_ms": (f"{1000 * rr:.1f}" if rr > 0 else "" for rr in intervals),
        "probability": (f"{probability:.4f}" for probability in beats["probability"].tolist()),
        "template": (
            number if number >= 0 else "" for number in templates_of(review, analysis, samples).tolist()
        ),
        "state": map(states.get, beats["state"].tolist()),
        "read": review.read.contains(samples).astype(int).tolist(),
        "grouped": beats["grouped"].astype(int).tolist(),
        "rhythm": names.tolist(),
        "noise": account.unjudged.overlaps(np.append(samples[:1], samples[:-1]), samples + 1)
        .astype(int)
        .tolist(),
        "nn": is_nn(series, account.rhythms.without(*SINUS).extent).astype(int).tolist(),
        "pacing": account.pacing.names,
    }
    write_csv(path, list(columns), zip(*columns.values(), strict=True))
