"""Pan and Tompkins 1985, with levels learned in 2 s that nothing limits, and both of its mean RR intervals.

Left open: the thresholds and the search back, which follow the steps in `kashif.pantompkins`.

Departures:
- The integer filters exist only for 200 Hz, so a Butterworth band-pass stands for them.
- The mark is the largest filtered sample of the complex, not a point on the integrated signal's rising edge.
  Kashif then moves it to the signal's maximum (section II-B), which is left to the consensus here.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.as_published.steps import REFRACTORY_S, Found, butterworth, samples_in
from ecgreview.detectors.kashif import pantompkins as paper
from ecgreview.dsp.extremes import highest_near, local_maxima
from ecgreview.dsp.filters import convolve, moving_average

LEARNING_S = 2.0
REGULAR_RR = (0.92, 1.16)
RR_MEMORY = 8


@dataclass
class _Levels:
    """The running heights of beats and of noise, in the integrated and in the filtered signal."""

    signal: Array
    noise: Array

    @property
    def thresholds(self) -> Array:
        return self.noise + paper.THRESHOLD_SHARE * (self.signal - self.noise)


def detect(ecg: Array, fs: float) -> Found:
    band = butterworth(ecg, fs, *paper.PASS_BAND_HZ)
    energy, size = convolve(band, paper.DERIVATIVE) ** 2, np.abs(band)
    feature = moving_average(energy, samples_in(paper.INTEGRATION_S, fs))
    peaks, reach = (
        local_maxima(feature, samples_in(paper.PEAK_SPACING_S, fs)),
        samples_in(paper.INTEGRATION_S / 2, fs),
    )
    if not len(peaks):
        return peaks, feature, 0.0
    marks, slopes = (
        highest_near(size, peaks, reach, reach),
        np.sqrt(energy[highest_near(energy, peaks, reach, reach)]),
    )
    first = np.array([feature, size])[:, : samples_in(LEARNING_S, fs)].astype(float)
    levels = _Levels(first.max(axis=1), first.mean(axis=1))
    beats, thresholds = _decide(marks / fs, np.column_stack([feature[peaks], size[marks]]), slopes, levels)
    return marks[beats], feature, np.interp(np.arange(len(feature)), peaks, thresholds)


def _decide(times: Array, heights: Array, slopes: Array, levels: _Levels) -> tuple[list[int], Array]:
    """Return the peaks that are beats, and the threshold of the integrated signal at each peak."""
    beats, shown, regular = list[int](), np.zeros(len(times)), deque([1.0], RR_MEMORY)
    peak, spare, irregular_run = 0, None, 0
    while peak < len(times):
        thresholds = levels.thresholds / (2 if irregular_run else 1)
        shown[peak], mean_rr = thresholds[0], sum(regular) / len(regular)
        waited = times[peak] - times[beats[-1]] if beats else paper.T_WAVE_S
        is_early = waited < REFRACTORY_S or (waited < paper.T_WAVE_S and slopes[peak] < slopes[beats[-1]] / 2)
        if spare is not None and waited > paper.MISSED_RR * mean_rr:
            peak, update = spare, paper.SEARCH_BACK_UPDATE
        elif not is_early and (heights[peak] > thresholds).all():
            update = paper.UPDATE
        else:
            may_be_beat = not is_early and (heights[peak] > thresholds / 2).all()
            if may_be_beat and (spare is None or heights[peak, 0] > heights[spare, 0]):
                spare = peak
            levels.noise += paper.UPDATE * (heights[peak] - levels.noise)
            peak += 1
            continue
        levels.signal += update * (heights[peak] - levels.signal)
        if beats:
            rr = times[peak] - times[beats[-1]]
            irregular_run = 0 if REGULAR_RR[0] < rr / mean_rr < REGULAR_RR[1] else irregular_run + 1
            if len(beats) == 1 or irregular_run >= RR_MEMORY:  # the rate itself has changed
                regular = deque(np.diff(times[[*beats[-RR_MEMORY:], peak]]), RR_MEMORY)
            elif not irregular_run:
                regular.append(rr)
        beats.append(peak)
        peak, spare = peak + 1, None
    return beats, shown
