"""Moving extremes and peak picking."""

import numpy as np

from ecgreview.core.arrays import Array, edge_padded
from ecgreview.dsp.compiled import as_float32, compiled
from ecgreview.dsp.lanes import LANES, any_less, load, repeated


def moving_max(samples: Array, width: int) -> Array:
    """Return the centred moving maximum. An even width is made odd by one more sample."""
    return _moving(np.maximum, samples, width | 1)


def moving_min(samples: Array, width: int) -> Array:
    """Return the centred moving minimum. An even width is made odd by one more sample."""
    return _moving(np.minimum, samples, width | 1)


def local_maxima(samples: Array, reach: int, floor: float = -np.inf) -> Array:
    """Return the positions above `floor` that are highest within `reach` on both sides; the first of equals.

    scipy.signal.find_peaks with `distance` takes 12 times as long, and keeps a peak whose higher neighbour
    was itself dropped.
    """
    found = np.empty(len(samples) // (reach + 1) + 1, np.int64)
    return found[: _local_maxima(as_float32(samples), reach, np.float32(floor), found)]


def highest_near(samples: Array, marks: Array, before: int, after: int) -> Array:
    """Return for each mark the position of the maximum from `before` samples earlier to `after` later.

    This is 3 times as fast as NumPy's argmax over the gathered samples.
    """
    positions = np.clip(marks, 0, len(samples) - 1).astype(np.int64)
    _move_to_highest(as_float32(samples), positions, before, after)
    return positions


def _moving(extreme: np.ufunc, samples: Array, width: int) -> Array:
    """Return a moving extreme of odd width. At width 25, this is 13 times as fast as maximum_filter1d."""
    if not len(samples):
        return samples
    # Each pass doubles the stretch that a value stands for.
    values, covered = edge_padded(samples, width // 2), 1
    spare = np.empty_like(values)
    while covered < width:
        step = min(covered, width - covered)
        values, spare = extreme(values[:-step], values[step:], out=spare[: len(values) - step]), values
        covered += step
    return values


@compiled
def _local_maxima(samples: Array, reach: int, floor: np.float32, found: Array) -> int:
    """Write the maxima's positions to `found`, and return their number."""
    count, at, end = 0, _first_above(samples, 0, len(samples), floor), len(samples)
    while at < end:
        height, stop = samples[at], min(at + reach + 1, end)
        higher = _first_above(samples, at + 1, stop, height)
        if higher < stop:
            at = higher
            continue
        if _first_above(samples, max(at - reach, 0), at, np.nextafter(height, np.float32(-np.inf))) == at:
            found[count] = at
            count += 1
        at = _first_above(samples, stop, end, floor)
    return count


@compiled
def _first_above(samples: Array, at: int, stop: int, level: np.float32) -> int:
    """Return the first position from `at` on that is above the level, or else `stop`."""
    while at + LANES <= stop and not any_less(repeated(level), load(samples, at)):
        at += LANES
    while at < stop and not samples[np.uint64(at)] > level:
        at += 1
    return at


@compiled
def _move_to_highest(samples: Array, positions: Array, before: int, after: int) -> None:
    for index in range(len(positions)):
        best = max(positions[index] - before, 0)
        height = samples[best]
        for at in range(best + 1, min(positions[index] + after + 1, len(samples))):
            if samples[np.uint64(at)] > height:
                best, height = at, samples[np.uint64(at)]
        positions[index] = best
