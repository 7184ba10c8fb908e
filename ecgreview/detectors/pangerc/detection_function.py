"""Pangerc and Jager's detection and noise functions of one ECG lead, and the beats learned from them."""

from dataclasses import dataclass

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.pangerc.pacemaker import pacing_spikes
from ecgreview.detectors.pangerc.repetitive_learning import (
    BLOCK,
    STEP,
    above_envelope,
    alike,
    local_level,
    prominent,
)
from ecgreview.dsp.blocks import block_mean
from ecgreview.dsp.compiled import compiled
from ecgreview.dsp.filters import convolve, moving_average

# In working samples, as the paper gives them for 250 Hz.
QRS_LAG = 5
QRS_MEAN = np.full(7, 1 / 7)
NOISE_LAG = 3

QRS_SMOOTHING_S = 0.11
NOISE_SMOOTHING = np.array([0.25, 0.5, 0.25])
ELEMENT_S = 0.22
SPACING_S = 0.2
LOWEST_LEARNED = 0.02  # a usual complex gives about 1; the ripples of a pause can be alike by chance


@dataclass(frozen=True, eq=False)
class LeadFunctions:
    """A lead's detection and noise functions and its learned beats, at `rate`: STEP working samples each."""

    rate: float
    detection: Array
    noise: Array
    learned: Array  # the beats of detection step I
    usual_noise: Array  # for each block, the noise function's mean around learned beats; else NaN


def lead_functions(lead: Lead) -> LeadFunctions:
    """Return the lead's detection and noise functions, computed once."""
    if "slope_peak" not in lead.cache:
        lead.cache["slope_peak"] = _functions(lead)
    return lead.cache["slope_peak"]


def _functions(lead: Lead) -> LeadFunctions:
    samples, rate = lead.with_gaps_filled().samples, lead.fs / STEP
    energy = _slopes_and_peaks(convolve(samples, QRS_MEAN), QRS_LAG)
    energy = moving_average(np.pad(energy, 1), round(QRS_SMOOTHING_S * rate))[1:-1]
    noise = convolve(_slopes_and_peaks(samples, NOISE_LAG), NOISE_SMOOTHING)
    for start, stop in pacing_spikes(energy, noise, rate).clipped(0, len(energy)):
        energy[start:stop] = 0
    detection = above_envelope(energy, round(ELEMENT_S * rate))
    peaks = prominent(detection, rate, SPACING_S)
    learned = alike(peaks, detection[peaks], rate)
    learned = learned[(detection[learned] > LOWEST_LEARNED) & ~lead.gaps.contains(learned * STEP)]
    usual = local_level(learned, block_mean(noise, BLOCK)[learned // BLOCK], len(noise))
    return LeadFunctions(rate, detection, noise, learned, usual)


def _slopes_and_peaks(samples: Array, lag: int) -> Array:
    """Return the square of the summed sizes of the first and second differences over `lag`.

    It has no delay, and is averaged over every STEP samples.
    """
    means = np.empty(-(-len(samples) // STEP), np.float32)
    _mean_squares(np.pad(samples, (lag, lag + STEP), mode="edge"), lag, means)
    return means


@compiled
def _mean_squares(padded: Array, lag: int, means: Array) -> None:
    centre, after, early, late = padded[lag:], padded[2 * lag :], padded[lag // 2 :], padded[lag // 2 + lag :]
    for block in range(len(means)):
        total = np.float32(0)
        for step in range(STEP):
            at = np.uint64(block * STEP + step)
            size = abs(late[at] - early[at]) + abs(padded[at] - centre[at] - centre[at] + after[at])
            total += size * size
        means[block] = total / STEP
