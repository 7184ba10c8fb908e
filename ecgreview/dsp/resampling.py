"""Polyphase resampling with a short filter."""

from functools import lru_cache

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.dsp.compiled import compiled
from ecgreview.dsp.filters import as_float32

LOBES = 3  # of the Lanczos kernel on each side, in samples at the lower of the two rates


def resample(samples: Array, up: int, down: int) -> Array:
    """Output sample i lies at input position i * down / up. The end values are held."""
    if up == down or not len(samples):
        return as_float32(samples)
    phases = _phases(up, down)
    out = np.empty((len(samples) - 1) * up // down + 1, np.float32)
    _apply(np.pad(as_float32(samples), phases.shape[1] // 2, mode="edge"), phases, down, out)
    return out


@lru_cache(maxsize=16)
def _phases(up: int, down: int) -> Array:
    stretch = max(down / up, 1)
    reach = int(np.ceil(LOBES * stretch))
    distance = (np.arange(1 - reach, reach + 1) - np.arange(up)[:, None] / up) / stretch
    taps = np.sinc(distance) * np.sinc(distance / LOBES) * (np.abs(distance) < LOBES)
    # Each phase passes a constant unchanged; otherwise an offset would turn into a tone.
    return as_float32(taps / taps.sum(axis=1, keepdims=True))


@compiled
def _apply(padded: Array, phases: Array, down: int, out: Array) -> None:
    up, width = phases.shape
    whole, rest = down // up, down % up
    first, phase = 1, 0
    for i in range(len(out)):
        total = np.float32(0)
        for tap in range(width):
            total += phases[np.uint64(phase), tap] * padded[np.uint64(first + tap)]
        out[i] = total
        first, phase = first + whole, phase + rest
        if phase >= up:
            first, phase = first + 1, phase - up
