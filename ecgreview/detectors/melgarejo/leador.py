"""Melgarejo-Meseguer et al. 2018, "Or": a beat is a peak in any lead. See `lead_vote`.

Weaknesses: the false peaks of all leads add up. The features are multiplied before the vote, so a beat
that leaves no trace at all in the other leads can still be lost.
"""

import numpy as np

from ecgreview.detectors.base import ChannelSet, Detection
from ecgreview.detectors.melgarejo.lead_vote import vote


def detect(channels: ChannelSet, as_published: bool = False) -> Detection:
    """Detect the beats in all ECG leads together."""
    return vote(channels, lambda voters: np.ones_like(voters), as_published)
