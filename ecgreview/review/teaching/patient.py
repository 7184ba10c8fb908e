"""The model of one patient: what is now believed of each mark, given a person's decisions.

In go the analysis's odds for any patient, and the decisions in force. Out come revised probabilities: that a
mark is a beat, of each label, and (in `rhythm`) of each rhythm. `following_marks` moves marks by them, and
the queue asks where they are least sure. Nothing else is kept, so undo, redo and reopening need no state.

Marks that are alike form a crowd, and share their probabilities. Each yes-or-no question (is it a beat? and
then those of CHAIN) has one Gaussian process over the crowds.
"""

from __future__ import annotations

from operator import is_not

import numpy as np

from ecgreview.analysis.result import Analysis
from ecgreview.core.arrays import Array
from ecgreview.core.resources import load_weights
from ecgreview.labels import kernels
from ecgreview.labels.classes import (
    CHAIN,
    IN_FIBRILLATION,
    IN_SINUS,
    IN_SVT,
    NORMAL,
    SUPRAVENTRICULAR,
    UNCLASSIFIED,
    class_probabilities,
    label_doubts,
)
from ecgreview.labels.gaussian_process import ProbitProcess
from ecgreview.review.decision import Decision
from ecgreview.review.review import Review
from ecgreview.review.teaching import lessons as reading
from ecgreview.review.teaching.items import CELLS, SHOWN, Items
from ecgreview.review.teaching.places import Places
from ecgreview.review.teaching.rhythm_model import OF_ATRIAL, OF_SVT, RhythmModel
from ecgreview.rhythm.episodes import ATRIAL, SVT

_LESS_LIKELY = 0.8


class Patient:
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
        self.places = Places(self.items)
        self._segment_starts = np.append(0, np.searchsorted(self.items.sample, segments.starts[1:]))
        self._segment_sizes = counts = np.diff(self._segment_starts, append=len(self.items.sample))
        self.segment = np.repeat(np.arange(len(counts)), counts)  # of each item
        self._lessons_by_decision: dict[int, tuple[Array, Array]] = {}
        self._rhythm_state: tuple = ()
        self._chances: dict[int, Array] = {}  # of the families that set a context
        self._members_in = np.zeros((CELLS, CELLS * len(table)))  # expected, in each context of each cell
        self._made_from: list[Array] = []
        self.learn(review.done)

    def update(self, change: Decision) -> None:
        """Have the items show a change of the review."""
        self.places.recount(self.items.update(change))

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
                context = self.items.context[lessons["item"]]
                applies &= np.where(yes, context != IN_SVT, lessons["timing"] & (context != IN_FIBRILLATION))
            process.learn(crowd[applies], yes[applies])
            self._taught.append(np.flatnonzero(applies))
            self.awaiting_second_answer |= reading.awaiting_second_answer(
                process, crowd[applies], yes[applies], lessons["decision"][applies]
            )
            applies &= ~yes
        sources = [self._contexts_of_cell, *(process.probability for process in self.processes)]
        if not self._made_from or any(map(is_not, sources, self._made_from)):
            self._made_from, self.beat = sources, self.is_beat.probability
            self.classes = class_probabilities(np.array([process.probability for process in self.chain]))
            self.doubts = cell_doubts(self.beat, self.classes, self._contexts_of_cell)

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

    def doubt_of(self, index: Array | slice) -> Array:
        """Return the chance that each of these items is wrong, and 0 where it is not open."""
        return self.doubts.take(self.places.of(index)) * self.items.is_open[index]

    def errors_left(self) -> float:
        """Return the sum of all the items' doubt."""
        return float(np.einsum("p,p", self.doubts.ravel(), self.places.open, dtype=float))

    def following_by_segment(self, weights: Array) -> Array:
        """Return each segment's sum, over its items that may follow, of their crowds' weights."""
        sums, is_filled = np.zeros(len(self._segment_sizes)), self._segment_sizes > 0
        crowds = np.flatnonzero(weights > 0)
        if self.places.stake[crowds].sum() < len(self.segment) / 8:
            members = self.items.members(crowds)
            members = members[self.items.may_follow[members]]
            return sums + np.bincount(self.segment[members], weights[self.items.crowd[members]], len(sums))
        of_items = weights.take(self.items.crowd)
        of_items *= self.items.may_follow
        sums[is_filled] = np.add.reduceat(of_items, self._segment_starts[is_filled], dtype=float)
        return sums

    def probabilities(self, item: int) -> tuple[float, Array]:
        """Return the chance that an item is a beat, and if so, of each class."""
        crowd = self.items.crowd[item]
        return float(self.beat[crowd]), _in_contexts(
            self.classes[:, crowd], self._contexts_of_cell[:, self.items.cell[item]]
        )

    def _place_in_rhythm(self) -> None:
        review, items, sums = self._review, self.items, self._members_in
        settled = review.settled_rhythms.extent
        state = review.rhythms.named(*ATRIAL), review.rhythms.named(SVT), settled
        self.in_new_context = np.zeros(0, np.intp)  # the items that are, since the last decision
        if state != self._rhythm_state:
            self._rhythm_state, self._chances, self.in_new_context = state, {}, items.update_contexts()
            self.places.recount(self.in_new_context)
        outdated = [
            (context, family)
            for context, family in ((IN_FIBRILLATION, OF_ATRIAL), (IN_SVT, OF_SVT))
            if not np.array_equal(self._chances.get(family, np.nan), self.rhythm.chances[family])
        ]
        if not outdated:
            return
        known = items.within(settled)
        for context, family in outdated:
            self._chances[family] = self.rhythm.chances[family]
            chance = np.repeat(self._chances[family].astype(float), self._segment_sizes)
            chance[known] = items.context[known] == context
            sums[context] = np.bincount(items.cell, chance, sums.shape[1])
        counts = self.places.sizes.reshape(-1, SHOWN).sum(axis=1)
        sums[IN_SINUS] = counts - sums[IN_FIBRILLATION] - sums[IN_SVT]
        self._contexts_of_cell = (sums / np.maximum(counts, 1)).astype(np.float32)
        self.sinus_share = sums[IN_SINUS].reshape(-1, CELLS).sum(axis=1) / items.crowds["count"].clip(1)


def cell_doubts(beat: Array, classes: Array, contexts: Array) -> Array:
    """Return cells × SHOWN, from their crowds' probabilities: the chance that a mark showing this is wrong.

    `contexts` is CONTEXTS × cells: the chance that a cell's members truly lie in each.
    """
    beat = np.repeat(beat, CELLS)
    wrong_label = label_doubts(_in_contexts(np.repeat(classes, CELLS, axis=1), contexts))
    return np.vstack([1 - beat + beat * wrong_label, beat]).T.astype(np.float32, "C")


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
