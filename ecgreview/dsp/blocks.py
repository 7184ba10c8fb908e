"""Local statistics on a coarse grid of blocks. The last block may be short."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.dsp.compiled import compiled
from ecgreview.dsp.filters import as_float32


def block_max(samples: Array, size: int) -> Array:
    return np.maximum.reduceat(samples, np.arange(0, len(samples), size))


def block_min(samples: Array, size: int) -> Array:
    return np.minimum.reduceat(samples, np.arange(0, len(samples), size))


def block_mean(samples: Array, size: int) -> Array:
    means = np.empty(-(-len(samples) // size), np.float32)
    _block_mean(as_float32(samples), size, means)
    return means


def running_median(values: Array, reach: int) -> Array:
    """The median within `reach` on both sides, the upper of two. NaN is skipped, and given for nothing."""
    medians = np.empty(len(values), np.float32)
    _running_median(as_float32(values), reach, np.empty(2 * reach + 1, np.float32), medians)
    return medians


def spread(values: Array, size: int, length: int) -> Array:
    """Back from one value a block to `length` samples, in straight lines between the blocks' centres."""
    out = np.empty(length, np.float32)
    if length:
        _spread(as_float32(values), size, out)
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
def _spread(values: Array, size: int, out: Array) -> None:
    last = len(values) - 1
    for block in range(-1, len(out) // size + 1):
        left, right = values[min(max(block, 0), last)], values[min(block + 1, last)]
        centre, slope = block * size + size // 2, (right - left) / size
        for at in range(max(centre, 0), min(centre + size, len(out))):
            out[np.uint64(at)] = left + slope * (at - centre)
