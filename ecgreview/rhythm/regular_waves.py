"""Find the fastest ventricular rhythms: large, regular waves with no baseline between.

They would otherwise pass for motion noise, and the reviewer must be asked about them.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.dsp.blocks import block_mean
from ecgreview.dsp.filters import moving_average

STEP = 5  # working samples in one of the slow signal
FRAME, HOP = 100, 25  # slow samples: 2 s, every half second
PERIOD_S = (0.14, 0.4)
DRIFT_S = 0.6
CALM_SIZE, LEAST_SIZE = 0.11, 0.2  # mean, of a usual QRS complex's height
REPEATS, MIRRORS = 0.7, -0.6  # correlation with itself a period later, and about half a period later
BRIDGE_S = 3.0


def find_regular_waves(leads: Sequence[Lead]) -> Spans:
    """Return the spans in which some lead shows large, regular waves and none shows a calm baseline."""
    if not leads or len(leads[0].samples) < FRAME * STEP:
        return Spans()
    rate = leads[0].fs / STEP
    starts = np.arange(0, -(-len(leads[0].samples) // STEP) - FRAME + 1, HOP) * STEP
    oscillating, calm = np.zeros((2, len(starts)), bool)
    for lead in leads:
        slow = block_mean(lead.samples, STEP)
        frames = sliding_window_view(slow - moving_average(slow, round(DRIFT_S * rate)), FRAME)[::HOP]
        size = np.abs(frames).mean(axis=1)
        large = size > LEAST_SIZE
        large[large] = _is_regular(frames[large], rate)
        oscillating |= large
        calm |= (size < CALM_SIZE) & ~lead.gaps.overlaps(starts, starts + FRAME * STEP)
    found = starts[oscillating & ~calm]
    return Spans(found, found + FRAME * STEP).bridged(leads[0].samples_in(BRIDGE_S))


def _is_regular(frames: Array, rate: float) -> Array:
    """Return which frames oscillate with a period in PERIOD_S, judged by their autocorrelation."""
    shortest, longest = (round(seconds * rate) for seconds in PERIOD_S)
    products = np.fft.irfft(np.abs(np.fft.rfft(frames, FRAME + 28)) ** 2)[:, : longest + 1]
    correlation = products / products[:, :1] * FRAME / (FRAME - np.arange(longest + 1))
    return (correlation[:, shortest:].max(axis=1) > REPEATS) & (correlation.min(axis=1) < MIRRORS)
