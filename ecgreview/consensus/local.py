"""The default consensus: a network scores each candidate from local votes, shape and rhythm.

docs/consensus.md explains the method.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ecgreview.consensus import network
from ecgreview.consensus.evidence.appearance import appearance_of
from ecgreview.consensus.evidence.gathering import Evidence, gather
from ecgreview.consensus.evidence.likeness import MOST_SHAPES, SAME_SHAPE
from ecgreview.consensus.evidence.rhythm import context, winners
from ecgreview.consensus.evidence.waveform import fast_spans, slowed
from ecgreview.consensus.placing import place
from ecgreview.consensus.raters import PULSE, SEVERAL, Rater
from ecgreview.core.arrays import MATCH_S, Array, is_near
from ecgreview.detectors.base import ChannelSet
from ecgreview.detectors.spikes import Spikes

MOST_UNMATCHED = 0.3  # if a larger share of the beats fits no template, the templates are learned again
RIVAL = 5e-4  # the probability of a candidate that lost to another
PART = 0.01  # a less likely rival is a P wave, a T wave or a pacing spike


class Fused(NamedTuple):
    """The candidates that remain after the consensus, in time order."""

    places: Array  # at the working rate, with their fractions
    probability: Array
    seen: Array  # a bit for each detector
    independent: list[Rater]  # the learned detector and the pulses


def local(channels: ChannelSet, raters: Sequence[Rater], spikes: Spikes) -> Fused:
    """Fuse the raters' marks on one stretch into positions, each with the probability that it is a beat."""
    evidence = gather(channels, raters, spikes)
    places = place(channels, evidence)
    order = np.argsort(places, kind="stable")
    fs = channels.first.fs
    fast = fast_spans(raters, fs)
    times = slowed(places[order], fast, fs)
    logits = judge(network.passes(), evidence.features[order], times, evidence.heights[:, order])
    kept, probability = one_per_beat(times, logits, _shapes(evidence)[order])
    beats = order[kept[probability > 0.5]]
    if np.count_nonzero(_shapes(evidence)[beats] < 0) > MOST_UNMATCHED * len(beats):
        # The shapes were learned where the votes fell, which is not where many of the beats ended up.
        sure = np.isin(np.arange(len(order)), beats)
        evidence = replace(evidence, likeness=appearance_of(channels, evidence.positions, sure)[1])
        places, by_candidate = place(channels, evidence), logits[np.argsort(order)]
        order = np.argsort(places, kind="stable")
        kept, probability = one_per_beat(
            slowed(places[order], fast, fs), by_candidate[order], _shapes(evidence)[order]
        )
    independent = [rater for rater in evidence.raters if rater.is_independent]
    kept, probability = _with_rivals(places[order], kept, probability, independent, fs)
    return Fused(places[order[kept]], probability, _seen(evidence)[order[kept]], independent)


def judge(passes: Sequence[network.Network], features: Array, times: Array, heights: Array) -> Array:
    """Return each candidate's log-odds of being a beat.

    The first network sees the candidate alone. Each later one also sees the rhythm that the pass before it
    found.
    """
    logits = passes[0].logits(features)
    for later in passes[1:]:
        logits = later.logits(np.hstack([features, context(times, logits, heights)]))
    return logits


def one_per_beat(times: Array, logits: Array, shapes: Array) -> tuple[Array, Array]:
    """Keep one candidate in each refractory period. Return their indices and their probabilities.

    `shapes` is each candidate's template, or -1 where none fits well.
    """
    probability = expit(logits.astype(float))
    # Both ends of a wide complex may be candidates, each with a shape of its own. The end that usually
    # wins must always win, or the marks would jump between the two.
    winner, count = winners(times, logits), len(times)
    is_part = (shapes >= 0) & (probability[winner] > 0.5) & (probability > PART)
    standing = np.append(np.bincount(shapes[shapes >= 0], probability[shapes >= 0], MOST_SHAPES), 0)[shapes]
    best_part = np.lexsort((-logits, -standing * is_part, winner))
    first = np.flatnonzero(np.diff(winner[best_part], prepend=-1))
    # A rival close by is the same beat. One further off is a doubt about where the beat is.
    same = (np.abs(times - times[winner]) <= MATCH_S) | is_part
    kept, owners = best_part[first], winner[best_part[first]]
    total, elsewhere = (np.bincount(winner, probability * part, count)[owners] for part in (same, ~same))
    chance, order = np.minimum(total, 1) / np.maximum(np.minimum(total, 1) + elsewhere, 1), np.argsort(kept)
    return kept[order], chance[order]


def _with_rivals(
    places: Array, kept: Array, probability: Array, raters: Sequence[Rater], fs: float
) -> tuple[Array, Array]:
    """Bring back as ghosts the losers that one of `raters` marks, and that are too far to be that beat.

    If the winner is a pacing spike, the reader's answers can then move every beat to its complex.
    """
    marks = np.sort(np.concatenate([np.zeros(0, np.int64), *(rater.marks for rater in raters)]))
    rivals = np.flatnonzero(
        is_near(places, marks, MATCH_S * fs / 3) & ~is_near(places, places[kept], 0.9 * MATCH_S * fs)
    )
    rivals = rivals[np.diff(places[rivals], prepend=-np.inf) > MATCH_S * fs]
    order = np.argsort(np.append(kept, rivals))
    return np.append(kept, rivals)[order], np.append(probability, np.full(len(rivals), RIVAL))[order]


def _shapes(evidence: Evidence) -> Array:
    """Return each candidate's template, or -1 where none fits well."""
    return np.where(evidence.likeness.score >= SAME_SHAPE, evidence.likeness.shape, -1)


def _seen(evidence: Evidence) -> Array:
    """Return for each candidate a bit mask of detectors that marked it, on its best lead or on several."""
    seen = np.zeros(len(evidence.positions), np.uint64)
    for rater, votes in zip(evidence.raters, evidence.votes, strict=True):
        if rater.group != PULSE:
            counts = votes if rater.group == SEVERAL else votes & (evidence.best_lead == rater.group)
            seen |= counts.astype(np.uint64) << np.uint64(rater.detector)
    return seen
