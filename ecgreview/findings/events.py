"""Finds what the beats show: pauses, extreme rates, runs, couplets, bigeminy and trigeminy."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.findings.finding import Findings
from ecgreview.findings.intervals import Series
from ecgreview.findings.kinds import (
    EVENTS,
    PAUSE_S,
    RATE_INTERVALS,
    RATES_APART_S,
    RATES_LISTED,
    SUPRAVENTRICULAR,
    VENTRICULAR,
    Kind,
)
from ecgreview.rhythm.patterns import ectopy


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
    return [_longest_first(series, *beats) for beats in ectopy(series.label, symbols, ~np.isnan(series.rr))]


def _longest_first(series: Series, first: Array, last: Array) -> tuple[Array, Array]:
    """Sort events by falling number of beats. Of two with as many beats, the faster comes first."""
    order = np.lexsort((series.sample[last] - series.sample[first], first - last))
    return first[order], last[order]
