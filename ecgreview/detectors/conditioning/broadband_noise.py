"""Find the stretches of an ECG lead that hold only broadband noise or mains hum.

The detectors see a normalised lead, so each would take the highest ripples there for beats.
"""

import numpy as np

from ecgreview.core.spans import Spans
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.conditioning.normalising import BLOCK, SHAPE_BAND_HZ
from ecgreview.dsp.blocks import block_max, block_mean, running_median
from ecgreview.dsp.filters import derivative

REACH, WIDE_REACH = 2, 7  # blocks on each side
HIGHEST_CREST = 4.6  # maximum over mean size; Gaussian noise gives about 3.7
CHANCE_CREST = 5.3  # amid long noise, a few seconds reach this by chance
LOWEST_HZ = 16.0  # mean frequency; white noise gives about 20 Hz, a tachycardia far less


def find_broadband_noise(lead: Lead) -> Spans:
    """Return the spans, at the working rate, with no outstanding peak and too fast a signal for a rhythm."""
    if "broadband noise" not in lead.cache:
        shape = lead.band(*SHAPE_BAND_HZ)
        size = np.abs(shape)
        mean = np.maximum(block_mean(size, BLOCK), 1e-6)
        crest = block_max(size, BLOCK) / mean
        near, wide = running_median(crest, REACH), running_median(crest, WIDE_REACH)
        is_noise = (near < HIGHEST_CREST) | ((near < CHANCE_CREST) & (wide < HIGHEST_CREST))
        if is_noise.any():
            hertz = block_mean(np.abs(derivative(shape)), BLOCK) / mean * lead.fs / (2 * np.pi)
            is_noise &= running_median(hertz, REACH) > LOWEST_HZ
        lead.cache["broadband noise"] = Spans.where(is_noise).scaled(BLOCK).clipped(0, len(shape))
    return lead.cache["broadband noise"]
