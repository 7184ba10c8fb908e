"""The GQRS detector of the wfdb package, with its default settings.

Steps: smooth, apply a filter matched to a QRS complex and square. A beat is a peak above an adaptive
threshold with no higher peak within 280 ms; in a long RR interval, the peak nearest to where a beat was
due is taken too. The first minute is run twice, once to learn.

Departures: it is given the prepared lead, as if its usual complex were 1 mV high, lengthened at both ends.
The filter starts from rest after learning, and marks move from the onset to the largest deflection.

Weaknesses: it is slow, and cannot follow more than 214 beats a minute. Its threshold is low, so noise is
readily taken for beats.
"""

import numpy as np
from wfdb.processing.qrs import GQRS

from ecgreview.core.arrays import Array
from ecgreview.detectors.base import Detection
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.conditioning.normalising import LIMIT
from ecgreview.dsp.extremes import highest_near

GAIN = 200  # counts for a usual complex; the thresholds move by whole counts, and suit this gain
PADDING_S = 0.5  # the library takes no beat in the first 280 ms
PULSE_S = 0.04
PEAK_REACH_S = 0.06


class _ThresholdRecorder(GQRS):
    """GQRS that records its threshold at each beat. The library keeps only the last."""

    def __init__(self) -> None:
        self.thresholds: list[int] = []

    def putann(self, annotation: object) -> None:
        super().putann(annotation)
        self.thresholds.append(self.c.qthr)

    def rewind_gqrs(self) -> None:
        super().rewind_gqrs()
        # What the learning pass leaves in the filter's running sum would offset the whole feature.
        self.v1 = 0


def detect(lead: Lead) -> Detection:
    """Detect the beats in one lead."""
    padding, length = lead.samples_in(PADDING_S), len(lead.samples)
    counts = np.rint(GAIN * np.pad(lead.samples, padding, mode="linear_ramp")).astype(np.int64)
    counts = np.pad(counts, padding)
    # The library judges a peak only when a later one comes, so the last beat needs a pulse after it.
    counts[-padding // 2 :][: lead.samples_in(PULSE_S)] = LIMIT * GAIN
    library, settings = _ThresholdRecorder(), GQRS.Conf(fs=lead.fs, adc_gain=GAIN)
    # The library reads sample by sample, which is quicker from a list.
    annotations = library.detect(counts.tolist(), settings, adc_zero=0)
    start = 2 * padding
    marks = np.array([annotation.time for annotation in annotations], np.int64) + settings.dt2 - start
    inside, reach = marks[(marks >= 0) & (marks < length)], lead.samples_in(PEAK_REACH_S)

    def threshold() -> Array:
        if not len(marks):
            return np.full(length, float(settings.qthr))
        return np.interp(np.arange(length), marks, library.thresholds)

    feature = np.array(library.SIG_QRS[start + settings.dt4 :][:length], np.float32)
    return Detection(highest_near(np.abs(lead.samples), inside, reach, reach), feature, threshold)
