"""What each candidate looks like on each lead."""

from typing import NamedTuple

import numpy as np

from ecgreview.consensus.likeness import Likeness, compare
from ecgreview.consensus.prominence import BANDS_HZ, bands_of, usual
from ecgreview.consensus.reliability import Neighbourhood
from ecgreview.core.arrays import Array
from ecgreview.detectors.base import ChannelSet
from ecgreview.detectors.conditioning.broadband_noise import find_hiss

QUALITY_S = 4.0  # on each side
LONG_RUN_BEATS = 40
LARGEST_LOG = 4.0


class Appearance(NamedTuple):
    """Leads × bands × candidates, zero where a lead is dead. There are always at least two leads."""

    alive: Array  # leads × 1 × candidates
    height: Array  # the logarithm of its peak over that of the beats nearby
    contrast: Array  # over the noise floor
    clarity: Array  # of the beats nearby, over the noise floor
    correlation: Array  # with the patient's shape that fits best
    size: Array  # the logarithm of its size over that shape's
    fidelity: Array  # leads × 1 × candidates: the correlation of the beats nearby


def appearance_of(window: ChannelSet, positions: Array, sure: Array) -> tuple[Appearance, Likeness, Array]:
    """Also returns the weight of each lead at each candidate."""
    leads, count = len(window.leads), len(positions)
    alive = np.zeros((max(leads, 2), 1, count), bool)
    ratios = np.zeros((5, len(alive), len(BANDS_HZ), count))
    height, contrast, clarity, correlation, size = ratios
    for place, lead in enumerate(window.leads):
        alive[place] = ~(lead.gaps | find_hiss(lead)).contains(positions)
        chosen = sure & alive[place, 0]
        for number, band in enumerate(bands_of(lead)):
            peak, floor = np.log(band.peak_at(positions)), np.log(band.floor_at(positions))
            nearby = usual(peak, positions, chosen)
            # Noise lifts the beats nearby, so the lower of the two says how high a beat really is.
            beat = np.minimum(nearby, usual(peak, positions, chosen, LONG_RUN_BEATS))
            ratios[:3, place, number] = peak - nearby, peak - floor, beat - floor
    weights = alive * np.clip(clarity, 0.1, 2.5) ** 2
    signals = [band.samples for lead in window.leads for band in bands_of(lead)]
    likeness = compare(signals, weights[:leads].reshape(len(signals), count), positions, sure & bool(leads))
    fits = np.zeros_like(size)
    fits[:leads] = likeness.correlation.reshape(size[:leads].shape)
    correlation[:] = sharpened(fits)
    size[:leads] = np.log(np.clip(likeness.size, 0.05, 20)).reshape(size[:leads].shape)
    np.clip(ratios * alive, -LARGEST_LOG, LARGEST_LOG, out=ratios)
    close = Neighbourhood(positions, QUALITY_S * window.first.fs)
    fidelity = sharpened(close.mean(fits.mean(axis=1, keepdims=True), sure * alive)) * alive
    return (
        Appearance(alive, height, contrast, clarity, correlation, size, fidelity),
        likeness,
        weights.sum(axis=1),
    )


def sharpened(correlation: Array) -> Array:
    """Spread out the values near 1, where the difference lies."""
    return np.arctanh(np.clip(correlation, -0.5, 0.995))
