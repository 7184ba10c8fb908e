"""Liu et al. 2014: scales 3 to 5 at 360 or 500 Hz, and 0.3 of the recording's median energy peak.

Left open: the wavelet, the shrinking and the refining, which are those of `kashif.liu`. Kashif's formula
takes the median of all samples, which lies in the noise; the median of the peaks is taken here. No noise is
added, so that results repeat.
"""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.as_published.steps import REFRACTORY_S, Found, highest_within, samples_in
from ecgreview.detectors.kashif import liu as paper
from ecgreview.dsp.extremes import local_maxima
from ecgreview.dsp.filters import moving_average

SHARE = 0.3
PAPER_HZ, FINEST, COARSEST = 430, 3, 5  # between its two rates


def detect(ecg: Array, fs: float) -> Found:
    shift = round(np.log2(fs / PAPER_HZ))
    details, rest = paper.decompose(ecg - ecg[0], max(COARSEST + shift, 1))
    kept = [
        np.sign(detail)
        * np.maximum(np.abs(detail) - np.median(np.abs(detail)), 0)
        * (scale >= FINEST + shift)
        for scale, detail in enumerate(details, 1)
    ]
    rebuilt = paper.reconstruct(kept, np.zeros_like(rest))
    energy = moving_average(rebuilt**2, samples_in(paper.ENERGY_S, fs))
    peaks = local_maxima(energy, samples_in(REFRACTORY_S, fs), 0)
    peaks = peaks[~paper.is_redundant(peaks, energy[peaks], paper.CLOSE_S * fs)]
    threshold = SHARE * float(np.median(energy[peaks])) if len(peaks) else 0.0
    return (
        highest_within(np.abs(rebuilt), peaks[energy[peaks] > threshold], paper.PEAK_REACH_S, fs),
        energy,
        threshold,
    )
