"""A suggested label for each candidate. benchmarks/fit_labels.py makes the weights."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import Array
from ecgreview.detectors.lead import Lead
from ecgreview.morphology.timing import Timing
from ecgreview.morphology.traits import traits_of

WEIGHTS = Path(__file__).parents[1] / "resources" / "labels.npz"
CLASSES = np.array([labels.CODE[symbol] for symbol in "NV/"], np.uint8)
FEWEST_BEATS = 3


def suggest_labels(leads: Sequence[Lead], shapes: Array, places: Array, beat: Array) -> Array:
    """N, V, / or S. `places` are at the leads' rate; a ghost gets the label it would have as a beat."""
    suggested = np.full(len(places), labels.NORMAL, np.uint8)
    if not leads or beat.sum() < FEWEST_BEATS:
        return suggested
    timing = Timing.of(places / leads[0].fs, beat)
    seen = ~np.isnan(shapes).all(axis=1)
    if (beat & seen).sum() >= FEWEST_BEATS:
        traits = traits_of(leads, shapes, places, beat & seen, timing)
        suggested[seen] = CLASSES[scores(traits[seen], _weights()).argmax(axis=1)]
    suggested[(suggested == labels.NORMAL) & timing.is_premature() & beat] = labels.CODE["S"]
    return suggested


def scores(traits: Array, weights: Mapping[str, Array]) -> Array:
    """Candidates × classes, from one hidden layer."""
    hidden = np.tanh((traits - weights["mean"]) / weights["scale"] @ weights["inner"] + weights["inner_bias"])
    return hidden @ weights["outer"] + weights["outer_bias"]


@cache
def _weights() -> dict[str, Array]:
    with np.load(WEIGHTS) as file:
        return dict(file)
