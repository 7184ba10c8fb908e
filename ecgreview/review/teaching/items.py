"""Follows each mark that the machine began with: its crowd, how it stands now, and whether it is open."""

import numpy as np

from ecgreview.analysis.result import Analysis
from ecgreview.consensus.questions import beatless_spans
from ecgreview.core.arrays import MATCH_S, Array, between, logistic, nearest
from ecgreview.labels.classes import UNCLASSIFIED, class_of
from ecgreview.labels.crowds import CROWD
from ecgreview.review.decision import Decision
from ecgreview.review.marks import State
from ecgreview.review.review import Review

GHOST = UNCLASSIFIED + 1  # what a mark shows is its class, or this
SHOWN = GHOST + 1

_STRAY_ODDS = np.array([-7, -6, -3, -3])  # of CHAIN, for a beat of which the analysis knows nothing
_STRAY_LEVELS = 50
_FAR = 1e3


class Items:
    """The review's starting marks as columns. Unlike its marks, they keep their rows whatever is decided."""

    def __init__(self, review: Review, analysis: Analysis) -> None:
        self._review, rows = review, review.starting_marks()
        self.sample = np.ascontiguousarray(rows["sample"])
        self.crowd, self.crowds = _crowds_of(rows, self.sample, analysis)
        self.code, self.first_code = rows["label"].copy(), rows["label"].copy()
        self.first_shown = _shown(rows["beat"], rows["label"])
        self.shown = self.first_shown.copy()
        # Flutter and unreadable signal are each one question as a whole.
        self._is_askable = ~beatless_spans(analysis.alerts).contains(self.sample)
        self.is_open = self._is_askable.copy()  # nobody has seen it, so its doubt counts
        self.may_follow = self._is_askable.copy()  # and it is still the machine's
        if review.done:
            self._refresh(np.arange(len(self.sample)))

    def update(self, change: Decision) -> None:
        """Follow a change of the review."""
        touched = np.concatenate([layer.every_mark["sample"] for layer in (change.removed, change.added)])
        if len(self.sample):
            part = between(self.sample, change.start, change.stop)
            is_span = any(len(x.read) or len(x.unreadable) for x in (change.removed, change.added))
            self._refresh(
                np.append(nearest(self.sample, touched), np.arange(part.start, part.stop if is_span else 0))
            )

    def _refresh(self, index: Array) -> None:
        review, samples = self._review, self.sample[index]
        if not len(marks := review.marks):
            self.is_open[index] = self.may_follow[index] = False
            return
        rows = np.minimum(np.searchsorted(marks.sample, samples), len(marks) - 1)
        unseen = (marks.sample[rows] == samples) & self._is_askable[index] & ~review.read.contains(samples)
        self.may_follow[index] = unseen & (marks.state[rows] == State.MACHINE)
        # A label given to a whole template does not say that each member deserves it.
        self.is_open[index] = self.may_follow[index] | (unseen & marks.grouped[rows] & marks.beat[rows])
        self.code[index], self.shown[index] = marks.label[rows], _shown(marks.beat[rows], marks.label[rows])


def _shown(beat: Array, codes: Array) -> Array:
    return np.where(beat, class_of(codes), np.uint8(GHOST))


def _crowds_of(rows: Array, samples: Array, analysis: Analysis) -> tuple[Array, Array]:
    """Return each mark's crowd, and the CROWD table, with crowds added for marks that match no candidate."""
    of_candidate, table = analysis.crowds()
    if np.array_equal(samples, analysis.sample):
        return of_candidate.astype(np.intp), table
    crowd = np.full(len(rows), -1)
    # A beat goes with the consensus's beat, even where a ghost lies nearer.
    for wanted, offered in ((slice(None), slice(None)), (rows["beat"], analysis.candidates["beat"])):
        if len(places := analysis.sample[offered]):
            index = nearest(places, samples[wanted])
            is_match = np.abs(places[index] - samples[wanted]) <= MATCH_S * analysis.fs
            crowd[wanted] = np.where(is_match, of_candidate[offered][index], crowd[wanted])
    strays = np.flatnonzero(crowd < 0)
    levels = np.rint(rows["probability"][strays] * _STRAY_LEVELS) * SHOWN + class_of(rows["label"][strays])
    _, first, number, count = np.unique(levels, return_index=True, return_inverse=True, return_counts=True)
    crowd[strays], added = len(table) + number, np.zeros(len(first), CROWD)
    added["count"], added["prior"][:, 1:] = count, logistic(_STRAY_ODDS)
    added["prior"][:, 0] = np.bincount(number, rows["probability"][strays]) / count
    added["features"], added["spread"] = _FAR + 10 * np.arange(len(first))[:, None], _FAR
    return crowd, np.concatenate([table, added])
