"""The stages shared by the methods of Melgarejo-Meseguer et al., "On the beat detection performance in
long-term ECG monitoring scenarios", Sensors 18(5), 2018.

Steps: low-pass each lead at 25 Hz and differentiate. Each method makes a feature of the squared slopes
within 75 ms. A beat is a peak of the feature above ALPHA times its mean plus BETA times its standard
deviation, both over 3 s, and no higher peak lies within the refractory period. The mark then moves to the
largest deflection nearby.

Departures:
- The 3 s slide in steps of 1 s, and the feature has a fifth of the working rate.
- ALPHA and BETA are 2 and 0.25. With the paper's 3 and 0.5, this feature loses a beat in a hundred.
- The threshold has a floor, without which every 3 s of a pause would hold a beat.
- A high-pass stands in for the spline through the baseline, and dropouts for the variance filter.

With `as_published`, ALPHA and BETA are the paper's and there is no floor.
"""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.base import Detection
from ecgreview.detectors.conditioning.broadband_noise import find_broadband_noise
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.conditioning.normalising import SHAPE_BAND_HZ
from ecgreview.dsp.blocks import block_mean, upsample
from ecgreview.dsp.extremes import highest_near, local_maxima
from ecgreview.dsp.filters import derivative, moving_average

PASS_BAND_HZ = (3.0, 25.0)
STEP = 5  # working samples in one of the feature
SEGMENT_S = 0.075
BLOCK = 50  # samples of the feature, 1 s
THRESHOLD_BLOCKS = 3
ALPHA = 2.0
BETA = 0.25
LOWEST_THRESHOLD = 2e-4  # a usual complex gives about 0.01
PUBLISHED = (3.0, 0.5, 1e-30)  # alpha, beta, and no floor
REFRACTORY_S = 0.22
PEAK_REACH_S = 0.06


def slope(lead: Lead) -> Array:
    """Return the derivative of the band-passed lead."""
    return derivative(lead.band(*PASS_BAND_HZ))


def energy(slopes: Array, fs: float) -> Array:
    """Return the slopes' mean square within SEGMENT_S, one value for every STEP samples."""
    return np.maximum(moving_average(block_mean(np.square(slopes), STEP), int(SEGMENT_S * fs / STEP)), 0)


def has_signal(leads: list[Lead]) -> Array:
    """Return a mask, leads × samples of the feature, that is False in dropouts and broadband noise."""
    length = -(-len(leads[0].samples) // STEP)
    return ~np.array(
        [
            (lead.gaps | find_broadband_noise(lead)).scaled(1 / STEP).clipped(0, length).mask(length)
            for lead in leads
        ]
    )


def threshold_of(feature: Array, as_published: bool = False) -> Array:
    """Return ALPHA times the feature's local mean plus BETA times its standard deviation, with a floor."""
    mean, square = (moving_average(block_mean(x, BLOCK), THRESHOLD_BLOCKS) for x in (feature, feature**2))
    alpha, beta, floor = PUBLISHED if as_published else (ALPHA, BETA, LOWEST_THRESHOLD)
    level = alpha * mean + beta * np.sqrt(np.maximum(square - mean**2, 0))
    return upsample(np.maximum(level, floor), BLOCK, len(feature))


def peaks_of(feature: Array, threshold: Array, fs: float) -> Array:
    """Return the feature's peaks above the threshold, a refractory period apart."""
    peaks = local_maxima(feature, round(REFRACTORY_S * fs / STEP), float(threshold.min()))
    return peaks[feature[peaks] > threshold[peaks]]


def on_complexes(peaks: Array, leads: list[Lead]) -> Array:
    """Convert peaks of a feature to working samples, each at the largest deflection of all leads together."""
    size, reach = np.abs(leads[0].band(*SHAPE_BAND_HZ)), leads[0].samples_in(PEAK_REACH_S)
    for lead in leads[1:]:
        size += np.abs(lead.band(*SHAPE_BAND_HZ))
    return highest_near(size, peaks * STEP + STEP // 2, reach, reach)


def detect_in(feature: Array, leads: list[Lead], as_published: bool) -> Detection:
    """Detect the beats in one feature that stands for all the leads."""
    threshold, length = threshold_of(feature, as_published), len(leads[0].samples)
    beats = on_complexes(peaks_of(feature, threshold, leads[0].fs), leads)
    return Detection(
        beats, lambda: upsample(feature, STEP, length), lambda: upsample(threshold, STEP, length)
    )
