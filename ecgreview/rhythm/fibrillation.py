"""Turns each beat's odds of atrial fibrillation into episodes."""

import numpy as np

from ecgreview.core.arrays import Array, nearest
from ecgreview.core.spans import Spans

SMOOTHING_BEATS, DOUBT_BEATS = 3, 15  # on each side
DOUBT_PENALTY = 60.0  # log-odds, times the share of nearby marks that are expected to be wrong
SHORTEST_S, BRIDGE_S = 6.0, 4.0
FEWEST_BEATS = 8
_DECIDED = 0.2  # the least log-odds on the side that was chosen


def find_fibrillation(
    samples: Array, beat: Array, doubt: Array, log_odds: Array, beatless: Spans, fs: float
) -> tuple[Spans, Array]:
    """Return the episodes, and each candidate's log-odds, which are positive just inside them.

    `doubt` is the chance that each mark is wrong. Missed and extra beats make any rhythm irregular, so they
    count against fibrillation.
    """
    beats = samples[beat]
    if len(beats) < FEWEST_BEATS:
        return Spans(), np.minimum(log_odds, -_DECIDED)
    own = nearest(beats, samples)
    smooth = _mean_nearby(log_odds[beat].clip(-8, 8).astype(float), SMOOTHING_BEATS)
    smooth -= DOUBT_PENALTY * _mean_nearby(np.bincount(own, doubt, len(beats)), DOUBT_BEATS)
    # An episode begins and ends halfway between two beats.
    edges = np.concatenate([[beats[0] - fs], (beats[:-1] + beats[1:]) / 2, [beats[-1] + fs]]).astype(np.int64)
    runs = Spans.where(smooth > 0)
    episodes = Spans(edges[runs.starts], edges[runs.stops]).bridged(round(BRIDGE_S * fs)) - beatless
    episodes = episodes.at_least(SHORTEST_S * fs)
    inside = episodes.contains(samples)
    return episodes, np.where(inside, np.maximum(smooth[own], _DECIDED), smooth[own].clip(-9, -_DECIDED))


def _mean_nearby(values: Array, reach: int) -> Array:
    return np.convolve(np.pad(values, reach, "edge"), np.full(2 * reach + 1, 1 / (2 * reach + 1)), "valid")
