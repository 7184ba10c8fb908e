"""Chernenko 2007, with one transform, one threshold and one window for the whole recording.

Left open: the cut-off, the windows and the threshold. The cut-off is 5 Hz. The first pass has a window of
0.57 s and half the highest peak. The second has a quarter, and reaches nearly the shortest RR interval to
each side.
"""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.as_published.steps import Found, samples_in
from ecgreview.detectors.kashif.chernenko import CUT_OFF_HZ, FIRST_SHARE
from ecgreview.dsp.extremes import local_maxima

FIRST_REACH_S = 0.285
QRS_REACH_S = 0.02
LONGEST_RR_S = 1.0  # taken for the shortest, where the threshold leaves only a few peaks


def detect(ecg: Array, fs: float) -> Found:
    spectrum = np.fft.rfft(ecg)
    spectrum[np.fft.rfftfreq(len(ecg), 1 / fs) < CUT_OFF_HZ] = 0
    feature = np.fft.irfft(spectrum, len(ecg))
    first_threshold = FIRST_SHARE * feature.max()
    provisional = local_maxima(feature, samples_in(FIRST_REACH_S, fs), first_threshold)
    shortest = int(np.diff(provisional).min(initial=samples_in(LONGEST_RR_S, fs)))
    threshold = first_threshold / 2
    return local_maxima(feature, shortest - samples_in(QRS_REACH_S, fs), threshold), feature, threshold
