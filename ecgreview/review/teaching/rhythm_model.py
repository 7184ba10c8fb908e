"""What is now believed of the rhythm in each segment, given a person's decisions.

In go the analysis's chances of each of FAMILIES, and the lessons. Out come the revised `chances`. Each family
has a Gaussian process over the segments, in which an answer reaches farthest within its own episode.
"""

import numpy as np

from ecgreview.analysis.result import Analysis
from ecgreview.core import labels
from ecgreview.core.arrays import Array, is_near
from ecgreview.labels import kernels
from ecgreview.labels.classes import NORMAL, SUPRAVENTRICULAR
from ecgreview.labels.gaussian_process import ProbitProcess
from ecgreview.review.rhythms import UNKNOWN
from ecgreview.review.teaching.lessons import awaiting_second_answer
from ecgreview.rhythm.episodes import ATRIAL, SVT, VENTRICULAR_FLUTTER
from ecgreview.rhythm.patterns import OVERRULING
from ecgreview.rhythm.segments import SUSPECTED, Segments
from ecgreview.rhythm.timeline import FAMILIES

OF_ATRIAL, OF_SVT = FAMILIES.index(ATRIAL), FAMILIES.index((SVT,))
_HIDING_THE_ATRIA = (*OVERRULING, VENTRICULAR_FLUTTER)
_FEWEST_S_BEATS, _LEAST_TO_DENY = 3, 0.02


class RhythmModel:
    def __init__(self, analysis: Analysis) -> None:
        beat = analysis.candidates["beat"]
        self.segments = segments = Segments.of(
            analysis.episodes,
            analysis.family_odds,
            analysis.sample[beat],
            analysis.odds["p_fit"][beat],
            analysis.fs,
            analysis.plan.samples,
        )
        self.processes = []
        for family, prior in enumerate(segments.priors):
            features = segments.features(family)
            alone = np.zeros_like(features), np.ones(len(prior))
            self.processes.append(ProbitProcess(prior, features, *alone, kernels.OF_RHYTHM))
        self.chances = segments.priors  # FAMILIES × segments
        self.awaiting_second_answer = np.zeros(segments.priors.shape, bool)

    def learn(self, named: Array, of_beats: Array, segment_of_lesson: Array) -> None:
        """`named` are RHYTHM_LESSON rows. The LESSON rows `of_beats` tell of the rhythm too."""
        self.named, priors = named, self.segments.priors
        names = [name.decode() for name in named["rhythm"].tolist()]
        is_rejection, hides_atria = _among(names, (UNKNOWN,)), _among(names, _HIDING_THE_ATRIA)
        proposed = priors[:, named["segment"]].argmax(axis=0)
        for family, process in enumerate(self.processes):
            is_member = _among(names, FAMILIES[family])
            # To reject an episode says nothing of the rhythms that were not proposed there.
            applies = (~is_rejection | (proposed == family)) & ~(hides_atria & (family == OF_ATRIAL))
            lessons = named[applies]
            rows, yes = self._told_by_beats(family, of_beats, segment_of_lesson)
            is_new = ~is_near(segment_of_lesson[rows], np.sort(lessons["segment"]), 0)
            segments = np.append(lessons["segment"], segment_of_lesson[rows[is_new]])
            decisions = np.append(lessons["decision"], of_beats["decision"][rows[is_new]])
            answers, order = np.append(is_member[applies], yes[is_new]), np.argsort(decisions, kind="stable")
            process.learn(segments[order], answers[order])
            self.awaiting_second_answer[family] = awaiting_second_answer(
                process, segments, answers, decisions
            )
        chances = np.array([process.probability for process in self.processes])
        self.chances = chances / np.maximum(chances.sum(axis=0), 1)

    def _told_by_beats(self, family: int, lessons: Array, segment: Array) -> tuple[Array, Array]:
        """Return one lesson for each segment whose labelled beats speak of this family, and what they say."""
        prior = self.segments.priors[family]
        if family == OF_ATRIAL:  # no beat inside fibrillation is S, so an S speaks against the episode
            speaks = labels.is_one_of(lessons["renamed"], "SA") & (prior[segment] > 0.5)
            yes = np.zeros(len(prior), bool)
        elif family == OF_SVT:
            early, punctual = (
                np.bincount(segment, (lessons["kind"] == kind) & lessons["timing"], len(prior))
                for kind in (SUPRAVENTRICULAR, NORMAL)
            )
            yes = (
                (punctual == 0)
                & (early >= np.where(prior > SUSPECTED, 1, _FEWEST_S_BEATS))
                & self.segments.is_fast
            )
            speaks = (yes | ((punctual > early) & (prior > _LEAST_TO_DENY)))[segment]
        else:
            return segment[:0], np.zeros(0, bool)
        rows = np.flatnonzero(speaks)
        rows = rows[np.unique(segment[rows], return_index=True)[1]]
        return rows, yes[segment[rows]]


def _among(names: list[str], wanted: tuple[str, ...]) -> Array:
    return np.array([name in wanted for name in names], bool)
