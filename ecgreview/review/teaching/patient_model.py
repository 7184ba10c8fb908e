"""The model of one patient: the probabilities of each mark and each rhythm, given the reader's decisions.

The marks of one cluster share their probabilities. Each yes-or-no question has one Gaussian process over the
clusters: first "is it a beat?", then the DICHOTOMIES that tell the classes apart. `following_marks` moves
marks by the result, and the queue asks where the result is least sure.
"""

from __future__ import annotations

from operator import is_not

import numpy as np

from ecgreview.analysis.result import Analysis
from ecgreview.core.arrays import Indexes, Mask, Probabilities, Table, Values
from ecgreview.labels import kernels
from ecgreview.labels.classes import (
    DICHOTOMIES,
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
from ecgreview.review.paced_labels import has_no_pacemaker, without_pacing
from ecgreview.review.review import Review
from ecgreview.review.teaching.examples import (
    BEAT_EXAMPLE,
    NOT_SAID,
    RHYTHM_EXAMPLE,
    BeatExamples,
    RhythmExamples,
    awaiting_second_answer,
    beat_examples,
    latest,
    rhythm_examples,
)
from ecgreview.review.teaching.rhythm_model import ATRIAL_FAMILY, SVT_FAMILY, RhythmModel
from ecgreview.review.teaching.starting_marks import CLASS_COUNT, CONTEXT_COUNT, StartingMarks
from ecgreview.review.teaching.subgroups import Subgroups
from ecgreview.rhythm.episodes import ATRIAL, SVT

_CONTRADICTED_BELOW = 0.8  # an answer's probability given the other answers, over its prior


class PatientModel:
    """After each change of the review, call `note_change` and then `learn`, or its three steps."""

    p_beat: Probabilities  # for each cluster, that a member is a beat
    p_class: Probabilities  # classes × clusters: a member's class if it is a beat, in sinus rhythm
    doubts: Probabilities  # cluster contexts × classes: that a mark which now has this class is wrong
    sinus_share: Values  # for each cluster, the expected share of its members outside AF and SVT
    awaiting_second_answer: Mask  # the clusters that must not follow yet
    in_new_context: Indexes  # the marks whose rhythm context the last `learn_beats` changed

    def __init__(self, review: Review, analysis: Analysis) -> None:
        self._review, self.marks = review, StartingMarks(review, analysis)
        self.subgroups, clusters = Subgroups(self.marks), self.marks.clusters
        self.processes = [
            ProbitProcess(prior.copy(), clusters["features"], clusters["spread"], clusters["count"], kernel)
            for prior, kernel in zip(clusters["prior"].T, kernels.of_beats(), strict=True)
        ]
        self.beat_process, *self.label_processes = self.processes
        self.rhythm = RhythmModel(analysis)
        self.segments = segments = self.rhythm.segments
        self._segment_starts = np.append(0, np.searchsorted(self.marks.sample, segments.starts[1:]))
        self._segment_sizes = counts = np.diff(self._segment_starts, append=len(self.marks.sample))
        self.segment_of_mark = np.repeat(np.arange(len(counts)), counts)
        # Context of the true rhythm × cluster contexts: the expected number of members.
        self._expected_members = np.zeros((CONTEXT_COUNT, CONTEXT_COUNT * len(clusters)))

        # What earlier results were computed from, so that only what has changed is computed again.
        self._examples_by_decision: dict[int, tuple[BeatExamples, RhythmExamples]] = {}
        self._last_rhythms: tuple = ()
        self._last_p_family: dict[int, Probabilities] = {}
        self._last_probabilities: list[Probabilities] = []
        self.learn(review.done)

    def note_change(self, change: Decision) -> None:
        """Bring the marks and their counts up to date with a change of the review."""
        self.subgroups.recount(self.marks.update(change))

    def learn(self, decisions: list[Decision]) -> None:
        """Fit the model to these decisions and no others. The review must already show them."""
        self.collect_examples(decisions)
        self.learn_rhythm()
        self.learn_beats()

    def collect_examples(self, decisions: list[Decision]) -> None:
        """Take the examples from these decisions. Of several about one mark or segment, the last counts."""
        fs, known = self._review.fs, self._examples_by_decision
        for decision in decisions:
            if decision.number not in known:
                known[decision.number] = (
                    beat_examples(decision, self.marks.sample, fs),
                    rhythm_examples(decision, self.segments, fs),
                )
        self.examples = latest(_joined([known[d.number][0] for d in decisions], BEAT_EXAMPLE), "mark")
        self._of_rhythm = latest(_joined([known[d.number][1] for d in decisions], RHYTHM_EXAMPLE), "segment")

    def learn_rhythm(self) -> None:
        self.rhythm.learn(self._of_rhythm, self.examples, self.segment_of_mark[self.examples["mark"]])

    def learn_beats(self) -> None:
        """Fit each process to the examples that answer its question, and update the probabilities."""
        self._update_contexts()
        examples = self.examples
        cluster = self.marks.cluster[examples["mark"]]
        self._examples_used: list[Indexes] = []  # by each process
        self.awaiting_second_answer = np.zeros(len(self.marks.clusters), bool)

        def fit(process: ProbitProcess, applies: Mask, yes: Mask) -> None:
            process.learn(cluster[applies], yes[applies])
            self._examples_used.append(np.flatnonzero(applies))
            self.awaiting_second_answer |= awaiting_second_answer(
                process, cluster[applies], yes[applies], examples["decision"][applies]
            )

        fit(self.beat_process, examples["is_beat"] != NOT_SAID, examples["is_beat"] == 1)
        applies = examples["class"] != UNCLASSIFIED
        for process, beat_class in zip(self.label_processes, DICHOTOMIES, strict=True):
            yes = examples["class"] == beat_class
            if beat_class == SUPRAVENTRICULAR:
                # An S in an SVT, or an N in AF, follows from the rhythm and says nothing about the cluster.
                context = self.marks.context[examples["mark"]]
                applies &= np.where(
                    yes, context != IN_SVT, examples["tells_timing"] & (context != IN_FIBRILLATION)
                )
            fit(process, applies, yes)
            applies &= ~yes  # the later questions are asked only after a no

        is_unpaced = has_no_pacemaker(self._review)
        sources: list = [is_unpaced, self._p_context, *(process.probability for process in self.processes)]
        if not self._last_probabilities or any(map(is_not, sources, self._last_probabilities)):
            self._last_probabilities, self.p_beat = sources, self.beat_process.probability
            p_yes = np.array([each.probability for each in self.label_processes])
            self.p_class = class_probabilities(without_pacing(p_yes) if is_unpaced else p_yes)
            self.doubts = class_doubts(self.p_beat, self.p_class, self._p_context)

    def forget(self, decision: Decision) -> None:
        """Drop the examples of a decision that was never stored, since another will get its number."""
        self._examples_by_decision.pop(decision.number, None)

    def contradicted(self) -> Values:
        """Return, for each of `examples`, how firmly the other answers speak against it, from 0 to 1."""
        against = np.zeros(len(self.examples))
        for process, rows in zip(self.processes, self._examples_used, strict=True):
            given_others, prior = process.leave_one_out()
            # That the machine alone disagrees is no contradiction: the others must have made it less likely.
            is_against = (given_others < 0.5) & (given_others < _CONTRADICTED_BELOW * prior)
            against[rows] = np.maximum(against[rows], (1 - given_others) * is_against)
        return against

    def doubt_of(self, marks: Indexes | slice) -> Probabilities:
        """Return the probability that each of these marks is wrong; 0 for one that a person has seen."""
        return self.doubts.take(self.subgroups.of(marks)) * self.marks.is_unseen[marks]

    def errors_left(self) -> float:
        """Return the expected number of wrong marks among the unseen ones."""
        return float(np.einsum("p,p", self.doubts.ravel(), self.subgroups.unseen, dtype=float))

    def followers_by_segment(self, weights: Values) -> Values:
        """Count the marks that may follow in each segment, each with the weight of its cluster."""
        sums, is_filled = np.zeros(len(self._segment_sizes)), self._segment_sizes > 0
        marks, clusters = self.marks, np.flatnonzero(weights > 0)
        if self.subgroups.cluster_followers[clusters].sum() < len(marks.sample) / 8:  # few: visit only those
            members = marks.members(clusters)
            members = members[marks.may_follow[members]]
            segments = self.segment_of_mark[members]
            return sums + np.bincount(segments, weights[marks.cluster[members]], len(sums))
        of_marks = weights.take(marks.cluster)
        of_marks *= marks.may_follow
        sums[is_filled] = np.add.reduceat(of_marks, self._segment_starts[is_filled], dtype=float)
        return sums

    def probabilities(self, mark: int) -> tuple[float, Probabilities]:
        """Return the probability that a mark is a beat, and that of each class if it is one."""
        cluster = self.marks.cluster[mark]
        return float(self.p_beat[cluster]), _over_contexts(
            self.p_class[:, cluster], self._p_context[:, self.marks.cluster_context[mark]]
        )

    def _update_contexts(self) -> None:
        """Follow the review's episodes, and estimate the true rhythm around each cluster context's marks.

        A proposed episode may be wrong. So the rhythm is certain only where a person has settled it, and
        elsewhere has the probabilities of the rhythm model.
        """
        review, marks, expected = self._review, self.marks, self._expected_members
        settled = review.settled_rhythms.extent
        rhythms = review.rhythms.named(*ATRIAL), review.rhythms.named(SVT), settled
        self.in_new_context = np.zeros(0, np.intp)
        if rhythms != self._last_rhythms:
            self._last_rhythms, self._last_p_family = rhythms, {}
            self.in_new_context = marks.update_contexts()
            self.subgroups.recount(self.in_new_context)
        outdated = [
            (context, family)
            for context, family in ((IN_FIBRILLATION, ATRIAL_FAMILY), (IN_SVT, SVT_FAMILY))
            if not np.array_equal(self._last_p_family.get(family, np.nan), self.rhythm.p_family[family])
        ]
        if not outdated:
            return
        certain = marks.within(settled)
        for context, family in outdated:
            self._last_p_family[family] = self.rhythm.p_family[family]
            probability = np.repeat(self._last_p_family[family].astype(float), self._segment_sizes)
            probability[certain] = marks.context[certain] == context
            expected[context] = np.bincount(marks.cluster_context, probability, expected.shape[1])
        counts = self.subgroups.sizes.reshape(-1, CLASS_COUNT).sum(axis=1)
        expected[IN_SINUS] = counts - expected[IN_FIBRILLATION] - expected[IN_SVT]
        self._p_context = (expected / np.maximum(counts, 1)).astype(np.float32)
        in_sinus = expected[IN_SINUS].reshape(-1, CONTEXT_COUNT).sum(axis=1)
        self.sinus_share = in_sinus / marks.clusters["count"].clip(1)


def class_doubts(p_beat: Probabilities, p_class: Probabilities, p_context: Probabilities) -> Probabilities:
    """Return cluster contexts × classes, GHOST last: the probability that a mark of that class is wrong.

    `p_beat` and `p_class` are those of the clusters. `p_context` is CONTEXTS × cluster contexts: the
    probability of each true rhythm.
    """
    p_beat = np.repeat(p_beat, CONTEXT_COUNT)
    wrong_label = label_doubts(_over_contexts(np.repeat(p_class, CONTEXT_COUNT, axis=1), p_context))
    return np.vstack([1 - p_beat + p_beat * wrong_label, p_beat]).T.astype(np.float32, "C")


def _over_contexts(p_class: Probabilities, p_context: Probabilities) -> Probabilities:
    """Average the probabilities over the rhythms: in AF an S counts as N, and in an SVT an N as S."""
    to_normal = p_context[IN_FIBRILLATION] * p_class[SUPRAVENTRICULAR] - p_context[IN_SVT] * p_class[NORMAL]
    mixed = p_class.copy()
    mixed[NORMAL] += to_normal
    mixed[SUPRAVENTRICULAR] -= to_normal
    return mixed


def _joined(tables: list[Table], dtype: np.dtype) -> Table:
    # np.concatenate compares the fields of every table, which is slow for thousands.
    return np.frombuffer(b"".join([table.tobytes() for table in tables]), dtype)
