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


def rate_beyond_limit(lead: Lead) -> float | None:
    """Return the beats a minute if most of the lead shows sharp, regular complexes above the limit."""
    length = round(FRAME_S * lead.source_fs)
    if lead.source_fs < 100 or len(lead.source) < length:
        return None
    starts = np.linspace(0, len(lead.source) - length, min(FRAMES, len(lead.source) // length)).astype(int)
    periods = []
    for tried, start in enumerate(starts, 1):
        if period := _period_s(lead.source[start : start + length], lead.source_fs):
            periods.append(period)
        elif 2 * (tried - len(periods)) >= len(starts):
            return None
    return 60 / float(np.median(periods))


def _period_s(frame: Array, fs: float) -> float | None:
    sharp = np.abs(bandpass(frame - frame[0], fs, *BAND_HZ))
    envelope = moving_average(sharp, max(round(SMOOTHING_S * fs), 1))
    # Mains and flutter waves repeat too, but have no peaks.
    if not np.sort(envelope)[round(0.97 * (len(envelope) - 1))] > PEAKED * envelope.mean():
        return None
    products = np.fft.irfft(np.abs(np.fft.rfft(envelope - envelope.mean(), 2 * len(frame))) ** 2)
    shortest, longest = (round(seconds * fs) for seconds in PERIOD_S)
    lag = shortest + int(products[shortest : longest + 1].argmax())
    is_period = (
        shortest < lag < longest
        and min(products[lag], 1.5 * products[2 * lag - 2 : 2 * lag + 3].max()) > REPEATS * products[0]
    )
    return lag / fs if is_period else None
