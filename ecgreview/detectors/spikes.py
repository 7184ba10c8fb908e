"""Finds a pacemaker's spikes, from what the learned detector sees in each lead."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecgreview.core.arrays import Array, logistic
from ecgreview.detectors import unet
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.dsp.extremes import local_maxima

POSSIBLE = 0.1  # the probability from which a spike is kept
_CLOSEST = 3  # of the detector's steps, 60 ms
_REACH_S = 0.024  # from the middle of such a step to the spike's tip


class Spikes(NamedTuple):
    places: Array  # at the working rate, with their fractions
    probability: Array

    def surest_within(self, samples: Array, before: float, after: float) -> Array:
        """Return the probability of the surest spike from `before` each sample to `after` it, or 0."""
        first, last = np.searchsorted(self.places, [samples - before, samples + after])
        surest = np.zeros(len(samples), np.float32)
        for step in range((last - first).max(initial=0)):
            own = self.probability.take(first + step, mode="clip")
            surest = np.maximum(surest, own * (first + step < last))
        return surest


NO_SPIKES = Spikes(np.zeros(0), np.zeros(0, np.float32))


def find_spikes(leads: Sequence[Lead]) -> Spikes:
    """Return the spikes that any lead shows: one that is small in most leads is plain in another."""
    if not leads:
        return NO_SPIKES
    odds = np.array([_odds(lead) for lead in leads])
    probability = logistic(odds.max(axis=0))
    steps = local_maxima(probability, _CLOSEST, POSSIBLE)
    places, clearest = np.zeros(len(steps)), odds[:, steps].argmax(axis=0)
    for number, lead in enumerate(leads):
        places[clearest == number] = _tips(lead, (steps[clearest == number] + 0.5) * unet.STEP)
    return Spikes(places, probability[steps])


def _odds(lead: Lead) -> Array:
    odds = unet.spike_odds_of(lead.with_gaps_filled())
    # The edge of a gap is as sharp as a spike, and a filled gap holds copies.
    is_blind = lead.gaps.padded(2 * unet.STEP).contains(np.arange(len(odds)) * unet.STEP)
    return np.where(is_blind, np.float32(-20), odds)


def _tips(lead: Lead, near: Array) -> Array:
    """Return the sharpest bend near each place. It is sought in the recorded samples, which are finer."""
    reach = max(round(_REACH_S * lead.source_fs), 1)
    around = lead.to_source(near)[:, None] + np.arange(-reach - 1, reach + 2)
    bends = np.abs(np.diff(lead.source.take(around, mode="clip"), 2))
    tips = (around[:, 1] + bends.argmax(axis=1)).clip(0, lead.source_length - 1)
    return tips * lead.fs / lead.source_fs
