"""Remove the offset, scale and polarity of an ECG, using local statistics only."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.dsp.blocks import block_max, running_median, upsample
from ecgreview.dsp.extremes import highest_near, local_maxima, moving_max
from ecgreview.dsp.filters import bandpass, moving_average

BASELINE_HZ = 0.5
SHAPE_BAND_HZ = (3.0, 35.0)  # keeps the shape of a QRS complex and little of a T wave
BLOCK = 500  # working samples, 2 s: holds a beat at 30 bpm, and divides the grid of chunks
SCALE_REACH = 5  # blocks on each side
PAUSE_REACH = 10
PAUSE_SCALE = 0.5  # of the scale on both sides of a pause
SILENCE = 1e-12  # in any unit, less than this is rounding error
LIMIT = 8.0  # typical QRS heights

BEAT_SPACING_S = 0.25
BEAT_HEIGHT = 0.4
LOBE_REACH_S = 0.06
FIRST_LOBE_WEIGHT = 1.5  # R comes before S, and wins when the two are alike
POLARITY_REACH = 10
POLARITY_MARGIN = 0.1
QUIET_S = 0.2


def normalised(samples: Array, fs: float, gaps: Spans) -> Array:
    """Return the ECG around zero, with its usual QRS complex upright and about 1 high, clipped at LIMIT."""
    shape = bandpass(samples, fs, *SHAPE_BAND_HZ)
    size = np.abs(shape)
    gain = upsample(_gains(size, gaps), BLOCK, len(samples))
    size *= gain
    result = bandpass(samples, fs, BASELINE_HZ, fs)
    result *= gain
    np.clip(result, -LIMIT, LIMIT, out=result)
    _turn_upright(result, _polarities(shape, size, fs), fs)
    return result


def _gains(size: Array, gaps: Spans) -> Array:
    """Return for each block the gain that makes the usual complex nearby 1 high."""
    heights = block_max(size, BLOCK)
    edges = np.minimum(np.arange(len(heights) + 1) * BLOCK, len(size))
    heights[(np.diff(gaps.total_before(edges)) > np.diff(edges) / 2) | (heights < SILENCE)] = np.nan
    scale = running_median(heights, SCALE_REACH)
    known = np.flatnonzero(np.isfinite(scale))
    if not len(known):
        return np.zeros(len(scale))
    scale = np.interp(np.arange(len(scale)), known, scale[known])
    # The noise of a long pause must not be raised to the height of beats. Asking for larger signal on
    # both sides keeps a burst of noise from pressing down the beats next to it.
    highest = moving_max(np.pad(scale, PAUSE_REACH // 2, mode="edge"), PAUSE_REACH + 1)
    return 1 / np.maximum(scale, PAUSE_SCALE * np.minimum(highest[:-PAUSE_REACH], highest[PAUSE_REACH:]))


def _polarities(shape: Array, size: Array, fs: float) -> Array:
    """Return +1 or -1 for each block: the side on which most complexes nearby have their main lobe."""
    count, reach = -(-len(shape) // BLOCK), round(LOBE_REACH_S * fs)
    beats = local_maxima(size, round(BEAT_SPACING_S * fs), BEAT_HEIGHT)
    tops, bottoms = highest_near(shape, beats, reach, reach), highest_near(-shape, beats, reach, reach)
    up = np.abs(shape[tops]) * np.where(tops < bottoms, FIRST_LOBE_WEIGHT, 1)
    down = np.abs(shape[bottoms]) * np.where(bottoms < tops, FIRST_LOBE_WEIGHT, 1)
    votes = np.bincount(beats // BLOCK, (up - down) / (up + down), count)
    width = 2 * POLARITY_REACH + 1
    voters = moving_average(np.pad(np.bincount(beats // BLOCK, minlength=count), 1), width)[1:-1]
    lean = moving_average(np.pad(votes, 1), width)[1:-1] / np.maximum(voters, 1 / width)
    # A lead whose lobes are nearly equal keeps the side that it had, and does not flicker.
    clear = np.flatnonzero(np.abs(lean) >= min(POLARITY_MARGIN, np.abs(lean).max()))
    latest = np.maximum(np.searchsorted(clear, np.arange(count), "right") - 1, 0)
    return np.where(lean[clear[latest]] < 0, -1, 1)


def _turn_upright(samples: Array, polarities: Array, fs: float) -> None:
    """Negate the stretches of negative polarity in place, without making a step at their ends."""
    for first, last in Spans.where(polarities < 0):
        start = _quiet_point(samples, first * BLOCK, fs) if first else 0
        stop = _quiet_point(samples, last * BLOCK, fs) if last < len(polarities) else len(samples)
        samples[start:stop] *= -1


def _quiet_point(samples: Array, edge: int, fs: float) -> int:
    """Return the sample near a block's edge where the signal is smallest, and so safest to invert from."""
    size = np.abs(samples[edge - BLOCK // 2 : edge + BLOCK // 2])
    return edge - BLOCK // 2 + int(np.argmin(size + moving_average(size, round(QUIET_S * fs))))
