"""Melgarejo-Meseguer et al. 2018, simple coupling: a beat is a peak in two leads. See `lead_vote`.

Departure: where only one lead has signal, it decides alone.

Weaknesses: on two leads this is `leadand`. On twelve, the artefact of one electrode reaches several.
"""

import numpy as np

from ecgreview.detectors.base import ChannelSet, Detection
from ecgreview.detectors.melgarejo.lead_vote import vote


def detect(channels: ChannelSet, as_published: bool = False) -> Detection:
    """Detect the beats in all ECG leads together."""
    return vote(channels, lambda voters: np.minimum(voters, 2), as_published)
