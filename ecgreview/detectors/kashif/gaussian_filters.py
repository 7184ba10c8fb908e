"""The Gaussian filters that the methods of Lentini and of Sartor share."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.dsp.filters import convolve

WINDOW_S = 0.1
NARROW_ALPHA = 9.0
WIDE_ALPHA = 4.0


def gaussian_window(fs: float, alpha: float) -> Array:
    """A low-pass of unit gain whose ends lie `alpha` standard deviations from its centre."""
    window = np.exp(-0.5 * np.linspace(-alpha, alpha, int(WINDOW_S * fs) | 1) ** 2)
    return window / window.sum()


def gaussian_band(lead: Lead) -> Array:
    """The difference of two Gaussian low-passes, which peaks near 25 Hz, computed once."""
    if "gaussian band" not in lead.cache:
        kernel = gaussian_window(lead.fs, NARROW_ALPHA) - gaussian_window(lead.fs, WIDE_ALPHA)
        lead.cache["gaussian band"] = convolve(lead.samples, kernel)
    return lead.cache["gaussian band"]
