"""Pacing spikes, as different recorders leave them."""

import numpy as np
from scipy import signal

from fitting.patients.drawn_hearts import log_uniform

_FINE_HZ = 1000
_TIMES_S = np.arange(-120, 600) / _FINE_HZ  # of one spike's artefact


def spike_train(
    times_s: np.ndarray, length: int, fs: float, rng: np.random.Generator, is_unipolar: bool = False
) -> np.ndarray:
    """Return one lead's spikes, about 1 high. They fall between samples, so the narrowest vary in height.

    After a unipolar one the lead discharges so slowly that this can pass for a complex.
    """
    shape, train = _artefact(fs, rng, is_unipolar), np.zeros(length)
    sizes = rng.uniform(rng.choice([0.4, 0.75, 0.95]), 1, len(times_s)) * rng.choice([-1, 1])
    for time, size in zip(times_s, sizes, strict=True):
        at = np.arange(max(int((time + _TIMES_S[0]) * fs), 0), min(int((time + _TIMES_S[-1]) * fs), length))
        train[at] += size * np.interp(at / fs - time, _TIMES_S, shape, 0, 0)
    return train


def _artefact(fs: float, rng: np.random.Generator, is_unipolar: bool) -> np.ndarray:
    """Return a spike over _TIMES_S, with the ringing of the recorder and the slow discharge of the lead."""
    kind = rng.choice(["digital", "monitor", "symmetric", "tape"], p=[0.3, 0.22, 0.2, 0.28])
    pulse, cutoff = (_TIMES_S == 0).astype(float), min(log_uniform(28, 110, rng), 0.45 * fs)
    if kind == "digital":
        pulse = np.exp(-0.5 * (_TIMES_S * fs / rng.uniform(0.4, 0.8)) ** 2)
        pulse -= (rng.random() < 0.4) * rng.random() * np.roll(pulse, round(_FINE_HZ / fs))
    elif kind == "monitor":
        low = log_uniform(0.5, 22 if rng.random() < 0.5 else 2, rng)
        sections = signal.butter(rng.integers(1, 5), (low, cutoff), "band", fs=_FINE_HZ, output="sos")
        pulse = signal.sosfilt(sections, pulse)
        pulse = np.roll(pulse, np.searchsorted(_TIMES_S, 0) - np.abs(pulse).argmax())
    elif kind == "symmetric":
        pulse = np.sinc(2 * cutoff * _TIMES_S) * np.exp(
            -0.5 * (_TIMES_S / log_uniform(0.012, 0.05, rng)) ** 2
        )
    else:
        pulse = np.exp(-0.5 * (_TIMES_S / rng.uniform(0.003, 0.008)) ** 2)
    rise, decay = rng.uniform(0.003, 0.02), log_uniform(0.01, 0.1, rng)
    kind, decay = ("tape", log_uniform(0.04, 0.2, rng)) if is_unipolar else (kind, decay)
    age = _TIMES_S.clip(0)
    tail = (1 - np.exp(-((age / rise) ** 2))) * np.exp(-age / decay)
    share = rng.uniform(-2.5, 1) if kind == "tape" else rng.choice([0, rng.uniform(-0.3, 0.3)])
    shape = pulse / np.abs(pulse).max() + share * tail / tail.max()
    return shape / np.abs(shape).max()
