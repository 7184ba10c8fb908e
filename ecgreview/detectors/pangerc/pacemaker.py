"""Finds the pattern of a pacemaker whose spikes would be counted as beats (Pangerc and Jager, 2.3.4).

Spike and complex make short and long intervals alternate. The paper tests the whole record and asks for
a mean interval under 410 ms. Here the test is local and the limit is on the short interval, so that slow
pacing is found and a fast bigeminy is left alone. A complex and its tall T wave alternate too, so the
second wave of a pair must have some of the sharpness of a complex.
"""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.detectors.pangerc.repetitive_learning import local_sum, prominent

SPACING_S = 0.1
LONGEST_DELAY_S = 0.28  # from the spike to its complex
LONG_OVER_SHORT = 1.3
PATTERN_REACH = 12  # pulses on each side
PATTERN_SHARE = 0.75
SPIKE_SHARPNESS = 0.5  # noise function over detection function
COMPLEX_SHARPNESS = 0.5
CUT_S = 0.2


def pacing_spikes(energy: Array, noise: Array, rate: float) -> Spans:
    """Return the spans of pacing spikes, to be cut out of the detection function `energy`.

    `noise` is the noise function of the same lead, and `rate` the sampling rate of both.
    """
    pulses = prominent(energy, rate, SPACING_S)
    if len(pulses) < PATTERN_REACH:
        return Spans()
    intervals = np.diff(pulses) / rate
    around = np.pad(intervals, 1, constant_values=np.inf)
    is_short = (intervals < LONGEST_DELAY_S) & (
        np.minimum(around[:-2], around[2:]) > LONG_OVER_SHORT * intervals
    )
    sharpness = noise[pulses] / energy[pulses]
    is_spike = is_short & (sharpness[:-1] > SPIKE_SHARPNESS) & (sharpness[1:] > COMPLEX_SHARPNESS)
    paired = 2 * local_sum(is_spike, PATTERN_REACH) / local_sum(np.ones(len(is_spike)), PATTERN_REACH)
    spikes, half = pulses[:-1][is_spike & (paired > PATTERN_SHARE)], round(CUT_S / 2 * rate)
    return Spans(spikes - half, spikes + half + 1)
