"""Binary STAPLE (Warfield, Zou and Wells, IEEE TMI 23(7), 2004) over the samples of one lead."""

from typing import NamedTuple

import numpy as np

from ecgreview.core.arrays import Array

_ITERATIONS = 200
_CONVERGED = 1e-9


class Staple(NamedTuple):
    """The estimated truth, and the estimated performance of each rater."""

    probability: Array  # per row of votes
    sensitivity: Array  # per rater
    specificity: Array


def staple(votes: Array, unmarked: int) -> Staple:
    """Estimate the truth and each rater's performance by expectation-maximisation.

    `votes` has a row for each sample that some rater marked; `unmarked` counts all the others. Samples
    with the same votes get the same answer, so the iteration runs over the few distinct rows.
    """
    patterns, row_pattern, counts = np.unique(votes, axis=0, return_inverse=True, return_counts=True)
    patterns = np.vstack([patterns, np.zeros(votes.shape[1], bool)])
    counts = np.append(counts, unmarked)
    truth = patterns.mean(axis=1)
    prior = np.average(truth, weights=counts)
    for _ in range(_ITERATIONS):
        beats, others = counts * truth, counts * (1 - truth)
        sensitivity = np.clip(beats @ patterns / max(beats.sum(), 1e-12), 0, 1)
        specificity = np.clip(others @ ~patterns / max(others.sum(), 1e-12), 0, 1)
        if_beat = prior * np.where(patterns, sensitivity, 1 - sensitivity).prod(axis=1)
        if_none = (1 - prior) * np.where(patterns, 1 - specificity, specificity).prod(axis=1)
        previous, truth = truth, if_beat / np.maximum(if_beat + if_none, 1e-300)
        if np.abs(truth - previous).max() < _CONVERGED:
            break
    return Staple(truth[row_pattern.ravel()], sensitivity, specificity)
