"""Measure each candidate beat on each lead: its height, contrast with noise, and match to a template."""

from typing import NamedTuple

import numpy as np

from ecgreview.consensus.evidence.likeness import Likeness, compare
from ecgreview.consensus.evidence.prominence import BANDS_HZ, bands_of, median_nearby
from ecgreview.consensus.reliability import Neighbourhood
from ecgreview.core.arrays import Array
from ecgreview.detectors.base import ChannelSet
from ecgreview.detectors.conditioning.broadband_noise import find_broadband_noise

QUALITY_S = 4.0  # on each side
LONG_RUN_BEATS = 40
LARGEST_LOG = 4.0


class Appearance(NamedTuple):
    """The measurements, each leads × bands × candidates, and zero where a lead is dead.

    A single lead is padded with a dead one, so that there are always at least two.
    """

    alive: Array  # leads × 1 × candidates
    height: Array  # the logarithm of its peak over that of the beats nearby
    contrast: Array  # over the noise floor
    clarity: Array  # of the beats nearby, over the noise floor
    correlation: Array  # with the patient's shape that fits best
    size: Array  # the logarithm of its size over that shape's
    fidelity: Array  # leads × 1 × candidates: the correlation of the beats nearby


def appearance_of(channels: ChannelSet, positions: Array, sure: Array) -> tuple[Appearance, Likeness, Array]:
    """Return the measurements, the template matches, and the weight of each lead at each candidate.

    `sure` marks the candidates that are taken as true beats, and to which the others are compared.
    """
    leads, count = len(channels.leads), len(positions)
    alive = np.zeros((max(leads, 2), 1, count), bool)
    ratios = np.zeros((5, len(alive), len(BANDS_HZ), count))
    height, contrast, clarity, correlation, size = ratios
    for place, lead in enumerate(channels.leads):
        alive[place] = ~(lead.gaps | find_broadband_noise(lead)).contains(positions)
        chosen = sure & alive[place, 0]
        for number, band in enumerate(bands_of(lead)):
            peak, floor = np.log(band.peak_at(positions)), np.log(band.floor_at(positions))
            nearby = median_nearby(peak, positions, chosen)
            # Noise lifts the beats nearby, so the lower of the two says how high a beat really is.
            beat = np.minimum(nearby, median_nearby(peak, positions, chosen, LONG_RUN_BEATS))
            ratios[:3, place, number] = peak - nearby, peak - floor, beat - floor
    weights = alive * np.clip(clarity, 0.1, 2.5) ** 2
    signals = [band.samples for lead in channels.leads for band in bands_of(lead)]
    examples = sure if leads else np.zeros(count, bool)
    likeness = compare(signals, weights[:leads].reshape(len(signals), count), positions, examples)
    fits = np.zeros_like(size)
    fits[:leads] = likeness.correlation.reshape(size[:leads].shape)
    correlation[:] = fisher_z(fits)
    size[:leads] = np.log(np.clip(likeness.size, 0.05, 20)).reshape(size[:leads].shape)
    np.clip(ratios * alive, -LARGEST_LOG, LARGEST_LOG, out=ratios)
    close = Neighbourhood(positions, QUALITY_S * channels.first.fs)
    fidelity = fisher_z(close.mean(fits.mean(axis=1, keepdims=True), sure * alive)) * alive
    return (
        Appearance(alive, height, contrast, clarity, correlation, size, fidelity),
        likeness,
        weights.sum(axis=1),
    )


def fisher_z(correlation: Array) -> Array:
    """Return the Fisher transform of correlations, which spreads out the values near 1."""
    return np.arctanh(np.clip(correlation, -0.5, 0.995))
