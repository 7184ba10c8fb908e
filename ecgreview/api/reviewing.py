"""The public way to answer a review's questions from Python. The window goes through the same queue."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgreview.analysis.execution.blocking import current_analysis, settings_for
from ecgreview.analysis.storage.recalling import as_reviewed
from ecgreview.analysis.storage.workspace import Workspace
from ecgreview.api import arguments
from ecgreview.core import labels as label_codes
from ecgreview.core.errors import EcgReviewError, FileError
from ecgreview.core.recording import Recording
from ecgreview.core.spans import Spans
from ecgreview.export.saving import save_reviewed
from ecgreview.review import answering, spike_edits
from ecgreview.review.account import Account
from ecgreview.review.breaks import bad_signal_of
from ecgreview.review.packet import PACKET, open_spans
from ecgreview.review.questions.queue import Queue
from ecgreview.review.restarting import is_newer, take_analysis
from ecgreview.review.rhythm_edits import as_asked
from ecgreview.review.starting import adopt_analysis
from ecgreview.review.storage import opening
from ecgreview.review.storage.current import (
    NOT_TAKEN,
    claim_reading,
    is_second_reader,
    note_basis,
    own_analysis,
)
from ecgreview.review.tracks.beats import BEATS
from ecgreview.review.tracks.spikes import standing_spikes

_SYMBOLS = np.array([label_codes.symbol(code) for code in range(256)], object)


@dataclass(frozen=True)
class ReviewQuestion:
    """What a person should look at next, as `OpenReview.next_question` returns it.

    Attributes:
        spans: The half-open spans of samples, (start, stop), that the person must look at.
        priority: The errors that its answer is expected to remove. Ten seconds of wrong rhythm weigh as one.
            For the worst episode of a grave rhythm it is raised, so that this question leads.
        topic: What it is mostly about: "beat", "label", "rhythm", or "alert" for a pause or lost signal.
        focus: The sample that it is mostly about.
        reason: What it asks and what hangs on it, in words for the reader.
    """

    spans: list[tuple[int, int]]
    priority: float
    topic: str
    focus: int
    reason: str


class OpenReview:
    """A review that takes answers. Get one from `open_review`. Each answer is on the disk when it returns."""

    def __init__(self, workspace: Workspace, reader: str, species: str | None) -> None:
        self._workspace, path = workspace, workspace.review_path
        self._review = opening.open_review(path, workspace.recording, reader)
        try:
            if self._review.read_only:
                raise FileError(path, "is open in another window or program")
            note_basis(workspace, self._review)
            self._analysis = current_analysis(workspace, settings_for(workspace, species))
            adopt_analysis(self._review, self._analysis)
            self._renew_queue()
            if species and self.has_newer_analysis:
                warnings.warn(f"{workspace.recording.name}: {NOT_TAKEN}; see take_analysis", stacklevel=3)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    @property
    def beats(self) -> NDArray[np.int64]:
        """The beats' sample numbers at the recording's rate, in time order."""
        return self._review.beats()

    @property
    def labels(self) -> list[str]:
        """Each beat's WFDB symbol, such as "N" or "V"."""
        return _SYMBOLS[self._review.marks.label[self._review.marks.beat]].tolist()

    @property
    def state(self) -> NDArray[np.uint8]:
        """For each beat, 0 if it is the machine's, 1 if a person accepted it, 2 if one corrected it."""
        return self._review.marks.state[self._review.marks.beat]

    @property
    def rhythms(self) -> list[tuple[int, int, str]]:
        """The episodes, proposed or decided, as (start, stop, name) with WFDB's names, such as "AFIB"."""
        return list(self._review.rhythms)

    @property
    def spikes(self) -> NDArray[np.int64]:
        """The sample numbers of a pacemaker's spikes, in time order."""
        return standing_spikes(self._review)["sample"].copy()

    @property
    def pacing(self) -> list[str]:
        """For each beat, "none", "atrial", "ventricular" or "dual"."""
        return Account(self._review, bad_signal_of(self._review)).pacing.names

    @property
    def errors_left(self) -> float:
        """The expected number of missed, extra and wrongly labelled beats."""
        return self._queue.errors_left

    @property
    def teaching(self) -> bool:
        """Whether the machine's other marks follow each answer. It can be set, and the review keeps it."""
        return self._review.is_teaching

    @teaching.setter
    def teaching(self, on: bool) -> None:
        self._check_open()
        self._queue.set_teaching(bool(on))
        self._check_saved()

    @property
    def has_newer_analysis(self) -> bool:
        """Whether the stored analysis is another than the one that the review has its beats from."""
        return is_newer(self._analysis, self._review)

    def take_analysis(self) -> bool:
        """Take the newer analysis wherever nothing has been read or decided. `undo` takes that back.

        Returns:
            False if there is no newer analysis.
        """
        self._check_open()
        self._catch_up()
        if is_there := self.has_newer_analysis:
            self._review.decide(take_analysis(self._review, self._analysis))
            self._renew_queue()
        return is_there

    def next_question(self) -> ReviewQuestion | None:
        """Find the question that is worth most for each second of reading. Asking changes nothing.

        In a team's packet it is the whole strip, until that is read.

        Returns:
            The question, or None when there is none.
        """
        self._review.check_signal()
        if (own := self._review.record(PACKET)) is not None:
            strip, reason = own.strip, "Is all of this strip right?"
            return (
                ReviewQuestion([strip], 1.0, "beat", sum(strip) // 2, reason)
                if open_spans(self._review)
                else None
            )
        if not (questions := self._queue.questions()):
            return None
        best = questions[0]
        return ReviewQuestion(
            [best.span], best.priority, str(best.topic), best.focus, self._queue.reason(best)
        )

    def answer(
        self,
        question: ReviewQuestion,
        beats: ArrayLike,
        labels: Sequence[str],
        rhythms: Iterable[tuple[int, int, str]] = (),
    ) -> int:
        """State the whole truth inside a question's spans, as one decision.

        Args:
            question: What `next_question` returned.
            beats: The samples of all beats in its spans. One that is not listed is removed, and a new
                position is added.
            labels: Each of those beats' WFDB symbol.
            rhythms: The rhythms in its spans, as (start, stop, name). With none, nothing is said of them.

        Returns:
            How many of the machine's other marks followed.

        Raises:
            EcgReviewError: A beat, label or rhythm does not fit, and nothing has changed;
                or the answer could not be saved.
        """
        self._check_open()
        self._catch_up()
        review, recording = self._review, self._workspace.recording
        try:
            spans = Spans.of(question.spans).clipped(0, review.samples)
        except (AttributeError, TypeError, ValueError, OverflowError):
            raise arguments.refusal("question", "what next_question returned", question) from None
        if not len(spans):
            raise EcgReviewError("the question's spans lie outside the recording")
        samples = arguments.beats(recording, beats)
        symbols, episodes = (
            arguments.labels(labels, len(samples)),
            arguments.rhythms(recording, rhythms, spans),
        )
        decision = answering.answer(review, spans, samples, symbols, episodes)
        if question.topic == "rhythm":
            decision = as_asked(review, decision, spans)
        done = self._queue.decide(decision)
        self._check_saved()
        return len(done.consequences[BEATS].added) if done else 0

    def state_spikes(self, start: int, stop: int, spikes: ArrayLike = ()) -> int:
        """State all of a pacemaker's spikes in a span, as one decision.

        Args:
            start: The span's first sample.
            stop: The sample after its last. All of the recording, with no spikes, means no pacemaker.
            spikes: The samples of the spikes in it. One that is not listed is removed.

        Returns:
            How many of the machine's labels followed.

        Raises:
            EcgReviewError: The span or a spike does not fit, and nothing has changed;
                or the decision could not be saved.
        """
        self._check_open()
        self._catch_up()
        review, end = self._review, self._review.samples
        start = round(arguments.number("start", start, f"a sample from 0 to {end - 1}", 0, end - 1))
        stop = round(arguments.number("stop", stop, f"a sample from {start + 1} to {end}", start + 1, end))
        samples = arguments.spikes(spikes, start, stop)
        done = self._queue.decide(
            spike_edits.state_spikes(review, start, stop, self._own, samples, "state spikes")
        )
        self._check_saved()
        return len(done.consequences[BEATS].added) if done else 0

    def undo(self) -> bool:
        """Take back the last decision, with all that followed it.

        Returns:
            False if there was none.
        """
        self._check_open()
        self._catch_up()
        change = self._queue.undo()
        if change and change.records:
            self._renew_queue()
        self._check_saved()
        return change is not None

    def save(self) -> Path:
        """Write the beats and rhythms as the WFDB annotation file NAME.rev.

        Returns:
            Its path.
        """
        self._check_open()
        return save_reviewed(self._workspace, self._review).path

    def close(self) -> None:
        """Let go of the review, so that a window can open it.

        Returns:
            None.

        Raises:
            EcgReviewError: Some decisions cannot be saved. The review then stays open, to try again.
        """
        self._catch_up()
        opening.close_review(self._review)

    def _renew_queue(self) -> None:
        note_basis(self._workspace, self._review)
        own = own_analysis(self._workspace, self._review) if self.has_newer_analysis else None
        self._own = own or self._analysis
        self._queue = Queue(self._review, self._own)
        self._check_saved()

    def _check_open(self) -> None:
        self._review.check_signal()
        if self._review.read_only:
            raise EcgReviewError(f"This review is read-only: {self._review.read_only}.")

    def _catch_up(self) -> None:
        """Save what a full disk has kept waiting."""
        self._review.catch_up()
        self._check_saved()

    def _check_saved(self) -> None:
        if notice := self._review.take_notice():
            warnings.warn(notice, stacklevel=3)
        if self._review.save_error:
            raise self._review.save_error


def open_review(
    recording: Recording,
    out: str | Path | None = None,
    *,
    reader: str | None = None,
    species: str | None = None,
) -> OpenReview:
    """Open the recording's review to answer its questions, or begin one. It is analysed first if need be.

    Args:
        recording: What `open_recording` or `from_array` returned.
        out: The folder of the analysis and the review. By default they go beside the recording.
        reader: Who answers; by default the user's login. If the review holds only other people's
            decisions, a named reader gets one of their own, as with `--second-reader`.
        species: As for `analyse`. By default, that of the stored analysis or the review, or else human.

    Returns:
        The review. Use it in a `with` statement, which closes it.

    Raises:
        EcgReviewError: The review is open elsewhere, does not fit the recording, or cannot be written.

    Example:
        >>> with ecgreview.open_review(ecgreview.open_recording("holter"), out="out") as review:
        ...     len(review.beats) == len(review.labels) > review.errors_left
        True
    """
    reader = None if reader is None else arguments.text("reader", reader)
    species = None if species is None else arguments.text("species", species)
    out = arguments.folder(out)
    workspace = claim_reading(as_reviewed(arguments.recording(recording), out), out)
    if reader and is_second_reader(workspace, reader):
        workspace = workspace.for_reader(reader)
    opened = OpenReview(workspace, reader or opening.default_reader(), species)
    if reader and (own := opened._review.record(PACKET)) and own.reader != reader and not own.disputes:
        opened.close()
        raise FileError(workspace.folder, f"is the packet of {own.reader}, and not of {reader}")
    return opened
