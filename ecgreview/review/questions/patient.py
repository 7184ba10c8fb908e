"""The model of one patient: what is now believed of each crowd and segment, given a person's decisions.

It is a function of the decisions in force, so undo, redo and reopening need nothing of their own.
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
        self.heads = [  # is it a beat? And then the questions of CHAIN
            ProbitProcess(prior.copy(), table["features"], table["spread"], table["count"], kernel)
            for prior, kernel in zip(table["prior"].T, kernels.of_beats(weights), strict=True)
        ]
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
        self._lessons: dict[int, tuple[Array, Array]] = {}  # by the decision's number
        self._rhythm_state: tuple = ()
        self.learn(review.done)

    def learn(self, decisions: list[Decision]) -> None:
        """Make `decisions` all that has been decided. The review and the items must already show them."""
        self.learn_rhythm(decisions)
        self.learn_beats()

    def learn_rhythm(self, decisions: list[Decision]) -> None:
        fs, lessons = self._review.fs, self._lessons
        for decision in decisions:
            if decision.number not in lessons:
                lessons[decision.number] = (
                    reading.beat_lessons(decision, self.items.sample, fs),
                    reading.rhythm_lessons(decision, self.segments, fs),
                )
        self.lessons, told = (
            reading.latest(_joined([lessons[d.number][part] for d in decisions], dtype), key)
            for part, (dtype, key) in enumerate(
                ((reading.LESSON, "item"), (reading.RHYTHM_LESSON, "segment"))
            )
        )
        # No beat inside fibrillation is S, so a person's S speaks against a doubtful episode around it.
        early = np.unique(self.segment[self.lessons["item"][labels.is_one_of(self.lessons["renamed"], "SA")]])
        prior = self.segments.prior[early]
        early = np.setdiff1d(early[(prior > 0.5) & (prior < SURE)], told["segment"])
        self.rhythm.learn(np.append(told["segment"], early), np.append(told["fibrillation"], early < 0))
        self.held_segments = _held(self.rhythm, told["segment"], told["fibrillation"], told["decision"])

    def learn_beats(self) -> None:
        self._place_in_rhythm()
        lessons = self.lessons
        crowd, applies = self.items.crowd[lessons["item"]], lessons["kind"] != UNCLASSIFIED
        said = lessons["beat"] != reading.NOT_SAID
        self.heads[0].learn(crowd[said], lessons["beat"][said] == 1)
        self.held = _held(self.heads[0], crowd[said], lessons["beat"][said] == 1, lessons["decision"][said])
        for head, number in zip(self.heads[1:], CHAIN, strict=True):
            yes = lessons["kind"] == number
            if number == SUPRAVENTRICULAR:
                applies &= yes | (lessons["timing"] & (self.cell[lessons["item"]] % 2 == 0))
            head.learn(crowd[applies], yes[applies])
            self.held |= _held(head, crowd[applies], yes[applies], lessons["decision"][applies])
            applies &= ~yes
        self.beat = self.heads[0].probability
        self.classes = class_probabilities(np.array([head.probability for head in self.heads[1:]]))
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
        sums, counts = (np.bincount(self.cell, own, 2 * len(items.crowds)) for own in (chance, None))
        self._fibrillation_of_cell = sums / np.maximum(counts, 1)
        self.sinus_share = 1 - sums.reshape(-1, 2).sum(axis=1) / counts.reshape(-1, 2).sum(axis=1).clip(1)


def _held(process: ProbitProcess, points: Array, yes: Array, decisions: Array) -> Array:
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
