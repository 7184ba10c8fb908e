"""Find the stretches of a raw channel that hold no signal: flat, clipped or invalid."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans

FLAT_S = 1.0
CLIPPED_S = 0.2  # longer than the tip of any QRS complex
RAIL_CONTEXT_S = 5.0
RAIL_DISTANCE = 0.25  # of the range: a coarse signal may rest at its lowest value, and that is no rail


def find_dropouts(samples: Array, fs: float) -> dict[str, Spans]:
    """Return the 'flat', 'clipped' and 'invalid' spans of one raw channel. They do not overlap.

    Flat is one value for a second or more. Clipped is one value for a shorter time, with nothing
    beyond it in the seconds around. Invalid is NaN or infinite.
    """
    finite = np.isfinite(samples)
    invalid = Spans() if finite.all() else Spans.where(~finite)
    # Runs of n equal neighbours are n + 1 samples long.
    equal, shortest = (samples[1:] == samples[:-1]) & finite[1:], max(CLIPPED_S * fs - 1, 2)
    # A run that long fills a block half as long. Most chunks have none, and are spared the search.
    half = int(shortest // 2)
    is_possible = equal[: len(equal) // half * half].reshape(-1, half).all(axis=1).any()
    repeats = Spans.where(equal).at_least(shortest) if is_possible else Spans()
    starts, stops = repeats.starts, repeats.stops + 1
    flat = stops - starts >= min(FLAT_S * fs, len(samples))
    held = zip(starts[~flat].tolist(), stops[~flat].tolist(), strict=True)
    context = round(RAIL_CONTEXT_S * fs)
    clipped = Spans.of(run for run in held if _is_at_rail(samples, *run, context))
    return {"flat": Spans(starts[flat], stops[flat]), "clipped": clipped, "invalid": invalid}


def _is_at_rail(samples: Array, start: int, stop: int, context: int) -> bool:
    """Return whether a run of one value is the extreme of its surroundings, and far from their median."""
    around = samples[max(start - context, 0) : stop + context]
    value, low, high = float(samples[start]), float(np.fmin.reduce(around)), float(np.fmax.reduce(around))
    if low < value < high:
        return False
    others = around[np.isfinite(around) & (around != value)]
    return len(others) > 0 and abs(value - float(np.median(others))) >= RAIL_DISTANCE * (high - low)
