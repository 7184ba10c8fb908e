"""Reduce a signal to one value a block, take running medians, and interpolate back to samples.

The last block may be short.
"""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.dsp.compiled import as_float32, compiled
from ecgreview.dsp.lanes import LANES, load, repeated, store, where_less


def block_max(samples: Array, size: int) -> Array:
    """Return the maximum of every `size` samples."""
    return np.maximum.reduceat(samples, np.arange(0, len(samples), size))


def block_min(samples: Array, size: int) -> Array:
    """Return the minimum of every `size` samples."""
    return np.minimum.reduceat(samples, np.arange(0, len(samples), size))


def block_mean(samples: Array, size: int) -> Array:
    """Return the mean of every `size` samples. A matrix product is faster than np.add.reduceat."""
    samples, whole = as_float32(samples), len(samples) // size
    means = samples[: whole * size].reshape(whole, size) @ np.ones(size, np.float32) / np.float32(size)
    return np.append(means, samples[whole * size :].mean()) if len(samples) % size else means


def running_median(values: Array, reach: int) -> Array:
    """Return the median within `reach` on both sides; of an even count, the upper of the middle two.

    NaN is skipped, and the result is NaN where nothing else is in reach. ndimage.median_filter cannot skip
    NaN, and np.nanmedian over 43 sliding values takes 100 times as long.
    """
    medians = np.empty(len(values), np.float32)
    ordered = np.full((2, 2 * reach + 3 + LANES), np.inf, np.float32)
    ordered[:, 0] = -np.inf
    _running_median(as_float32(values), reach, ordered, medians)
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
def _running_median(values: Array, reach: int, ordered: Array, medians: Array) -> None:
    """Fill `medians`. The rows of `ordered` take turns to hold the values in reach, between infinities.

    A missing value is one more infinity at the top, so each step swaps one value for another.
    """
    count, old, new, missing = 0, 1, 1 + ordered.shape[1], np.float32(np.inf)
    for centre in range(-reach, len(values)):
        leaving = values[centre - reach - 1] if centre > reach else np.float32(np.nan)
        entering = values[centre + reach] if centre + reach < len(values) else np.float32(np.nan)
        count += np.isnan(leaving) - np.isnan(entering)
        gone = repeated(missing if np.isnan(leaving) else leaving)
        come = repeated(missing if np.isnan(entering) else entering)
        for at in range(0, 2 * reach + 1, LANES):
            below, here, above = (
                load(ordered, old + at - 1),
                load(ordered, old + at),
                load(ordered, old + at + 1),
            )
            # From the value that leaves, all move down; and from the one that enters, up.
            below, here = where_less(below, gone, below, here), where_less(here, gone, here, above)
            here = where_less(come, here, come, here)
            store(ordered, new + at, where_less(here, below, below, here))
        old, new = new, old
        if centre >= 0:
            medians[centre] = ordered.flat[old + count // 2] if count else np.nan


@compiled
def _upsample(values: Array, size: int, out: Array) -> None:
    last = len(values) - 1
    for block in range(-1, len(out) // size + 1):
        left, right = values[min(max(block, 0), last)], values[min(block + 1, last)]
        centre, slope = block * size + size // 2, (right - left) / size
        part, skipped = out[max(centre, 0) : max(centre + size, 0)], max(-centre, 0)
        for at in range(len(part)):
            part[at] = left + np.float32(slope) * np.float32(np.int32(at + skipped))
