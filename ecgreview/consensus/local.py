"""The default consensus. docs/consensus.md explains it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecgreview.consensus import network
from ecgreview.consensus.evidence import Evidence, gather
from ecgreview.consensus.placing import place
from ecgreview.consensus.raters import PULSE, SEVERAL, Rater
from ecgreview.consensus.rhythm import context, winners
from ecgreview.core.arrays import MATCH_S, Array
from ecgreview.detectors.base import Window


class Fused(NamedTuple):
    places: Array  # at the working rate, with their fractions
    probability: Array
    seen: Array  # a bit for each detector


def local(window: Window, raters: Sequence[Rater]) -> Fused:
    evidence = gather(window, raters)
    places = place(window, evidence)
    order = np.argsort(places, kind="stable")
    times = places[order] / window.first.fs
    logits = judge(network.passes(), evidence.features[order], times, evidence.heights[:, order])
    kept, probability = one_per_beat(times, logits)
    return Fused(places[order[kept]], probability, _seen(evidence)[order[kept]])


def judge(passes: Sequence[network.Network], features: Array, times: Array, heights: Array) -> Array:
    """Log-odds from each candidate alone, and then again with what that says of its neighbours."""
    logits = passes[0].logits(features)
    for later in passes[1:]:
        logits = later.logits(np.hstack([features, context(times, logits, heights)]))
    return logits


def one_per_beat(times: Array, logits: Array) -> tuple[Array, Array]:
    """The candidates that no rival displaces, and the chance of a beat at each."""
    winner, probability = winners(times, logits), 0.5 + 0.5 * np.tanh(logits.astype(float) / 2)
    kept = np.flatnonzero(winner == np.arange(len(times)))
    # A rival close by is the same beat. One further off is a doubt about where the beat is.
    same = np.abs(times - times[winner]) <= MATCH_S
    total, elsewhere = (np.bincount(winner, probability * part, len(times))[kept] for part in (same, ~same))
    return kept, np.minimum(total, 1) / np.maximum(np.minimum(total, 1) + elsewhere, 1)


def _seen(evidence: Evidence) -> Array:
    seen = np.zeros(len(evidence.positions), np.uint64)
    for rater, votes in zip(evidence.raters, evidence.votes, strict=True):
        if rater.group != PULSE:
            counts = votes if rater.group == SEVERAL else votes & (evidence.best_lead == rater.group)
            seen |= counts.astype(np.uint64) << np.uint64(rater.detector)
    return seen
