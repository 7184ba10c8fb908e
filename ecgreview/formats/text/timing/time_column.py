"""Estimates the sampling rate and finds the gaps in a column of rounded or jittered times."""

from dataclasses import dataclass

import numpy as np

from ecgreview.core.arrays import Array

_GAP_STEPS = 1.5
_START_SLIP = 4  # samples
_RARE = 0.005  # of the steps
_WHOLE_RATE = 1e-4  # a rate is taken for a whole number only within this share of it
_SAMPLED_STEPS = 200_000


@dataclass(frozen=True)
class Timing:
    """The sampling period and the gapless runs fitted to a time column, in the column's own unit."""

    period: float
    rows: Array  # the first row of each run without a gap
    starts: Array  # the time of those rows, from the first
    scatter: float  # how far the times stray from an even grid, peak to peak
    tick: float  # the longest step that is no gap
    longest: int  # rows in a run

    def rate(self, seconds: float) -> float:
        """Return the roundest rate in hertz that fits the times, given the seconds in their unit."""
        fs = 1 / (self.period * seconds)
        # Times that were spread from 0 to the duration, both included, are one sample too long in all.
        if abs(fs - round(fs)) <= fs * min(_WHOLE_RATE, 1.01 / self.longest):
            return round(fs)
        for digits in range(7):
            rounded = round(fs, digits)
            drift = abs(1 / (rounded * seconds) - self.period) * self.longest if rounded else np.inf
            if drift <= max(self.scatter, 1e-6 * self.period):
                return rounded
        return fs

    def positions(self) -> Array:
        """Return the sample number of each run's first row, as floats: a wrong stamp may be huge."""
        lost = np.maximum(np.round(self.starts / self.period) - self.rows, 0)
        # Some devices stamp their first row a little early, as they start. No sample is lost there.
        if len(lost) > 1 and self.rows[1] == 1 and lost[1] <= _START_SLIP:
            lost = np.maximum(lost - lost[1], 0)
        return self.rows + np.maximum.accumulate(lost)


def fit_timing(times: Array) -> Timing | None:
    """Fit a period and gapless runs to times that never fall. Return None if too few or too coarse."""
    steps = np.diff(times)
    if np.count_nonzero(steps) < (1 if steps.all() else 3):
        return None
    tick = _longest_step(steps[:: len(steps) // _SAMPLED_STEPS + 1] if steps.all() else steps)
    rows = np.concatenate([[0], np.flatnonzero(steps > tick) + 1])
    lengths = np.diff(rows, append=len(times))
    # One slope through all the runs, each with its own offset.
    elapsed = times - times[0]
    means = np.add.reduceat(elapsed, rows) / lengths
    elapsed -= np.repeat(means, lengths)
    index = np.arange(len(times), dtype=np.float64)
    index -= np.repeat(rows + (lengths - 1) / 2, lengths)
    if not index.any():
        return None
    period = float(index @ elapsed / (index @ index))
    if not 0 < period < np.inf:
        return None
    elapsed -= period * index
    starts = means - period * (lengths - 1) / 2
    return Timing(period, rows, starts - starts[0], float(np.ptp(elapsed)), tick, int(lengths.max()))


def _longest_step(steps: Array) -> float:
    """Return the longest step between two rows that is not a gap."""
    moving = steps[steps > 0]
    usual = float(np.quantile(moving, 0.5, method="lower"))
    if np.mean(steps < usual / 2.2) > _RARE or np.mean(steps > 3.5 * usual) > 2 * _RARE:
        # A coarse clock, or packets stamped on arrival: the long steps belong to the beat of the stream.
        return _GAP_STEPS * float(np.quantile(moving, 0.995 if len(moving) > 400 else 0.8, method="lower"))
    # Rounded to 1 ms, 800 Hz steps by 1 ms and often by 2. That is no lost sample.
    doubled = np.mean(np.abs(moving / usual - 2) < 0.01) > _RARE
    if doubled and abs(np.log10(usual) - round(np.log10(usual))) < 0.005:
        return 2.5 * usual
    return 1.01 * _GAP_STEPS * usual
