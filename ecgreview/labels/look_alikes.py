"""Averages a value over the beats that resemble each candidate, so that they share their evidence."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.labels.vectors import squared_distances

PROBES = 128  # beats that stand for all
_SELF_WEIGHT = np.float32(1e-3)  # counts only for a candidate that resembles no probe


class LookAlikes:
    """Compares each candidate with a few beats drawn at random, the probes: all pairs would be too slow.

    `probes` holds their rows. `likeness` is candidates × probes, from 0 to 1. `share` is the part of all
    beats that resemble each candidate.
    """

    def __init__(self, points: Array, is_beat: Array, reach: float) -> None:
        """`points` has a row a candidate. At a distance of `reach`, the likeness has fallen to 1/e."""
        self.probes = np.random.default_rng(0).permutation(np.flatnonzero(is_beat))[:PROBES]
        squares = squared_distances(points, np.nan_to_num(points[self.probes]))
        self.likeness = np.exp(np.maximum(-squares / np.float32(reach**2), -30))
        self.share = self.likeness.mean(axis=1)
        self._members = self.likeness * is_beat[:, None]
        self._members /= self._members.sum(axis=0)

    def mean(self, values: Array) -> Array:
        """Return the mean of the rows of `values` over each candidate's look-alikes, or else its own row."""
        rows = values.reshape(len(values), -1).astype(np.float32)
        sums = self.likeness @ (self._members.T @ rows) + _SELF_WEIGHT * rows
        return (sums / (self.share[:, None] * len(self.probes) + _SELF_WEIGHT)).reshape(values.shape)
