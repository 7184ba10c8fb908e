"""Finds what the beats show: pauses, runs, couplets, bigeminy, trigeminy, and slow and fast rates.

The findings of each kind come worst first.
"""

from dataclasses import replace

import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.findings import kinds
from ecgreview.findings.clinic import Clinic
from ecgreview.findings.finding import Findings
from ecgreview.findings.intervals import Series
from ecgreview.findings.kinds import RATE_INTERVALS, RATES_APART_S, RATES_LISTED, Kind
from ecgreview.rhythm.patterns import ectopy

_DROPPED_BEAT = 1.7  # times the interval before


def pauses_and_ectopy(series: Series, clinic: Clinic) -> dict[Kind, Findings]:
    pauses = np.flatnonzero(series.rr >= clinic.pause_s)
    pauses = pauses[np.argsort(-series.rr[pauses], kind="stable")]
    found = (
        (pauses - 1, pauses),
        *_ectopy(series, labels.VENTRICULAR, clinic),
        *_ectopy(series, labels.SUPRAVENTRICULAR, clinic),
    )
    return _findings(series, dict(zip((kinds.PAUSE, *kinds.V_ECTOPY, *kinds.S_ECTOPY), found, strict=True)))


def rates(series: Series, clinic: Clinic, not_sinus: Spans) -> dict[Kind, Findings]:
    lengths = window_lengths(series)
    is_other = ~series.is_conducted | not_sinus.holding(series.sample)
    is_apart = is_other | np.roll(is_other, 1) | (series.rr >= clinic.pause_s)
    is_apart |= series.rr > _DROPPED_BEAT * np.roll(series.rr, 1)
    sinus = window_lengths(replace(series, rr=np.where(is_apart, np.nan, series.rr)))
    bpm = 60 * RATE_INTERVALS * series.fs / lengths
    found = {
        kinds.FASTEST: _least_windows(series, lengths),
        kinds.SLOWEST: _least_windows(series, -lengths),
        kinds.FASTEST_SINUS: _least_windows(series, sinus),
        kinds.SLOWEST_SINUS: _least_windows(series, -sinus),
        kinds.BRADYCARDIA: _sustained(series, bpm, clinic.slow_bpm, -1),
        kinds.TACHYCARDIA: _sustained(series, bpm, clinic.fast_bpm, 1),
    }
    return _findings(series, found)


def _findings(series: Series, found: dict[Kind, tuple[Array, Array]]) -> dict[Kind, Findings]:
    return {
        kind: Findings(kind, series.sample[first], series.sample[last] + 1, last - first + 1, series.fs)
        for kind, (first, last) in found.items()
    }


def _sustained(series: Series, bpm: Array, threshold: float, side: int) -> tuple[Array, Array]:
    """Return the first and last beats of the long stretches whose rate lies on one `side` of a threshold.

    `bpm` is the rate of each window. Most of the time around each beat must be so, and the mean too.
    """
    middle = slice(RATE_INTERVALS // 2, RATE_INTERVALS // 2 + len(bpm))
    at, rr, least = series.sample[middle], np.nan_to_num(series.rr[middle]), kinds.SUSTAINED_S * series.fs
    lead = np.append(0, np.cumsum(np.where(side * (bpm - threshold) > 0, rr, -rr)))
    before, after = np.searchsorted(at, at - int(least / 2)), np.searchsorted(at, at + int(least / 2))
    stretches = Spans.where((lead[after] > lead[before]) & ~np.isnan(bpm)).shifted(middle.start)
    first, last = stretches.starts, stretches.stops - 1
    lengths = series.sample[last] - series.sample[first]
    is_one = (lengths >= least) & (side * (60 * series.fs * (last - first) - threshold * lengths) > 0)
    order = np.flatnonzero(is_one)[np.argsort(-lengths[is_one], kind="stable")]
    return first[order], last[order]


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


def _ectopy(series: Series, symbols: str, clinic: Clinic) -> list[tuple[Array, Array]]:
    """Return the first and last beats of the runs, couplets, bigeminy and trigeminy of these labels.

    None spans a pause or a break.
    """
    joined = series.rr < clinic.pause_s
    return [_longest_first(series, *beats) for beats in ectopy(series.label, symbols, joined)]


def _longest_first(series: Series, first: Array, last: Array) -> tuple[Array, Array]:
    """Sort events by falling number of beats. Of two with as many beats, the faster comes first."""
    order = np.lexsort((series.sample[last] - series.sample[first], first - last))
    return first[order], last[order]
