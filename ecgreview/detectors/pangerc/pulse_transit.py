"""The pulse transit time, from ECG beats and pressure pulses (Pangerc and Jager, section 2.9).

The pulses are shifted against the beats, and the shift that pairs the most is the transit time. The paper
does this once for a record, with shifts of 0.1 to 0.5 RR intervals. Here it is local, and the shifts are
in seconds: the transit time hardly shortens with the RR interval. A beat and a pulse pair within ±40 ms,
where the paper has ±140 ms: so wide a window gives the same count for a range of shifts.
"""

from dataclasses import dataclass

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.detectors.pangerc.repetitive_learning import BLOCK, STEP, local_sum

DEFAULT_S = 0.14
SHIFTS_S = (0.04, 0.52)
TOLERANCE_S = 0.04
REACH = 7  # blocks on each side
FEWEST_PAIRS = 4
ACCURATE = 0.75  # the matching index above which the estimate replaces the default


@dataclass(frozen=True, eq=False)
class Transit:
    """The transit time at each pulse, and how well beats and pulses match there."""

    delays: Array  # in working samples; the default where the estimate is not accurate
    matching: Array  # the share of the beats nearby that have a pulse at the best shift


def transit_times(beats: Array, pulses: Array, fs: float) -> Transit:
    """Estimate each pulse's delay after its beat.

    Beats and pulses are sorted positions at the working rate. Pass only beats outside noise intervals.
    """
    delays = np.full(len(pulses), round(DEFAULT_S * fs), np.int64)
    if not len(beats) or not len(pulses):
        return Transit(delays, np.zeros(len(pulses)))
    size, (first, last) = BLOCK * STEP, (round(shift * fs) for shift in SHIFTS_S)
    blocks, shifts = int(max(beats[-1], pulses[-1])) // size + 1, np.arange(first, last)
    starts, stops = np.searchsorted(pulses, beats + first), np.searchsorted(pulses, beats + last)
    pairs = np.zeros((blocks, len(shifts)), np.int64)
    for nth in range((stops - starts).max()):
        has = starts + nth < stops
        np.add.at(pairs, (beats[has] // size, pulses[starts[has] + nth] - beats[has] - first), 1)
    pairs, tolerance = local_sum(pairs, REACH).T, round(TOLERANCE_S * fs)
    matched = local_sum(pairs, tolerance)
    best = matched.argmax(axis=0), np.arange(blocks)
    mean_shift = local_sum(pairs * shifts[:, None], tolerance)[best] / np.maximum(matched[best], 1)
    nearby = local_sum(np.bincount(beats // size, minlength=blocks), REACH)
    matching = np.where(matched[best] < FEWEST_PAIRS, 0, matched[best] / np.maximum(nearby, 1))
    at = pulses // size
    return Transit(
        np.where(matching[at] > ACCURATE, np.rint(mean_shift[at]), delays).astype(np.int64), matching[at]
    )
