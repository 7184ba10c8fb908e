"""The model of one patient: what is now believed of each mark, given a person's decisions.

In go the analysis's odds for any patient, and the decisions in force. Out come revised probabilities: that a
mark is a beat, of each label, and of atrial fibrillation. `teaching` moves marks by them, and `choosing` asks
where they are least sure. Nothing else is kept, so undo, redo and reopening need no state of their own.

Marks that are alike form a crowd, and share their probabilities. Each yes-or-no question (is it a beat? and
then those of CHAIN) has one Gaussian process over the crowds.
"""

from __future__ import annotations

import numpy as np

from ecgreview.analysis.result import Analysis
from ecgreview.core import labels
from ecgreview.core.arrays import Array
from ecgreview.core.resources import load_weights
from ecgreview.labels import kernels
from ecgreview.labels.classes import (
    CHAIN,
    SUPRAVENTRICULAR,
    UNCLASSIFIED,
    class_probabilities,
    in_fibrillation,
    label_doubts,
)
from ecgreview.labels.gaussian_process import ProbitProcess
from ecgreview.review.decision import Decision
from ecgreview.review.questions import lessons as reading
from ecgreview.review.questions.items import SHOWN, Items
from ecgreview.review.review import Review
from ecgreview.rhythm.episodes import ATRIAL, FIBRILLATION, spans_of
from ecgreview.rhythm.segments import Segments

SURE = 0.99  # the prior probability from which the machine was sure


