"""Simulate breathing, which modulates the heart rate, the height of the beats and the baseline."""

import numpy as np

from ecgreview.core.arrays import Array

_RATE_HZ = 0.24
_DRIFT_HZ, _DRIFT_RADIANS = 0.013, 2.5


def breath(times_s: Array) -> Array:
    """Return the state of the lungs at each time, from -1 (breathed out) to 1 (breathed in)."""
    return np.sin(2 * np.pi * _RATE_HZ * times_s + _DRIFT_RADIANS * np.sin(2 * np.pi * _DRIFT_HZ * times_s))
