"""Melgarejo-Meseguer et al. 2018, ICA: the feature is the square of the leads' independent component of
highest kurtosis, thresholded as in `stages`.

The paper names no algorithm. This is the symmetric fixed-point iteration with a cubic contrast (FastICA),
started from the principal components so that it is repeatable.

Departures:
- The components are those of the slopes, found anew every 4 s from the 28 s around; the paper takes 2 hours.
- At most three are sought, as the heart's dipole has three dimensions.
- A component's kurtosis is the median of those of its 2 s pieces. Otherwise one artefact would win.

Weakness: beats of two shapes are two independent sources, so the chosen component holds one shape and
loses the other. The paper, too, finds this the worst of its methods.
"""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.base import ChannelSet, Detection
from ecgreview.detectors.melgarejo.projection import detect_along

MOST_COMPONENTS = 3
LEAST_VARIANCE = 0.02  # of the largest; whitening would raise a weaker direction's noise to a source
ITERATIONS = 20
SETTLED = 1e-4
PIECE = 500  # working samples, 2 s


def detect(channels: ChannelSet, as_published: bool = False) -> Detection:
    """Detect the beats in all ECG leads together."""
    return detect_along(channels, spikiest_direction, as_published)


def spikiest_direction(signals: Array) -> Array:
    """Return the rows' weights that give the source of highest kurtosis, at the size it has in the rows."""
    variances, axes = np.linalg.eigh(signals @ signals.T / signals.shape[1])
    kept = np.flatnonzero(variances > LEAST_VARIANCE * variances[-1])[-MOST_COMPONENTS:]
    sizes = np.sqrt(variances[kept])
    whitening = (axes[:, kept] / sizes).T
    white = whitening @ signals
    rotation = _unmixing(white)
    best = rotation[np.argmax(_usual_kurtosis(rotation @ white))]
    return best @ whitening * np.linalg.norm(best * sizes)


def _unmixing(white: Array) -> Array:
    """Return the rotation that FastICA finds to make the whitened rows independent."""
    rotation = np.eye(len(white))
    for _ in range(ITERATIONS):
        sources = rotation @ white
        left, _, right = np.linalg.svd(
            (sources * sources * sources) @ white.T / white.shape[1] - 3 * rotation
        )
        previous, rotation = rotation, left @ right
        if np.abs((previous * rotation).sum(axis=1)).min() > 1 - SETTLED:
            break
    return rotation


def _usual_kurtosis(sources: Array) -> Array:
    """Return for each source the median kurtosis of its pieces."""
    size = min(PIECE, sources.shape[1])
    squares = np.square(sources[:, : sources.shape[1] // size * size]).reshape(len(sources), -1, size)
    spread = np.maximum(squares.mean(axis=2) ** 2, np.finfo(float).tiny)
    return np.median(np.square(squares).mean(axis=2) / spread, axis=1)
