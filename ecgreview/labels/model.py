"""The label model for any patient: each candidate's odds of each class.

benchmarks/fitting/labels.py makes the weights, and docs/labels.md explains the method.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ecgreview.core.arrays import Features, LogOdds, Mask, Seconds, Table, logistic
from ecgreview.core.models import ModelSpec, Weights, load_model
from ecgreview.detectors.conditioning.lead import WORKING_HZ
from ecgreview.dsp.layers import dense
from ecgreview.labels.classes import DICHOTOMY_NAMES
from ecgreview.labels.columns import LABEL_ODDS, LOG_ODDS_FIELD, SIMILARITY_FEATURES, UNSEEN, unjudged
from ecgreview.labels.network_features import Columns, ShapeFeatures, atrial_features, shape_features
from ecgreview.labels.network_inputs import INPUTS
from ecgreview.labels.shapes import Waves
from ecgreview.labels.timing import Timing
from ecgreview.rhythm.rr_network import judge_intervals

MODEL = ModelSpec("labels.npz", INPUTS, DICHOTOMY_NAMES, WORKING_HZ)
FEWEST_BEATS = 3
WIDEST_INPUT = 4.0  # standard deviations; a feature is clipped to this
BY_SHAPE = DICHOTOMY_NAMES[:-1]  # S is judged after these, from their results


@dataclass(frozen=True, eq=False)
class Measured:
    """The candidates of one chunk, with the features that need no fitted label model."""

    times_s: Seconds
    timing: Timing
    shape: ShapeFeatures

    @classmethod
    def of(cls, waves: Waves, waveform: Columns, times_s: Seconds, beat: Mask) -> Measured:
        timing = Timing.of(times_s, beat)
        rr = judge_intervals(times_s[beat], None)
        return cls(times_s, timing, shape_features(waves, waveform, timing, rr.at(timing.nearest_beat)))

    def all_features(self, fusion: LogOdds, paced: LogOdds, ventricular: LogOdds) -> Columns:
        """Return all features, with those for S, which need the log-odds from the shapes."""
        conducted = logistic(-ventricular) * logistic(-paced)
        beat, is_v = self.timing.beat, logistic(ventricular) * logistic(-paced) * logistic(-fusion)
        rr = judge_intervals(self.times_s[beat], is_v[beat])
        atrial = atrial_features(self.shape, self.timing, rr.at(self.timing.nearest_beat), conducted)
        return self.shape.columns | atrial


def judge_labels(waves: Waves, waveform: Columns, times_s: Seconds, beat: Mask) -> tuple[Table, Features]:
    """Return each candidate's LABEL_ODDS row, and its descriptors: SIMILARITY_FEATURES, then P waves.

    A ghost is judged as if it were a beat.
    """
    if (beat & ~np.isnan(waves.shapes).all(axis=1)).sum() >= FEWEST_BEATS:
        return judge_measured(Measured.of(waves, waveform, times_s, beat), waves, load_model(MODEL).weights)
    return unjudged(len(beat)), np.hstack(
        [np.zeros((len(beat), len(SIMILARITY_FEATURES)), np.float32), waves.p_waves]
    )


def judge_measured(measured: Measured, waves: Waves, weights: Weights) -> tuple[Table, Features]:
    seen = ~np.isnan(waves.shapes).all(axis=1)
    by_shape = [log_odds(weights, name, measured.shape.columns) for name in BY_SHAPE]
    by_shape = [np.where(seen, odds, unseen) for odds, unseen in zip(by_shape, UNSEEN, strict=False)]
    features = measured.all_features(*by_shape)
    slope, offset = np.column_stack([weights[f"{name} calibration"] for name in DICHOTOMY_NAMES])
    odds = np.zeros(len(waves.shapes), LABEL_ODDS)
    odds[LOG_ODDS_FIELD] = np.column_stack([*by_shape, log_odds(weights, "S", features)]) * slope + offset
    odds["p_fit"] = features["P fit, near"]
    return odds, np.column_stack([*(features[name] for name in SIMILARITY_FEATURES), waves.p_waves]).astype(
        np.float32
    )


def network_inputs(name: str, columns: Columns) -> Features:
    """Return the features that the network `name` reads, as candidates × INPUTS[name]."""
    return np.column_stack([columns[feature] for feature in INPUTS[name]]).astype(np.float32)


def log_odds(weights: Weights, name: str, columns: Columns) -> LogOdds:
    """Apply the network `name`: one hidden layer, and a direct path from its inputs."""
    inputs = network_inputs(name, columns)
    inputs = ((inputs - weights[f"{name} mean"]) / weights[f"{name} scale"]).clip(-WIDEST_INPUT, WIDEST_INPUT)
    hidden = dense(inputs, weights[f"{name} inner"], weights[f"{name} inner bias"], rectified=True)
    return hidden @ weights[f"{name} outer"] + inputs @ weights[f"{name} direct"] + weights[f"{name} bias"]
