"""Design linear filters and run them without delay.

Each filter returns float32 of the input's length, and extends the input by repeating its end values.
"""

from functools import lru_cache

import numpy as np
from scipy import signal

from ecgreview.core.arrays import Array
from ecgreview.dsp.compiled import as_float32, compiled

_PASS_THROUGH = (1.0, 0.0, 0.0, 1.0, 0.0, 0.0)
_RUN_OUT = 256  # samples past the end in which the forward pass dies away
_NOT_DENORMAL = 1e-20  # a state that decays to nothing makes arithmetic a hundred times slower
_CACHE_BLOCK = 2048


def bandpass(samples: Array, fs: float, low_hz: float, high_hz: float) -> Array:
    """Filter forward and backward with a second-order Butterworth high-pass and low-pass.

    An edge at 0, or at fs / 2 or above, is left out.
    """
    return zero_phase(samples, _butterworth_band(fs, low_hz, high_hz))


def zero_phase(samples: Array, sos: Array) -> Array:
    """Filter forward and backward with second-order sections in SciPy's layout.

    With two sections, this is 6 times as fast as scipy.signal.sosfiltfilt.
    """
    if not len(samples):
        return as_float32(samples)
    if len(sos) % 2:
        sos = np.vstack([sos, _PASS_THROUGH])
    work = _edge_padded(samples, 0, _RUN_OUT)
    for pair in np.ascontiguousarray(sos, np.float64).reshape(-1, 2, 6):
        _two_sections(work, pair, 0, 1)
        _two_sections(work, pair, len(work) - 1, -1)
    return work[: len(samples)]


@lru_cache(maxsize=16)
def chebyshev_band(fs: float, low_hz: float, high_hz: float, ripple_db: float) -> Array:
    """Design a fourth-order Chebyshev type I band-pass, as second-order sections for `zero_phase`."""
    return signal.cheby1(2, ripple_db, (low_hz, high_hz), "bandpass", fs=fs, output="sos")


def lowpass_kernel(cycles_per_sample: float, reach: int) -> Array:
    """Design a Hamming-window FIR low-pass of unit gain, with `reach` taps on each side of its centre."""
    return signal.firwin(2 * reach + 1, cycles_per_sample, fs=1)


def convolve(samples: Array, kernel: Array) -> Array:
    """Convolve with a kernel of odd length, centred.

    With 61 taps, this is over 7 times as fast as np.convolve or ndimage.convolve1d, and faster than
    scipy.signal.oaconvolve.
    """
    out = np.zeros(len(samples), np.float32)
    if len(samples):
        _correlate(_edge_padded(samples, len(kernel) // 2, len(kernel) // 2), as_float32(kernel[::-1]), out)
    return out


def derivative(samples: Array) -> Array:
    """Return the central difference per sample, and zero at both ends, where np.gradient is one-sided."""
    slope = np.zeros(len(samples), np.float32)
    np.subtract(samples[2:], samples[:-2], out=slope[1:-1])
    slope *= 0.5
    return slope


def moving_average(samples: Array, width: int) -> Array:
    """Return the centred moving mean. An even width is made odd by one more sample.

    This is 9 times as fast as ndimage.uniform_filter1d.
    """
    out = np.empty(len(samples), np.float32)
    if len(samples):
        _running_mean(_edge_padded(samples, width // 2, width // 2), width | 1, out)
    return out


def hilbert_kernel(reach: int) -> Array:
    """Return a Hamming-window Hilbert transformer for `convolve`, good above one cycle per `reach` samples.

    scipy.signal.hilbert transforms the whole signal, so its result would depend on where a chunk begins.
    """
    lags = np.arange(-reach, reach + 1)
    kernel = np.zeros(len(lags))
    odd = lags % 2 == 1
    kernel[odd] = 2 / (np.pi * lags[odd])
    return kernel * np.hamming(len(lags))


@lru_cache(maxsize=64)  # designing the two edges takes as long as filtering ten minutes
def _butterworth_band(fs: float, low_hz: float, high_hz: float) -> Array:
    sections = np.array([_PASS_THROUGH, _PASS_THROUGH])
    if low_hz > 0:
        sections[:1] = signal.butter(2, low_hz, "highpass", fs=fs, output="sos")
    if high_hz < fs / 2:
        sections[1:] = signal.butter(2, high_hz, "lowpass", fs=fs, output="sos")
    return sections


def _edge_padded(samples: Array, before: int, after: int) -> Array:
    """Return a float32 copy with the first value repeated `before` it and the last `after` it."""
    padded = np.empty(before + len(samples) + after, np.float32)
    padded[:before] = samples[0]
    padded[before : before + len(samples)] = samples
    padded[before + len(samples) :] = samples[-1]
    return padded


@compiled
def _two_sections(work: Array, sos: Array, first: int, step: int) -> None:
    """Filter in place, from `first` in the direction of `step`, starting in the steady state.

    Two sections in one loop cost little more than one, as each mostly waits for its own previous output.
    """
    b0, b1, b2, a1, a2 = sos[0, 0], sos[0, 1], sos[0, 2], sos[0, 4], sos[0, 5]
    d0, d1, d2, c1, c2 = sos[1, 0], sos[1, 1], sos[1, 2], sos[1, 4], sos[1, 5]
    x1 = x2 = np.float64(work[first])
    y1 = y2 = x1 * (b0 + b1 + b2) / (1 + a1 + a2)
    z1 = z2 = y1 * (d0 + d1 + d2) / (1 + c1 + c2)
    for count in range(len(work)):
        at = np.uint64(first + count * step)
        x = np.float64(work[at])
        y = _NOT_DENORMAL + b0 * x + b1 * x1 + b2 * x2 - a2 * y2 - a1 * y1
        z = _NOT_DENORMAL + d0 * y + d1 * y1 + d2 * y2 - c2 * z2 - c1 * z1
        work[at] = z
        x2, x1, y2, y1, z2, z1 = x1, x, y1, y, z1, z


@compiled
def _correlate(padded: Array, taps: Array, out: Array) -> None:
    # Four taps at a time over a block that stays in the cache, which the compiler turns into vector code.
    lags = np.flatnonzero(taps)
    fours = len(lags) - len(lags) % 4
    for start in range(0, len(out), _CACHE_BLOCK):
        block, ahead = out[start : start + _CACHE_BLOCK], padded[start:]
        for first in range(0, fours, 4):
            p, q, r, s = lags[first], lags[first + 1], lags[first + 2], lags[first + 3]
            a, b, c, d = taps[p], taps[q], taps[r], taps[s]
            w, x, y, z = ahead[p:], ahead[q:], ahead[r:], ahead[s:]
            for i in range(len(block)):
                block[i] = block[i] + a * w[i] + b * x[i] + c * y[i] + d * z[i]
        for lag in lags[fours:]:
            tap, shifted = taps[lag], ahead[lag:]
            for i in range(len(block)):
                block[i] += tap * shifted[i]


@compiled
def _running_mean(padded: Array, width: int, out: Array) -> None:
    total, share, ahead = 0.0, 1 / width, padded[width - 1 :]
    for i in range(width - 1):
        total += padded[i]
    for i in range(len(out)):
        out[i] = (total + ahead[i]) * share
        total += np.float64(ahead[i]) - np.float64(padded[i])
