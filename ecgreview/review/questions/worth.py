"""Estimates how many errors an answer is expected to remove elsewhere, by what it teaches."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ecgreview.core.arrays import Array, distinct, is_near
from ecgreview.labels.gaussian_process import ProbitProcess

ASKED, MOVED = 96, 700  # how many points are tried as the question, and followed for its effect
LEAST_AT_STAKE = 0.2  # expected errors; with fewer, nothing is worth teaching
# One answer often turns nothing, but prepares the next to. This much of the variance that it explains counts.
PREPARING = 0.3


class _Gains(NamedTuple):
    probability: Array  # the process's, when they were worked out
    asked: Array
    moved: Array
    table: Array


# Most decisions are no news to most processes, and change few of the points that are tried and followed.
_last_gains = WeakKeyDictionary[ProbitProcess, _Gains]()


def teaching_worth(
    process: ProbitProcess, stake: Array, askable: Array, direct: Array | float = 1.0
) -> Array:
    """Return, for each point, the errors at other points that its answer is expected to remove.

    `stake` is the errors at a point if it is on the wrong side, `askable` the chance that a look at it gives
    an answer, and `direct` the part of its stake that the look settles by itself.
    """
    chance, worth = process.probability, np.zeros(len(stake), np.float32)
    expected = stake * np.minimum(chance, 1 - chance)
    if expected.sum() < LEAST_AT_STAKE or not (expected * askable).any():
        return worth
    moved = np.sort(np.argpartition(-expected, min(MOVED, len(stake) - 1))[:MOVED])
    # The points that are followed stand for the rest.
    weights = (stake[moved] * (expected.sum() / expected[moved].sum()) ** 0.5).astype(np.float32)
    asked = _spread_over(expected * askable)
    gains = _remembered_gains(process, asked, moved)
    itself = (gains * (asked[:, None] == moved)) @ np.minimum(
        weights, np.broadcast_to(direct, stake.shape)[moved]
    )
    worth[asked] = np.maximum(gains @ weights - itself, 0) * askable[asked]
    return worth


def _remembered_gains(process: ProbitProcess, asked: Array, moved: Array) -> Array:
    """Like `_gains` for sorted points, but work out only the rows and columns that the last call lacked."""
    last = _last_gains.get(process)
    if last and last.probability is process.probability:
        table = last.table.take(last.asked.searchsorted(asked), axis=0, mode="clip")
        table = table.take(last.moved.searchsorted(moved), axis=1, mode="clip")
        had_row, had_column = is_near(asked, last.asked, 0), is_near(moved, last.moved, 0)
        if not had_row.all():
            table[~had_row] = _gains(process, asked[~had_row], moved)
        if had_row.any() and not had_column.all():
            table[np.ix_(had_row, ~had_column)] = _gains(process, asked[had_row], moved[~had_column])
    else:
        table = _gains(process, asked, moved)
    _last_gains[process] = _Gains(process.probability, asked, moved, table)
    return table


def _gains(process: ProbitProcess, asked: Array, moved: Array) -> Array:
    """Return `asked` × `moved`: the share of a point's stake that an answer is expected to win."""
    chance, now = process.probability[asked], process.probability[moved]
    gains = np.zeros((len(asked), len(moved)), np.float32)
    for likelihood, then in zip((1 - chance, chance), process.look_ahead(asked, moved), strict=True):
        turned = np.maximum((2 * then - 1) * np.where(now > 0.5, np.float32(-1), np.float32(1)), 0)
        gains += likelihood[:, None] * (turned + PREPARING * (then - now) ** 2)
    return gains


def _spread_over(expected: Array) -> Array:
    """Choose points in proportion to their expected errors, so that every large crowd has one."""
    totals = np.cumsum(expected, dtype=float)
    chosen = np.searchsorted(totals, (np.arange(ASKED) + 0.5) / ASKED * totals[-1])
    return distinct(chosen)
