"""The Gaussian filters that the methods of Lentini and of Sartor share."""

from scipy.signal import windows

from ecgreview.core.arrays import Array
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.dsp.filters import convolve

WINDOW_S = 0.1
NARROW_ALPHA = 9.0
WIDE_ALPHA = 4.0


def gaussian_window(fs: float, alpha: float) -> Array:
    """Return a low-pass kernel of unit gain whose ends lie `alpha` standard deviations from its centre."""
    taps = int(WINDOW_S * fs) | 1
    window = windows.gaussian(taps, std=(taps - 1) / (2 * alpha))
    return window / window.sum()


def gaussian_band(lead: Lead) -> Array:
    """Return the lead through the difference of two Gaussians, a band-pass near 25 Hz, computed once."""
    if "gaussian band" not in lead.cache:
        kernel = gaussian_window(lead.fs, NARROW_ALPHA) - gaussian_window(lead.fs, WIDE_ALPHA)
        lead.cache["gaussian band"] = convolve(lead.samples, kernel)
    return lead.cache["gaussian band"]