class Patient:
    """A cell is the part of a crowd that lies outside atrial fibrillation (2 × crowd), or inside (plus 1)."""

    def __init__(self, review: Review, analysis: Analysis) -> None:
        self._review, self.items = review, Items(review, analysis)
        table, weights = self.items.crowds, load_weights("labels.npz")
        self.processes = [
            ProbitProcess(prior.copy(), table["features"], table["spread"], table["count"], kernel)
            for prior, kernel in zip(table["prior"].T, kernels.of_beats(weights), strict=True)
        ]
        self.is_beat, *self.chain = self.processes
        odds, beat = analysis.odds, analysis.candidates["beat"]
        proposed = spans_of(analysis.episodes, FIBRILLATION)
        self.segments = segments = Segments.of(
            analysis.sample[beat],
            odds["fibrillation"][beat],
            odds["p_fit"][beat],
            proposed,
            review.fs,
            review.samples,
        )
        alone = np.zeros_like(segments.features), np.ones(len(segments.prior))
        self.rhythm = ProbitProcess(segments.prior, segments.features, *alone, kernels.OF_RHYTHM)
        counts = np.diff(
            np.searchsorted(self.items.sample, segments.starts[1:]), prepend=0, append=len(self.items.sample)
        )
        self.segment = np.repeat(np.arange(len(counts)), counts)  # of each item
        self._lessons_by_decision: dict[int, tuple[Array, Array]] = {}
        self._rhythm_state: tuple = ()
        self.learn(review.done)

    def learn(self, decisions: list[Decision]) -> None:
        """Make `decisions` all that has been decided. The review and the items must already show them."""
        self.learn_rhythm(decisions)
        self.learn_beats()

    def learn_rhythm(self, decisions: list[Decision]) -> None:
        fs, lessons = self._review.fs, self._lessons_by_decision
        for decision in decisions:
            if decision.number not in lessons:
                lessons[decision.number] = (
                    reading.beat_lessons(decision, self.items.sample, fs),
                    reading.rhythm_lessons(decision, self.segments, fs),
                )
        self.lessons, named = (
            reading.latest(_joined([lessons[d.number][part] for d in decisions], dtype), key)
            for part, (dtype, key) in enumerate(
                ((reading.LESSON, "item"), (reading.RHYTHM_LESSON, "segment"))
            )
        )
        # No beat inside fibrillation is S, so a person's S speaks against a doubtful episode around it.
        early = np.unique(self.segment[self.lessons["item"][labels.is_one_of(self.lessons["renamed"], "SA")]])
        prior = self.segments.prior[early]
        early = np.setdiff1d(early[(prior > 0.5) & (prior < SURE)], named["segment"])
        not_fibrillation = np.zeros(len(early), bool)
        self.rhythm.learn(
            np.append(named["segment"], early), np.append(named["fibrillation"], not_fibrillation)
        )
        self.segments_awaiting_second_answer = _awaiting_second_answer(
            self.rhythm, named["segment"], named["fibrillation"], named["decision"]
        )

    def learn_beats(self) -> None:
        self._place_in_rhythm()
        lessons = self.lessons
        crowd, applies = self.items.crowd[lessons["item"]], lessons["kind"] != UNCLASSIFIED
        tells_if_beat = lessons["beat"] != reading.NOT_SAID
        self.is_beat.learn(crowd[tells_if_beat], lessons["beat"][tells_if_beat] == 1)
        self.awaiting_second_answer = _awaiting_second_answer(
            self.is_beat,
            crowd[tells_if_beat],
            lessons["beat"][tells_if_beat] == 1,
            lessons["decision"][tells_if_beat],
        )
        for process, number in zip(self.chain, CHAIN, strict=True):
            yes = lessons["kind"] == number
            if number == SUPRAVENTRICULAR:
                applies &= yes | (lessons["timing"] & (self.cell[lessons["item"]] % 2 == 0))
            process.learn(crowd[applies], yes[applies])
            self.awaiting_second_answer |= _awaiting_second_answer(
                process, crowd[applies], yes[applies], lessons["decision"][applies]
            )
            applies &= ~yes
        self.beat = self.is_beat.probability
        self.classes = class_probabilities(np.array([process.probability for process in self.chain]))
        self.doubts = self.doubts_of(self._fibrillation_of_cell)

    def count_open(self) -> Array:
        """Return the chance that each item is wrong, 0 where it is not open, and set `open_counts`."""
        place = self.cell * SHOWN + self.items.shown
        counts = np.bincount(place[self.items.is_open], minlength=self.doubts.size)
        self.open_counts = counts.reshape(-1, 2, SHOWN).sum(axis=1)  # crowds × SHOWN
        return self.doubts.ravel()[place] * self.items.is_open

    def doubts_of(self, fibrillation: Array) -> Array:
        """Return cells × SHOWN: the chance that a mark which shows this is wrong.

        `fibrillation` is each cell's probability of it.
        """
        beat, sinus = np.repeat(self.beat, 2), np.repeat(self.classes, 2, axis=1)
        wrong_label = label_doubts(sinus + fibrillation * (in_fibrillation(sinus) - sinus))
        return np.vstack([1 - beat + beat * wrong_label, beat]).T.astype(np.float32, "C")

    def probabilities(self, item: int) -> tuple[float, Array]:
        """Return the chance that an item is a beat, and if so, of each class."""
        crowd = self.items.crowd[item]
        sinus = self.classes[:, crowd : crowd + 1]
        classes = sinus + self._fibrillation_of_cell[self.cell[item]] * (in_fibrillation(sinus) - sinus)
        return float(self.beat[crowd]), classes[:, 0]

    def _place_in_rhythm(self) -> None:
        review, items = self._review, self.items
        atrial, settled = review.rhythms.named(*ATRIAL), review.settled_rhythms.extent
        state = atrial, settled, self.rhythm.probability.tobytes()
        if state == self._rhythm_state:
            return
        self._rhythm_state, inside = state, atrial.holding(items.sample)
        self.cell = 2 * items.crowd + inside
        chance = np.where(settled.holding(items.sample), inside, self.rhythm.probability[self.segment])
        sums, counts = (np.bincount(self.cell, weights, 2 * len(items.crowds)) for weights in (chance, None))
        self._fibrillation_of_cell = sums / np.maximum(counts, 1)
        self.sinus_share = 1 - sums.reshape(-1, 2).sum(axis=1) / counts.reshape(-1, 2).sum(axis=1).clip(1)


def _awaiting_second_answer(process: ProbitProcess, points: Array, yes: Array, decisions: Array) -> Array:
    """Return the points that must not follow yet: the machine was sure, and only one decision says otherwise.

    That one may be a slip, or an exception. Their doubt rises all the same, so the queue asks again.
    """
    prior = process.prior
    overruling = decisions[np.where(yes, 1 - prior[points], prior[points]) > SURE]
    if len(np.unique(overruling)) != 1:
        return np.zeros(len(prior), bool)
    return (np.abs(prior - 0.5) > SURE - 0.5) & ((prior > 0.5) != (process.probability > 0.5))


def _joined(tables: list[Array], dtype: np.dtype) -> Array:
    # np.concatenate compares the fields of every table, which is slow for thousands.
    return np.frombuffer(b"".join([table.tobytes() for table in tables]), dtype)
