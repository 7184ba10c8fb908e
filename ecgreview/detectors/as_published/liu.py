"""Liu et al. 2014: scales 3 to 5 at 360 or 500 Hz, or 4 to 7 at 1,000 Hz, and one threshold.

The mark is the original signal's maximum within 20 samples.

Left open:
- The wavelet is that of `kashif.liu`, and each scale is shrunk by its median size.
- Refining drops a peak beside a much stronger one. An RR interval that is much longer than the one before
  gets its strongest peak above half the threshold.
- At other rates, the scales move by one for each octave.

Departures:
- No noise is added, so that results repeat.
- The threshold is 0.3 of the median energy peak. Equation 8 takes the median of all samples, which lies in
  the noise.
"""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.as_published.steps import REFRACTORY_S, Found, highest_within, samples_in
from ecgreview.detectors.kashif import liu as paper
from ecgreview.detectors.kashif.arzeno import missed_beats
from ecgreview.dsp.extremes import local_maxima
from ecgreview.dsp.filters import moving_average

SHARE = 0.3
SLOW_HZ = 430  # between 360 and 500 Hz, which share their scales


def detect(ecg: Array, fs: float) -> Found:
    energy = moving_average(_rebuilt(ecg - ecg[0], _scales(fs)) ** 2, samples_in(paper.ENERGY_S, fs))
    peaks = local_maxima(energy, samples_in(REFRACTORY_S, fs), 0)
    peaks = peaks[~paper.is_redundant(peaks, energy[peaks], paper.CLOSE_S * fs)]
    heights = energy[peaks]
    threshold = SHARE * float(np.median(heights)) if len(peaks) else 0.0
    beats, weak = peaks[heights > threshold], (heights > threshold / 2) & (heights <= threshold)
    beats = np.union1d(beats, missed_beats(beats, peaks[weak], heights[weak], samples_in(paper.CLOSE_S, fs)))
    return highest_within(ecg, beats, paper.PEAK_REACH_S, fs), energy, threshold


def _scales(fs: float) -> range:
    """Return the scales that hold the QRS complex, of which 1 is the finest."""
    octaves = round(np.log2(fs / SLOW_HZ))
    coarsest = octaves + (6 if octaves > 0 else 5)
    return range(3 + octaves, max(coarsest, 1) + 1)


def _rebuilt(ecg: Array, scales: range) -> Array:
    """Return the sum of these scales, each shrunk by its median size."""
    details, rest = paper.decompose(ecg, scales[-1])
    kept = [
        np.sign(detail) * np.maximum(np.abs(detail) - np.median(np.abs(detail)), 0) * (scale in scales)
        for scale, detail in enumerate(details, 1)
    ]
    return paper.reconstruct(kept, np.zeros_like(rest))
