"""Decides a signal's sampling rate from all that an HDF5 or MATLAB file states."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ecgreview.core.errors import Ambiguous
from ecgreview.formats.hdf5.attributes import RATE_WORDS, Level, as_number
from ecgreview.formats.limits import MAX_CHANNELS

_AGREEMENT = 0.01  # a measured rate differs a little from the nominal one
_FASTEST_HEART_BPM = 220
_USUAL_SLOW_RATES_HZ = (100, 125, 128, 200)


def sampling_rate(
    path: Path,
    signal: str,
    levels: Sequence[Level],
    given: float | None,
    of_times: float | None = None,
    preview: str = "",
) -> float:
    """Return the rate that is stated nearest to a signal. Raise Ambiguous if there is none, or two.

    The user's rate, `given`, serves only then. `of_times` is the rate of the signal's vector of times.
    """
    rates: list[float] = []
    doubtful: list[float] = []
    for level in levels:
        stated = _rates(level)
        if rates := [rate for word, rate in stated if not _may_be_the_hearts(word, rate)]:
            break
        doubtful += [rate for _, rate in stated]
    if not rates:
        if fs := given or of_times:
            return fs
        cause = f"states no sampling rate for {signal}"
        cause += f" (its rate of {doubtful[0]:g} may be the heart's)" if doubtful else ""
        raise Ambiguous(path, cause, "fs", (), preview)
    rivals = [*rates, *([of_times] if of_times else doubtful)]
    if all(math.isclose(rate, rates[0], rel_tol=_AGREEMENT) for rate in rivals):
        return rates[0]
    if given:
        return given
    choices = list(dict.fromkeys(f"{rate:g}" for rate in rivals))
    raise Ambiguous(path, f"states sampling rates for {signal} that disagree", "fs", choices, preview)


def _rates(level: Level) -> list[tuple[str, float]]:
    """Return the rates of one level, each with the word that names it, the clearest word first."""
    found = []
    for word in RATE_WORDS:
        for value in (value for name, value in level if name == word):
            # Several may be one a channel, but a series called `rate` is the heart's.
            if np.size(value) <= (1 if word == "rate" else MAX_CHANNELS):
                found += [(word, rate) for rate in map(as_number, np.ravel(value)) if rate]
    return found


def _may_be_the_hearts(word: str, rate: float) -> bool:
    return word == "rate" and 0 < rate <= _FASTEST_HEART_BPM and rate not in _USUAL_SLOW_RATES_HZ
