"""A suggested label for each candidate. benchmarks/fit_labels.py makes the weights."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from ecgreview.core import labels
from ecgreview.core.arrays import Array
from ecgreview.core.resources import resource_path
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.labels.timing import Timing
from ecgreview.labels.traits import traits_of

WEIGHTS = resource_path("labels.npz")
CLASSES = np.array([labels.CODE[symbol] for symbol in "NV/"], np.uint8)
FEWEST_BEATS = 3
ON_TIME = 0.12  # of the usual RR interval
SLOWEST_RUN_S = 0.5  # a faster regular rhythm may be a ventricular tachycardia, and keeps its labels


def suggest_labels(
    leads: Sequence[Lead], shapes: Array, places: Array, beat: Array, obscured: Array | None = None
) -> Array:
    """N, V, / or S. `places` are at the leads' rate; a ghost gets the label it would have as a beat.

    `obscured` marks the candidates at which every lead is noisy.
    """
    suggested = np.full(len(places), labels.NORMAL, np.uint8)
    if not leads or beat.sum() < FEWEST_BEATS:
        return suggested
    timing = Timing.of(places / leads[0].fs, beat)
    seen = ~np.isnan(shapes).all(axis=1)
    if (beat & seen).sum() >= FEWEST_BEATS:
        traits = traits_of(leads, shapes, places, beat & seen, timing)
        suggested[seen] = CLASSES[scores(traits[seen], _weights()).argmax(axis=1)]
    if obscured is not None:
        # Noise makes any beat look odd, so there one that comes on time is taken for normal.
        on_time = (np.abs(timing.before - timing.usual) < ON_TIME) & (
            np.abs(timing.after - timing.usual) < ON_TIME
        )
        suggested[
            obscured & on_time & (timing.usual > np.log(SLOWEST_RUN_S)) & (suggested == labels.CODE["V"])
        ] = labels.NORMAL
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
