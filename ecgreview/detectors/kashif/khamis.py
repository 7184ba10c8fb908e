"""Khamis, Weiss, Xie, Chang, Lovell and Redmond, "QRS detection algorithm for telehealth
electrocardiogram recordings", IEEE Trans Biomed Eng 63(7), 2016.

Steps: subtract a running median and band-pass the signal. The feature is the absolute derivative times
the signal's range within 100 ms, smoothed by a Hamming window whose cut-off is twice the heart rate (read
from the feature's spectrum), and then its square root. A beat is a turning point that rises and falls by
more than 0.2 of the feature's median peak-to-peak height. Backtracking halves that threshold inside long
RR intervals and doubles it around short ones.

Departures:
- The pass band is 3–25 Hz, not 0.7–20 Hz. Less motion and T wave reach the feature, which makes up for
  the artefact mask that we lack, and scores better on every database tried.
- Heart rate, height and mean RR interval are local, not those of the whole recording.
- The median and the smoothing run at a fifth of the working rate, and the cut-off blends between 3 and
  5 Hz; the paper lets it rise to 8 Hz.
- The height has a floor for pauses, and dropouts take the place of the artefact mask.

Weaknesses: the smoothing merges beats closer than about 250 ms, and a steep artefact is a beat.
"""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.detectors.base import Detection
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.dsp.blocks import block_max, block_mean, block_min, running_median, upsample
from ecgreview.dsp.compiled import compiled
from ecgreview.dsp.extremes import highest_near, moving_max, moving_min
from ecgreview.dsp.filters import bandpass, convolve, derivative, moving_average

STEP = 5  # working samples in one of the smoothed feature
BLOCK = 100  # samples of the smoothed feature, 2 s
BASELINE_STEP = 10
BASELINE_S = 0.5
PASS_BAND_HZ = (3.0, 25.0)
RANGE_S = 0.1
CUT_OFFS_HZ = (3.0, 5.0)
HAMMING_CYCLES = 0.8  # the window's length, in periods of its cut-off
HEART_RATES_HZ = (0.4, 4.0)
SPECTRUM_HOP = 2 * BLOCK
SPECTRUM_LENGTH = 512
HEIGHT_REACH = 7  # blocks on each side
LOWEST_HEIGHT = 0.06  # a usual complex gives about 0.2
THRESHOLD_SHARE = 0.2
LONG_RR = 1.5
SHORT_RR = 0.5
RR_BEATS = 17
PEAK_REACH_S = 0.06


