"""The Gaussian filters that the methods of Lentini and of Sartor share."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.dsp.filters import convolve

WINDOW_S = 0.1
NARROW_ALPHA = 9.0
WIDE_ALPHA = 4.0


def gaussian_window(fs: float, alpha: float) -> Array:
    """Return a low-pass kernel of unit gain whose ends lie `alpha` standard deviations from its centre."""
    taps = int(WINDOW_S * fs) | 1
    window = np.exp(-(np.linspace(-alpha, alpha, taps) ** 2) / 2)
    return window / window.sum()


def band_kernel(fs: float) -> Array:
    """Return the difference of two Gaussians, a band-pass near 25 Hz."""
    return gaussian_window(fs, NARROW_ALPHA) - gaussian_window(fs, WIDE_ALPHA)


def gaussian_band(lead: Lead) -> Array:
    """Return the lead through `band_kernel`, computed once."""
    if "gaussian band" not in lead.cache:
        lead.cache["gaussian band"] = convolve(lead.samples, band_kernel(lead.fs))
    return lead.cache["gaussian band"]
