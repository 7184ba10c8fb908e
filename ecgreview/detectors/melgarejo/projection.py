"""Project all leads onto one direction that is chosen anew for each block, for `pca` and `ica`."""

from collections.abc import Callable

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.base import ChannelSet, Detection
from ecgreview.detectors.conditioning.lead import GRID
from ecgreview.detectors.melgarejo import stages

REACH = 3 * GRID  # working samples on each side of a block that choose its direction, 12 s


def detect_along(channels: ChannelSet, direction: Callable[[Array], Array], as_published: bool) -> Detection:
    """Detect beats in a weighted sum of the leads' slopes.

    `direction` takes the slopes around a block, leads × samples, and returns the weight of each lead.
    """
    leads = channels.leads
    slopes = np.array([stages.slope(lead) for lead in leads])
    present = np.repeat(stages.has_signal(leads), stages.STEP, axis=1)[:, : slopes.shape[1]]
    slopes *= present
    projected = np.zeros(slopes.shape[1], np.float32)
    for start in range(0, len(projected), GRID):
        block = slice(start, start + GRID)
        # A lead that drops out within the block would take its share of the beats with it.
        cover = present[:, block].sum(axis=1)
        used = cover == cover.max()
        around = slopes[used, max(start - REACH, 0) : block.stop + REACH].astype(np.float64)
        if around.any():
            # The sign may change from block to block: only the square is used.
            projected[block] = direction(around) @ slopes[used, block] / np.sqrt(used.sum())
    return stages.detect_in(stages.energy(projected, leads[0].fs), leads, as_published)
