"""Replace a channel's dropouts with a stand-in signal that does not upset filters and thresholds."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans

LONG_GAP_S = 2.0
PATTERN_S = 8.0
QUIET_S = 0.3  # at each end of a filled gap, so that no copied beat hides a true one
FADE_S = 0.2


def bridged(samples: Array, gaps: Spans) -> Array:
    """Return the samples with a straight line across each gap, so that no filter meets a step."""
    if not len(gaps):
        return samples
    missing = np.flatnonzero(gaps.mask(len(samples)))
    borders = np.unique(np.concatenate([gaps.starts - 1, gaps.stops]))
    borders = borders[(borders >= 0) & (borders < len(samples))]
    result = samples.copy()
    result[missing] = np.interp(missing, borders, samples[borders]) if len(borders) else 0
    return result


def long_gaps(gaps: Spans, fs: float) -> Spans:
    """Return the gaps that are long enough for an adaptive threshold to sink in them."""
    return gaps.at_least(LONG_GAP_S * fs)


def filled(samples: Array, gaps: Spans, fs: float) -> Array:
    """Return the samples with each long gap filled by faded-in repeats of the signal beside it.

    An adaptive threshold then leaves a gap at the level that it has in ordinary signal.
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
