"""The model of one patient: what is now believed of each mark, given a person's decisions.

In go the analysis's odds for any patient, and the decisions in force. Out come revised probabilities: that a
mark is a beat, of each label, and (in `rhythm`) of each rhythm. `following_marks` moves marks by them, and
the queue asks where they are least sure. Nothing else is kept, so undo, redo and reopening need no state.

Marks that are alike form a crowd, and share their probabilities. Each yes-or-no question (is it a beat? and
then those of CHAIN) has one Gaussian process over the crowds.
"""

from __future__ import annotations

import numpy as np

from ecgreview.analysis.result import Analysis
from ecgreview.core.arrays import Array
from ecgreview.core.resources import load_weights
from ecgreview.labels import kernels
from ecgreview.labels.classes import (
    CHAIN,
    CONTEXTS,
    IN_FIBRILLATION,
    IN_SINUS,
    IN_SVT,
    NORMAL,
    SUPRAVENTRICULAR,
    UNCLASSIFIED,
    class_probabilities,
    contexts_of,
    label_doubts,
)
from ecgreview.labels.gaussian_process import ProbitProcess
from ecgreview.review.decision import Decision
from ecgreview.review.review import Review
from ecgreview.review.rhythms import Rhythms, noted_rhythms
from ecgreview.review.teaching import lessons as reading
from ecgreview.review.teaching.items import SHOWN, Items
from ecgreview.review.teaching.rhythm_model import OF_ATRIAL, OF_SVT, RhythmModel
from ecgreview.rhythm.episodes import ATRIAL, SVT

CELLS = len(CONTEXTS)  # of a crowd
_LESS_LIKELY = 0.8


