"""Arzeno et al. 2008: thresholds for segments of 1,024 samples, and a second try at 0.9 of them.

The band-pass is that of `pantompkins`, as in Kashif's runs. The mark is the original signal's maximum within
10 samples.

Left open: how the threshold follows from a segment's RMS, for which the constants are those of
`kashif.arzeno`; and the window of 200 ms, which reaches that far to each side.

Departures: peaks of either sign count, and the second try adds at most one beat to an RR interval.
"""

import numpy as np
from scipy.signal import hilbert

from ecgreview.core.arrays import Array
from ecgreview.detectors.as_published.steps import (
    REFRACTORY_S,
    Found,
    butterworth,
    highest_within,
    samples_in,
)
from ecgreview.detectors.kashif import arzeno as paper
from ecgreview.detectors.kashif.pantompkins import PASS_BAND_HZ
from ecgreview.dsp.blocks import block_max, block_mean
from ecgreview.dsp.extremes import local_maxima

SEGMENT_S, PEAK_REACH_S = 1024 / 360, 10 / 360
SECONDARY = 0.9
LEAP = 2.0  # a segment's maximum that is so many times the one before gives way to that one


def detect(ecg: Array, fs: float) -> Found:
    band, size = butterworth(ecg, fs, *PASS_BAND_HZ), samples_in(SEGMENT_S, fs)
    feature = np.abs(hilbert(np.gradient(band)).imag)
    maximum, rms = block_max(feature, size), np.sqrt(block_mean(feature**2, size))
    before = np.append(maximum[:1], maximum[:-1])
    noisy = paper.MAXIMUM_SHARE * np.where(maximum > LEAP * before, before, maximum)
    thresholds = np.where(rms > paper.NOISY_RMS * maximum, noisy, paper.RMS_FACTOR * rms)
    reach = samples_in(REFRACTORY_S, fs)
    peaks = local_maxima(feature, reach, 0)
    margins = feature[peaks] / np.maximum(thresholds[peaks // size], 1e-30)
    beats, weak = peaks[margins > 1], (margins > SECONDARY) & (margins <= 1)
    beats = np.union1d(beats, paper.missed_beats(beats, peaks[weak], margins[weak], reach))
    return (
        highest_within(ecg, beats, PEAK_REACH_S, fs),
        feature,
        np.repeat(thresholds, size)[: len(ecg)],
    )
