"""Reduce a signal to one value a block, take running medians, and interpolate back to samples.

The last block may be short.
"""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.dsp.compiled import as_float32, compiled


def block_max(samples: Array, size: int) -> Array:
    """Return the maximum of every `size` samples."""
    return np.maximum.reduceat(samples, np.arange(0, len(samples), size))


def block_min(samples: Array, size: int) -> Array:
    """Return the minimum of every `size` samples."""
    return np.minimum.reduceat(samples, np.arange(0, len(samples), size))


def block_mean(samples: Array, size: int) -> Array:
    """Return the mean of every `size` samples. For blocks of 5, it is 3 times as fast as np.add.reduceat."""
    means = np.empty(-(-len(samples) // size), np.float32)
    _block_mean(as_float32(samples), size, means)
    return means


def running_median(values: Array, reach: int) -> Array:
    """Return the median within `reach` on both sides; of an even count, the upper of the middle two.

    NaN is skipped, and the result is NaN where nothing else is in reach. ndimage.median_filter cannot skip
    NaN, and np.nanmedian over 43 sliding values takes 30 times as long.
    """
    medians = np.empty(len(values), np.float32)
    _running_median(as_float32(values), reach, np.empty(2 * reach + 1, np.float32), medians)
    return medians


def upsample(values: Array, size: int, length: int) -> Array:
    """Return `length` samples from one value a block, interpolated linearly between the blocks' centres.

    This is 7 times as fast as np.interp.
    """
    out = np.empty(length, np.float32)
    if length:
        _upsample(as_float32(values), size, out)
    return out


@compiled
def _block_mean(samples: Array, size: int, means: Array) -> None:
    for block in range(len(means)):
        start, stop, total = block * size, min((block + 1) * size, len(samples)), 0.0
        for at in range(start, stop):
            total += samples[np.uint64(at)]
        means[block] = total / (stop - start)


@compiled
def _running_median(values: Array, reach: int, ordered: Array, medians: Array) -> None:
    """Fill `medians`, keeping the values in reach sorted in `ordered`. Only NaN differs from itself."""
    count = 0
    for centre in range(-reach, len(values)):
        leaving, entering = centre - reach - 1, centre + reach
        if leaving >= 0 and values[leaving] == values[leaving]:
            count -= 1
            for at in range(count):
                if ordered[at] >= values[leaving]:
                    ordered[at] = ordered[at + 1]
        if entering < len(values) and values[entering] == values[entering]:
            at = count
            while at > 0 and ordered[at - 1] > values[entering]:
                ordered[at] = ordered[at - 1]
                at -= 1
            ordered[at] = values[entering]
            count += 1
        if centre >= 0:
            medians[centre] = ordered[count // 2] if count else np.nan


@compiled
def _upsample(values: Array, size: int, out: Array) -> None:
    last = len(values) - 1
    for block in range(-1, len(out) // size + 1):
        left, right = values[min(max(block, 0), last)], values[min(block + 1, last)]
        centre, slope = block * size + size // 2, (right - left) / size
        for at in range(max(centre, 0), min(centre + size, len(out))):
            out[np.uint64(at)] = left + slope * (at - centre)
