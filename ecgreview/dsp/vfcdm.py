"""Variable-frequency complex demodulation (VFCDM), as Bashar et al., IEEE Access 7, 2019, describe it.

A bank of fixed carriers cuts the signal into bands of equal width. Each band is then demodulated once
more, by a carrier that follows its instantaneous frequency, which keeps the band's leading oscillation and
sheds what lies beside it. Bands are held as complex basebands at a fraction of the sampling rate, and only
those that are asked for are computed. For speed, the second step reads the band, not the whole signal.
"""

from dataclasses import dataclass

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.dsp.compiled import as_float32
from ecgreview.dsp.design import lowpass_kernel
from ecgreview.dsp.filters import convolve, correlate_rows

FIXED_REACH = 2.0  # of the low-pass on each side, in periods of the spacing
VARIABLE_REACH = 1.2
VARIABLE_CUT_OFF = 0.5  # of the fixed step's
TRACKING_REACH = 0.5  # over which the instantaneous frequency is averaged
INTERPOLATION_REACH = 2  # baseband samples on each side


@dataclass(frozen=True)
class Bank:
    """A VFCDM filter bank. Band k is centred on k cycles in `period` samples, and is one cycle wide.

    A baseband has one value for every `step` samples, which must be well under half the period. Band 0,
    around zero frequency, has no carrier to follow and is not offered.
    """

    period: int
    step: int
    bands: tuple[int, ...]

    def reconstruct(self, samples: Array) -> Array:
        """Return the sum of the bands' VFCDM components."""
        return self.remodulate(self.refine(self.demodulate(samples)), len(samples))

    def demodulate(self, samples: Array) -> Array:
        """Return a complex baseband for each band, as rows: the fixed-frequency step."""
        reach, count = self._reach(FIXED_REACH), len(samples) // self.step + 1
        taps = 2 * self._modulated(lowpass_kernel(0.5 / self.period, reach * self.step)).conj()
        # The carrier is moved into the taps, so that only the kept samples are ever computed.
        taps = np.pad(np.vstack([taps.real, taps.imag]), ((0, 0), (0, self.step - 1)))
        after = (count + reach) * self.step - len(samples)
        phases = np.pad(samples, (reach * self.step, after)).reshape(-1, self.step).T
        real, imaginary = np.split(_filtered(phases, taps.reshape(len(taps), -1, self.step)), 2)
        return _complex(real, imaginary) * self._carriers(count).conj()

    def refine(self, basebands: Array) -> Array:
        """Return each baseband low-passed around its instantaneous frequency: the variable-frequency step."""
        cut_off = VARIABLE_CUT_OFF * 0.5 * self.step / self.period
        kernel = lowpass_kernel(cut_off, self._reach(VARIABLE_REACH))
        refined = np.empty_like(basebands)
        for baseband, row in zip(basebands, refined, strict=True):
            cycles = np.cumsum(self.frequency_offsets(baseband), dtype=np.float64) * self.step
            phase = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
            carrier = _complex(np.cos(phase), np.sin(phase))
            row[:] = _smoothed(baseband * carrier.conj(), kernel) * carrier
        return refined

    def frequency_offsets(self, baseband: Array) -> Array:
        """Return the instantaneous frequency less the band's centre, in cycles per sample of the signal."""
        turns = np.zeros_like(baseband)
        turns[1:] = baseband[1:] * baseband[:-1].conj()
        # Averaging before the angle is taken weighs by power: a faint stretch has no phase to speak of.
        window = np.hanning(2 * self._reach(TRACKING_REACH) + 3)[1:-1]
        return np.angle(_smoothed(turns, window)) / (2 * np.pi * self.step)

    def remodulate(self, basebands: Array, length: int) -> Array:
        """Return the sum of the basebands, each back on its carrier, at the signal's rate."""
        reach = INTERPOLATION_REACH
        taps = self.step * self._modulated(lowpass_kernel(0.5 / self.step, reach * self.step))
        taps = np.pad(np.vstack([taps.real, -taps.imag]), ((0, 0), (0, self.step - 1)))
        # The filter's outermost taps are zero, so each sample lies between 2 * reach baseband values.
        taps = taps.reshape(len(taps), -1, self.step)[:, -2::-1].T
        turning = basebands * self._carriers(basebands.shape[1])
        rows = np.pad(np.vstack([turning.real, turning.imag]), ((0, 0), (reach - 1, reach)))
        return _filtered(rows, taps).T.ravel()[:length]

    def _reach(self, periods: float) -> int:
        return round(periods * self.period / self.step)

    def _modulated(self, kernel: Array) -> Array:
        lags = np.arange(len(kernel)) - len(kernel) // 2
        return kernel * np.exp(2j * np.pi * np.outer(self.bands, lags) / self.period)

    def _carriers(self, count: int) -> Array:
        """Return the fixed carriers, sampled at the first `count` instants of a baseband."""
        cycles = np.outer(self.bands, np.arange(self.period)) * self.step / self.period
        return np.tile(np.exp(2j * np.pi * cycles).astype(np.complex64), count // self.period + 1)[:, :count]


def _smoothed(baseband: Array, kernel: Array) -> Array:
    return _complex(convolve(baseband.real, kernel), convolve(baseband.imag, kernel))


def _complex(real: Array, imaginary: Array) -> Array:
    joined = np.empty(real.shape, np.complex64)
    joined.real, joined.imag = real, imaginary
    return joined


def _filtered(rows: Array, taps: Array) -> Array:
    """Filter several rows into several others. `taps` is indexed by output, lag and input."""
    rows = as_float32(rows)
    return np.array([correlate_rows(rows, of_output.T) for of_output in taps])
