"""Pairs test beats with reference beats, one to one, by the rules of ANSI/AAMI EC57 that bxb follows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ecgreview.core import labels
from ecgreview.core.annotations import Annotations
from ecgreview.core.arrays import MATCH_S, Array
from ecgreview.core.spans import Spans

_NEVER = 1 << 60


@dataclass(frozen=True, eq=False)
class Comparison:
    """The scored beats of both sides. `partner` is each reference beat's row in `test`, or -1."""

    reference: Annotations
    test: Annotations
    partner: Array
    reach: int
    skipped: Spans  # where nothing was scored

    @property
    def is_missed(self) -> Array:
        return self.partner < 0

    @property
    def is_extra(self) -> Array:
        extra = np.ones(len(self.test), bool)
        extra[self.partner[self.partner >= 0]] = False
        return extra

    @property
    def offsets(self) -> Array:
        """The time difference of each pair, in samples; positive where the test beat is late."""
        paired = ~self.is_missed
        return self.test.sample[self.partner[paired]] - self.reference.sample[paired]


def reach_of(fs: float, seconds: float = MATCH_S) -> int:
    """Return the match window in samples. Half a sample rounds up, as in bxb."""
    return int(seconds * fs + 0.5 + 1e-9)


def compare(
    reference: Annotations,
    test: Annotations,
    reach: int,
    start: int = 0,
    left_out: Spans | None = None,
    within: Spans | None = None,
    unreadable: Spans | None = None,
) -> Comparison:
    """Pair test and reference beats that lie within `reach` samples, and return the Comparison.

    Only beats from `start` on and `within` count, and none in `left_out` or the reference's flutter and
    unscored spans. Test beats inside the test's own flutter are not there. In `unreadable`, none is extra.
    """
    skipped, outside = unscored(reference) | (left_out or Spans()), Spans.one(-_NEVER, start)
    if within is not None:
        outside |= Spans.one(0, _NEVER) - within
    reference, claimed = reference.beats(), test.beats()
    test = claimed.take(~unscored(test).contains(claimed.sample))
    reference = reference.take(~skipped.contains(reference.sample))
    partner, counts = pair(reference.sample, test.sample, reach), ~outside.contains(reference.sample)
    skipped |= outside | (unreadable or Spans())
    # A test beat shares the fate of its reference beat, on whichever side of a border it lies itself.
    kept = ~skipped.contains(test.sample)
    kept[partner[partner >= 0]] = counts[partner >= 0]
    rows = np.append(np.cumsum(kept) - 1, -1)
    return Comparison(reference.take(counts), test.take(kept), rows[partner[counts]], reach, skipped)


def unscored(reference: Annotations) -> Spans:
    """Return the spans that are not scored: from `[` to `]`, and from a note `unscored` to one `scored`."""
    spans, began = [], None
    flutter = np.flatnonzero(labels.is_one_of(reference.code, "[]")).tolist()
    for row in sorted({*flutter, *(row for row, text in reference.text.items() if "scored" in text)}):
        sample, word = int(reference.sample[row]), reference.text.get(row, "").strip("\0")
        symbol = labels.symbol(int(reference.code[row]))
        if began is None and (symbol == "[" or word == "unscored"):
            began = sample
        elif began is not None and (symbol == "]" or word == "scored"):
            spans.append((began, sample + 1))
            began = None
    return Spans.of(spans if began is None else [*spans, (began, _NEVER)])


def pair(reference: Array, test: Array, reach: int) -> Array:
    """For each reference sample, the index of its test sample within `reach`, inclusive, or -1."""
    partner, both = np.full(len(reference), -1), np.concatenate([reference, test])
    if not len(reference) or not len(test):
        return partner
    # Nearly every beat lies alone with its partner. Only the crowded rest needs the rules.
    order = np.argsort(both, kind="stable")
    cluster = np.empty(len(both), np.int64)
    cluster[order] = np.append(0, np.cumsum(np.diff(both[order]) > reach))
    ours, theirs = cluster[: len(reference)], cluster[len(reference) :]
    counts = [np.bincount(side, minlength=cluster.max() + 1) for side in (ours, theirs)]
    simple, crowded = (counts[0] == 1) & (counts[1] == 1), counts[0] * counts[1] > 1
    partner[simple[ours]] = np.flatnonzero(simple[theirs])
    rows, columns = np.flatnonzero(crowded[ours]), np.flatnonzero(crowded[theirs])
    for row, column in _in_order(reference[rows].tolist(), test[columns].tolist(), reach):
        partner[rows[row]] = columns[column]
    return partner


def _in_order(reference: list[int], test: list[int], reach: int) -> list[tuple[int, int]]:
    """Pair beats in time order, and return the (reference, test) indexes.

    The earlier beat takes the other, unless its own successor is nearer and has no better match.
    """
    sides, at, pairs = ([*reference, _NEVER], [*test, 2 * _NEVER]), [0, 0], []
    while at[0] < len(reference) and at[1] < len(test):
        early = int(sides[1][at[1]] < sides[0][at[0]])
        (first, successor), (other, others_successor) = (
            sides[s][at[s] : at[s] + 2] for s in (early, 1 - early)
        )
        rival = abs(other - successor)
        if other - first <= reach and (other - first < rival or abs(others_successor - successor) < rival):
            pairs.append((at[0], at[1]))
            at[1 - early] += 1
        at[early] += 1
    return pairs
