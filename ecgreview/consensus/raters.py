"""Group the marks of all raters into candidate beats, and count their votes.

Positions are at the working rate.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ecgreview.core.arrays import Array, is_near, nearest
from ecgreview.core.spans import Spans
from ecgreview.dsp.extremes import local_maxima
from ecgreview.dsp.filters import convolve

SEVERAL, PULSE = -1, -2  # the groups that are no single lead

VOTE_REACH_S = 0.1  # a mark this close is a vote for a candidate
SPACING_S = 0.11  # between candidates
LAG_REACH_S = 0.15


@dataclass(frozen=True, eq=False)
class Rater:
    """One source of marks: a detector on one lead or several, an annotation file, or a pressure channel."""

    marks: Array
    group: int  # a lead's index in the ChannelSet, SEVERAL or PULSE
    silent: Spans  # where it abstains
    detector: int = -1
    is_learned: bool = False  # the U-Net
    is_independent: bool = False  # it does not go by steep slopes in the ECG alone


def without_lag(raters: Sequence[Rater], length: int, fs: float) -> list[Rater]:
    """Return the raters, each with its marks moved by their median offset from everyone's marks."""
    centres = group_marks(raters, length, fs, least=max(len(raters) / 4, 1))
    moved = []
    for rater in raters:
        offsets = rater.marks - centres[nearest(centres, rater.marks)] if len(centres) else centres
        offsets = offsets[np.abs(offsets) <= LAG_REACH_S * fs]
        lag = int(np.partition(offsets, len(offsets) // 2)[len(offsets) // 2]) if len(offsets) else 0
        moved.append(replace(rater, marks=np.clip(rater.marks - lag, 0, length - 1)))
    return moved


def group_marks(raters: Sequence[Rater], length: int, fs: float, least: float = 0.5) -> Array:
    """Return one position for each possible beat: the peaks of the marks' density that exceed `least`."""
    counts = np.bincount(
        np.concatenate([np.zeros(0, np.int64), *(r.marks for r in raters)]), minlength=length
    )
    reach = round(SPACING_S * fs / 2)
    density = convolve(np.pad(counts, reach), np.bartlett(2 * reach + 3)[1:-1])
    return local_maxima(density[reach:-reach], round(SPACING_S * fs), least)


def tally(raters: Sequence[Rater], positions: Array, fs: float) -> tuple[Array, Array]:
    """Return two raters × candidates tables: who votes for a candidate, and who does not abstain there."""
    votes, present = np.zeros((2, len(raters), len(positions)), bool)
    for row, rater in enumerate(raters):
        present[row] = ~rater.silent.contains(positions) if len(rater.silent) else True
        votes[row] = is_near(positions, rater.marks, VOTE_REACH_S * fs)
    return votes & present, present
