"""Notices a heart that beats too fast for the detectors, as a rat's or a mouse's does."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.dsp.filters import bandpass, moving_average

FASTEST_BPM = 320
FRAME_S, FRAMES = 2.0, 24
PERIOD_S = (0.065, 60 / (FASTEST_BPM + 10))
BAND_HZ, SMOOTHING_S = (18.0, 150.0), 0.012
REPEATS, PEAKED = 0.45, 2.2  # the envelope's correlation with itself, and its crest over its mean


def is_too_fast(lead: Lead) -> bool:
    """Whether most of the lead shows sharp, regular complexes at a rate above the limit."""
    length = round(FRAME_S * lead.source_fs)
    if lead.source_fs < 100 or len(lead.source) < length:
        return False
    starts = np.linspace(0, len(lead.source) - length, min(FRAMES, len(lead.source) // length)).astype(int)
    slower = 0
    for start in starts:
        slower += not _repeats_fast(lead.source[start : start + length], lead.source_fs)
        if 2 * slower >= len(starts):
            return False
    return True


def _repeats_fast(frame: Array, fs: float) -> bool:
    sharp = np.abs(bandpass(frame - frame[0], fs, *BAND_HZ))
    envelope = moving_average(sharp, max(round(SMOOTHING_S * fs), 1))
    # Mains and flutter waves repeat too, but have no peaks.
    if not np.sort(envelope)[round(0.97 * (len(envelope) - 1))] > PEAKED * envelope.mean():
        return False
    shortest, longest = (round(seconds * fs) for seconds in PERIOD_S)
    envelope -= envelope.mean()
    products = np.correlate(np.append(envelope, np.zeros(2 * longest + 2)), envelope)
    lag = shortest + int(products[shortest : longest + 1].argmax())
    return bool(
        shortest < lag < longest
        and min(products[lag], 1.5 * products[2 * lag - 2 : 2 * lag + 3].max()) > REPEATS * products[0]
    )
