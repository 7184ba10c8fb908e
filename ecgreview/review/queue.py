"""The questions that are still open in a review."""

import numpy as np

from ecgreview.analysis.result import Analysis
from ecgreview.consensus.questions import LEAST_DOUBT, doubt_of, find_questions
from ecgreview.core.arrays import Array
from ecgreview.review.marks import State
from ecgreview.review.review import Review


class Queue:
    """Questions keep their number, an index into `questions`, until the analysis changes."""

    def __init__(self, review: Review, analysis: Analysis) -> None:
        self._review, self._analysis = review, analysis
        marks = review.marks
        # Doubt as it was before any answer, so that Undo brings a question back.
        doubt = np.where(marks.state == State.MACHINE, doubt_of(marks.probability, marks.beat), 0)
        sample = marks.sample
        if review.done:
            earlier = np.concatenate([decision.removed.marks for decision in review.done])
            earlier = earlier[earlier["state"] == State.MACHINE]
            sample = np.concatenate([sample, earlier["sample"]])
            doubt = np.concatenate([doubt, doubt_of(earlier["probability"], earlier["beat"])])
        self.questions = find_questions(sample, doubt, analysis.alerts, review.fs, review.samples)
        self._starts = np.ascontiguousarray(self.questions["start"])
        self._stops = np.ascontiguousarray(self.questions["stop"])
        self.left = self.questions["priority"].copy()  # the errors that each is still expected to hold
        self.order = np.argsort(-self.left, kind="stable")
        if review.done:
            self.update(0, review.samples)

    @property
    def errors_left(self) -> float:
        return float(self.left.sum())

    def open(self) -> Array:
        """The numbers of the open questions, most doubtful first."""
        return self.order[self.left[self.order] > 0]

    def open_between(self, start: int, stop: int) -> Array:
        """The open questions that touch [start, stop), in time order, with the errors left as priority."""
        part = self._touching(start, stop)
        questions = self.questions[part].copy()
        questions["priority"] = self.left[part]
        return questions[self.left[part] > 0]

    def update(self, start: int, stop: int) -> None:
        """Follow a change of the review in [start, stop)."""
        part = self._touching(start, stop)
        starts, stops = self._starts[part], self._stops[part]
        if not len(starts):
            return
        marks = self._review.marks
        near = marks.between(starts[0], stops[-1])
        doubt = doubt_of(marks.probability[near], marks.beat[near]).astype(float)
        doubt[(marks.state[near] != State.MACHINE) | (doubt < LEAST_DOUBT)] = 0
        total = np.append(0, np.cumsum(doubt))
        first, last = np.searchsorted(marks.sample[near], [starts, stops])
        self.left[part] = total[last] - total[first] + self._alerted(starts, stops)

    def step(self, current: int | None, direction: int) -> int | None:
        """The next or previous open question in rank, going round at the ends."""
        ranks = np.flatnonzero(self.left[self.order] > 0)
        if not len(ranks):
            return None
        if current is None:
            return int(self.order[ranks[0]])
        rank = np.flatnonzero(self.order == current)[0]
        at = np.searchsorted(ranks, rank, "right") if direction > 0 else np.searchsorted(ranks, rank) - 1
        return int(self.order[ranks[at % len(ranks)]])

    def at(self, sample: int) -> int | None:
        """The question whose span holds `sample`."""
        number = int(np.searchsorted(self._stops, sample, "right"))
        return number if number < len(self._starts) and self._starts[number] <= sample else None

    def reason(self, number: int) -> str:
        marks = self._review.marks
        return self._analysis.reason(self.questions[number], marks.sample, marks.beat)

    def _touching(self, start: int, stop: int) -> slice:
        return slice(np.searchsorted(self._stops, start, "right"), np.searchsorted(self._starts, stop))

    def _alerted(self, starts: Array, stops: Array) -> Array:
        """The errors of the alerts in each question, for the share of them that is unread."""
        alerts = self._analysis.alerts
        middle = (alerts["start"] + alerts["stop"]) // 2
        inside = (middle >= starts[0]) & (middle < stops[-1])
        alerts, owner = alerts[inside], np.searchsorted(starts, middle[inside], "right") - 1
        first, last = np.maximum(alerts["start"], starts[owner]), np.minimum(alerts["stop"], stops[owner])
        read = self._review.read.total_before(last) - self._review.read.total_before(first)
        return np.bincount(owner, alerts["errors"] * (1 - read / np.maximum(last - first, 1)), len(starts))
