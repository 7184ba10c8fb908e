"""The vote among leads behind `poll`, `leadand`, `leador` and `coupling`.

Melgarejo-Meseguer et al. 2018, section 3.2: each lead's feature is multiplied by the root of the others'
(equation 2), which damps what only one lead shows. Each product is thresholded as in `stages`, and a
beat needs a quorum of the leads.

Departures:
- The other leads enter by their geometric mean, so that twelve leads give the range that two do.
- Leads agree within 80 ms. The paper's 10 ms is less than the R peaks of two leads lie apart.
- A lead abstains in its dropouts and in bare noise, and the quorum is taken of the rest.
"""

from collections.abc import Callable

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.base import ChannelSet, Detection
from ecgreview.detectors.melgarejo import stages
from ecgreview.detectors.melgarejo.stages import STEP
from ecgreview.dsp.blocks import upsample
from ecgreview.dsp.extremes import local_maxima, moving_max

TOLERANCE_S = 0.08
LEAST_ENERGY = 1e-5  # so that one silent lead cannot cancel the others


def vote(channels: ChannelSet, quorum: Callable[[Array], Array], as_published: bool) -> Detection:
    """Return the beats that enough leads show. The feature of the Detection is the count of votes.

    `quorum` takes the number of leads that have signal, and returns the number of votes needed.
    """
    leads, fs, length = channels.leads, channels.leads[0].fs, len(channels.leads[0].samples)
    present = stages.has_signal(leads)
    features = coupled(np.array([stages.energy(stages.slope(lead), fs) for lead in leads]), present)
    heights = np.zeros_like(features)
    for feature, row in zip(features, heights, strict=True):
        threshold = stages.threshold_of(feature, as_published)
        peaks = stages.peaks_of(feature, threshold, fs)
        row[peaks] = feature[peaks] / threshold[peaks]
    needed = quorum(np.maximum(present.sum(axis=0, dtype=np.int16), 1))
    peaks, votes = elected(heights, needed, fs / STEP)
    return Detection(
        stages.on_complexes(peaks, leads),
        lambda: upsample(votes, STEP, length),
        lambda: upsample(needed - 0.5, STEP, length),
    )


def coupled(energies: Array, present: Array) -> Array:
    """Return each lead's energy coupled with the others' by equation 2, in the unit of the energies.

    Where no other lead has signal, a lead keeps its own energy.
    """
    logs = np.log(energies + LEAST_ENERGY) * present
    count = present.sum(axis=0, dtype=np.float32) - present
    others = np.where(count > 0, (logs.sum(axis=0) - logs) / np.maximum(count, 1), logs)
    return np.exp((2 * logs + others) / 3) * present


def elected(heights: Array, needed: Array, rate: float) -> tuple[Array, Array]:
    """Return the peaks that have the `needed` votes, and the votes at each sample.

    `heights` has a row for each lead, which is zero except at that lead's peaks.
    """
    width = 2 * round(TOLERANCE_S * rate) + 1
    votes: Array = np.array([moving_max(row > 0, width) for row in heights]).sum(axis=0, dtype=np.int16)
    carried = heights.sum(axis=0) * (votes >= needed)
    return local_maxima(carried, round(stages.REFRACTORY_S * rate), 0), votes
