"""Pan and Tompkins, "A real-time QRS detection algorithm", IEEE Trans Biomed Eng 32(3), 1985.

Steps: band-pass at 5–15 Hz, five-point derivative, squaring, and integration over 150 ms. A peak is a
beat if it passes two thresholds, on the integrated and on the filtered signal, each a quarter of the way
from a running noise level to a running signal level. Within 360 ms of a beat, a peak with less than half
its slope is a T wave. When no beat comes for 166% of the mean RR interval, the highest peak since the
last beat that passes half the thresholds is taken.

Departures:
- The filters have no delay, and the band-pass is a Butterworth filter.
- The levels start from the first 8 s, by medians, so that an early artefact does not set them.
- One peak counts for at most four times the signal level, and the signal levels sink during a long
  silence. Otherwise one artefact would end detection.
- One mean RR interval, without the paper's lower thresholds for irregular rhythm.

Weaknesses: bursts of noise in the QRS band pass as beats, and beats that suddenly shrink are missed.
A T wave taller than R can be steep enough to pass the slope test.
"""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.base import Detection
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.dsp.blocks import block_max
from ecgreview.dsp.compiled import compiled
from ecgreview.dsp.extremes import highest_near, local_maxima
from ecgreview.dsp.filters import convolve, moving_average

PASS_BAND_HZ = (5.0, 15.0)
DERIVATIVE = np.array([1, 2, 0, -2, -1]) / 8
INTEGRATION_S = 0.15
PEAK_SPACING_S = 0.15
REFRACTORY_S = 0.2
T_WAVE_S = 0.36
LEARNING_S = 8.0
LEARNING_BLOCK_S = 2.0
THRESHOLD_SHARE = 0.25
UPDATE = 0.125
SEARCH_BACK_UPDATE = 0.25
MISSED_RR = 1.66
LARGEST_PEAK = 4.0
SILENCE_S = 2.0
SINKING = 0.7  # of the signal level, at each peak of a silence
LOWEST_LEVEL = 0.3  # of the lead's usual peak; squared for the integrated signal
USUAL_PEAKS = (0.002, 0.45)  # integrated and filtered, for a complex of height 1


def detect(lead: Lead) -> Detection:
    """Detect the beats in one lead."""
    filtered = lead.band(*PASS_BAND_HZ)
    energy = convolve(filtered, DERIVATIVE) ** 2
    feature = moving_average(energy, lead.samples_in(INTEGRATION_S))
    peaks = local_maxima(feature, lead.samples_in(PEAK_SPACING_S))

    size, reach = np.abs(filtered), lead.samples_in(INTEGRATION_S / 2)
    marks = highest_near(size, peaks, reach, reach)
    slopes = np.sqrt(energy[highest_near(energy, peaks, reach, reach)])
    heights = np.column_stack([feature[peaks], size[marks]]).astype(np.float64)
    lowest = np.array(USUAL_PEAKS) * [LOWEST_LEVEL**2, LOWEST_LEVEL]
    signal = np.maximum([_first_level(lead, feature), _first_level(lead, size)], lowest)

    is_beat, thresholds = np.zeros(len(peaks), bool), np.zeros(len(peaks))
    _classify(marks / lead.fs, heights, slopes, signal, np.zeros(2), lowest, is_beat, thresholds)
    return Detection(marks[is_beat], feature, lambda: np.interp(np.arange(len(feature)), peaks, thresholds))


def _first_level(lead: Lead, signal: Array) -> float:
    """Return the signal level to start from: the median of the 2 s maxima of the learning phase."""
    return float(
        np.median(block_max(signal[: lead.samples_in(LEARNING_S)], lead.samples_in(LEARNING_BLOCK_S)))
    )


@compiled
def _classify(
    times: Array,
    heights: Array,
    slopes: Array,
    signal: Array,
    noise: Array,
    lowest: Array,
    is_beat: Array,
    thresholds: Array,
) -> None:
    """Fill `is_beat` and `thresholds` by the paper's decision rules, peak by peak.

    Levels and heights come in pairs: of the integrated signal, then of the filtered one.
    """
    last, last_time, mean_rr, spare, peak = -1, 0.0, 1.0, -1, 0
    while peak < len(times):
        integrated = noise[0] + THRESHOLD_SHARE * (signal[0] - noise[0])
        filtered = noise[1] + THRESHOLD_SHARE * (signal[1] - noise[1])
        thresholds[peak] = integrated
        waited = times[peak] - last_time
        too_early = last >= 0 and (
            waited < REFRACTORY_S or (waited < T_WAVE_S and slopes[peak] < slopes[last] / 2)
        )
        if spare >= 0 and waited > MISSED_RR * mean_rr:
            peak, update = spare, SEARCH_BACK_UPDATE
        elif not too_early and heights[peak, 0] > integrated and heights[peak, 1] > filtered:
            update = UPDATE
        else:
            passes_half = heights[peak, 0] > integrated / 2 and heights[peak, 1] > filtered / 2
            if passes_half and not too_early and (spare < 0 or heights[peak, 0] > heights[spare, 0]):
                spare = peak
            for k in range(2):
                noise[k] += UPDATE * (min(heights[peak, k], signal[k]) - noise[k])
                if waited > SILENCE_S:
                    signal[k] = max(signal[k] * SINKING, lowest[k])
            peak += 1
            continue
        for k in range(2):
            signal[k] += update * (min(heights[peak, k], LARGEST_PEAK * signal[k]) - signal[k])
            signal[k] = max(signal[k], lowest[k])
        if last >= 0:
            mean_rr += UPDATE * (min(times[peak] - last_time, SILENCE_S) - mean_rr)
        is_beat[peak] = True
        last, last_time, spare, peak = peak, times[peak], -1, peak + 1
