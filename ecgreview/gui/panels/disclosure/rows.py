"""One lead cut into rows, thinned to what the screen can show."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.recording import Recording
from ecgreview.gui.widgets import drawing

_BASELINE_S = 1.5


def read_row(recording: Recording, channel: int, start: int, stop: int, columns: int) -> tuple[Array, Array]:
    """Samples and values of [start, stop), without the wander that would carry them into the next row."""
    signal = recording.read(start, stop, [channel])[0]
    positions, values = drawing.min_max(signal, columns)
    blocks = np.array_split(np.flatnonzero(np.isfinite(signal)), _block_count(recording, len(signal)))
    if blocks := [block for block in blocks if len(block)]:
        middles = [block[len(block) // 2] for block in blocks]
        levels = [np.partition(signal[block], len(block) // 2)[len(block) // 2] for block in blocks]
        values = values - np.interp(positions, middles, levels)
    return start + positions, values


def usual_range(rows: list[Array]) -> tuple[float, float]:
    """The lowest and highest value of a typical row, so that a burst of noise does not shrink the page."""
    finite = [values[np.isfinite(values)] for values in rows]
    ranges = [np.percentile(values, [0.5, 99.5]) for values in finite if len(values) and np.ptp(values)]
    low, high = np.median(ranges, axis=0) if ranges else (0, 0)
    return (float(low), float(high)) if high > low else (-1.0, 1.0)


def _block_count(recording: Recording, length: int) -> int:
    return max(round(length / recording.fs / _BASELINE_S), 1)
