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
from ecgreview.evaluation.matching import compare, reach_of
from ecgreview.evaluation.scores import Score, score_of
from ecgreview.review.review import Review


class Difference(NamedTuple):
    start: int
    stop: int
    words: str


@dataclass(frozen=True)
class Agreement:
    """The agreement of two reviews in beats and labels, with a list of their differences.

    The figures are for what both have read: elsewhere they would only share the machine's beats.
    """

    both_read: int  # samples
    beats: Score
    same_label: float
    kappa: float  # Cohen's, of the labels
    differences: list[Difference]  # anywhere, in time order


def beats_of(review: Review) -> Annotations:
    beat = review.marks.beat
    return Annotations.of(review.marks.sample[beat], review.marks.label[beat])


def agreement(mine: Review, theirs: Review) -> Agreement:
    reach, both, everything = reach_of(mine.fs), mine.read & theirs.read, Spans.one(0, mine.samples)
    ours, others = beats_of(mine), beats_of(theirs)
    read = compare(ours, others, reach, left_out=everything - both)
    paired = read.reference.code[~read.is_missed], read.test.code[read.partner[~read.is_missed]]

    disputed = {
        "only you call it unreadable": mine.unreadable - theirs.unreadable,
        "only they call it unreadable": theirs.unreadable - mine.unreadable,
    }
    differences = [
        Difference(*span, words) for words, spans in disputed.items() for span in spans.at_least(mine.fs / 2)
    ]
    aside = Spans.of(difference[:2] for difference in differences) | (
        everything - (mine.covered & theirs.covered)
    )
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
    return Agreement(both.total, score_of([(read, mine.fs)]), *_label_agreement(*paired), sorted(differences))


def _label_agreement(ours: Array, theirs: Array) -> tuple[float, float]:
    if not len(ours):
        return math.nan, math.nan
    same = float((ours == theirs).mean())
    chance = float(np.bincount(ours, minlength=256) @ np.bincount(theirs, minlength=256)) / len(ours) ** 2
    return same, (same - chance) / (1 - chance) if chance < 1 else math.nan


def _name(code: int) -> str:
    return labels.symbol(code) if code else "no beat"
