"""Khamis et al. 2016: 0.7–20 Hz, and one heart rate, height and mean RR interval for the whole recording.

Left open: the median filter, the adaptive low-pass and the backtracking, which are as in `kashif.khamis` but
with cut-offs up to 8 Hz; the envelopes of the feature, which span 2 s; and the mark, which is the largest
filtered sample within 60 ms.

Departures:
- The smoothed feature's square root is taken, which Kashif's account does not mention.
- The search for turning points starts from zero, not from the feature's first sample.
- A rate above 600 Hz is kept. He halved it because the authors' program fails there.
"""

import numpy as np
from scipy.signal import detrend, welch

from ecgreview.core.arrays import Array
from ecgreview.detectors.as_published.steps import Found, butterworth, highest_within, samples_in
from ecgreview.detectors.kashif import khamis as paper
from ecgreview.dsp.blocks import running_median
from ecgreview.dsp.extremes import moving_max, moving_min

PASS_BAND_HZ = (0.7, 20.0)
CUT_OFFS_HZ = (3.0, 8.0)
ENVELOPE_S, SPECTRUM_S = 2.0, 10.0


def detect(ecg: Array, fs: float) -> Found:
    level = detrend(ecg)
    band = butterworth(level - running_median(level, samples_in(paper.BASELINE_S / 2, fs)), fs, *PASS_BAND_HZ)
    raw = _range(band, samples_in(paper.RANGE_S, fs)) * np.abs(np.gradient(band))
    hertz, power = welch(
        paper.low_pass(raw, fs, CUT_OFFS_HZ[1]), fs, nperseg=min(samples_in(SPECTRUM_S, fs), len(raw))
    )
    rate = hertz[(power * (hertz >= paper.HEART_RATES_HZ[0]) * (hertz <= paper.HEART_RATES_HZ[1])).argmax()]
    feature = paper.low_pass(raw, fs, float(np.clip(2 * rate, *CUT_OFFS_HZ)))
    threshold = paper.THRESHOLD_SHARE * float(np.median(_range(feature, samples_in(ENVELOPE_S, fs))))
    beats, weak, strong = (
        paper.turning_points(feature, np.full(len(feature), factor * threshold, np.float32))
        for factor in (1, 0.5, 2)
    )
    if len(beats) > 2:
        is_long = np.pad(np.diff(beats) > paper.LONG_RR * np.diff(beats).mean(), 1)
        beats = np.union1d(beats, weak[is_long[np.searchsorted(beats, weak)]])
        is_short = np.pad(np.diff(beats) < paper.SHORT_RR * np.diff(beats).mean(), 1)
        beats = beats[~(is_short[:-1] | is_short[1:]) | np.isin(beats, strong)]
    return highest_within(np.abs(band), beats, paper.PEAK_REACH_S, fs), feature, threshold


def _range(signal: Array, width: int) -> Array:
    return moving_max(signal, width) - moving_min(signal, width)
