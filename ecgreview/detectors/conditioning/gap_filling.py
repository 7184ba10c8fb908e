"""What stands in for the signal where a channel has dropped out."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans

LONG_GAP_S = 2.0
PATTERN_S = 8.0
QUIET_S = 0.3  # at each end of a filled gap, so that no copied beat hides a true one
FADE_S = 0.2


def bridged(samples: Array, gaps: Spans) -> Array:
    """The samples with a straight line across each gap, so that no filter meets a step."""
    if not len(gaps):
        return samples
    missing = np.flatnonzero(gaps.mask(len(samples)))
    banks = np.unique(np.concatenate([gaps.starts - 1, gaps.stops]))
    banks = banks[(banks >= 0) & (banks < len(samples))]
    result = samples.copy()
    result[missing] = np.interp(missing, banks, samples[banks]) if len(banks) else 0
    return result


def long_gaps(gaps: Spans, fs: float) -> Spans:
    return gaps.at_least(LONG_GAP_S * fs)


def filled(samples: Array, gaps: Spans, fs: float) -> Array:
    """The samples with each long gap fading into repeats of the signal beside it.

    An adaptive threshold then leaves a gap as it would have left that much ordinary signal.
    """
    signal = samples[~gaps.mask(len(samples))]
    result = samples.copy()
    if not len(signal):
        return result
    size, long = min(round(PATTERN_S * fs), len(signal)), long_gaps(gaps, fs)
    for (start, stop), seam in zip(long, long.starts - gaps.total_before(long.starts), strict=True):
        before = signal[max(seam - size, 0) :][:size]
        after = signal[min(seam, len(signal) - size) :][:size]
        half = (stop - start) // 2
        copies = np.concatenate([np.resize(before, half), np.resize(after[::-1], stop - start - half)[::-1]])
        inward = np.arange(stop - start, dtype=np.float32)
        weight = np.clip((np.minimum(inward, inward[::-1]) / fs - QUIET_S) / FADE_S, 0, 1)
        result[start:stop] += weight * (copies - samples[start:stop])
    return result
