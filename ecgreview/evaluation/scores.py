"""Computes sensitivity, predictivity, F1 and error rate, for one record or many."""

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
ERROR_KINDS = ("missed_alone", "missed_in_bursts", "extra_alone", "extra_in_bursts")


@dataclass(frozen=True)
class Score:
    """The counts of matched, missed and extra beats, and the measures made from them.

    The measures are shares from 0 to 1, and NaN where undefined.

    Attributes:
        tp: True positives: reference beats that a test beat matches.
        fn: False negatives: reference beats that were missed.
        fp: False positives: test beats that match no reference beat.
        timing_ms: The median distance within a matched pair, in milliseconds.
        timing_p95_ms: The 95th percentile of that distance.
        tn: True negatives, after Melgarejo-Meseguer et al.: the reference's RR intervals with no extra beat.
        share_scored: The share of the recording's time that was scored.
    """

    tp: int
    fn: int
    fp: int
    timing_ms: float = field(default=math.nan, compare=False)
    timing_p95_ms: float = field(default=math.nan, compare=False)
    tn: int = field(default=0, compare=False)
    share_scored: float = field(default=1.0, compare=False)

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

    @property
    def specificity(self) -> float:
        """tn / (tn + fp)."""
        return self.tn / (self.tn + self.fp or math.nan)

    def _measure(self, index: int) -> float:
        return float(measures(np.array([self.tp, self.fn, self.fp]))[index])


def score_of(comparisons: Sequence[tuple[Comparison, float]]) -> Score:
    """The gross score of one or more comparisons, each with its sampling rate."""
    offsets = np.concatenate([np.zeros(0), *(np.abs(own.offsets) * 1000 / fs for own, fs in comparisons)])
    missed, extra = (
        sum(int(getattr(own, name).sum()) for own, _ in comparisons) for name in ("is_missed", "is_extra")
    )
    median, p95 = np.percentile(offsets, [50, 95]).tolist() if len(offsets) else (math.nan, math.nan)
    return Score(
        len(offsets), missed, extra, median, p95, sum(_true_negatives(own) for own, _ in comparisons)
    )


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


def error_kinds(comparison: Comparison) -> dict[str, int]:
    """Count the errors by ERROR_KINDS. One is in a burst if no right beat lies between it and another."""
    reference, is_missed = comparison.reference.sample, comparison.is_missed
    errors = reference[is_missed], comparison.test.sample[comparison.is_extra]
    gaps = [np.searchsorted(reference[~is_missed], own) for own in errors]
    in_gap = np.bincount(np.concatenate(gaps))
    counts = [int(n) for own in gaps for n in ((in_gap[own] == 1).sum(), (in_gap[own] > 1).sum())]
    return dict(zip(ERROR_KINDS, counts, strict=True))


def _true_negatives(comparison: Comparison) -> int:
    beats = comparison.reference.sample
    has_extra = np.diff(np.searchsorted(comparison.test.sample[comparison.is_extra], beats)) > 0
    return int((~has_extra & ~comparison.skipped.overlaps(beats[:-1], beats[1:])).sum())


def confusion(comparison: Comparison) -> Counter[tuple[str, str]]:
    """How often each reference label met each test label."""
    ours, theirs = comparison.reference.symbols, [*comparison.test.symbols, NONE]
    table = Counter(zip(ours, (theirs[row] for row in comparison.partner.tolist()), strict=True))
    return table + Counter((NONE, theirs[row]) for row in np.flatnonzero(comparison.is_extra).tolist())
