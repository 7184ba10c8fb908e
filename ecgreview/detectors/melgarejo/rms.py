"""Melgarejo-Meseguer et al. 2018, equation 1: the root mean square of the leads' slopes is the one
feature, thresholded as in `stages`.

Departures: the mean is over the leads that have signal, and it is thresholded before the root is taken,
so that the constants of the other lead combinations hold.

Weakness: an artefact in any one lead enters the feature at full size.
"""

import numpy as np

from ecgreview.detectors.base import ChannelSet, Detection
from ecgreview.detectors.melgarejo import stages


def detect(channels: ChannelSet, as_published: bool = False) -> Detection:
    """Detect the beats in all ECG leads together."""
    present = stages.has_signal(channels.leads)
    energies = np.array([stages.energy(stages.slope(lead), lead.fs) for lead in channels.leads])
    voters = np.maximum(present.sum(axis=0, dtype=np.float32), 1)
    return stages.detect_in((energies * present).sum(axis=0) / voters, channels.leads, as_published)
