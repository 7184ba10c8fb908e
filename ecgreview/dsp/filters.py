"""Linear filters without delay. Each returns float32 of the input's length, and holds the end values."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.dsp.compiled import compiled

_PASS_THROUGH = (1.0, 0.0, 0.0, 1.0, 0.0, 0.0)
_RUN_OUT = 256  # samples past the end in which the forward pass dies away
_NOT_DENORMAL = 1e-20  # a state that decays to nothing makes arithmetic a hundred times slower
_CACHE_BLOCK = 2048


def as_float32(samples: Array) -> Array:
    """One memory layout for all compiled loops, so that each is compiled once."""
    ready = np.ascontiguousarray(samples, np.float32)
    return ready if ready.flags.writeable else ready.copy()


def bandpass(samples: Array, fs: float, low_hz: float, high_hz: float) -> Array:
    """Second-order Butterworth edges, run both ways. An edge at 0 or from fs / 2 up is left out."""
    sections = [_PASS_THROUGH, _PASS_THROUGH]
    if low_hz > 0:
        sections[0] = _butterworth(low_hz / fs, high_pass=True)
    if high_hz < fs / 2:
        sections[1] = _butterworth(high_hz / fs, high_pass=False)
    return zero_phase(samples, np.array(sections))


def zero_phase(samples: Array, sos: Array) -> Array:
    """Run second-order sections, in SciPy's layout, forward and backward."""
    if not len(samples):
        return as_float32(samples)
    if len(sos) % 2:
        sos = np.vstack([sos, _PASS_THROUGH])
    work = _held(samples, 0, _RUN_OUT)
    for pair in np.ascontiguousarray(sos, np.float64).reshape(-1, 2, 6):
        _two_sections(work, pair, 0, 1)
        _two_sections(work, pair, len(work) - 1, -1)
    return work[: len(samples)]


def chebyshev_band(fs: float, low_hz: float, high_hz: float, ripple_db: float) -> Array:
    """Sections of a fourth-order type I band-pass. Importing SciPy's design would cost each worker 0.7 s."""
    epsilon = np.sqrt(10 ** (ripple_db / 10) - 1)
    prototype = -np.sinh(np.arcsinh(1 / epsilon) / 2 + 0.25j * np.pi)
    low, high = np.tan(np.pi * np.array([low_hz, high_hz]) / fs)
    poles = np.roots([1, -prototype * (high - low), low * high])
    gains = (high - low) / np.sqrt(2 * epsilon) / np.abs(1 - poles) ** 2
    digital = (1 + poles) / (1 - poles)
    return np.column_stack([gains, 0 * gains, -gains, np.ones(2), -2 * digital.real, np.abs(digital) ** 2])


def convolve(samples: Array, kernel: Array) -> Array:
    """Convolve with a kernel of odd length, centred."""
    out = np.zeros(len(samples), np.float32)
    if len(samples):
        _correlate(_held(samples, len(kernel) // 2, len(kernel) // 2), as_float32(kernel[::-1]), out)
    return out


def derivative(samples: Array) -> Array:
    """The central difference, per sample; zero at both ends."""
    slope = np.zeros(len(samples), np.float32)
    np.subtract(samples[2:], samples[:-2], out=slope[1:-1])
    slope *= 0.5
    return slope


def moving_average(samples: Array, width: int) -> Array:
    """The centred mean. An even width is made odd by one more sample."""
    out = np.empty(len(samples), np.float32)
    if len(samples):
        _running_mean(_held(samples, width // 2, width // 2), width | 1, out)
    return out


def hilbert_kernel(reach: int) -> Array:
    """A Hilbert transformer for `convolve`, good above about one cycle per `reach` samples."""
    lags = np.arange(-reach, reach + 1)
    kernel = np.zeros(len(lags))
    odd = lags % 2 == 1
    kernel[odd] = 2 / (np.pi * lags[odd])
    return kernel * np.hamming(len(lags))


def _butterworth(
    cycles_per_sample: float, high_pass: bool
) -> tuple[float, float, float, float, float, float]:
    warped = np.tan(np.pi * cycles_per_sample)
    norm = 1 + np.sqrt(2) * warped + warped**2
    gain = (1 if high_pass else warped**2) / norm
    feedback = 2 * (warped**2 - 1) / norm, (1 - np.sqrt(2) * warped + warped**2) / norm
    return gain, (-2 if high_pass else 2) * gain, gain, 1.0, *feedback


def _held(samples: Array, before: int, after: int) -> Array:
    padded = np.empty(before + len(samples) + after, np.float32)
    padded[:before] = samples[0]
    padded[before : before + len(samples)] = samples
    padded[before + len(samples) :] = samples[-1]
    return padded


@compiled
def _two_sections(work: Array, sos: Array, first: int, step: int) -> None:
    """Filter in place. Two sections in one loop cost little more than one: each waits on its own past."""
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
    # Tap by tap over a block that stays in the cache, which the compiler turns into vector code.
    for start in range(0, len(out), _CACHE_BLOCK):
        block = out[start : start + _CACHE_BLOCK]
        for lag in range(len(taps)):
            tap, shifted = taps[lag], padded[start + lag :]
            if tap != 0:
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
