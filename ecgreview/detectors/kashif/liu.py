"""Liu et al., "A novel R-peak detection method combining energy and wavelet transform in electrocardiogram
signal", Biomed Eng Appl Basis Commun 26(1), 2014, as described by Kashif, Jonas and Deserno, IEEE Trans
Biomed Eng 64(9), 2017, section II-A.

Steps: decompose into wavelet scales, shrink each by a threshold that follows its noise, and rebuild the
signal from the three scales that hold the QRS complex. The feature is the energy in a window of 100 ms.
Its peaks above a share of the median are beats. A refining step drops the weaker of two close peaks and looks
again inside long RR intervals. The mark is the largest wave nearby.

Departures:
- No white noise is added, so that results repeat.
- The median is that of the local energy peaks, with a floor for pauses; 0.3 of the median of all samples
  lies below the noise. The share is 0.15, since a ventricular beat often has less than 0.3.
- The scales span 8–62 Hz, as the paper's do at 500 Hz. They are not decimated against each other, so
  the result does not depend on where a chunk begins. The wavelet, left open, is the symlet of 8 taps.

Weaknesses: energy does not tell a complex from a burst of muscle noise, and a very wide beat has little of
it in these scales.
"""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.base import Detection
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.dsp.blocks import block_max, block_mean, running_median, upsample
from ecgreview.dsp.extremes import highest_near, local_maxima
from ecgreview.dsp.filters import convolve, moving_average

SYMLET = np.array(
    [-0.07576571, -0.02963553, 0.49761867, 0.80373875, 0.29785780, -0.09921954, -0.01260397, 0.03222310]
) / np.sqrt(2)
STEP = 2  # working samples in one of the scales; leaving out the finest scale halves the rate
SCALES = 3
NOISE_BLOCK = 20  # samples of the scales, 160 ms
NOISE_REACH = 6  # blocks on each side
ENERGY_S = 0.1
BLOCK = 250  # samples of the scales, 2 s
HEIGHT_REACH = 4
LOWEST_HEIGHT = 0.025  # a usual complex gives about 0.1
THRESHOLD_SHARE = 0.15
MISSED_SHARE = 0.04
REFRACTORY_S = 0.2
CLOSE_S = 0.36
REDUNDANT_SHARE = 0.5
LONG_RR = 1.5
RR_REACH = 4  # intervals on each side
PEAK_REACH_S = 0.055


def detect(lead: Lead) -> Detection:
    """Detect the beats in one lead."""
    rate, length = lead.fs / STEP, len(lead.samples)
    details, _ = decompose(block_mean(lead.samples, STEP), SCALES)
    rebuilt = reconstruct([_denoised(detail) for detail in details], np.zeros_like(details[0]))
    energy = moving_average(np.square(rebuilt), round(ENERGY_S * rate))
    heights = np.maximum(running_median(block_max(energy, BLOCK), HEIGHT_REACH), LOWEST_HEIGHT)
    peaks = local_maxima(energy, round(REFRACTORY_S * rate), MISSED_SHARE * LOWEST_HEIGHT)
    shares = energy[peaks] / upsample(heights, BLOCK, len(energy))[peaks]
    kept = (shares > MISSED_SHARE) & ~is_redundant(peaks, shares, CLOSE_S * rate)
    beats = _with_missed(peaks[kept], shares[kept])
    reach = round(PEAK_REACH_S * rate)
    return Detection(
        highest_near(np.abs(rebuilt), beats, reach, reach) * STEP,
        lambda: upsample(energy, STEP, length),
        lambda: upsample(THRESHOLD_SHARE * heights, BLOCK * STEP, length),
    )


def decompose(samples: Array, scales: int) -> tuple[list[Array], Array]:
    """Return the stationary wavelet transform: the details, finest first, and the approximation."""
    details = []
    for scale in range(scales):
        low, high = _filters(scale)
        details.append(convolve(samples, high))
        samples = convolve(samples, low)
    return details, samples


def reconstruct(details: list[Array], rest: Array) -> Array:
    """Return the signal that has these details and this approximation: the inverse of `decompose`."""
    for scale in reversed(range(len(details))):
        low, high = _filters(scale)
        rest = convolve(rest, low[::-1]) + convolve(details[scale], high[::-1])
    return rest


def _filters(scale: int) -> Array:
    """Return the wavelet's low-pass and high-pass, with the taps 2 ** scale apart."""
    pair = np.zeros((2, len(SYMLET) * 2**scale + 1))
    pair[0, 2**scale :: 2**scale] = SYMLET
    pair[1, : -1 : 2**scale] = SYMLET[::-1] * (-1) ** np.arange(len(SYMLET))
    return pair


def _denoised(detail: Array) -> Array:
    """Return the detail, soft-thresholded at its running median size, the noise between complexes."""
    noise = running_median(block_mean(np.abs(detail), NOISE_BLOCK), NOISE_REACH)
    limit = upsample(noise, NOISE_BLOCK, len(detail))
    return detail - np.maximum(np.minimum(detail, limit), -limit)


def is_redundant(peaks: Array, shares: Array, close: float) -> Array:
    """Return which peaks have a much stronger one close by, as P and T waves do."""
    is_close, redundant = np.diff(peaks) < close, np.zeros(len(peaks), bool)
    redundant[1:] = is_close & (shares[1:] < REDUNDANT_SHARE * shares[:-1])
    redundant[:-1] |= is_close & (shares[:-1] < REDUNDANT_SHARE * shares[1:])
    return redundant


def _with_missed(peaks: Array, shares: Array) -> Array:
    """Return the peaks above the threshold, and the strongest other peak of each long RR interval."""
    is_beat = shares > THRESHOLD_SHARE
    for _ in range(2):
        intervals = np.diff(peaks[is_beat])
        is_long = np.pad(intervals > LONG_RR * running_median(intervals, RR_REACH), 1)
        interval = np.cumsum(is_beat)
        weak = np.flatnonzero(~is_beat & is_long[interval]) if len(intervals) else interval[:0]
        weak = weak[np.argsort(-shares[weak], kind="stable")]
        is_beat[weak[np.unique(interval[weak], return_index=True)[1]]] = True
    return peaks[is_beat]
