"""Chernenko, "ECG processing: R-peaks detection", Librow, 2007, as described by Kashif, Jonas and Deserno,
IEEE Trans Biomed Eng 64(9), 2017, section II-A.

Steps: cut the low frequencies out of the spectrum. There is no other feature. A sample that is the highest
in a window of default size, and above a threshold, is a provisional R wave. The window is then fitted to
the shortest RR interval among those, and a second pass gives the beats.

Departures:
- The cut is a convolution with the tapered inverse transform of the spectral mask. A transform of the
  whole signal would ring for seconds and depend on where a chunk begins.
- The threshold is a share of the local height, with a floor for pauses, and the shortest RR is local too.
- The second pass has a lower threshold, which its wider window makes safe.

Weaknesses: only upward peaks count, so a wide or downward ectopic beat is easily missed, and any spike of
half the height of R is a beat, a pacing spike too.
"""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.base import Detection
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.dsp.blocks import block_max, running_median, upsample
from ecgreview.dsp.compiled import compiled
from ecgreview.dsp.design import lowpass_kernel
from ecgreview.dsp.extremes import local_maxima, moving_min
from ecgreview.dsp.filters import convolve

CUT_OFF_HZ = 5.0
KERNEL_REACH_S = 0.2
BLOCK = 500  # working samples, 2 s
HEIGHT_REACH = 3  # blocks on each side
LOWEST_HEIGHT = 0.5  # a usual complex gives about 0.9
FIRST_SHARE = 0.5
SECOND_SHARE = 0.3
DEFAULT_REACH_S = 0.24  # half the window; admits 250 bpm
LONGEST_REACH_S = 0.38  # covers the T wave, and leaves room for a premature beat
RR_SHARE = 0.8
RR_BEATS = 9


def detect(lead: Lead) -> Detection:
    """Detect the beats in one lead."""
    feature = without_low_frequencies(lead.samples, lead.fs)
    heights = np.maximum(running_median(block_max(feature, BLOCK), HEIGHT_REACH), LOWEST_HEIGHT)
    height = upsample(heights, BLOCK, len(feature))
    peaks = local_maxima(feature, lead.samples_in(DEFAULT_REACH_S), SECOND_SHARE * LOWEST_HEIGHT)
    shares = feature[peaks] / height[peaks]
    provisional, beats = peaks[shares > FIRST_SHARE], peaks[shares > SECOND_SHARE]
    if len(provisional) < 2:
        return Detection(provisional, feature, lambda: FIRST_SHARE * height)
    shortest = np.interp(beats, provisional[1:], moving_min(np.diff(provisional), RR_BEATS))
    reaches = np.minimum(RR_SHARE * shortest, lead.samples_in(LONGEST_REACH_S)).astype(np.int64)
    is_highest = np.ones(len(beats), bool)
    _strike_out_lower(feature, beats, reaches, is_highest)
    return Detection(beats[is_highest], feature, lambda: SECOND_SHARE * height)


def without_low_frequencies(samples: Array, fs: float) -> Array:
    """Return the samples less their part below CUT_OFF_HZ."""
    return samples - convolve(samples, lowpass_kernel(CUT_OFF_HZ / fs, round(KERNEL_REACH_S * fs)))


@compiled
def _strike_out_lower(feature: Array, peaks: Array, reaches: Array, is_highest: Array) -> None:
    """Clear `is_highest` for each peak that has a higher sample within its reach."""
    for index in range(len(peaks)):
        peak, reach = peaks[index], reaches[index]
        for at in range(max(peak - reach, 0), min(peak + reach + 1, len(feature))):
            if feature[np.uint64(at)] > feature[peak]:
                is_highest[index] = False
