"""Puts the doubtful marks of one crowd on a sheet, where one line and a few exceptions settle them all."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import Array, distinct, is_near
from ecgreview.labels.classes import CODES, class_of
from ecgreview.review.decision import Decision
from ecgreview.review.edits import NO_BEAT, settle_marks
from ecgreview.review.questions.rivals import Rivals
from ecgreview.review.review import REFRACTORY_S, Review
from ecgreview.review.teaching.items import GHOST
from ecgreview.review.teaching.patient import Patient

MOST_MARKS, FEWEST_MARKS = 36, 6
ACTION = "sheet"
_LEAST_DOUBT = 0.003
_PLACES_TRIED = (MOST_MARKS, 8 * MOST_MARKS)
_KEYS = 2  # for the line, and to confirm
# Its answers teach as well, which is not worked out for each.
_TEACHING = 5


class Sheet(NamedTuple):
    """Marks from surely the first answer to surely the second. An answer is WFDB's code, or NO_BEAT."""

    answers: tuple[int, int]
    samples: Array
    line: int  # the machine would give the first answer to so many
    errors: float = 0.0  # that its marks are expected to hold

    @property
    def worth_a_key(self) -> float:
        """The errors that each key is expected to remove. Most of the errors are exceptions to the line."""
        return _TEACHING * self.errors / (_KEYS + self.errors)

    def divided(self, line: int) -> Array:
        return np.where(np.arange(len(self.samples)) < line, *self.answers)


def sheet_of(review: Review, patient: Patient, rivals: Rivals, item: int) -> Sheet:
    """Return the sheet with this item."""
    items, pair = patient.items, rivals.of(item)
    places = rivals.sharing(pair)
    places = places[patient.doubts.take(places) >= _LEAST_DOUBT]
    doubts = patient.doubts.take(places)
    # In a week most of them would only be sorted and dropped, so the less doubtful join as they are needed.
    for least in [*np.sort(doubts)[::-1][[count for count in _PLACES_TRIED if count < len(doubts)]], 0]:
        chosen = patient.places.members(places[doubts >= least])
        chosen = distinct(np.append(chosen[items.is_open[chosen] & ~items.is_set_aside[chosen]], item))
        if GHOST in pair:
            chosen = chosen[~_is_crowded(review, patient, chosen)]
        if len(chosen) > MOST_MARKS:
            break
    doubt = patient.doubt_of(chosen) * ~items.is_set_aside[chosen]
    worst = np.argsort(-doubt - (chosen == item), kind="stable")[:MOST_MARKS]
    chosen = chosen[worst]
    first, second = 1 - patient.doubts[items.cell[chosen]][:, pair].T
    share = second / np.maximum(first + second, 1e-9)
    answers = [NO_BEAT if answer == GHOST else int(CODES[answer]) for answer in pair]
    return Sheet(
        (answers[0], answers[1]),
        items.sample[chosen[np.argsort(share, kind="stable")]],
        int(np.count_nonzero(share < 0.5)),
        float(doubt[worst].sum()),
    )


def _is_crowded(review: Review, patient: Patient, chosen: Array) -> Array:
    """Return which are ghosts beside a beat. That is a question of where the beat is, and needs the strip."""
    is_crowded = patient.items.shown[chosen] == GHOST
    samples = patient.items.sample[chosen[is_crowded]]
    is_crowded[is_crowded] = is_near(samples, review.beats(), REFRACTORY_S * review.fs)
    return is_crowded


def answer_sheet(review: Review, samples: Array, answers: Sequence[int] | Array) -> Decision:
    """Return a decision that each mark has been seen, and has its answer. L stays L on a sheet of N."""
    order = np.argsort(samples)
    given, now = np.asarray(answers, np.uint8)[order], review.marks.at(samples)["label"]
    is_plain = (given != NO_BEAT) & np.isin(given, CODES)
    return settle_marks(
        review, samples[order], np.where(is_plain & (class_of(given) == class_of(now)), now, given), ACTION
    )


def name_of(answer: int) -> str:
    return (
        "artefact" if answer == NO_BEAT else "paced" if answer == labels.CODE["/"] else labels.symbol(answer)
    )
