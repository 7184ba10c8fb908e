"""Manikandan and Soman, "A novel method for detecting R-peaks in electrocardiogram (ECG) signal",
Biomed Signal Process Control 7(2), 2012.

Steps: fourth-order Chebyshev type I band-pass at 6–18 Hz, first difference, normalisation, and Shannon
energy, which raises middling slopes against both small and large ones. A 153 ms rectangle, run both
ways, makes the envelope. Its Hilbert transform, less a moving average over 2.5 s, crosses zero upward
at each beat. The mark is the largest sample within 70 ms.

Departures:
- The slope is normalised by twice the local median of its maxima, not by the whole recording's maximum.
  A steeper slope keeps the greatest Shannon energy and does not fall back to none.
- The envelope is smooth, so it is handled at a fifth of the working rate.
- The paper has no threshold and so finds a beat in every ripple of a pause. Here the envelope must
  reach a small share of its usual height.

Weaknesses: any burst between two distant beats becomes a beat, and a small beat close to a large one
makes no crossing of its own.
"""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.base import Detection
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.dsp.blocks import block_max, block_mean, running_median, upsample
from ecgreview.dsp.design import chebyshev_band, hilbert_kernel
from ecgreview.dsp.extremes import highest_near
from ecgreview.dsp.filters import convolve, derivative, moving_average
from ecgreview.dsp.zero_phase import zero_phase

PASS_BAND_HZ = (6.0, 18.0)
RIPPLE_DB = 1.0
BLOCK = 500  # working samples, 2 s
STEP = 5  # working samples in one of the envelope
LEVEL_REACH = 4  # blocks on each side
LOWEST_SLOPE = 0.03  # a usual complex gives about 0.1 a sample
HEADROOM = 2.0  # the largest slope of a recording is about twice the usual one
SMOOTHING_S = 0.153
DRIFT_S = 2.5
HILBERT_REACH_S = 2.5
FLOOR_SHARE = 0.15
LOWEST_FLOOR = 0.008  # a usual complex gives about 0.1
PEAK_REACH_S = 0.07


def detect(lead: Lead) -> Detection:
    """Detect the beats in one lead."""
    length, rate = len(lead.samples), lead.fs / STEP
    slope = derivative(zero_phase(lead.samples, chebyshev_band(lead.fs, *PASS_BAND_HZ, RIPPLE_DB)))
    envelope = block_mean(_shannon_energy(slope), STEP)
    # Zeros beyond both ends give a beat at the very edge its two flanks.
    envelope = np.pad(envelope, BLOCK // STEP)
    for _ in range(2):
        envelope = moving_average(envelope, round(SMOOTHING_S * rate) - 1)
    odd = convolve(envelope, hilbert_kernel(round(HILBERT_REACH_S * rate)))
    odd -= moving_average(odd, round(DRIFT_S * rate))
    envelope, odd = (signal[BLOCK // STEP : -BLOCK // STEP] for signal in (envelope, odd))

    crossings = np.flatnonzero((odd[:-1] < 0) & (odd[1:] >= 0))
    floor = FLOOR_SHARE * running_median(block_max(envelope, BLOCK // STEP), LEVEL_REACH)
    floor = np.maximum(floor, LOWEST_FLOOR)
    crossings = crossings[envelope[crossings] > floor[crossings * STEP // BLOCK]]
    reach = lead.samples_in(PEAK_REACH_S)
    beats = highest_near(np.abs(lead.samples), (crossings + 1) * STEP, reach, reach)
    return Detection(
        beats, lambda: upsample(envelope, STEP, length), lambda: np.repeat(floor, BLOCK)[:length]
    )


def _shannon_energy(slope: Array) -> Array:
    """Return -p log p, where p is the square of the locally normalised slope."""
    peaks = block_max(np.abs(slope), BLOCK)
    largest = HEADROOM * np.maximum(running_median(peaks, LEVEL_REACH), LOWEST_SLOPE)
    power = slope * upsample(1 / largest, BLOCK, len(slope))
    power *= power
    np.clip(power, 1e-12, 1 / np.e, out=power)
    energy = np.log(power)
    energy *= power
    return np.negative(energy, out=energy)
