"""Estimate each rater's reliability by STAPLE in a sliding window.

A noisy lead then loses its weight only while the noise lasts.

EM estimates a rater's sensitivity and false rate within NEAR_S, drawn toward its values within FAR_S. Empty
slots count as true negatives, and no rate exceeds HIGHEST_RATE. Without these two, EM splits the beats of a
clean record into two classes and drops one.
"""

from math import prod
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ecgreview.core.arrays import Array
from ecgreview.dsp.compiled import compiled

NEAR_S, FAR_S = 10.0, 30.0  # on each side
PULL = 4.0  # the longer-run rates count for this many candidates
# A clean record has almost no false candidates, and EM would split its beats into two classes to find some.
EMPTY_SLOTS_PER_S = 1.0
HIGHEST_RATE = 0.95  # detectors share their mistakes, so no single one may be trusted further
ITERATIONS = 3


class Reliability(NamedTuple):
    """The result of local STAPLE. Its tables are raters × candidates, and zero where a rater abstains."""

    evidence: Array  # the log-odds that its vote, or its silence, adds
    skill: Array  # its sensitivity less its rate of false marks, around there
    probability: Array  # of each candidate


class Neighbourhood:
    """Sums over the candidates within some reach of each candidate, along the last axis."""

    def __init__(self, positions: Array, reach: float) -> None:
        self._first = np.searchsorted(positions, positions - int(reach))
        self._last = np.searchsorted(positions, positions + int(reach), "right")

    def sum(self, values: Array) -> Array:
        """Return for each candidate the sum of the values within reach."""
        rows = np.array(values, float, order="C").reshape(prod(values.shape[:-1]), values.shape[-1])
        _sum_between(rows, self._first, self._last)
        return rows.reshape(values.shape)

    def mean(self, values: Array, weights: Array) -> Array:
        """Return for each candidate the weighted mean of the values within reach."""
        return self.sum(values * weights) / (self.sum(weights) + 1e-3)


def local_staple(votes: Array, present: Array, positions: Array, fs: float) -> Reliability:
    """Estimate by expectation-maximisation the raters' local error rates and the candidates' probabilities.

    `votes` and `present` are raters × candidates, as `raters.tally` returns them.
    """
    near, far = Neighbourhood(positions, NEAR_S * fs), Neighbourhood(positions, FAR_S * fs)
    marked, voters = (
        [around.sum(votes) for around in (near, far)],
        [around.sum(present) for around in (near, far)],
    )
    probability = np.clip(2 * votes.sum(axis=0) / np.maximum(present.sum(axis=0), 1) - 0.4, 0, 1)
    for _ in range(ITERATIONS):
        both = np.stack([votes * probability, present * probability])
        (hits, beats), (far_hits, far_beats) = near.sum(both), far.sum(both)
        usual_hits = (far_hits + 0.7) / (far_beats + 1)
        usual_false = (marked[1] - far_hits) / (voters[1] - far_beats + 2 * FAR_S * EMPTY_SLOTS_PER_S)
        sensitivity = (hits + PULL * usual_hits) / (beats + PULL)
        slots = voters[0] - beats + 2 * NEAR_S * EMPTY_SLOTS_PER_S
        false_rate = (marked[0] - hits + PULL * usual_false) / (slots + PULL)
        sensitivity, false_rate = (
            np.clip(rate, 1 - HIGHEST_RATE, HIGHEST_RATE) for rate in (sensitivity, false_rate)
        )
        odds = np.where(votes, sensitivity / false_rate, (1 - sensitivity) / (1 - false_rate))
        evidence = np.log(odds, dtype=np.float32) * present
        probability = expit(evidence.sum(axis=0))
    return Reliability(evidence, (sensitivity - false_rate) * present, probability)


@compiled
def _sum_between(rows: Array, first: Array, last: Array) -> None:
    """Replace each value by the sum of its row from `first` to before `last`."""
    totals = np.zeros(rows.shape[1] + 1)
    for row in rows:
        total = 0.0
        for at in range(len(row)):
            total += row[at]
            totals[at + 1] = total
        for at in range(len(row)):
            row[at] = totals[np.uint64(last[at])] - totals[np.uint64(first[at])]
