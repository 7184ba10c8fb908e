"""The waves that run on without a break: atrial fibrillation, and flutter of the atria or the ventricles.

Each is a function of the time since its start, so any block can be drawn without the ones before it.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.simulate.leads import Leads

# Takes times, the sampling rate and a generator. Returns the dipole in millivolts: left, down and back.
Oscillation = Callable[[Array, float, np.random.Generator], Array]

FLUTTER_HZ = 5.0
_FLUTTER_HARMONICS, _FLUTTER_MV = (1, 0.36, 0.12, 0.03), (0.0, 0.12, 0.035)
_FLUTTER_V1_MV = (0.0, 0.0, -0.08)
# Wavelets of different rates and directions, largest towards V1.
_WAVELETS = ((6.4, (0.0, 0.03, -0.05)), (7.5, (0.01, -0.018, -0.02)), (5.3, (0.012, 0.016, 0.01)))
_WAVELET_HARMONICS = (1, 0.3, 0.1)
_VENTRICULAR_HZ, _VENTRICULAR_HARMONICS, _VENTRICULAR_MV = 4.4, (1, 0.1), (0.35, 0.8, 0.6)
_WANDER_TONES = 7
_FADE_S = 0.1


class Burst(NamedTuple):
    """One stretch of an oscillation."""

    start_s: float
    stop_s: float
    oscillation: Oscillation
    seed: int

    def add_to(self, block: Array, start: int, fs: float, leads: Leads) -> None:
        """Add the waves to `block`, whose first column is sample `start`."""
        first = max(round(self.start_s * fs), start)
        last = min(round(self.stop_s * fs), start + block.shape[1])
        if first >= last:
            return
        times_s = np.arange(first, last) / fs - self.start_s
        fade = np.clip(np.minimum(times_s, self.stop_s - self.start_s - times_s) / _FADE_S, 0, 1)
        dipole = self.oscillation(times_s, fs, np.random.default_rng(self.seed))
        block[:, first - start : last - start] += leads.of_dipole(dipole * np.sin(np.pi / 2 * fade) ** 2)


def fibrillation(times_s: Array, fs: float, rng: np.random.Generator) -> Array:
    """Return f waves, whose rate, height and direction never stay the same."""
    dipole = np.zeros((3, len(times_s)))
    for hz, direction_mv in _WAVELETS:
        phase = 2 * np.pi * hz * times_s + 1.3 * _wander(times_s, (0.1, 1.3), rng)
        height = 1 + 0.3 * _wander(times_s, (0.1, 1.5), rng)
        dipole += np.outer(direction_mv, height * _sawtooth(phase, _WAVELET_HARMONICS, hz, fs))
    return dipole


def atrial_flutter(times_s: Array, fs: float, rng: np.random.Generator) -> Array:
    """Return typical flutter: a slow fall and a quick rise in the inferior leads, and upright waves in V1."""
    phase = 2 * np.pi * FLUTTER_HZ * times_s
    sawtooth = _sawtooth(phase, _FLUTTER_HARMONICS, FLUTTER_HZ, fs)
    return np.outer(_FLUTTER_MV, sawtooth) + np.outer(_FLUTTER_V1_MV, np.cos(phase) + 0.4 * np.cos(2 * phase))


def ventricular_flutter(times_s: Array, fs: float, rng: np.random.Generator) -> Array:
    """Return a large wave, nearly a sine, in which QRS and T cannot be told apart."""
    phase = 2 * np.pi * _VENTRICULAR_HZ * times_s + 0.4 * _wander(times_s, (0.05, 0.5), rng)
    height = 1 + 0.1 * _wander(times_s, (0.1, 0.8), rng)
    return np.outer(_VENTRICULAR_MV, height * _sawtooth(phase, _VENTRICULAR_HARMONICS, _VENTRICULAR_HZ, fs))


def _sawtooth(phase: Array, harmonics: Sequence[float], hz: float, fs: float) -> Array:
    """Return the sum of those harmonics that the sampling rate can carry."""
    wave = np.zeros(len(phase))
    for order, height in enumerate(harmonics, 1):
        if order * hz < fs / 2:
            wave += height * np.sin(order * phase)
    return wave


def _wander(times_s: Array, band_hz: tuple[float, float], rng: np.random.Generator) -> Array:
    """Return a smooth random curve of unit variance."""
    hz, phases = rng.uniform(*band_hz, (_WANDER_TONES, 1)), rng.uniform(0, 2 * np.pi, (_WANDER_TONES, 1))
    return np.sqrt(2 / _WANDER_TONES) * np.sin(2 * np.pi * hz * times_s + phases).sum(axis=0)
