"""Simulate the noise that is always there: amplifier noise and baseline wander."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.simulate.breathing import breath
from ecgreview.simulate.leads import INDEPENDENT, Leads

_AMPLIFIER_MV, _AMPLIFIER_BAND_HZ = 0.008, (1.0, 100.0)
_BREATH_MV, _DRIFT_MV = 0.04, 0.035
_DRIFT_HZ = np.array([0.011, 0.037, 0.083, 0.151])
_KNOTS_HZ = 10


def band_noise(
    rows: int, samples: int, fs: float, band_hz: tuple[float, float], rng: np.random.Generator
) -> Array:
    """Return rows × samples of Gaussian noise of unit variance, with second-order Butterworth band edges.

    The spectrum is shaped directly, since importing scipy.signal would add 0.7 s to the start of the demo.
    """
    size = max(1 << (samples - 1).bit_length(), 2)  # other lengths can be ten times slower
    hz = np.fft.rfftfreq(size, 1 / fs)
    low, high = (hz / band_hz[0]) ** 2, (hz / band_hz[1]) ** 2
    response = (low / np.hypot(1, low) / np.hypot(1, high)).astype(np.float32)
    spectrum = rng.standard_normal((rows, 2 * len(hz)), np.float32).view(np.complex64)
    noise = np.fft.irfft(spectrum * response, size)
    return (noise / noise.std(axis=1, keepdims=True))[:, :samples]


class Background:
    """Makes background noise in blocks of at most `longest` samples.

    The amplifier noise is cut from one stored stretch, since drawing it anew is slow.
    """

    def __init__(self, fs: float, leads: Leads, longest: int, rng: np.random.Generator) -> None:
        self._fs, self._rng, self._longest = fs, rng, longest
        self._amplifier_noise = leads.of_independent(
            _AMPLIFIER_MV * band_noise(INDEPENDENT, 4 * longest, fs, _AMPLIFIER_BAND_HZ, rng)
        )
        self._breath_mv = leads.of_independent(_BREATH_MV * rng.uniform(-1, 1, (INDEPENDENT, 1)))
        self._drift_mv = leads.of_independent(_DRIFT_MV * rng.uniform(-1, 1, (INDEPENDENT, 1)))
        self._phases = rng.uniform(0, 2 * np.pi, len(_DRIFT_HZ))

    def block(self, start: int, stop: int) -> Array:
        """Return the noise of samples `start` to `stop` in millivolts, leads × samples."""
        times_s = np.arange(start, stop) / self._fs
        knots_s = np.arange(int(times_s[0] * _KNOTS_HZ), int(times_s[-1] * _KNOTS_HZ) + 2) / _KNOTS_HZ
        drift = np.sin(2 * np.pi * knots_s[:, None] * _DRIFT_HZ + self._phases).sum(axis=1)
        block = self._drift_mv * np.interp(times_s, knots_s, drift).astype(np.float32)
        block += self._breath_mv * np.interp(times_s, knots_s, breath(knots_s)).astype(np.float32)
        offset = self._rng.integers(self._amplifier_noise.shape[1] - self._longest)
        block += self._amplifier_noise[:, offset : offset + stop - start]
        return block
