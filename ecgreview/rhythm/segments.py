"""Cuts a recording into segments of one rhythm each, and describes them so that like ones lie together."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ecgreview.core.arrays import Array, logistic, logit
from ecgreview.core.spans import Spans

SHORTEST_S, MOST_SEGMENTS = 3.0, 3000
CONTEXT_S = 4.0  # on each side; a few beats say too little of a rhythm
FEATURES = ("rate", "irregularity", "steady share", "P waves", "odds", "time")


@dataclass(frozen=True, eq=False)
class Segments:
    """They cover the recording, end to end."""

    starts: Array
    stops: Array
    prior: Array  # the probability of atrial fibrillation
    features: Array  # segments × FEATURES, in units of about the least difference that matters

    @classmethod
    def of(
        cls, beats: Array, log_odds: Array, p_fit: Array, proposed: Spans, fs: float, samples: int
    ) -> Segments:
        """`log_odds` and `p_fit` are columns of LABEL_ODDS. The `proposed` episodes end at cuts."""
        step = max(round(SHORTEST_S * fs), samples // MOST_SEGMENTS)
        edges = np.unique(
            np.concatenate([np.arange(0, samples, step), proposed.starts, proposed.stops, [samples]])
        )
        starts, stops = edges[:-1], edges[1:]

        def mean(values: Array, context: float) -> Array:
            first, last = np.searchsorted(beats, [starts - round(context * fs), stops + round(context * fs)])
            totals = np.append(0, np.cumsum(values, dtype=float))
            return (totals[last] - totals[first]) / np.maximum(last - first, 1)

        rr = np.log((np.diff(beats, prepend=beats[:1] - round(fs)) / fs).clip(0.2, 3).astype(np.float32))
        change, inside = np.abs(np.diff(rr, prepend=rr[:1])), proposed.contains(starts)
        prior = mean(logistic(log_odds), 0)
        prior = np.where(inside, prior.clip(0.55, 0.999), prior.clip(1e-4, 0.45)).astype(np.float32)
        features = [
            mean(rr, CONTEXT_S) / 0.25,
            np.log(mean(np.minimum(change, 0.5), CONTEXT_S) + 0.02) / 0.8,
            mean(change < 0.04, CONTEXT_S) / 0.3,
            mean(p_fit, CONTEXT_S) / 0.3,
            logit(prior).clip(-6, 6) / 5,
            (starts + stops) / 2 / max(20 * fs, 2 * step),
        ]
        return cls(starts, stops, prior, np.column_stack(features).astype(np.float32))

    def at(self, samples: Array) -> Array:
        """Return the segment of each sample."""
        return np.minimum(np.searchsorted(self.stops, samples, "right"), len(self.stops) - 1)

    def share_in(self, spans: Spans) -> Array:
        """Return the share of each segment that lies in `spans`."""
        return (spans.total_before(self.stops) - spans.total_before(self.starts)) / (self.stops - self.starts)
