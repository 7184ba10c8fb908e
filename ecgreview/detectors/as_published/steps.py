"""Steps that several of the published methods share, at the recording's own rate."""

import numpy as np
from scipy.signal import butter, sosfiltfilt

from ecgreview.core.arrays import Array
from ecgreview.dsp.blocks import block_max
from ecgreview.dsp.extremes import highest_near

Found = tuple[Array, Array, Array | float]  # beats, feature, threshold

REFRACTORY_S = 0.2


def samples_in(seconds: float, fs: float) -> int:
    return max(round(seconds * fs), 1)


def filtered(ecg: Array, sos: Array) -> Array:
    """Filter forward and backward, which takes out the filter's delay."""
    return sosfiltfilt(sos, ecg, padlen=min(len(ecg) - 1, 30))


def butterworth(ecg: Array, fs: float, low_hz: float, high_hz: float, order: int = 3) -> Array:
    return filtered(ecg, butter(order, (low_hz, min(high_hz, 0.45 * fs)), "bandpass", fs=fs, output="sos"))


def highest_within(signal: Array, marks: Array, seconds: float, fs: float) -> Array:
    """Move each mark to the signal's maximum within `seconds`."""
    reach = samples_in(seconds, fs)
    return np.unique(highest_near(signal, marks, reach, reach))


def window_maxima(feature: Array, size: int) -> Array:
    """Return for each sample the maximum of its window, with windows of `size` laid end to end."""
    return np.repeat(block_max(feature, size), size)[: len(feature)]
