"""The public functions. They need no Qt; `ecgreview/__init__.py` names them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgreview import formats
from ecgreview.analysis.execution.blocking import current_analysis
from ecgreview.analysis.settings import Settings
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.analysis.voters import named_by_user
from ecgreview.core.annotations import Annotations
from ecgreview.core.arrays import MATCH_S
from ecgreview.core.recording import OpenOptions, Recording
from ecgreview.evaluation.matching import compare
from ecgreview.evaluation.scores import Score, score_of
from ecgreview.formats.annotators import load_annotations
from ecgreview.review.opening import load_review


@dataclass(frozen=True)
class Question:
    start: int
    stop: int
    priority: float  # the expected number of errors
    reason: str


@dataclass(frozen=True, eq=False)
class Result:
    """The consensus, one element a beat. Positions are sample numbers at the recording's rate."""

    beats: NDArray[np.int64]
    labels: list[str]
    probability: NDArray[np.float32]
    questions: list[Question]  # most doubtful first
    detections: dict[str, NDArray[np.int64]]  # by detector


@dataclass(frozen=True, eq=False)
class Reviewed:
    """A review as it now stands, one element a beat. Spans are half-open."""

    beats: NDArray[np.int64]
    labels: list[str]
    state: NDArray[np.uint8]  # 0 the machine's, 1 accepted, 2 corrected
    read: list[tuple[int, int]]
    unreadable: list[tuple[int, int]]


def open_recording(path: str | Path, *, fs: float | None = None, dataset: str | None = None) -> Recording:
    """Open a recording of any known format, without loading its samples."""
    return formats.open_recording(path, OpenOptions(fs=fs, dataset=dataset))


def analyse(
    recording: Recording,
    out: str | Path | None = None,
    *,
    detectors: Sequence[str] = (),
    leads: Sequence[str] = (),
    consensus: str = "local",
    jobs: int = 1,
) -> Result:
    """Run the detectors and their consensus, or read the stored analysis in `out` if it is current."""
    settings = Settings(named_by_user(detectors), tuple(leads), consensus)
    analysis = current_analysis(Workspace.claim(recording, out), settings, jobs)
    found, beat = analysis.consensus(), analysis.candidates["beat"]
    questions = [
        Question(
            int(q["start"]), int(q["stop"]), float(q["priority"]), analysis.reason(q, analysis.sample, beat)
        )
        for q in analysis.questions()
    ]
    return Result(
        found.sample,
        found.symbols,
        analysis.candidates["probability"][beat],
        questions,
        analysis.detections(),
    )


def score(
    recording: Recording,
    beats: ArrayLike,
    reference: str | Path = "atr",
    *,
    tolerance: float = MATCH_S,
    start: float = 0,
) -> Score:
    """Score sample numbers against an annotator beside the recording, or a file. Times are in seconds."""
    reach, first = recording.samples_in(tolerance), recording.samples_in(start)
    return score_of(
        [(compare(load_annotations(recording, reference), Annotations.of(beats), reach, first), recording.fs)]
    )


def read_review(recording: Recording, out: str | Path | None = None) -> Reviewed:
    """Read the recording's review. Nothing is written."""
    review = load_review(Workspace.find(recording, out).review_path, recording)
    rows = review.marks.rows(review.marks.beat)
    beats = Annotations.of(rows["sample"], rows["label"])
    return Reviewed(
        beats.sample, beats.symbols, rows["state"].copy(), list(review.read), list(review.unreadable)
    )
