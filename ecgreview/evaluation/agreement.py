"""Compares two readers' reviews of one recording: how far they agree, and where they differ."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.evaluation.fusion import disputes
from ecgreview.evaluation.matching import compare, reach_of
from ecgreview.evaluation.scores import Score, score_of
from ecgreview.review.marks import State
from ecgreview.review.reading import Reading
from ecgreview.review.review import Review
from ecgreview.review.rhythms import NOT_TOLD, UNKNOWN


class Difference(NamedTuple):
    start: int
    stop: int
    words: str
    is_of_rhythm: bool = False


@dataclass(frozen=True)
class Agreement:
    """The agreement of two reviews in beats and labels, with a list of their differences.

    The figures are for what both have read: elsewhere at least one shows only the machine's beats.
    So are the differences, where a beat that a reader has decided counts as read.
    """

    both_read: int  # samples
    beats: Score
    same_label: float
    kappa: float  # Cohen's, of the labels
    differences: list[Difference]  # in time order


def beats_of(review: Review) -> Annotations:
    beat = review.marks.beat
    return Annotations.of(review.marks.sample[beat], review.marks.label[beat])


def agreement(mine: Review, theirs: Review) -> Agreement:
    reach, both, everything = reach_of(mine.fs), mine.read & theirs.read, Spans.one(0, mine.samples)
    ours, others = beats_of(mine), beats_of(theirs)
    read = compare(ours, others, reach, left_out=everything - both)
    paired = read.reference.code[~read.is_missed], read.test.code[read.partner[~read.is_missed]]

    judged = _judged(mine, reach) & _judged(theirs, reach)
    disputed = {
        "only you call it unreadable": mine.unreadable - theirs.unreadable,
        "only they call it unreadable": theirs.unreadable - mine.unreadable,
    }
    differences = [
        Difference(*span, words)
        for words, spans in disputed.items()
        for span in (spans & judged).at_least(mine.fs / 2)
    ]
    aside = Spans.of(difference[:2] for difference in differences) | (everything - judged)
    found = compare(ours, others, reach, left_out=aside)
    their_codes = np.append(found.test.code, 0)[found.partner]
    differs = found.reference.code != their_codes
    rows = [
        *zip(
            found.reference.sample[differs].tolist(),
            found.reference.code[differs].tolist(),
            their_codes[differs].tolist(),
            strict=True,
        ),
        *(
            (s, 0, code)
            for s, code in zip(
                found.test.sample[found.is_extra].tolist(),
                found.test.code[found.is_extra].tolist(),
                strict=True,
            )
        ),
    ]
    differences += [
        Difference(max(s - reach, 0), s + reach, f"you: {_name(own)}; they: {_name(other)}")
        for s, own, other in rows
    ]
    differences += _of_rhythm(mine, theirs)
    return Agreement(both.total, score_of([(read, mine.fs)]), *_label_agreement(*paired), sorted(differences))


def _judged(review: Review, reach: int) -> Spans:
    decided = review.marks.sample[review.marks.state > State.MACHINE]
    return (review.read | Spans(decided, decided + 1).padded(reach)) & review.covered


def _of_rhythm(mine: Review, theirs: Review) -> list[Difference]:
    """A rhythm is judged where a person has named or accepted one."""
    stated = (review.decided_rhythms.without(NOT_TOLD, UNKNOWN) for review in (mine, theirs))
    readings = [Reading(tuple(own.extent), rhythms=tuple(own)) for own in stated]
    return [
        Difference(start, stop, f"you: {own}; they: {other}", is_of_rhythm=True)
        for start, stop, _, (own, other) in disputes(readings, mine.fs)
    ]


def _label_agreement(ours: Array, theirs: Array) -> tuple[float, float]:
    if not len(ours):
        return math.nan, math.nan
    same = float((ours == theirs).mean())
    chance = float(np.bincount(ours, minlength=256) @ np.bincount(theirs, minlength=256)) / len(ours) ** 2
    return same, (same - chance) / (1 - chance) if chance < 1 else math.nan


def _name(code: int) -> str:
    return labels.symbol(code) if code else "no beat"
