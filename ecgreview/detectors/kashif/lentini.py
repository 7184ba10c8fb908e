"""Lentini et al., "Long ECG and pattern extraction", Int Conf Appl Math Inform, 2013, as described by
Kashif, Jonas and Deserno, IEEE Trans Biomed Eng 64(9), 2017, section II-A.

Steps: band-pass with the difference of two Gaussians. Correlate with a template of the QRS complex, a peak
between two troughs, whose taps sum to zero and whose width adapts to the complex. Each maximum above a
threshold taken from the surrounding 4 s is a beat.

Departures:
- The description leaves the adaptation open. Here a narrow and a wide template are tried, and the better
  match counts. Each is weighted by its width, since the band-pass weakens wide waves.
- The size of the match is used, so that a downward complex is found too.
- The threshold is a share of the median of five maxima of 2 s each, which one artefact cannot raise, with
  a floor for pauses.

Weaknesses: there is no model of rhythm and no search back, so a sharp artefact is a beat, and a small beat
among tall ones is lost.
"""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.base import Detection
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.kashif.gaussian_filters import gaussian_band
from ecgreview.dsp.blocks import block_max, running_median, upsample
from ecgreview.dsp.extremes import local_maxima
from ecgreview.dsp.filters import convolve

PEAK_WIDTHS_S = (0.01, 0.025)  # from the template's centre to its zero crossing
TEMPLATE_REACH = 3  # peak widths on each side
BLOCK = 500  # working samples, 2 s
HEIGHT_REACH = 2  # blocks on each side
LOWEST_HEIGHT = 0.25
THRESHOLD_SHARE = 0.33
REFRACTORY_S = 0.24


def detect(lead: Lead) -> Detection:
    """Detect the beats in one lead."""
    band = gaussian_band(lead)
    feature = np.zeros(len(band), np.float32)
    for width in PEAK_WIDTHS_S:
        match = convolve(band, template(width * lead.fs) * width / PEAK_WIDTHS_S[0])
        np.maximum(feature, np.abs(match, out=match), out=feature)
    heights = np.maximum(running_median(block_max(feature, BLOCK), HEIGHT_REACH), LOWEST_HEIGHT)
    threshold = upsample(THRESHOLD_SHARE * heights, BLOCK, len(feature))
    peaks = local_maxima(feature, lead.samples_in(REFRACTORY_S), THRESHOLD_SHARE * LOWEST_HEIGHT)
    return Detection(peaks[feature[peaks] > threshold[peaks]], feature, threshold)


def template(width: float) -> Array:
    """Return a Ricker wavelet (a peak between two troughs) of zero sum and unit energy.

    The width is in samples. SciPy removed its own `ricker` in 1.15.
    """
    reach = round(TEMPLATE_REACH * width)
    squares = (np.arange(-reach, reach + 1) / width) ** 2
    taps = (1 - squares) * np.exp(-squares / 2)
    taps -= taps.mean()
    return taps / np.linalg.norm(taps)
