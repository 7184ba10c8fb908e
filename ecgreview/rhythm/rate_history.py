"""Describes how each interval's rate came about, over minutes. A sinus node drifts, and an SVT jumps."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.dsp.blocks import running_median
from ecgreview.dsp.extremes import local_maxima

COLUMNS = ("slower without a jump", "last jump", "next jump", "time without a jump")
JUMP = 0.17  # in the logarithm of RR, between the beats on each side
_BEATS = 3  # on each side
_LONGEST_S = 600.0


def rate_history(rr_s: Array) -> Array:
    """Return intervals × COLUMNS, for the stretch between two jumps of the rate in which each lies.

    A jump to a faster rate is negative. It is zero where the beats end before any.
    """
    pairs = (rr_s + np.append(rr_s[1:], rr_s[-1])) / 2  # an early beat and its pause make up for each other
    level = running_median(np.log(pairs), _BEATS)
    padded = np.pad(level, _BEATS, "edge")
    steps = padded[2 * _BEATS :] - padded[: -2 * _BEATS]
    # The steps on both sides of a jump are alike, so its middle is where their sum peaks.
    sums = np.convolve(np.abs(steps), np.ones(2 * _BEATS - 1))[_BEATS - 1 :][: len(steps)]
    jumps = local_maxima(sums * (np.abs(steps) > JUMP), _BEATS, 0)
    jumps = jumps[jumps > 0]
    starts, stretch = np.append(0, jumps), np.searchsorted(jumps, np.arange(len(level)), "right")
    slowest = np.maximum.reduceat(np.where(np.abs(steps) > JUMP, -np.inf, level), starts)
    sizes = np.concatenate([[0], np.tanh(2 * steps[jumps]), [0]])
    seconds = np.add.reduceat(rr_s, starts).clip(1, _LONGEST_S)
    slower = np.tanh(3 * (slowest[stretch] - level).clip(0))
    return np.column_stack([slower, sizes[stretch], sizes[stretch + 1], np.log(seconds[stretch] / 25) / 2.5])
