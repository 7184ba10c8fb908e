"""The questions that are still open in a review."""

import numpy as np

from ecgreview.analysis.result import Analysis
from ecgreview.consensus.questions import LEAST_DOUBT, beatless_spans, doubt_of, find_questions
from ecgreview.core.arrays import Array, is_near
from ecgreview.review.marks import State
from ecgreview.review.questions.detector_trust import fit_weights, revised_probability
from ecgreview.review.review import Review


class Queue:
    """Questions keep their number, an index into `questions`, until the analysis changes."""

    def __init__(self, review: Review, analysis: Analysis) -> None:
        self._review, self._analysis = review, analysis
        marks = review.marks
        # The marks as they were before any answer, so that Undo brings a question back.
        doubtful = marks.rows(
            (marks.state == State.MACHINE) & (doubt_of(marks.probability, marks.beat) >= LEAST_DOUBT)
        )
        earlier = np.concatenate([doubtful[:0], *(decision.removed.marks for decision in review.done)])
        earlier = earlier[doubt_of(earlier["probability"], earlier["beat"]) >= LEAST_DOUBT]
        rows = np.concatenate([doubtful, earlier[earlier["state"] == State.MACHINE]])
        rows = rows[np.unique(rows["sample"], return_index=True)[1]]
        rows = rows[~beatless_spans(analysis.alerts).contains(rows["sample"])]
        self._sample, self._probability, self._beat = (
            rows[name].copy() for name in ("sample", "probability", "beat")
        )
        self._seen, self._doubt = analysis.seen_at(self._sample), doubt_of(self._probability, self._beat)
        self._is_open = np.ones(len(rows), bool)
        self.questions = find_questions(self._sample, self._doubt, analysis.alerts, review.fs, review.samples)
        self._starts, self._stops = self.questions["start"].copy(), self.questions["stop"].copy()
        self.left = self.questions["priority"].copy()  # the errors that each is still expected to hold
        self.order = np.argsort(-self.left, kind="stable")
        self.weights = np.zeros(len(analysis.detectors) + 2)  # see `detector_trust`
        if review.done:
            self.update(0, review.samples)
            self.relearn()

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
        marks, part = self._review.marks, slice(*np.searchsorted(self._sample, [start, stop]))
        self._is_open[part] = is_near(self._sample[part], marks.sample, 0)
        present = part.start + np.flatnonzero(self._is_open[part])
        rows = np.searchsorted(marks.sample, self._sample[present])
        # A label given to a whole template does not say that each doubtful member is a beat at all.
        unseen = marks.grouped[rows] & marks.beat[rows] & self._beat[present]
        self._is_open[present] = (marks.state[rows] == State.MACHINE) | unseen
        self._count(self._touching(start, stop))

    def relearn(self, after: int | None = None) -> None:
        """Re-weigh the detectors by the answers so far, and re-rank the questions that come `after` one."""
        answered = np.flatnonzero(~self._is_open)
        answered = answered[~self._review.unreadable.contains(self._sample[answered])]
        if len(answered) or self.weights.any():
            truth = self._review.has_beat_near(self._sample[answered])
            self.weights = fit_weights(
                self._probability[answered], self._seen[answered], truth, len(self.weights) - 2
            )
            self._doubt = doubt_of(
                revised_probability(self._probability, self._seen, self.weights), self._beat
            )
            self._count(slice(0, len(self.left)))
        # The reader's place in the list stays, and so does what they have passed over.
        rest = self.order[0 if after is None else int(np.flatnonzero(self.order == after)[0]) + 1 :]
        rest[:] = rest[
            np.argsort(
                -np.where(self.left[rest] > 0, self.left[rest], self.questions["priority"][rest]),
                kind="stable",
            )
        ]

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

    def _count(self, part: slice) -> None:
        starts, stops = self._starts[part], self._stops[part]
        if len(starts):
            first, last = np.searchsorted(self._sample, [starts, stops])
            near = slice(first[0], last[-1])
            total = np.append(0, np.cumsum(self._doubt[near] * self._is_open[near], dtype=float))
            self.left[part] = total[last - first[0]] - total[first - first[0]] + self._alerted(starts, stops)

    def _alerted(self, starts: Array, stops: Array) -> Array:
        """The errors of the alerts in each question, for the share of them that is unread."""
        alerts = self._analysis.alerts
        middle = (alerts["start"] + alerts["stop"]) // 2
        inside = (middle >= starts[0]) & (middle < stops[-1])
        alerts, owner = alerts[inside], np.searchsorted(starts, middle[inside], "right") - 1
        first, last = np.maximum(alerts["start"], starts[owner]), np.minimum(alerts["stop"], stops[owner])
        read = self._review.read.total_before(last) - self._review.read.total_before(first)
        return np.bincount(owner, alerts["errors"] * (1 - read / np.maximum(last - first, 1)), len(starts))
