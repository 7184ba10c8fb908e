"""The public functions that open, analyse and score a recording, and read its review."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgreview import formats
from ecgreview.analysis.execution.blocking import current_analysis
from ecgreview.analysis.settings import Settings
from ecgreview.analysis.storage.recalling import as_reviewed
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.analysis.voters import named_by_user
from ecgreview.api import arguments
from ecgreview.core.annotations import Annotations
from ecgreview.core.arrays import MATCH_S
from ecgreview.core.errors import FileError
from ecgreview.core.recording import OpenOptions, Recording
from ecgreview.evaluation.reference import Reference
from ecgreview.evaluation.scores import Score, score_of
from ecgreview.formats.array import array_recording
from ecgreview.review.account import Account
from ecgreview.review.breaks import bad_signal_of
from ecgreview.review.review import Review
from ecgreview.review.storage.opening import load_review


@dataclass(frozen=True)
class Question:
    """A stretch of the recording where the consensus may have a missed or an extra beat.

    Attributes:
        start: The first sample of the stretch.
        stop: The sample after its last.
        priority: The expected number of errors in it.
        reason: Why it is doubted, in words for the reader.
    """

    start: int
    stop: int
    priority: float
    reason: str


@dataclass(frozen=True, eq=False)
class Result:
    """The consensus of the detectors, as `analyse` returns it.

    Attributes:
        beats: The beats' sample numbers at the recording's rate, in time order.
        labels: Each beat's WFDB symbol, such as "N" or "V".
        probability: For each beat, the probability that it is a real beat.
        questions: The stretches that a person should check, most doubtful first.
        detections: Each detector's marks as it gave them, in sample numbers, by the detector's name.
    """

    beats: NDArray[np.int64]
    labels: list[str]
    probability: NDArray[np.float32]
    questions: list[Question]
    detections: dict[str, NDArray[np.int64]]


@dataclass(frozen=True, eq=False)
class Reviewed:
    """A review as it now stands, as `read_review` returns it.

    Attributes:
        beats: The beats' sample numbers at the recording's rate, in time order.
        labels: Each beat's WFDB symbol, such as "N" or "V".
        state: For each beat, 0 if it is the machine's, 1 if a person accepted it, 2 if one corrected it.
        read: The half-open spans of samples, (start, stop), that a person has read.
        unreadable: The half-open spans of samples that are marked unreadable.
        rhythms: The episodes, proposed or decided, as (start, stop, name) with WFDB's names.
        spikes: The sample numbers of a pacemaker's spikes, in time order.
        pacing: For each beat, "none", "atrial", "ventricular" or "dual".
    """

    beats: NDArray[np.int64]
    labels: list[str]
    state: NDArray[np.uint8]
    read: list[tuple[int, int]]
    unreadable: list[tuple[int, int]]
    rhythms: list[tuple[int, int, str]]
    spikes: NDArray[np.int64]
    pacing: list[str]


def open_recording(
    path: str | Path, *, fs: float | None = None, dataset: str | None = None, peak_unit: str | None = None
) -> Recording:
    """Open a recording of any format that docs/formats.md lists. A long one's samples are not loaded.

    Args:
        path: The file. A WFDB record may be named without its extension, and one on PhysioNet by a
            string such as "physionet:mitdb/203", which downloads it once.
        fs: The sampling rate in hertz, for a file that states none. In text it overrules the file's.
        dataset: Which one, in a file that holds several signals, sheets or recordings.
        peak_unit: "samples", "s" or "ms", for a list of this recording's peaks that leaves it open.

    Returns:
        The recording. One with no ECG opens too, and has no `leads`.

    Raises:
        EcgReviewError: The file is missing, damaged or too large, or it needs `fs` or `dataset`.

    Example:
        After `ecgreview simulate holter`:

        >>> recording = ecgreview.open_recording("holter")
        >>> recording.fs, len(recording.leads)
        (360.0, 2)
    """
    if peak_unit not in (None, "samples", "s", "ms"):
        raise arguments.refusal("peak_unit", '"samples", "s" or "ms"', peak_unit)
    if fs is not None:
        # The analysis's key tells 360 from 360.0, so a number stays as it was given.
        fs = fs if type(fs) is int and fs > 0 else arguments.rate(fs)
    options = OpenOptions(fs=fs, dataset=None if dataset is None else str(dataset), peak_unit=peak_unit)
    return formats.open_recording(arguments.path("path", path), options)


def from_array(
    samples: ArrayLike, fs: float, leads: Sequence[str] | None = None, name: str = "array"
) -> Recording:
    """Make a recording of ECG samples that are in memory. They are copied.

    Args:
        samples: Millivolts, as leads × samples or as one lead. NaN or a mask marks an invalid sample.
        fs: The sampling rate in hertz.
        leads: The leads' names. By default ECG1, ECG2 and so on.
        name: Result files are named after it. Without `out`, they go to the user's data folder.

    Returns:
        The recording.

    Raises:
        EcgReviewError: The shape, the rate or the names do not fit.

    Example:
        >>> samples = ecgreview.open_recording("holter").read(0, 3600)
        >>> ecgreview.from_array(samples, 360, ["II", "V1"]).duration
        10.0
    """
    if leads is not None and not isinstance(leads, str) and isinstance(leads, Iterable):
        leads = [str(lead) for lead in leads]  # a table's columns may be numbers
    names = arguments.names("leads", leads)
    return array_recording(arguments.signal(samples), arguments.rate(fs), names, arguments.text("name", name))


def analyse(
    recording: Recording,
    out: str | Path | None = None,
    *,
    detectors: Sequence[str] = (),
    leads: Sequence[str] = (),
    consensus: str = "local",
    jobs: int = 1,
    species: str = "human",
    as_published: bool = False,
) -> Result:
    """Run the detectors and their consensus, or read the stored analysis in `out` if it is current.

    Args:
        recording: What `open_recording` returned.
        out: The folder in which the analysis is stored. By default it goes beside the recording.
        detectors: Detectors' names, "default" for the usual set, "kashif" for his nine, the path of a
            plug-in's `.py` file, or "ann:ANNOTATOR" to let an annotation file vote. By default,
            the usual set.
        leads: The names of the channels to analyse, or ["all"]. By default, the best few of each chunk.
        consensus: How the votes are fused: "local", "classic" or "vote". See docs/consensus.md.
        jobs: The most processes to use. Above 1, call this under `if __name__ == "__main__":`.
        species: "human", "dog", "rabbit", "rat" or "mouse". A rate beyond its limit gives a warning.
        as_published: Run each detector with its paper's own thresholds, on leads that are not conditioned.

    Returns:
        The beats with their labels and probabilities, the questions, and each detector's own beats.

    Raises:
        EcgReviewError: A detector, lead or consensus is unknown, or a file cannot be read or written.

    Example:
        >>> recording = ecgreview.open_recording("holter")
        >>> result = ecgreview.analyse(recording, out="out")
        >>> len(result.beats) == len(result.labels) > 0
        True
    """
    recording = arguments.recording(recording)
    settings = Settings(
        named_by_user(arguments.names("detectors", detectors)),
        tuple(arguments.leads(recording, leads)),
        arguments.text("consensus", consensus),
        species=arguments.text("species", species),
        as_published=bool(as_published),
    )
    jobs = int(arguments.number("jobs", jobs, "a number of processes", least=1))
    analysis = current_analysis(Workspace.claim(recording, arguments.folder(out)), settings, jobs)
    if analysis.warning:
        warnings.warn(f"{recording.name}: {analysis.warning}", stacklevel=2)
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
    whole: bool = False,
) -> Score:
    """Match beats to reference annotations, and count the matched, missed and extra ones.

    Args:
        recording: The recording that the beats belong to.
        beats: The sample numbers to score, at the recording's rate. Marks outside it are not counted.
        reference: The name of an annotator beside the recording, or the path of an annotation file or
            of a list of peaks.
        tolerance: How far a beat may lie from its reference beat, in seconds. ANSI/AAMI EC57 has 0.15.
        start: The time in seconds before which beats do not count.
        whole: If the reference is a review, also score what nobody has read, against the machine's beats.

    Returns:
        The counts and their measures. The reference's flutter and unscored spans are left out, and so
        is what a review has not read or calls unreadable.

    Raises:
        EcgReviewError: The beats are no sample numbers, the reference is missing or damaged, or the
            tolerance is over a second.

    Example:
        >>> recording = ecgreview.open_recording("holter")
        >>> beats = ecgreview.analyse(recording, out="out").beats
        >>> ecgreview.score(recording, beats, reference="atr").f1 > 0.98
        True
    """
    recording = arguments.recording(recording)
    beats = arguments.beats(recording, beats, rounds=True)
    truth = Reference.load(
        recording,
        arguments.path("reference", reference),
        arguments.number("tolerance", tolerance, "a time in seconds, such as 0.15"),
        arguments.number("start", start, "a time in seconds", most=1e7),
        whole,
    )
    found = score_of([(truth.compare(Annotations.of(beats)), recording.fs)])
    return replace(found, share_scored=truth.scored.total / recording.samples)


def read_review(recording: Recording, out: str | Path | None = None) -> Reviewed:
    """Read the recording's review. Nothing is written.

    Args:
        recording: The recording that was reviewed.
        out: The folder that the window was given as `--out`, if any.

    Returns:
        The beats with their labels and states, and the spans that are read or unreadable.

    Raises:
        EcgReviewError: The review is missing or damaged, or does not fit the recording.

    Example:
        After relabelling one beat in `ecgreview holter --out out`:

        >>> review = ecgreview.read_review(ecgreview.open_recording("holter"), out="out")
        >>> len(review.beats[review.state == 2])
        1
    """
    recording = as_reviewed(arguments.recording(recording), arguments.folder(out))
    if not (path := Workspace.find(recording, arguments.folder(out)).review_path).exists():
        raise FileError(recording.path, f"has no review in {path.parent}")
    return reviewed_of(load_review(path, recording))


def reviewed_of(review: Review) -> Reviewed:
    rows = review.marks.rows(review.marks.beat)
    beats = Annotations.of(rows["sample"], rows["label"])
    pacing = Account(review, bad_signal_of(review)).pacing
    return Reviewed(
        beats.sample,
        beats.symbols,
        rows["state"].copy(),
        list(review.read),
        list(review.unreadable),
        list(review.rhythms),
        pacing.spikes["sample"].copy(),
        pacing.names,
    )
