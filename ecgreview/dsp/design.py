"""Designs the few filters of the default analysis, as scipy.signal would. That takes seconds to import.

Recursive ones are second-order sections in SciPy's layout, for `zero_phase`. The results are shared: do not
write to them.
"""

from functools import lru_cache

import numpy as np

from ecgreview.core.arrays import Array

# Turns a polynomial in s into one in z, for s = (z − 1) / (z + 1).
_BILINEAR = np.array([[1, -2, 1], [1, 0, -1], [1, 2, 1]])


@lru_cache(maxsize=64)
def butterworth_band(fs: float, low_hz: float, high_hz: float) -> Array:
    """Design a second-order high-pass and low-pass. An edge at 0, or at fs / 2 or above, is left out."""
    if not low_hz < fs / 2:
        raise ValueError(f"nothing lies above {low_hz:g} Hz at a sampling rate of {fs:g} Hz")
    low, high = _warped(low_hz, fs), _warped(high_hz, fs)
    highpass = [[1, 0, 0], [1, 2**0.5 * low, low**2]]
    lowpass = [[0, 0, high**2], [1, 2**0.5 * high, high**2]]
    return _digital([highpass] * int(low_hz > 0) + [lowpass] * int(high_hz < fs / 2))


@lru_cache(maxsize=16)
def chebyshev_band(fs: float, low_hz: float, high_hz: float, ripple_db: float) -> Array:
    """Design a fourth-order Chebyshev type I band-pass."""
    low, high, ripple = _warped(low_hz, fs), _warped(high_hz, fs), 10 ** (ripple_db / 10)
    pole = -np.sinh(np.arcsinh((ripple - 1) ** -0.5) / 2 + 1j * np.pi / 4) * (high - low)
    gain = abs(pole) / ripple**0.25
    return _digital([[[0, gain, 0], [1, -2 * p.real, abs(p) ** 2]] for p in np.roots([1, -pole, low * high])])


@lru_cache(maxsize=8)
def notch(fs: float, hertz: float, quality: float) -> Array:
    """Design a notch that is `hertz / quality` wide."""
    square = _warped(hertz, fs) ** 2
    return _digital([[[1, 0, square], [1, _warped(hertz / quality, fs) * (1 + square), square]]])


@lru_cache(maxsize=16)
def lowpass_kernel(cycles_per_sample: float, reach: int) -> Array:
    """Design a Hamming-window FIR low-pass of unit gain, with `reach` taps on each side of its centre."""
    kernel = np.sinc(2 * cycles_per_sample * np.arange(-reach, reach + 1)) * np.hamming(2 * reach + 1)
    return kernel / kernel.sum()


def hilbert_kernel(reach: int) -> Array:
    """Return a Hamming-window Hilbert transformer for `convolve`, good above one cycle per `reach` samples.

    scipy.signal.hilbert transforms the whole signal, so its result would depend on where a chunk begins.
    """
    lags = np.arange(-reach, reach + 1)
    kernel = np.zeros(len(lags))
    odd = lags % 2 == 1
    kernel[odd] = 2 / (np.pi * lags[odd])
    return kernel * np.hamming(len(lags))


def _warped(hertz: float, fs: float) -> float:
    return float(np.tan(np.pi * hertz / fs))


def _digital(analogue: list) -> Array:
    """`analogue` holds each section's numerator and denominator, as polynomials in s."""
    sections = np.reshape(analogue, (-1, 2, 3)) @ _BILINEAR
    return (sections / sections[:, 1:, :1]).reshape(-1, 6)
