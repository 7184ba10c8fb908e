"""Melgarejo-Meseguer et al. 2018, PCA: the feature is the square of the leads' first principal
component, thresholded as in `stages`.

Departures: the component is that of the slopes, in which the QRS complex has most of the variance. It is
found anew every 4 s from the 28 s around, where the paper takes segments of 5 minutes.

Weaknesses: strong noise in one lead turns the component toward itself, and an ectopic beat whose axis is
at right angles to the usual one vanishes.
"""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.base import ChannelSet, Detection
from ecgreview.detectors.melgarejo.projection import detect_along


def detect(channels: ChannelSet, as_published: bool = False) -> Detection:
    """Detect the beats in all ECG leads together."""
    return detect_along(channels, principal_direction, as_published)


def principal_direction(signals: Array) -> Array:
    """Return the unit vector along which the rows, whose means are zero, vary most."""
    return np.linalg.eigh(signals @ signals.T)[1][:, -1]
