"""Lentini et al. 2013: one template with a peak of 10 ms, upward only, and a threshold for each 4 s.

Left open: the template's shape, a Ricker wavelet with 10 ms from its centre to each zero; the threshold, half
the window's maximum; the least distance of two beats, 200 ms; and the extent of the R wave whose maximum is
the mark, which is that of the template's peak.
"""

from ecgreview.core.arrays import Array
from ecgreview.detectors.as_published.steps import (
    REFRACTORY_S,
    Found,
    highest_within,
    samples_in,
    window_maxima,
)
from ecgreview.detectors.kashif.gaussian_filters import band_kernel
from ecgreview.detectors.kashif.lentini import PEAK_WIDTHS_S, template
from ecgreview.dsp.extremes import local_maxima
from ecgreview.dsp.filters import convolve

WINDOW_S, SHARE = 4.0, 0.5


def detect(ecg: Array, fs: float) -> Found:
    feature = convolve(convolve(ecg - ecg[0], band_kernel(fs)), template(max(PEAK_WIDTHS_S[0] * fs, 1)))
    threshold = SHARE * window_maxima(feature, samples_in(WINDOW_S, fs))
    peaks = local_maxima(feature, samples_in(REFRACTORY_S, fs), 0)
    beats = peaks[feature[peaks] > threshold[peaks]]
    return highest_within(ecg, beats, PEAK_WIDTHS_S[0], fs), feature, threshold
