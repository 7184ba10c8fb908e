"""Widens the doubt where an independent rater disagrees with the consensus beat after beat.

A consensus that is wrong about a patient is so from end to end, and may be sure. No beat changes here.
"""

from collections.abc import Sequence

import numpy as np

from ecgreview.consensus.raters import Rater
from ecgreview.consensus.reliability import Neighbourhood
from ecgreview.core.arrays import MATCH_S, Array, is_near
from ecgreview.dsp.blocks import running_median

AROUND_S = 12.0  # on each side
STEADY, STEADY_MARKS = 0.12, 5  # the usual change of the log of a rater's intervals, over marks on each side
LEAST_SHARE, MOST_DOUBT = 0.25, 0.3


def with_dissent(places: Array, probability: Array, raters: Sequence[Rater], fs: float) -> Array:
    """Return the probabilities, nearer to a half where one of `raters` steadily says otherwise."""
    positions, beat, least = np.rint(places).astype(np.int64), probability > 0.5, np.zeros(len(places))
    around = Neighbourhood(positions, AROUND_S * fs)
    for rater in (rater for rater in raters if len(rater.marks) > 2 * STEADY_MARKS):
        # Noise disagrees too, but not at a heart's steady pace.
        rr = np.log(np.diff(rater.marks) + 1.0)
        changes = [running_median(np.abs(rr - np.roll(rr, step)), STEADY_MARKS) for step in (1, 2)]
        is_steady = np.interp(positions, rater.marks[1:], np.minimum(*changes)) < STEADY
        heard = is_steady & ~rater.silent.contains(positions)
        unmatched = rater.marks[~is_near(rater.marks, positions[beat], MATCH_S * fs)]
        overlooked = ~beat & heard & is_near(positions, unmatched, MATCH_S * fs / 2)
        denied = beat & heard & ~is_near(positions, rater.marks, MATCH_S * fs)
        # A beat may well eject no pulse, so a denial counts in full only beside a mark that was overlooked.
        missing, extra = (
            around.sum(own) / (around.sum(beat | overlooked) + 3) for own in (overlooked, denied)
        )
        share = np.where(
            overlooked, 2 * missing, denied * (extra if rater.is_learned else 2 * np.minimum(extra, missing))
        )
        least = np.maximum(least, MOST_DOUBT * np.clip((share - LEAST_SHARE) / (0.6 - LEAST_SHARE), 0, 1))
    return probability.clip(least, 1 - least)
