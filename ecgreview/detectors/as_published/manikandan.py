"""Manikandan and Soman 2012: the slope is normalised by the recording's maximum, with no threshold.

The mark is the original signal's maximum within 25 samples.

Left open: the band-pass's ripple, 1 dB, and whether "fourth-order" counts its poles, as it does here.
"""

import numpy as np
from scipy.signal import cheby1, hilbert
from scipy.special import entr

from ecgreview.core.arrays import Array
from ecgreview.detectors.as_published.steps import Found, filtered, highest_within, samples_in
from ecgreview.detectors.kashif import manikandan as paper
from ecgreview.dsp.filters import moving_average


def detect(ecg: Array, fs: float) -> Found:
    band = filtered(ecg, cheby1(2, paper.RIPPLE_DB, paper.PASS_BAND_HZ, "bandpass", fs=fs, output="sos"))
    slope, width = np.diff(band, append=band[-1]), samples_in(paper.SMOOTHING_S, fs)
    envelope = moving_average(moving_average(entr((slope / np.abs(slope).max()) ** 2), width), width)
    odd = hilbert(envelope.astype(float)).imag
    odd -= moving_average(odd, samples_in(paper.DRIFT_S, fs))
    crossings = np.flatnonzero((odd[:-1] < 0) & (odd[1:] >= 0))
    return highest_within(ecg, crossings, paper.PEAK_REACH_S, fs), odd, 0.0
