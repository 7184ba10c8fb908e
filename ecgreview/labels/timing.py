"""How early each beat comes, and whether the rhythm around it is regular enough for that to mean anything."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.dsp.blocks import running_median

RR_RANGE_S = (0.15, 3.0)
USUAL_BEATS = 8  # on each side
REGULAR_BEATS = 20
EARLY = 0.86  # of the usual RR interval
EARLY_OVER_UNREST = 4.0


@dataclass(frozen=True, eq=False)
class Timing:
    """Logarithms of seconds, so that differences are ratios."""

    earlier: Array  # the interval ahead of `before`
    before: Array
    after: Array
    usual: Array
    unrest: Array  # how far an RR interval usually is from one of the last three: small in bigeminy too

    @classmethod
    def of(cls, times_s: Array, beat: Array) -> Timing:
        """For every candidate, against the beats, of which there are at least two."""
        beats = times_s[beat]
        rr = np.diff(beats).clip(*RR_RANGE_S)
        rr = np.concatenate([rr[:1], rr, rr[-1:]])
        # Over pairs of intervals, since an early beat and its pause make up for each other.
        usual = np.log(running_median((rr[:-1] + rr[1:]) / 2, USUAL_BEATS))
        padded = np.pad(np.log(rr[:-1]), (3, 0), mode="edge")
        changes = [running_median(np.abs(padded[3:] - padded[3 - n : -n]), REGULAR_BEATS) for n in (1, 2, 3)]
        around = np.concatenate([[beats[0] - rr[0]], beats, [beats[-1] + rr[-1]]])
        before = times_s - around[np.searchsorted(beats, times_s)]
        after = around[np.searchsorted(beats, times_s, "right") + 1] - times_s
        return cls(
            padded[2:-1][np.minimum(np.searchsorted(beats, times_s), len(beats) - 1)],
            np.log(before.clip(*RR_RANGE_S)),
            np.log(after.clip(*RR_RANGE_S)),
            np.interp(times_s, beats, usual),
            np.interp(times_s, beats, np.min(changes, axis=0)),
        )

    def is_premature(self) -> Array:
        """Early by more than the rhythm's own unrest, which in atrial fibrillation hardly any beat is."""
        margin = np.maximum(-np.log(EARLY), EARLY_OVER_UNREST * self.unrest)
        # After a pause, every beat is early against its neighbours; in a faster run, against the usual.
        beside = np.maximum(self.earlier, self.after)
        return np.minimum(self.usual, beside) - self.before > margin
