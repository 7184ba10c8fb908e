"""Gives a chunk's candidates their labels, and finds its episodes of atrial fibrillation."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ecgreview.consensus.questions import doubt_of
from ecgreview.core.arrays import Array, logistic
from ecgreview.core.spans import Spans
from ecgreview.labels.classes import CODES, class_probabilities, label_in_rhythm
from ecgreview.labels.crowds import strata_of
from ecgreview.labels.model import judge_labels
from ecgreview.labels.shapes import Waves
from ecgreview.rhythm.fibrillation import find_fibrillation


@dataclass(frozen=True, eq=False)
class Labelled:
    codes: Array
    odds: Array  # LABEL_ODDS rows
    descriptors: Array
    fibrillation: Spans


def label_candidates(candidates: Array, waves: Waves, alerts: Mapping[str, Spans], fs: float) -> Labelled:
    """Positions are at the working rate, `fs`."""
    samples, beat, probability = candidates["sample"], candidates["beat"], candidates["probability"]
    odds, descriptors = judge_labels(waves, samples / fs, beat)
    beatless = alerts["flutter"] | alerts["unreadable"] | alerts.get("too fast", Spans())
    fibrillation, odds["fibrillation"] = find_fibrillation(
        samples, beat, doubt_of(probability, beat), odds["fibrillation"], beatless, fs
    )
    odds["stratum"] = strata_of(probability, odds["chain"])
    classes = label_in_rhythm(class_probabilities(logistic(odds["chain"].T)), fibrillation.contains(samples))
    return Labelled(CODES[classes], odds, np.asarray(descriptors), fibrillation)
