"""Sartor et al., "Nicht-lineare Zeitnormierung im Langzeit-EKG", Bildverarbeitung für die Medizin, 2014, as
described by Kashif, Jonas and Deserno, IEEE Trans Biomed Eng 64(9), 2017, section II-A.

Steps: band-pass the frontal leads with the difference of two Gaussians. The sum of their squares is the
squared magnitude of the heart's vector. Smooth it with a Gaussian; each maximum above a threshold taken
from the surrounding 2 s is a beat.

Departures:
- With fewer than two frontal leads there is no frontal vector, and all the leads are used.
- The leads come scaled to one height. A lead abstains where it has dropped out or holds bare noise, and
  the mean of the others stands for the sum.
- The threshold is a share of the median of five maxima of 2 s each, which one artefact cannot raise, with
  a floor for pauses.

Weaknesses: an artefact in any one lead reaches the sum. The band favours what is narrow, so a pacing spike
can outweigh its complex, and a wide beat among narrow ones can be lost.
"""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.base import ChannelSet, Detection
from ecgreview.detectors.conditioning.broadband_noise import find_broadband_noise
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.kashif.gaussian_filters import WIDE_ALPHA, gaussian_band, gaussian_window
from ecgreview.dsp.blocks import block_max, running_median, upsample
from ecgreview.dsp.extremes import local_maxima
from ecgreview.dsp.filters import convolve

FRONTAL = {"i", "ii", "iii", "avr", "avl", "avf"}
BLOCK = 500  # working samples, 2 s
HEIGHT_REACH = 2  # blocks on each side
LOWEST_HEIGHT = 0.004  # a usual complex gives about 0.03
THRESHOLD_SHARE = 0.15
REFRACTORY_S = 0.25


def detect(channels: ChannelSet) -> Detection:
    """Detect the beats in all ECG leads together."""
    first = channels.leads[0]
    feature = convolve(_squared_magnitude(channels.leads), gaussian_window(first.fs, WIDE_ALPHA))
    heights = np.maximum(running_median(block_max(feature, BLOCK), HEIGHT_REACH), LOWEST_HEIGHT)
    threshold = upsample(THRESHOLD_SHARE * heights, BLOCK, len(feature))
    peaks = local_maxima(feature, first.samples_in(REFRACTORY_S), THRESHOLD_SHARE * LOWEST_HEIGHT)
    return Detection(peaks[feature[peaks] > threshold[peaks]], feature, threshold)


def _squared_magnitude(leads: list[Lead]) -> Array:
    """Return the mean square of the frontal leads, or of all leads where no frontal lead has signal."""
    frontal = [lead for lead in leads if is_frontal(lead.name)]
    if len(frontal) < 2:
        return _mean_square(leads)[0]
    magnitude, is_known = _mean_square(frontal)
    return magnitude if is_known.all() else np.where(is_known, magnitude, _mean_square(leads)[0])


def is_frontal(name: str) -> bool:
    """Return whether a name such as aVF, MLII or ECG II is that of a frontal lead."""
    return any(word.removeprefix("ml") in FRONTAL for word in name.lower().replace("_", " ").split())


def _mean_square(leads: list[Lead]) -> tuple[Array, Array]:
    """Return the mean square of the band-passed leads that have signal, and a mask of where any has."""
    total = np.zeros(len(leads[0].samples), np.float32)
    voters = np.full(len(total), len(leads), np.float32)
    for lead in leads:
        square = np.square(gaussian_band(lead))
        for start, stop in lead.gaps | find_broadband_noise(lead):
            square[start:stop] = 0
            voters[start:stop] -= 1
        total += square
    is_known = voters > 0
    total /= np.maximum(voters, 1, out=voters)
    return total, is_known
