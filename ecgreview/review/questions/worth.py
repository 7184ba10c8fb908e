"""Estimates how many errors an answer is expected to remove elsewhere, by what it teaches."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.labels.gaussian_process import ProbitProcess

ASKED, MOVED = 96, 700  # how many points are tried as the question, and followed for its effect
LEAST_AT_STAKE = 0.2  # expected errors; with fewer, nothing is worth teaching
# One answer often turns nothing, but prepares the next to. This much of the variance that it explains counts.
PREPARING = 0.3


def teaching_worth(process: ProbitProcess, stake: Array, askable: Array, own: Array | float = 1.0) -> Array:
    """Return, for each point, the errors at other points that its answer is expected to remove.

    `stake` is the errors at a point if it is on the wrong side, `askable` the chance that a look at it gives
    an answer, and `own` the part of its stake that the look settles by itself.
    """
    chance, worth = process.probability, np.zeros(len(stake), np.float32)
    expected = stake * np.minimum(chance, 1 - chance)
    if expected.sum() < LEAST_AT_STAKE or not (expected * askable).any():
        return worth
    moved = np.argpartition(-expected, min(MOVED, len(stake) - 1))[:MOVED]
    # The points that are followed stand for the rest.
    weights = (stake[moved] * (expected.sum() / expected[moved].sum()) ** 0.5).astype(np.float32)
    asked, now = _spread_over(expected * askable), chance[moved]
    gains = np.zeros((len(asked), len(moved)), np.float32)
    for likelihood, then in zip(
        (1 - chance[asked], chance[asked]), process.look_ahead(asked, moved), strict=True
    ):
        turned = np.maximum((2 * then - 1) * np.where(now > 0.5, np.float32(-1), np.float32(1)), 0)
        gains += likelihood[:, None] * (turned + PREPARING * (then - now) ** 2)
    itself = (gains * (asked[:, None] == moved)) @ np.minimum(
        weights, np.broadcast_to(own, stake.shape)[moved]
    )
    worth[asked] = np.maximum(gains @ weights - itself, 0) * askable[asked]
    return worth


def _spread_over(expected: Array) -> Array:
    """Choose points in proportion to their expected errors, so that every large crowd has one."""
    totals = np.cumsum(expected, dtype=float)
    chosen = np.searchsorted(totals, (np.arange(ASKED) + 0.5) / ASKED * totals[-1])
    return np.unique(chosen)
