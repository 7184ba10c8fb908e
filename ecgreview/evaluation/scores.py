"""Computes sensitivity, predictivity, F1 and error rate with their intervals, for one record or many."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.evaluation.matching import Comparison

MEASURES = ("sensitivity", "predictivity", "f1", "error_rate")
NONE = "none"  # in a confusion matrix: no beat on that side
RESAMPLES = 2000
_BLOCK_S = 60


@dataclass(frozen=True)
class Score:
    """The counts of matched, missed and extra beats, and the measures made from them.

    The measures are shares from 0 to 1, and NaN where undefined.

    Attributes:
        tp: True positives: reference beats that a test beat matches.
        fn: False negatives: reference beats that were missed.
        fp: False positives: test beats that match no reference beat.
        timing_ms: The median distance within a matched pair, in milliseconds.
    """

    tp: int
    fn: int
    fp: int
    timing_ms: float = field(default=math.nan, compare=False)

    @property
    def sensitivity(self) -> float:
        """The share of the reference beats that were found: tp / (tp + fn)."""
        return self._measure(0)

    @property
    def predictivity(self) -> float:
        """The share of the test beats that are real: tp / (tp + fp)."""
        return self._measure(1)

    @property
    def f1(self) -> float:
        """The harmonic mean of sensitivity and predictivity: 2 tp / (2 tp + fn + fp)."""
        return self._measure(2)

    @property
    def error_rate(self) -> float:
        """Missed and extra beats for each reference beat."""
        return self._measure(3)

    def _measure(self, index: int) -> float:
        return float(measures(np.array([self.tp, self.fn, self.fp]))[index])


def score_of(comparisons: Sequence[tuple[Comparison, float]]) -> Score:
    """The gross score of one or more comparisons, each with its sampling rate."""
    offsets = np.concatenate([np.zeros(0), *(np.abs(own.offsets) * 1000 / fs for own, fs in comparisons)])
    missed, extra = (
        sum(int(getattr(own, name).sum()) for own, _ in comparisons) for name in ("is_missed", "is_extra")
    )
    return Score(len(offsets), missed, extra, float(np.median(offsets)) if len(offsets) else math.nan)


def measures(counts: Array) -> Array:
    """Convert counts with (tp, fn, fp) on the last axis to an array with MEASURES on that axis."""
    tp, fn, fp = np.moveaxis(counts.astype(float), -1, 0)
    parts, wholes = (
        np.array([tp, tp, 2 * tp, fn + fp]),
        np.array([tp + fn, tp + fp, 2 * tp + fn + fp, tp + fn]),
    )
    return np.moveaxis(parts / np.where(wholes > 0, wholes, np.nan), 0, -1)


def averages(counts: Array) -> Array:
    """The mean of each measure over the records (the last axis but one) for which it is defined."""
    each = measures(counts)
    defined = np.isfinite(each).sum(axis=-2)
    return np.nansum(each, axis=-2) / np.where(defined > 0, defined, np.nan)


def challenge_score(counts: Array) -> Array:
    """Return the PhysioNet/CinC 2014 score: the mean of gross and average sensitivity and predictivity."""
    return (measures(counts.sum(axis=-2))[..., :2] + averages(counts)[..., :2]).sum(axis=-1) / 4


def intervals(counts: Array) -> dict[str, tuple[float, float]]:
    """Return 95% bootstrap intervals of the gross measures and the Challenge score, resampling whole rows."""
    rng, drawn = np.random.default_rng(0), []
    for _ in range(RESAMPLES):
        sample = counts[rng.integers(len(counts), size=len(counts))]
        drawn.append([*measures(sample.sum(axis=0)), challenge_score(sample)])
    bounds = {}
    for name, values in zip((*MEASURES, "challenge"), np.transpose(drawn), strict=True):
        defined = values[np.isfinite(values)]
        low, high = (
            np.percentile(defined, [2.5, 97.5]) if len(defined) and len(counts) > 1 else (math.nan,) * 2
        )
        bounds[name] = (float(low), float(high))
    return bounds


def counts_by_minute(comparison: Comparison, fs: float) -> Array:
    """Return (tp, fn, fp) for each minute of one record, as rows for `intervals` to resample.

    Errors come in bursts, so resampling single beats would not do.
    """
    reference, missed = comparison.reference.sample, comparison.is_missed
    kinds = (reference[~missed], reference[missed], comparison.test.sample[comparison.is_extra])
    minutes = [samples // round(_BLOCK_S * fs) for samples in kinds]
    known = np.unique(np.concatenate([[0], *minutes]))
    return np.column_stack(
        [np.bincount(np.searchsorted(known, own), minlength=len(known)) for own in minutes]
    )


def confusion(comparison: Comparison) -> Counter[tuple[str, str]]:
    """How often each reference label met each test label."""
    ours, theirs = comparison.reference.symbols, [*comparison.test.symbols, NONE]
    table = Counter(zip(ours, (theirs[row] for row in comparison.partner.tolist()), strict=True))
    return table + Counter((NONE, theirs[row]) for row in np.flatnonzero(comparison.is_extra).tolist())
