"""95% intervals of the scores, and of the difference between two detectors, by the bootstrap."""

import math

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.evaluation.matching import Comparison
from ecgreview.evaluation.scores import MEASURES, challenge_score, measures

RESAMPLES, _AT_ONCE = 2000, 40
FIGURES = (*MEASURES, "challenge")
_TAIL = 0.025
_BLOCK_S = 60


def intervals(counts: Array) -> dict[str, tuple[float, float]]:
    """Return the intervals of the gross measures and the Challenge score, resampling whole rows of counts.

    None is narrower than the exact one for independent beats, since a perfect sample resamples to a point.
    """
    drawn, exact, bounds = _resampled(counts), _exact(*counts.sum(axis=0)), {}
    for number, name in enumerate(FIGURES):
        low, high = percentile_interval(drawn[:, number])
        bounds[name] = float(np.fmin(low, exact[number][0])), float(np.fmax(high, exact[number][1]))
    return bounds


def paired_differences(ours: Array, theirs: Array) -> dict[str, dict[str, float]]:
    """Compare two detectors on the same draws of rows. Return differences, intervals and p-values."""
    drawn, found, differences = _resampled(ours) - _resampled(theirs), _figures(ours) - _figures(theirs), {}
    for name, difference, values in zip(FIGURES, found.tolist(), drawn.T, strict=True):
        defined = values[np.isfinite(values)] if len(ours) > 1 else values[:0]
        low, high = percentile_interval(defined)
        rarer = min((defined <= 0).sum(), (defined >= 0).sum())
        p = min(2 * (rarer + 1) / (len(defined) + 1), 1.0) if len(defined) else math.nan
        differences[name] = {"difference": difference, "from": low, "to": high, "p": float(p)}
    return differences


def counts_by_minute(comparisons: list[Comparison], fs: float) -> list[Array]:
    """Return (tp, fn, fp) for each minute of one record, with the same rows for each comparison.

    Errors come in bursts, so resampling single beats would not do.
    """
    minutes = [
        [
            samples // round(_BLOCK_S * fs)
            for samples in (
                c.reference.sample[~c.is_missed],
                c.reference.sample[c.is_missed],
                c.test.sample[c.is_extra],
            )
        ]
        for c in comparisons
    ]
    known = np.unique(np.concatenate([[0], *(own for kinds in minutes for own in kinds)]))
    return [
        np.column_stack([np.bincount(np.searchsorted(known, own), minlength=len(known)) for own in kinds])
        for kinds in minutes
    ]


def _figures(counts: Array) -> Array:
    """`counts` is rows × 3, or draws × rows × 3."""
    return np.concatenate([measures(counts.sum(axis=-2)), challenge_score(counts)[..., None]], axis=-1)


def _resampled(counts: Array) -> Array:
    rng = np.random.default_rng(0)  # the same draws for each detector, which pairs them
    draws = (rng.integers(len(counts), size=(_AT_ONCE, len(counts))) for _ in range(RESAMPLES // _AT_ONCE))
    return np.concatenate([_figures(counts[rows]) for rows in draws])


def percentile_interval(values: Array) -> tuple[float, float]:
    """Return the middle 95% of the values that are defined."""
    defined = values[np.isfinite(values)]
    low, high = np.quantile(defined, [_TAIL, 1 - _TAIL]).tolist() if len(defined) else (math.nan, math.nan)
    return low, high


def _exact(tp: int, fn: int, fp: int) -> list[Array]:
    """Return the bounds of FIGURES: Clopper and Pearson's for the shares, and Poisson's for the errors."""
    from scipy.special import betaincinv, gammaincinv

    def share(hits: int, misses: int) -> Array:
        low = betaincinv(hits, misses + 1, _TAIL) if hits else 0.0
        high = betaincinv(hits + 1, misses, 1 - _TAIL) if misses else 1.0
        return np.array([low, high]) if hits + misses else np.full(2, np.nan)

    errors, overlap = fn + fp, share(tp, fn + fp)
    expected = np.array([gammaincinv(errors, _TAIL) if errors else 0, gammaincinv(errors + 1, 1 - _TAIL)])
    sensitivity, predictivity = share(tp, fn), share(tp, fp)
    rate = expected / (tp + fn or np.nan)
    return [sensitivity, predictivity, 2 * overlap / (1 + overlap), rate, (sensitivity + predictivity) / 2]
