"""Arteaga-Falconi et al., "R-peak detection algorithm based on differentiation", IEEE Int Symp Intell
Signal Process, 2015, as described by Kashif, Jonas and Deserno, IEEE Trans Biomed Eng 64(9), 2017,
section II-A.

Steps: smooth with a Savitzky–Golay filter of order 1, which is a moving average, and take the inverted
second derivative. Rank its samples, and keep as many of the highest as the R waves of a heart at 220 bpm
could fill. Back in their places, the kept samples form groups; a group with the number of samples of an
R wave is a beat, marked at the signal's maximum.

Departures:
- Samples are ranked within 4 s, not over the whole recording.
- The derivatives span 16 ms each, so that they do not raise the noise that the smoothing has left.
- A rank keeps its share of samples even in a pause or a slow rhythm, so a group must also reach a share
  of the local height.

Weaknesses: the second derivative favours what is sharp. Muscle noise takes the ranks of the complexes,
and a wide, rounded beat gets too few of them.
"""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.base import Detection
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.dsp.blocks import block_max, running_median, upsample
from ecgreview.dsp.extremes import highest_near, local_maxima
from ecgreview.dsp.filters import convolve

SMOOTHING_S = 0.033
DIFFERENCE_S = 0.016
HIGHEST_RATE_HZ = 220 / 60
R_WAVE_S = 0.019843  # the paper's k
RANK_BLOCK = 1000  # working samples, 4 s
GROUP_REACH_S = 0.06
BLOCK = 500
HEIGHT_REACH = 3  # blocks on each side
LOWEST_HEIGHT = 0.25  # a usual complex gives about 0.6
LOWEST_SHARE = 0.27
REFRACTORY_S = 0.24


def detect(lead: Lead) -> Detection:
    """Detect the beats in one lead."""
    feature = convolve(lead.samples, _kernel(lead))
    length, reach = len(feature), lead.samples_in(GROUP_REACH_S)
    cuts = lowest_kept(feature, HIGHEST_RATE_HZ * R_WAVE_S, RANK_BLOCK)
    heights = np.maximum(running_median(block_max(feature, BLOCK), HEIGHT_REACH), LOWEST_HEIGHT)
    floor = upsample(LOWEST_SHARE * heights, BLOCK, length)
    peaks = local_maxima(feature, lead.samples_in(REFRACTORY_S), LOWEST_SHARE * LOWEST_HEIGHT)
    peaks = peaks[feature[peaks] > floor[peaks]]
    groups = feature.take(peaks[:, None] + np.arange(-reach, reach + 1), mode="clip")
    counts = (groups >= cuts[peaks // RANK_BLOCK, None]).sum(axis=1)
    # Rounded down: at the highest rate, the kept samples must be enough for every beat.
    beats = highest_near(lead.samples, peaks[counts >= int(R_WAVE_S * lead.fs)], reach, reach)
    return Detection(beats, feature, lambda: np.maximum(np.repeat(cuts, RANK_BLOCK)[:length], floor))


def lowest_kept(feature: Array, share: float, size: int) -> Array:
    """Return for each block the lowest of its highest `share` of samples.

    A short last block is filled up with samples of the block before.
    """
    size = min(size, len(feature))
    whole, rank = len(feature) // size * size, size - max(round(share * size), 1)
    last = feature[-size:] if whole < len(feature) else feature[:0]
    blocks = np.concatenate([feature[:whole], last]).reshape(-1, size)
    blocks.partition(rank, axis=1)
    return blocks[:, rank].copy()


def _kernel(lead: Lead) -> Array:
    """Return one kernel for both the smoothing and the inverted second derivative."""
    width, lag = lead.samples_in(SMOOTHING_S) | 1, lead.samples_in(DIFFERENCE_S)
    curvature = np.zeros(2 * lag + 1)
    curvature[[0, lag, -1]] = -1, 2, -1
    return np.convolve(curvature, np.full(width, 1 / width))  # a Savitzky–Golay line is a plain mean
