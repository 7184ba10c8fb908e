"""Arteaga-Falconi et al. 2015: the plain second difference, ranked over the whole recording.

Left open: what makes a group, which is kept samples within 0.1 s of each other; the samples that it needs,
which are half of those of an R wave; and how far from its middle the maximum is sought, which is 60 ms.

Departure: equation 9 multiplies a rate per minute by seconds, which would keep every sample. The rate is per
second here.
"""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.as_published.steps import Found, highest_within
from ecgreview.detectors.kashif import arteaga as paper
from ecgreview.dsp.filters import convolve, moving_average

GROUP_S = 0.1


def detect(ecg: Array, fs: float) -> Found:
    smooth = moving_average(ecg - ecg[0], int(paper.SMOOTHING_S * fs) | 1)
    feature = convolve(smooth, np.array([-1.0, 2.0, -1.0]))
    cut = float(np.quantile(feature, 1 - paper.HIGHEST_RATE_HZ * paper.R_WAVE_S))
    kept = np.flatnonzero(feature > cut)
    firsts = np.flatnonzero(np.diff(kept, prepend=-len(ecg) - fs) > GROUP_S * fs)
    counts = np.diff(firsts, append=len(kept))
    middles = kept[(firsts + counts // 2)[counts >= paper.R_WAVE_S * fs / 2]]
    return highest_within(ecg, middles, paper.GROUP_REACH_S, fs), feature, cut
