"""Computes heart-rate variability. NaN stands for a figure that is not defined."""

import math
from typing import NamedTuple

import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.findings.intervals import Series, known_mean

SEGMENT_S, LEAST_NN_IN_SEGMENT_S = 300, 30
LONGEST_NN_S = 2.0
_NN50_MS = 50


class Variability(NamedTuple):
    intervals: int
    mean_nn: float  # milliseconds, as are the next three
    sdnn: float
    sdann: float
    rmssd: float
    pnn50: float  # per cent

    @property
    def seconds(self) -> float:
        return self.intervals * self.mean_nn / 1000 if self.intervals else 0.0


def variability(series: Series, samples: int, not_sinus: Spans) -> Variability:
    """Compute heart rate variability from the intervals between two conducted beats in sinus rhythm.

    Pauses are left out. Successive differences are taken only between adjacent intervals.
    """
    conducted = labels.is_one_of(series.label, labels.CONDUCTED)
    is_nn = conducted[1:] & conducted[:-1] & (series.rr[1:] < LONGEST_NN_S)
    is_nn &= ~not_sinus.overlaps(series.sample[:-1], series.sample[1:])
    steps = np.diff(series.sample)
    nn = 1000 * steps[is_nn] / series.fs
    # From whole samples, so that rounding cannot carry exactly 50 ms over the limit.
    changes = 1000 * np.abs(np.diff(steps)[is_nn[1:] & is_nn[:-1]]) / series.fs
    segment = (series.sample[1:][is_nn] // (SEGMENT_S * series.fs)).astype(int)
    complete = slice(int(samples // (SEGMENT_S * series.fs)))
    totals, counts = np.bincount(segment, nn)[complete], np.bincount(segment)[complete]
    filled = totals >= 1000 * LEAST_NN_IN_SEGMENT_S
    return Variability(
        len(nn),
        known_mean(nn),
        _deviation(nn),
        _deviation(totals[filled] / counts[filled]),
        math.sqrt(known_mean(changes**2)),
        100 * known_mean(changes > _NN50_MS),
    )


def _deviation(values: Array) -> float:
    return float(values.std(ddof=1)) if len(values) > 1 else math.nan
