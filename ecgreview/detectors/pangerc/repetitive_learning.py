"""Pangerc and Jager's repetitive learning, which ECG and pressure share.

Four pulses in a row that are alike in height and spacing are taken as beats for certain. Everything here
works on detection functions that have one value for each STEP working samples.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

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
    """Return the function without peaks and dips narrower than `width`: its opening, then closing."""
    width |= 1
    # Zeros beyond the ends make a pulse at the very edge as narrow as any other.
    eroded = moving_min(np.pad(function, width), width)
    return moving_min(moving_max(eroded, 2 * width - 1), width)[width:-width]


def above_envelope(function: Array, width: int) -> Array:
    """Return how far the function rises above its morphological envelope."""
    return np.maximum(function - envelope(function, width), 0)


def prominent(function: Array, rate: float, spacing_s: float) -> Array:
    """Return the peaks above the function's moving average, at least `spacing_s` apart."""
    peaks = local_maxima(function, round(spacing_s * rate), 0)
    width = round(MEAN_S * rate)
    mean = moving_average(np.pad(function, width, mode="reflect"), width)[width:-width]
    return peaks[function[peaks] > mean[peaks]]


def alike(peaks: Array, heights: Array, rate: float) -> Array:
    """Return the peaks that belong to a run of four with similar heights and intervals."""
    if len(peaks) < RUN:
        return peaks[:0]
    shortest, longest = _extremes(np.diff(peaks) / rate, RUN - 1)
    lowest, highest = _extremes(heights, RUN)
    starts_run = (shortest > (1 - INTERVAL_SPREAD) * longest) & (lowest > (1 - HEIGHT_SPREAD) * highest)
    starts_run &= (shortest > INTERVALS_S[0]) & (longest < INTERVALS_S[1])
    return peaks[np.convolve(starts_run, np.ones(RUN)) > 0]


def local_level(peaks: Array, values: Array, length: int, reach: int = LEVEL_REACH) -> Array:
    """Return for each block the median of the peaks' values around it, or NaN where there are no peaks."""
    blocks = -(-length // BLOCK)
    counts = np.bincount(peaks // BLOCK, minlength=blocks)
    means = np.bincount(peaks // BLOCK, values, blocks) / np.where(counts > 0, counts, np.nan)
    return running_median(means, reach)


def local_sum(values: Array, reach: int) -> Array:
    """Return the sum of whole numbers within `reach` on both sides, along the first axis."""
    return ndimage.convolve1d(values.astype(np.int64), np.ones(2 * reach + 1), axis=0, mode="constant")


def to_working(peaks: Array) -> Array:
    """Convert positions in a detection function to working samples."""
    return peaks * STEP + STEP // 2


def _extremes(values: Array, count: int) -> tuple[Array, Array]:
    """Return the minimum and the maximum of every `count` values in a row."""
    runs = sliding_window_view(values, count)
    return runs.min(axis=1), runs.max(axis=1)
