"""Ding, Huang, Ho, Hung, Lin and Chen, "An efficient selection, scoring, and variation ratio test
algorithm for ECG R-wave peak detection", Exp Clin Cardiol 20(8), 2014.

Steps: the score is the output of a Haar-like matched filter times the signal sharpened by its second
difference, and its local maxima in size are the candidates. A candidate is noise if the signal's range
within 100 ms is a small share of its total variation. The others must pass a threshold that follows the
fifth highest score among the beats of the last 10 s, and that rises with the distance from a multiple of
the predicted RR interval. The rhythm counts for less after predictions have failed in a row.

Departures:
- The paper leaves open how the baseline is removed, and uses no low-pass. A band-pass at 6–30 Hz does it
  here, since tall T waves would pass and hum would fail every beat in the variation ratio test.
- Candidates are 250 ms apart instead of 200 ms, which keeps out more P and T waves.
- Eq. 9's error is capped at half an interval, and the threshold's level starts from a fixed value.
- The paper gives no values for T, the betas, the taus or the lowest ratio. These were chosen on the
  MIT-BIH Arrhythmia Database and checked on five others.

Weaknesses: the score goes with the square of the height, so a small premature beat is missed. Smooth
artefacts, such as electrode motion, pass the variation ratio test. Rates above 240 a minute lose beats.
"""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.base import Detection
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.dsp.compiled import compiled
from ecgreview.dsp.extremes import local_maxima
from ecgreview.dsp.filters import convolve

PASS_BAND_HZ = (6.0, 30.0)
INNER_S = 0.025
OUTER_S = 0.06
CURVATURE_WEIGHT = 0.55  # at the paper's rate
PAPER_HZ = 360.0
SPACING_S = 0.25
VARIATION_REACH_S = 0.1
LOWEST_RATIO = 0.15
MEMORY_S = 10.0
RANK = 5
USUAL_SCORE = 0.3  # stands in for the level when no beat is in memory
OFFSET = 0.4  # T
ON_TIME_SHARE = 0.015  # beta 1
OFF_TIME_SHARE = 0.12  # beta 2
RR_WEIGHTS = (0.3, 0.25, 0.2, 0.15, 0.1)  # tau, the latest interval first
PREMATURE_RR = 0.7
MISPREDICTED = 0.15  # of an RR interval
UNKNOWN_ERROR = 0.25  # before there is a rhythm: the mean for a time taken at random
IRREGULAR_RUN = 2
IRREGULAR_RELIEF = 0.5  # of beta 2


def detect(
    lead: Lead, band_hz: tuple[float, float] = PASS_BAND_HZ, spacing_s: float = SPACING_S
) -> Detection:
    """Detect the beats in one lead."""
    ecg = lead.band(*band_hz)
    score = _score(lead, ecg)
    peaks = local_maxima(score, lead.samples_in(spacing_s), OFFSET * ON_TIME_SHARE)
    peaks = peaks[variation_ratios(ecg, peaks, lead.samples_in(VARIATION_REACH_S)) > LOWEST_RATIO]
    if not len(peaks):
        return Detection(peaks, score)
    scores, thresholds = score[peaks].astype(np.float64), np.zeros(len(peaks))
    _set_thresholds(peaks / lead.fs, scores, np.zeros((2, len(peaks))), np.zeros(RANK), thresholds)
    beats = peaks[scores > thresholds]
    return Detection(beats, score, lambda: np.interp(np.arange(len(score)), peaks, thresholds))


def variation_ratios(ecg: Array, marks: Array, reach: int) -> Array:
    """Return range over total variation around each mark: 1/2 for one clean wave, far less for noise."""
    around = ecg.take(np.arange(-reach, reach + 1)[:, None] + marks, mode="clip")
    return np.ptp(around, axis=0) / np.maximum(np.abs(np.diff(around, axis=0)).sum(axis=0), 1e-12)


def _score(lead: Lead, ecg: Array) -> Array:
    """Return the paper's score: the size of the Haar filter's output times the sharpened signal."""
    inner, outer = lead.samples_in(INNER_S), lead.samples_in(OUTER_S)
    haar = np.full(2 * outer + 1, -1 / (2 * (outer - inner)))
    haar[outer - inner : outer + inner + 1] = 1 / (2 * inner + 1)
    # A second difference shrinks with the square of the sampling rate.
    weight = CURVATURE_WEIGHT * (lead.fs / PAPER_HZ) ** 2
    score = convolve(ecg, haar)
    score *= convolve(ecg, np.array([-weight, 1 + 2 * weight, -weight]))
    return np.abs(score, out=score)


@compiled
def _set_thresholds(times: Array, scores: Array, beats: Array, highest: Array, thresholds: Array) -> None:
    """Fill `thresholds` for the candidates in turn. `beats` gathers the passed ones' times and scores."""
    count, misses, order = 0, 0, len(RR_WEIGHTS)
    for peak in range(len(times)):
        # The level: the fifth highest score in memory, or the lowest of fewer.
        known, level = 0, USUAL_SCORE
        for rank in range(RANK):
            highest[rank] = 0.0
        while known < count and times[peak] - beats[0, count - 1 - known] < MEMORY_S:
            score = beats[1, count - 1 - known]
            for rank in range(RANK):
                highest[rank], score = max(highest[rank], score), min(highest[rank], score)
            known += 1
        if known:
            level = highest[min(known, RANK) - 1]

        # The error: how far from a multiple of the expected interval. A premature beat is stepped over.
        error = UNKNOWN_ERROR
        if count > order + 1:
            last = count - 1
            usual = (beats[0, last - 1] - beats[0, last - order]) / (order - 1)
            if beats[0, last] - beats[0, last - 1] < PREMATURE_RR * usual:
                last -= 1
            expected = 0.0
            for back in range(order):
                expected += RR_WEIGHTS[back] * (beats[0, last - back] - beats[0, last - back - 1])
            cycles = (times[peak] - beats[0, last]) / (count - last) / expected
            error = min(abs(cycles - max(np.rint(cycles), 1.0)), 0.5)
        weight = OFF_TIME_SHARE * (IRREGULAR_RELIEF if misses >= IRREGULAR_RUN else 1.0)
        thresholds[peak] = (OFFSET + level) * (ON_TIME_SHARE + weight * error)
        if scores[peak] > thresholds[peak]:
            beats[0, count], beats[1, count] = times[peak], scores[peak]
            count += 1
            misses = misses + 1 if error > MISPREDICTED else 0
