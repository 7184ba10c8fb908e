"""Computes heart-rate variability. NaN stands for a figure that is not defined."""

import math
from typing import NamedTuple

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.findings.intervals import Series, known_mean

SEGMENT_S, LEAST_NN_IN_SEGMENT_S = 300, 30
LONGEST_NN_S = 2.0
LEAST_NN_S = 30  # docs/report.md gives the source
NN50_MS = 50


class Variability(NamedTuple):
    intervals: int
    mean_nn: float  # milliseconds, as are the next three
    sdnn: float
    sdann: float
    rmssd: float
    pnn50: float  # per cent of the successive differences

    @property
    def seconds(self) -> float:
        return self.intervals * self.mean_nn / 1000 if self.intervals else 0.0


def is_nn(series: Series, not_sinus: Spans) -> Array:
    """Return, for each beat, whether the interval that ends at it is an NN interval.

    That is one between two conducted beats in sinus rhythm, which is no pause and crosses no break.
    """
    conducted = series.is_conducted
    counts = conducted & (series.rr < LONGEST_NN_S)  # the first beat has no interval
    counts[1:] &= conducted[:-1] & ~not_sinus.overlaps(series.sample[:-1], series.sample[1:])
    return counts


def variability(series: Series, samples: int, not_sinus: Spans) -> Variability:
    """Compute heart rate variability from the NN intervals, if there are LEAST_NN_S of them.

    Successive differences are taken only between adjacent intervals, and need as much of those.
    """
    counted, steps = is_nn(series, not_sinus)[1:], np.diff(series.sample)
    nn, follows = 1000 * steps[counted] / series.fs, counted[1:] & counted[:-1]
    if nn.sum() < 1000 * LEAST_NN_S:
        return Variability(len(nn), *[math.nan] * 5)
    # From whole samples, so that rounding cannot carry exactly 50 ms over the limit.
    changes = 1000 * np.abs(np.diff(steps)[follows]) / series.fs
    has_changes = steps[1:][follows].sum() >= LEAST_NN_S * series.fs
    segment = (series.sample[1:][counted] // (SEGMENT_S * series.fs)).astype(int)
    complete = slice(int(samples // (SEGMENT_S * series.fs)))
    totals, counts = np.bincount(segment, nn)[complete], np.bincount(segment)[complete]
    filled = totals >= 1000 * LEAST_NN_IN_SEGMENT_S
    return Variability(
        len(nn),
        known_mean(nn),
        _deviation(nn),
        _deviation(totals[filled] / counts[filled]),
        math.sqrt(known_mean(changes**2)) if has_changes else math.nan,
        100 * known_mean(changes > NN50_MS) if has_changes else math.nan,
    )


def _deviation(values: Array) -> float:
    return float(values.std(ddof=1)) if len(values) > 1 else math.nan
