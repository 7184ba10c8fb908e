"""Render beats of given times and types as ECG samples."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ecgreview.core.arrays import Array, between
from ecgreview.simulate import shapes
from ecgreview.simulate.breathing import breath
from ecgreview.simulate.leads import Leads

_TIMING_HZ = 2000  # beats fall between samples, at least this finely
_ANTI_ALIAS_SAMPLES = 0.35
_QT_STEP = 0.02
_QT_RR_S = (0.25, 1.3)  # QT follows RR within this range
_QT_MEMORY_BEATS = 4
_BREATH_SWAY = 0.06
_LIGHT_NOISE_MV = 0.005


class Heart:
    """Renders any stretch of the clean ECG. Each distinct waveform is computed once."""

    def __init__(self, times_s: Array, names: Array, fs: float, leads: Leads, t_wave_gain: float = 1) -> None:
        self._fs, self._leads, self._t_wave_gain = fs, leads, t_wave_gain
        self._before = math.ceil(shapes.BEFORE_S * fs)
        self._length = self._before + math.ceil(shapes.AFTER_S * fs)
        self._phases = math.ceil(_TIMING_HZ / fs)
        peaks, self._phase = np.divmod(np.rint(times_s * fs * self._phases).astype(np.int64), self._phases)
        self._starts = peaks - self._before
        self._names = names
        self._qt_steps = np.rint(_qt_scales(times_s) / _QT_STEP).astype(np.int8)
        self._gains = (1 - _BREATH_SWAY * breath(times_s)).astype(np.float32)
        self._waves: dict[tuple[str, int, int], Array] = {}

    def add_to(self, block: Array, start: int) -> None:
        """Add the beats to `block`, whose first column is sample `start`."""
        length = block.shape[1]
        near = between(self._starts, start - self._length + 1, start + length)
        columns = self._starts[near] - start, self._names[near], self._qt_steps[near], self._phase[near]
        for at, name, qt_step, phase, gain in zip(
            *(column.tolist() for column in columns), self._gains[near], strict=True
        ):
            first, last = max(at, 0), min(at + self._length, length)
            block[:, first:last] += gain * self._wave(name, qt_step, phase)[:, first - at : last - at]

    def _wave(self, name: str, qt_step: int, phase: int) -> Array:
        key = name, qt_step, phase
        if key not in self._waves:
            times_s = (np.arange(self._length) - self._before - phase / self._phases) / self._fs
            blur_s = _ANTI_ALIAS_SAMPLES / self._fs
            dipole = shapes.dipole(name, times_s, qt_step * _QT_STEP, self._t_wave_gain, blur_s)
            self._waves[key] = self._leads.of_dipole(dipole)
        return self._waves[key]


def _qt_scales(times_s: Array) -> Array:
    """Return each beat's QT against that at 60 beats a minute, by Bazett's formula.

    It takes the mean of the last few RR intervals, because QT is slow to follow the rate.
    """
    if len(times_s) < 2:
        return np.ones(len(times_s))
    rr_s = np.pad(np.clip(np.diff(times_s), *_QT_RR_S), (_QT_MEMORY_BEATS, 0), mode="edge")
    return np.sqrt(np.convolve(rr_s, np.ones(_QT_MEMORY_BEATS) / _QT_MEMORY_BEATS, mode="valid"))


def render_beats(
    times_s: ArrayLike,
    symbols: Iterable[str],
    seconds: float,
    fs: float,
    leads: int = 1,
    seed: int = 0,
    t_wave_gain: float = 1.0,
) -> Array:
    """Return an ECG with light noise and its R peaks at `times_s`: float32 millivolts, leads × samples.

    `symbols` has N, V, A or / (paced) for each beat, or one for all. Only the noise depends on `seed`.
    In lead II, T is a quarter as tall as R, and taller than R from a `t_wave_gain` of about 4.5.
    """
    times = np.asarray(times_s, float)
    names = np.broadcast_to(np.array(list(symbols), str), times.shape)
    if unknown := set(names.tolist()) - set(shapes.SYMBOL):
        raise ValueError(f"no shape for beats of type {', '.join(sorted(unknown))}")
    order, montage = np.argsort(times), Leads(leads)
    noise = np.random.default_rng(seed).standard_normal((leads, round(seconds * fs)), np.float32)
    ecg = noise * _LIGHT_NOISE_MV
    Heart(times[order], names[order], fs, montage, t_wave_gain).add_to(ecg, 0)
    return ecg
