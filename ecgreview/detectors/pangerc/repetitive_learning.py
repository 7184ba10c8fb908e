"""Pangerc and Jager's repetitive learning, which ECG and pressure share.

Four pulses in a row that are alike in height and spacing are taken as beats for certain. Everything here
works on detection functions that have one value for each STEP working samples.
"""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.dsp.blocks import running_median
from ecgreview.dsp.extremes import local_maxima, moving_max, moving_min
from ecgreview.dsp.filters import moving_average

STEP = 4
BLOCK = 125  # values of a detection function, 2 s
LEVEL_REACH = 4  # blocks on each side
MEAN_S = 4.0
RUN = 4
INTERVAL_SPREAD = 0.2
HEIGHT_SPREAD = 0.3
INTERVALS_S = (0.3, 1.7)


def envelope(function: Array, width: int) -> Array:
    """Opening, then closing: what is left without the peaks and dips narrower than `width`."""
    width |= 1
    # Zeros beyond the ends make a pulse at the very edge as narrow as any other.
    eroded = moving_min(np.pad(function, width), width)
    return moving_min(moving_max(eroded, 2 * width - 1), width)[width:-width]


def above_envelope(function: Array, width: int) -> Array:
    return np.maximum(function - envelope(function, width), 0)


def prominent(function: Array, rate: float, spacing_s: float) -> Array:
    """The peaks above the function's moving average."""
    peaks = local_maxima(function, round(spacing_s * rate), 0)
    width = round(MEAN_S * rate)
    mean = moving_average(np.pad(function, width, mode="reflect"), width)[width:-width]
    return peaks[function[peaks] > mean[peaks]]


def alike(peaks: Array, heights: Array, rate: float) -> Array:
    """The peaks that belong to a run of four with similar heights and intervals."""
    if len(peaks) < RUN:
        return peaks[:0]
    shortest, longest = _extremes(np.diff(peaks) / rate, RUN - 1)
    lowest, highest = _extremes(heights, RUN)
    starts_run = (shortest > (1 - INTERVAL_SPREAD) * longest) & (lowest > (1 - HEIGHT_SPREAD) * highest)
    starts_run &= (shortest > INTERVALS_S[0]) & (longest < INTERVALS_S[1])
    return peaks[np.convolve(starts_run, np.ones(RUN)) > 0]


def local_level(peaks: Array, values: Array, length: int, reach: int = LEVEL_REACH) -> Array:
    """For each block, the usual value at the peaks around it; NaN where there are none."""
    blocks = -(-length // BLOCK)
    counts = np.bincount(peaks // BLOCK, minlength=blocks)
    means = np.bincount(peaks // BLOCK, values, blocks) / np.where(counts > 0, counts, np.nan)
    return running_median(means, reach)


def local_sum(values: Array, reach: int) -> Array:
    """The sum within `reach` on both sides, along the first axis."""
    padding = [(reach + 1, reach)] + [(0, 0)] * (values.ndim - 1)
    totals = np.cumsum(np.pad(values, padding), axis=0)
    return totals[2 * reach + 1 :] - totals[: len(values)]


def to_working(peaks: Array) -> Array:
    return peaks * STEP + STEP // 2


def _extremes(values: Array, count: int) -> tuple[Array, Array]:
    rows = np.stack([values[lag : len(values) - count + 1 + lag] for lag in range(count)])
    return rows.min(axis=0), rows.max(axis=0)
