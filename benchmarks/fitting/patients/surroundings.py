"""The beats of the minutes before and after a script's strip, which tell how its rate came about.

A sinus node speeds up and slows down over half a minute or more. Other rhythms begin and end at once.
"""

import numpy as np

from fitting.patients.drawn_hearts import log_uniform
from fitting.patients.scripts import Script

_FAST_RR_S = 0.55
_DRIFT = (0.01, 0.12)  # as a share of the interval; a resting sinus node can be as steady as any focus


def with_surroundings(script: Script, rng: np.random.Generator) -> np.ndarray:
    """Return the times of the script's beats, and of those around them. Some strips stand alone."""
    times = np.array([time for time, _ in script.beats])
    # Most strips that are recorded alone are recorded at rest.
    if len(times) < 4 or rng.random() < (0.07 if script.is_exercise else 0.5):
        return times[:0]
    (_, first_stop, first), (last_start, _, last) = script.rhythms[0], script.rhythms[-1]
    before = _outward(np.diff(times[times < max(first_stop, times[2] + 0.01)])[::-1], first, script, rng)
    after = _outward(np.diff(times[times > min(last_start, times[-3] - 0.01)]), last, script, rng)
    return np.concatenate([times[0] - np.cumsum(before)[::-1], times, times[-1] + np.cumsum(after)])


def _outward(intervals: np.ndarray, rhythm: str, script: Script, rng: np.random.Generator) -> np.ndarray:
    """Return intervals that go on from the last of these, away from the strip."""
    if rng.random() < 0.12:
        return intervals[:0]
    usual, is_sinus = np.median(intervals[-7:]), rhythm == "N"
    count = int(log_uniform(30 if is_sinus else 2, 300, rng) / usual) + 1
    drift = np.cumsum(rng.normal(0, log_uniform(*_DRIFT, rng), count)) / count**0.5
    if is_sinus and usual < _FAST_RR_S and rng.random() < 0.6:
        drift += np.linspace(0, 1, count) ** rng.uniform(0.7, 3) * np.log(rng.uniform(0.55, 1) / usual)
    onward = np.pad(intervals[-25:], (0, count), "symmetric")[-count:] * np.exp(drift)
    if rng.random() < (0.2 if is_sinus else 0.75):
        # Beside sinus rhythm this is some other rhythm, or beats that a detector missed.
        rr = onward[-1] * rng.choice([0.6, 0.75, 1.4, 2]) if is_sinus else script.rr
        other = script.intervals(max(rr, 0.25), log_uniform(0.004, 0.05, rng), 0.004)[: rng.integers(5, 100)]
        onward = np.concatenate([onward, other, onward[::-1][: count * is_sinus]])
    return onward
