"""The consensus methods `classic` (STAPLE) and `vote` (majority).

Both take each rater's marks after peak unification has put them on common samples.

Departures from Kashif et al.: STAPLE runs on each chunk, not on the whole recording, and over whichever
detectors are chosen. Every detector's marks are unified, where he moved only those of two. Of two marks
within 200 ms, only the likelier stays.
"""

from collections.abc import Sequence

import numpy as np

from ecgreview.consensus.candidates import candidate_table
from ecgreview.consensus.staple import staple
from ecgreview.core.arrays import Array

_REFRACTORY_S = 0.2


def classic(marks: Sequence[Array], samples: int, fs: float) -> Array:
    """Return the candidate table by the STAPLE consensus of Kashif et al.

    STAPLE decides what is a beat. Its posteriors are nearly all 0 or 1, so the probability reported is their
    mean with the share of votes.
    """
    sample, votes = _tally(marks)
    if not len(sample):
        return candidate_table(sample, sample, sample)
    posterior = staple(votes, samples - len(sample)).probability
    return _one_per_beat(sample, (posterior + votes.mean(axis=1)) / 2, posterior > 0.5, fs)


def vote(marks: Sequence[Array], samples: int, fs: float) -> Array:
    """Return the candidate table by majority vote.

    A tie is a beat, because a false beat is easier to spot than a missing one.
    """
    sample, votes = _tally(marks)
    share = votes.sum(axis=1) / max(len(marks), 1)
    return _one_per_beat(sample, share, share >= 0.5, fs)


def _tally(marks: Sequence[Array]) -> tuple[Array, Array]:
    """Return every marked sample, and a samples × raters table of who marked it."""
    sample = np.unique(np.concatenate([np.zeros(0, np.int64), *marks]))
    votes = np.zeros((len(sample), len(marks)), bool)
    for rater, own in enumerate(marks):
        votes[np.searchsorted(sample, own), rater] = True
    return sample, votes


def _one_per_beat(sample: Array, probability: Array, beat: Array, fs: float) -> Array:
    """Return the candidate table, keeping only the likeliest of marks within one refractory period."""
    rank = probability + beat
    keep = np.ones(len(sample), bool)
    for second in np.flatnonzero(np.diff(sample) < _REFRACTORY_S * fs) + 1:
        first = second - 1
        while first > 0 and not keep[first]:
            first -= 1
        if sample[second] - sample[first] < _REFRACTORY_S * fs:
            keep[first if rank[second] > rank[first] else second] = False
    return candidate_table(sample[keep], probability[keep], beat[keep])
