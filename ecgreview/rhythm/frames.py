"""Places the stored frames of the rhythm network in the recording."""

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans


class Frames:
    """Where the rows of a FRAMES table lie, within `bounds`, and how lively the signal is in each."""

    def __init__(self, table: Array, bounds: tuple[int, int]) -> None:
        self.is_quiet, self.sizes = table["is_quiet"], table["size"]
        self._edges = np.concatenate([bounds[:1], table["start"][1:], bounds[1:]])
        self.starts = self._edges[:-1]

    def at(self, samples: Array) -> Array:
        return (np.searchsorted(self.starts, samples, "right") - 1).clip(0)

    def in_samples(self, frames: Spans) -> Spans:
        return Spans(self._edges[frames.starts], self._edges[frames.stops])

    def means(self, values: Array, starts: Array, stops: Array) -> Array:
        """Return the mean over each span of a value that is given for each frame."""
        totals = np.append(0, np.cumsum(values * np.diff(self._edges), dtype=float))
        return (np.interp(stops, self._edges, totals) - np.interp(starts, self._edges, totals)) / (
            stops - starts
        )
