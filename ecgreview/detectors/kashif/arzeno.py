"""Arzeno, Deng and Poon, "Analysis of first-derivative based QRS detection algorithms",
IEEE Trans Biomed Eng 55(2), 2008: the Hilbert transform with a secondary threshold.

Steps: Kaiser-window band-pass at 8–20 Hz, derivative, and Hilbert transform, which turns the zero
crossing at an R wave into a peak. The threshold of each segment follows from its RMS and its maximum.
The largest peak within 200 ms is the beat. Where an RR interval is 1.5 times the one before, a lower
threshold is tried.

Departures:
- The three linear steps are one kernel, and peaks of either sign count.
- Segments last 2 s, not 1024 samples at 360 Hz, to lie on the grid of chunks; each also sees half a
  second on both sides.
- A segment's maximum counts for at most 1.5 times the median of its neighbours' (the paper looks at the
  segment before), and the threshold has a floor for pauses.
- The secondary threshold is half the first. Kashif et al. give 0.9, which finds almost nothing more.

Weaknesses: wide ventricular beats have little energy in this band and are missed beside tall narrow
ones. In noise the threshold stays low.
"""

from functools import lru_cache

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.base import Detection
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.dsp.blocks import block_max, block_mean, running_median
from ecgreview.dsp.extremes import local_maxima
from ecgreview.dsp.filters import convolve

PASS_BAND_HZ = (8.0, 20.0)
KERNEL_REACH_S = 0.12
KAISER_BETA = 4.0
SEGMENT = 500  # working samples, 2 s
QUARTER = SEGMENT // 4
NOISY_RMS = 0.18  # of the maximum
MAXIMUM_SHARE = 0.39
RMS_FACTOR = 1.6
LARGEST_MAXIMUM = 1.5
NEIGHBOURS = 2
FLOOR = 0.08  # a usual complex gives about 0.5
REFRACTORY_S = 0.2
MISSED_RR = 1.5
SECONDARY = 0.5
T_WAVE_S = 0.36


def detect(lead: Lead) -> Detection:
    """Detect the beats in one lead."""
    feature = np.abs(convolve(lead.samples, _kernel(lead.fs)))
    thresholds = _thresholds(feature)
    peaks = local_maxima(feature, lead.samples_in(REFRACTORY_S), SECONDARY * FLOOR)
    margins = feature[peaks] / thresholds[peaks // SEGMENT]
    beats = peaks[margins > 1]
    weak = (margins > SECONDARY) & (margins <= 1)
    beats = np.union1d(beats, missed_beats(beats, peaks[weak], margins[weak], lead.samples_in(T_WAVE_S)))
    return Detection(beats, feature, lambda: np.repeat(thresholds, SEGMENT)[: len(feature)])


@lru_cache(maxsize=8)
def _kernel(fs: float) -> Array:
    """Return one kernel for band-pass, derivative and Hilbert transform: a gain of |f| inside the band.

    The taps of scipy.signal.firwin2 for this gain differ by up to 5.8% of the largest, which would shift the
    feature against its thresholds.
    """
    reach = round(KERNEL_REACH_S * fs)
    window = np.kaiser(2 * reach + 1, KAISER_BETA)
    hertz = np.linspace(*PASS_BAND_HZ, 64)
    waves = np.cos(2 * np.pi * np.outer(np.arange(-reach, reach + 1) / fs, hertz))
    kernel = window * (waves * hertz).sum(axis=1)
    kernel -= window * kernel.sum() / window.sum()
    return kernel / (kernel * waves[:, len(hertz) // 2]).sum()


def _thresholds(feature: Array) -> Array:
    """Return the primary threshold of each segment, from its RMS and its maximum."""
    maximum = _by_segment(block_max(feature, QUARTER)).max(axis=1)
    rms = np.sqrt(_by_segment(block_mean(feature**2, QUARTER)).mean(axis=1))
    usual = np.minimum(maximum, LARGEST_MAXIMUM * running_median(maximum, NEIGHBOURS))
    thresholds = np.where(rms > NOISY_RMS * maximum, MAXIMUM_SHARE * usual, RMS_FACTOR * rms)
    return np.maximum(thresholds, FLOOR)


def _by_segment(quarters: Array) -> Array:
    """Return a row for each segment, with the values of its four quarters and of one more on each side."""
    padded = np.pad(quarters, (1, 1 + -len(quarters) % 4), mode="reflect")
    return np.lib.stride_tricks.sliding_window_view(padded, 6)[::4]


def missed_beats(beats: Array, weak: Array, margins: Array, t_wave: int) -> Array:
    """Return the best weak peak of each RR interval that is much longer than the one before."""
    after = np.searchsorted(beats, weak)
    inside = (after >= 2) & (after < len(beats))
    weak, margins, after = weak[inside], margins[inside], after[inside]
    is_long = beats[after] - beats[after - 1] > MISSED_RR * (beats[after - 1] - beats[after - 2])
    eligible = np.flatnonzero(is_long & (weak - beats[after - 1] > t_wave))
    by_margin = eligible[np.argsort(-margins[eligible], kind="stable")]
    return weak[by_margin[np.unique(after[by_margin], return_index=True)[1]]]
