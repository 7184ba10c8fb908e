"""Learn templates ("shapes") of the patient's beats, and correlate each candidate with them on all leads."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgreview.core.arrays import Array
from ecgreview.dsp.compiled import compiled
from ecgreview.dsp.lanes import LANES, load, repeated, store

HALF = 24  # working samples on each side of a shape, about 0.1 s
SHIFTS = 24  # that are tried, around the candidate; a multiple of LANES
MOST_SHAPES = 6
FEWEST_MEMBERS = 3
SAME_SHAPE = 0.85  # correlation
LATER_SHAPE_MARGIN = 0.01  # by which a rarer shape must fit better, to take a candidate over
PROBES = 48  # at most this many candidates are tried as the centre of a cluster
_TIE = 1e-4


@dataclass(eq=False)
class Likeness:
    """The templates, and each candidate's match to the one that fits it best.

    The arrays of two axes are signals × candidates.
    """

    shapes: list[Array]  # each signals × samples, at the recorded scale
    members: list[int]
    shape: Array  # its number; -1 where there is none
    shift: Array  # of the best fit, in working samples, with its fraction
    score: Array  # the weighted correlation
    correlation: Array
    size: Array  # against the shape's
    commonest: Array  # the score against the first shape


def compare(signals: Sequence[Array], weights: Array, positions: Array, sure: Array) -> Likeness:
    """Learn templates from the `sure` candidates, commonest first, and match every candidate to them.

    `weights` is signals × candidates, and says how much each signal counts at each candidate.
    """
    count, margin = len(positions), HALF + SHIFTS // 2
    around = np.empty((count, len(signals), 2 * margin), np.float32)
    for number, signal in enumerate(signals):
        around[:, number] = sliding_window_view(np.pad(signal, margin), 2 * margin)[positions]
    weights = np.ascontiguousarray((weights / np.maximum(weights.sum(axis=0), 1e-9)).T, np.float32)
    norms = np.empty((count, len(signals), SHIFTS), np.float32)
    _sliding_norms(around, norms)
    shift, score, commonest = np.zeros((3, count))
    correlation, size = np.zeros((2, len(signals), count))
    found = Likeness([], [], np.full(count, -1), shift, score, correlation, size, commonest)
    left = np.flatnonzero(sure)
    while len(left) >= (FEWEST_MEMBERS if found.shapes else 1) and len(found.shapes) < MOST_SHAPES:
        members = _largest_cluster(around[left, :, SHIFTS // 2 : -SHIFTS // 2], weights[left])
        if len(members) < FEWEST_MEMBERS and found.shapes:
            break
        shape = _mean_shape(around[left[members], :, SHIFTS // 2 : -SHIFTS // 2], weights[left[members]])
        explained = _try_shape(found, shape, around, norms, weights)[left] >= SAME_SHAPE
        explained[members] = True
        found.members.append(int(explained.sum()))
        left = left[~explained]
    return found


def _unit(snippets: Array) -> tuple[Array, Array]:
    """Return the snippets scaled to unit norm, and their norms."""
    norms = np.sqrt(np.einsum("...i,...i", snippets, snippets)) + np.float32(1e-12)
    return snippets / norms[..., None], norms


def _largest_cluster(snippets: Array, weights: Array) -> Array:
    """Return the indices of the largest group of snippets that all resemble one of its members."""
    vectors = (_unit(snippets)[0] * np.sqrt(weights)[..., None]).reshape(len(snippets), -1)
    alike = vectors[:: len(vectors) // PROBES + 1] @ vectors.T
    merit = np.maximum(alike - SAME_SHAPE + 0.05, 0).sum(axis=1)
    # In noise each snippet resembles only itself. The first then wins, or rounding would choose.
    best = alike[np.argmax(merit >= merit.max() - _TIE)]
    return np.flatnonzero(best >= min(SAME_SHAPE - 0.05, best.max()))


def _mean_shape(snippets: Array, weights: Array) -> Array:
    """Return the weighted mean of the snippets' shapes, at the geometric mean of their sizes."""
    units, norms = _unit(snippets)
    weights = weights**2 + 1e-12
    height = np.exp((np.log(norms) * weights).sum(axis=0) / weights.sum(axis=0))
    return _unit(np.einsum("csi,cs->si", units, weights))[0] * height[:, None]


def _try_shape(found: Likeness, shape: Array, around: Array, norms: Array, weights: Array) -> Array:
    """Add a template to `found`, give it the candidates that it fits best so far, and return its scores."""
    unit, height = _unit(shape)
    correlations, rows = np.zeros_like(norms), np.arange(len(norms))
    _slide(around, np.ascontiguousarray(unit, np.float32), correlations)
    correlations /= norms
    scores = np.matmul(weights[:, None, :], correlations)[:, 0]
    best = scores.argmax(axis=1)
    before, score, after = (scores[rows, np.clip(best + step, 0, SHIFTS - 1)] for step in (-1, 0, 1))
    if not found.shapes:
        found.commonest = score
    margin = LATER_SHAPE_MARGIN if found.shapes else 0.0
    better = rows[score > found.score + margin]
    found.shape[better], found.score[better] = len(found.shapes), score[better]
    found.shift[better] = (best - SHIFTS // 2 + vertex(before, score, after))[better]
    found.correlation[:, better] = correlations[better, :, best[better]].T
    found.size[:, better] = (norms[better, :, best[better]] / height).T
    found.shapes.append(shape)
    return score


def vertex(before: Array, top: Array, after: Array) -> Array:
    """Return where a parabola through three samples peaks, as an offset within ±0.5 of the middle one."""
    return np.clip(0.5 * (after - before) / np.maximum(2 * top - before - after, 1e-12), -0.5, 0.5)


@compiled
def _sliding_norms(around: Array, norms: Array) -> None:
    """Fill `norms` with the norm of each candidate's snippet at each shift."""
    for candidate in range(around.shape[0]):
        for signal in range(around.shape[1]):
            samples, total = around[candidate, signal], 0.0
            for at in range(2 * HALF):
                total += np.float64(samples[at]) ** 2
            for shift in range(SHIFTS):
                norms[candidate, signal, shift] = np.sqrt(max(total, 0.0)) + 1e-9
                total += np.float64(samples[shift + 2 * HALF]) ** 2 - np.float64(samples[shift]) ** 2


@compiled
def _slide(around: Array, shape: Array, products: Array) -> None:
    """Fill `products` with the dot product of the template and each candidate's snippet at each shift."""
    for candidate in range(around.shape[0]):
        for signal in range(around.shape[1]):
            row = candidate * around.shape[1] + signal
            for shift in range(0, SHIFTS, LANES):
                even, odd, first = repeated(0), repeated(0), row * around.shape[2] + shift
                for at in range(0, 2 * HALF, 2):
                    even = even + repeated(shape[signal, at]) * load(around, first + at)
                    odd = odd + repeated(shape[signal, at + 1]) * load(around, first + at + 1)
                store(products, row * SHIFTS + shift, even + odd)
