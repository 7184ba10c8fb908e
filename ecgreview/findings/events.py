"""Finds what the beats show: pauses, extreme rates, runs, couplets, bigeminy and trigeminy."""

import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import Array
from ecgreview.findings.finding import Findings
from ecgreview.findings.intervals import Series
from ecgreview.findings.kinds import (
    EVENTS,
    LEAST_IN_PATTERN,
    LEAST_IN_RUN,
    PAUSE_S,
    RATE_INTERVALS,
    RATES_APART_S,
    RATES_LISTED,
    SUPRAVENTRICULAR,
    VENTRICULAR,
    Kind,
)


def find_events(series: Series) -> dict[Kind, Findings]:
    """Return the findings of each kind of EVENTS, worst first."""
    pauses, lengths = np.flatnonzero(series.rr >= PAUSE_S), window_lengths(series)
    pauses = pauses[np.argsort(-series.rr[pauses], kind="stable")]
    found = (
        (pauses - 1, pauses),
        _least_windows(series, lengths),
        _least_windows(series, -lengths),
        *_ectopy(series, VENTRICULAR),
        *_ectopy(series, SUPRAVENTRICULAR),
    )
    return {
        kind: Findings(kind, series.sample[first], series.sample[last] + 1, last - first + 1, series.fs)
        for kind, (first, last) in zip(EVENTS, found, strict=True)
    }


def window_lengths(series: Series) -> Array:
    """Samples from each beat to the one RATE_INTERVALS later; NaN where a break lies between."""
    broken, step = np.cumsum(np.isnan(series.rr)), RATE_INTERVALS
    return np.where(broken[step:] == broken[:-step], series.sample[step:] - series.sample[:-step], np.nan)


def _least_windows(series: Series, scores: Array) -> tuple[Array, Array]:
    """Return the first and last beats of the windows with the lowest scores.

    They lie at least RATES_APART_S apart, so that one episode does not fill the list.
    """
    scores, apart = np.where(np.isnan(scores), np.inf, scores), round(RATES_APART_S * series.fs)
    chosen: list[int] = []
    while len(scores) and len(chosen) < RATES_LISTED and scores[best := int(scores.argmin())] < np.inf:
        chosen.append(best)
        near = np.searchsorted(series.sample, series.sample[best] + np.array([1 - apart, apart]))
        scores[near[0] : near[1]] = np.inf
    first = np.array(chosen, np.int64)
    return first, first + RATE_INTERVALS


def _ectopy(series: Series, symbols: str) -> list[tuple[Array, Array]]:
    """Return the first and last beats of the runs, couplets, bigeminy and trigeminy of these labels."""
    joined = ~np.isnan(series.rr)
    first, last = _chains(np.flatnonzero(labels.is_one_of(series.label, symbols)), 1, joined)
    size = last - first + 1
    found = [
        _longest_first(series, first[size >= LEAST_IN_RUN], last[size >= LEAST_IN_RUN]),
        _longest_first(series, first[size == 2], last[size == 2]),
    ]
    for step in (2, 3):
        joined = joined & np.roll(joined, 1)
        begins, ends = _chains(first[size == 1], step, joined)
        enough = (ends - begins) // step + 1 >= LEAST_IN_PATTERN
        found.append(_longest_first(series, begins[enough], ends[enough]))
    return found


def _chains(beats: Array, step: int, joined: Array) -> tuple[Array, Array]:
    """Return the first and last beat of each stretch in which `beats` follow by `step`, with no break."""
    if not len(beats):
        return beats, beats
    apart = (np.diff(beats) != step) | ~joined[beats[1:]]
    return beats[np.append(True, apart)], beats[np.append(apart, True)]


def _longest_first(series: Series, first: Array, last: Array) -> tuple[Array, Array]:
    """Sort events by falling number of beats. Of two with as many beats, the faster comes first."""
    order = np.lexsort((series.sample[last] - series.sample[first], first - last))
    return first[order], last[order]
