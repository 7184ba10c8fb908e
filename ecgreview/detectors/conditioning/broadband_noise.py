"""Stretches of an ECG lead that hold only broadband noise or hum.

No detector knows the unit, so each would take the highest ripples there for beats.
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


def find_hiss(lead: Lead) -> Spans:
    """Where nothing stands out and the signal is too fast to be a rhythm, at the working rate."""
    if "hiss" not in lead.cache:
        shape = lead.band(*SHAPE_BAND_HZ)
        size = np.abs(shape)
        mean = np.maximum(block_mean(size, BLOCK), 1e-6)
        crest = block_max(size, BLOCK) / mean
        near, wide = running_median(crest, REACH), running_median(crest, WIDE_REACH)
        is_hiss = (near < HIGHEST_CREST) | ((near < CHANCE_CREST) & (wide < HIGHEST_CREST))
        if is_hiss.any():
            hertz = block_mean(np.abs(derivative(shape)), BLOCK) / mean * lead.fs / (2 * np.pi)
            is_hiss &= running_median(hertz, REACH) > LOWEST_HZ
        lead.cache["hiss"] = Spans.where(is_hiss).scaled(BLOCK).clipped(0, len(shape))
    return lead.cache["hiss"]