def detect(lead: Lead) -> Detection:
    """Detect the beats in one lead."""
    filtered = _cleaned(lead)
    width = lead.samples_in(RANGE_S)
    raw = moving_max(filtered, width)
    raw -= moving_min(filtered, width)
    raw *= np.abs(derivative(filtered))
    feature = _smoothed(block_mean(raw, STEP), lead.fs / STEP)

    heights = running_median(block_max(feature, BLOCK) - block_min(feature, BLOCK), HEIGHT_REACH)
    threshold = upsample(THRESHOLD_SHARE * np.maximum(heights, LOWEST_HEIGHT), BLOCK, len(feature))
    beats = turning_points(feature, threshold)
    if len(beats) > 2:
        beats = _with_missed(beats, turning_points(feature, threshold / 2), lead.gaps.scaled(1 / STEP))
        beats = _without_extra(beats, turning_points(feature, threshold * 2))
    reach, length = lead.samples_in(PEAK_REACH_S), len(filtered)
    beats = highest_near(np.abs(filtered), beats * STEP + STEP // 2, reach, reach)
    return Detection(
        beats, lambda: upsample(feature, STEP, length), lambda: upsample(threshold, STEP, length)
    )


def _cleaned(lead: Lead) -> Array:
    """Return the lead less its running median, and band-passed."""
    reach = lead.samples_in(BASELINE_S / 2) // BASELINE_STEP
    baseline = running_median(block_mean(lead.samples, BASELINE_STEP), reach)
    return bandpass(
        lead.samples - upsample(baseline, BASELINE_STEP, len(lead.samples)), lead.fs, *PASS_BAND_HZ
    )


def _smoothed(raw: Array, rate: float) -> Array:
    """Return the feature, low-passed with a cut-off that follows twice the local heart rate."""
    slow, fast = (low_pass(raw, rate, cut_off) for cut_off in CUT_OFFS_HZ)
    weights = np.interp(2 * _heart_rates(fast, rate), CUT_OFFS_HZ, (0, 1))
    return slow + upsample(weights, SPECTRUM_HOP, len(raw)) * (fast - slow)


def low_pass(raw: Array, rate: float, cut_off_hz: float) -> Array:
    """Return the square root of the feature after a Hamming window has run over it both ways."""
    window = np.hamming(round(HAMMING_CYCLES * rate / cut_off_hz))
    both_ways = np.convolve(window, window) / window.sum() ** 2
    return np.sqrt(convolve(np.pad(raw, 1), both_ways)[1:-1])


def _heart_rates(feature: Array, rate: float) -> Array:
    """Return the heart rate in hertz for each hop: the strongest line of the spectrum around it."""
    margin = (SPECTRUM_LENGTH - SPECTRUM_HOP) // 2
    padded = np.pad(feature, (margin, margin + -len(feature) % SPECTRUM_HOP), mode="reflect")
    frames = np.lib.stride_tricks.sliding_window_view(padded, SPECTRUM_LENGTH)[::SPECTRUM_HOP]
    hertz = np.fft.rfftfreq(SPECTRUM_LENGTH, 1 / rate)
    band = slice(*np.searchsorted(hertz, HEART_RATES_HZ))
    spectra = np.abs(np.fft.rfft(frames)[:, band])
    return running_median(hertz[band][spectra.argmax(axis=1)], 1)


def _mean_rr(beats: Array) -> Array:
    """Return for each RR interval the mean of the intervals around it."""
    intervals = np.pad(np.diff(beats), RR_BEATS // 2, mode="reflect")
    return moving_average(intervals, RR_BEATS)[RR_BEATS // 2 : -(RR_BEATS // 2)]


def _with_missed(beats: Array, weak: Array, gaps: Spans) -> Array:
    """Return the beats and the `weak` peaks that lie in long RR intervals with no gap."""
    is_long = np.pad((np.diff(beats) > LONG_RR * _mean_rr(beats)) & ~gaps.overlaps(beats[:-1], beats[1:]), 1)
    return np.union1d(beats, weak[is_long[np.searchsorted(beats, weak)]])


def _without_extra(beats: Array, strong: Array) -> Array:
    """Return the beats without those that border a short RR interval and are not `strong`."""
    is_short = np.pad(np.diff(beats) < SHORT_RR * _mean_rr(beats), 1)
    return beats[~(is_short[:-1] | is_short[1:]) | np.isin(beats, strong)]


def turning_points(feature: Array, threshold: Array) -> Array:
    """Return the maxima that the feature climbs to and falls from by more than the threshold."""
    # A zero beyond each end gives a beat at the very edge its rise or its fall.
    is_peak = np.zeros(len(feature) + 2, bool)
    _mark_turning_points(np.pad(feature, 1), np.pad(threshold, 1, mode="edge"), is_peak)
    return np.flatnonzero(is_peak[1:-1])


@compiled
def _mark_turning_points(feature: Array, threshold: Array, is_peak: Array) -> None:
    """Mark the maxima that the feature climbs to and falls from by more than the threshold."""
    rising, extreme = False, 0
    for at in range(len(feature)):
        change = feature[at] - feature[extreme] if rising else feature[extreme] - feature[at]
        if change > 0:
            extreme = at
        elif -change > threshold[at]:
            is_peak[extreme] = rising
            rising, extreme = not rising, at
