"""Melgarejo-Meseguer et al. 2018, "Or": a beat is a peak in any lead. See `leadvote`.

Weaknesses: the false peaks of all leads add up. The features are multiplied before the vote, so a beat
that leaves no trace at all in the other leads can still be lost.
"""

import numpy as np

from ecgreview.detectors.base import ChannelSet, Detection
from ecgreview.detectors.melgarejo.lead_vote import vote


def detect(window: ChannelSet) -> Detection:
    return vote(window, lambda voters: np.ones_like(voters))