class Patient:
    """A cell is the part of a crowd that lies in one context of rhythm: CELLS × crowd + context."""

    def __init__(self, review: Review, analysis: Analysis) -> None:
        self._review, self.items = review, Items(review, analysis)
        table, weights = self.items.crowds, load_weights("labels.npz")
        self.processes = [
            ProbitProcess(prior.copy(), table["features"], table["spread"], table["count"], kernel)
            for prior, kernel in zip(table["prior"].T, kernels.of_beats(weights), strict=True)
        ]
        self.is_beat, *self.chain = self.processes
        self.rhythm = RhythmModel(analysis)
        self.segments = segments = self.rhythm.segments
        begun = noted_rhythms(review.notes, review.samples).over(Rhythms.of(review.meta.get("proposed", ())))
        self.context = self.first_context = _contexts(begun, self.items.sample)  # of each item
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
        self.rhythm.learn(named, self.lessons, self.segment[self.lessons["item"]])

    def learn_beats(self) -> None:
        self._place_in_rhythm()
        lessons = self.lessons
        crowd, applies = self.items.crowd[lessons["item"]], lessons["kind"] != UNCLASSIFIED
        tells_if_beat = lessons["beat"] != reading.NOT_SAID
        self._taught = [np.flatnonzero(tells_if_beat)]  # the rows of `lessons` that each process has
        self.is_beat.learn(crowd[tells_if_beat], lessons["beat"][tells_if_beat] == 1)
        self.awaiting_second_answer = reading.awaiting_second_answer(
            self.is_beat,
            crowd[tells_if_beat],
            lessons["beat"][tells_if_beat] == 1,
            lessons["decision"][tells_if_beat],
        )
        for process, number in zip(self.chain, CHAIN, strict=True):
            yes = lessons["kind"] == number
            if number == SUPRAVENTRICULAR:
                # Where the rhythm sets the label, only the other one teaches.
                context = self.context[lessons["item"]]
                applies &= np.where(yes, context != IN_SVT, lessons["timing"] & (context != IN_FIBRILLATION))
            process.learn(crowd[applies], yes[applies])
            self._taught.append(np.flatnonzero(applies))
            self.awaiting_second_answer |= reading.awaiting_second_answer(
                process, crowd[applies], yes[applies], lessons["decision"][applies]
            )
            applies &= ~yes
        self.beat = self.is_beat.probability
        self.classes = class_probabilities(np.array([process.probability for process in self.chain]))
        self.doubts = self.doubts_of(self._contexts_of_cell)

    def forget(self, decision: Decision) -> None:
        """Drop what was read from a decision that was never recorded. Another will get its number."""
        self._lessons_by_decision.pop(decision.number, None)

    def contradicted(self) -> Array:
        """Return, for each of `lessons`, how firmly the other answers speak against it, from 0 to 1."""
        against = np.zeros(len(self.lessons))
        for process, rows in zip(self.processes, self._taught, strict=True):
            given_others, prior = process.agreement()
            # That the machine alone disagrees is no contradiction: the others must have made it less likely.
            is_against = (given_others < 0.5) & (given_others < _LESS_LIKELY * prior)
            against[rows] = np.maximum(against[rows], (1 - given_others) * is_against)
        return against

    def open_doubts(self) -> Array:
        """Return the chance that each item is wrong, and 0 where it is not open."""
        return self.doubts.ravel()[self.cell * SHOWN + self.items.shown] * self.items.is_open

    def doubts_of(self, contexts: Array) -> Array:
        """Return cells × SHOWN: the chance that a mark which shows this is wrong.

        `contexts` is CONTEXTS × cells: the chance that a cell's members truly lie in each.
        """
        beat = np.repeat(self.beat, CELLS)
        wrong_label = label_doubts(_in_contexts(np.repeat(self.classes, CELLS, axis=1), contexts))
        return np.vstack([1 - beat + beat * wrong_label, beat]).T.astype(np.float32, "C")

    def probabilities(self, item: int) -> tuple[float, Array]:
        """Return the chance that an item is a beat, and if so, of each class."""
        crowd = self.items.crowd[item]
        return float(self.beat[crowd]), _in_contexts(
            self.classes[:, crowd], self._contexts_of_cell[:, self.cell[item]]
        )

    def _place_in_rhythm(self) -> None:
        review, items = self._review, self.items
        settled = review.settled_rhythms.extent
        state = (
            review.rhythms.named(*ATRIAL),
            review.rhythms.named(SVT),
            settled,
            self.rhythm.chances[[OF_ATRIAL, OF_SVT]].tobytes(),
        )
        before = self.context
        self.has_new_context = np.zeros(len(before), bool)  # since the last decision
        if state == self._rhythm_state:
            return
        self._rhythm_state, self.context = state, _contexts(review.rhythms, items.sample)
        self.has_new_context = self.context != before
        self.cell, is_settled = CELLS * items.crowd + self.context, settled.holding(items.sample)
        counts = np.bincount(self.cell, minlength=CELLS * len(items.crowds))
        sums = np.empty((CELLS, len(counts)))
        for context, family in ((IN_FIBRILLATION, OF_ATRIAL), (IN_SVT, OF_SVT)):
            chance = np.where(is_settled, self.context == context, self.rhythm.chances[family][self.segment])
            sums[context] = np.bincount(self.cell, chance, len(counts))
        sums[IN_SINUS] = counts - sums[IN_FIBRILLATION] - sums[IN_SVT]
        self._contexts_of_cell = (sums / np.maximum(counts, 1)).astype(np.float32)
        self.sinus_share = sums[IN_SINUS].reshape(-1, CELLS).sum(axis=1) / items.crowds["count"].clip(1)


def _contexts(rhythms: Rhythms, samples: Array) -> Array:
    return contexts_of(samples, rhythms.named(*ATRIAL), rhythms.named(SVT))


def _in_contexts(classes: Array, contexts: Array) -> Array:
    """Return the classes' probabilities, given the chance of each context."""
    to_normal = contexts[IN_FIBRILLATION] * classes[SUPRAVENTRICULAR] - contexts[IN_SVT] * classes[NORMAL]
    mixed = classes.copy()
    mixed[NORMAL] += to_normal
    mixed[SUPRAVENTRICULAR] -= to_normal
    return mixed


def _joined(tables: list[Array], dtype: np.dtype) -> Array:
    # np.concatenate compares the fields of every table, which is slow for thousands.
    return np.frombuffer(b"".join([table.tobytes() for table in tables]), dtype)
