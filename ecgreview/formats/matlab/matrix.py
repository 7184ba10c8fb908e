"""A Source over one matrix of channels, in memory or on the disk."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.recording import Channel, Source
from ecgreview.formats.hdf5.scale import Scale
from ecgreview.formats.limits import without_infinities
from ecgreview.formats.matlab.stored_array import Numbers


class MatrixSource(Source):
    """Reads all channels of a window at once, since on the disk they share compressed chunks."""

    def __init__(
        self,
        path: Path,
        matrix: Numbers,
        time_axis: int,
        channels: Sequence[Channel],
        scales: Sequence[Scale],
    ) -> None:
        self.path, self.files, self.channels = path, [path], channels
        self._matrix, self._time_axis, self._scales = matrix, time_axis, scales

    def read(self, channels: Sequence[int], start: int, stop: int) -> Array:
        block = self._matrix[(*[slice(None)] * self._time_axis, slice(int(start), int(stop)))]
        rows = np.atleast_2d(block if self._time_axis else block.T)
        with np.errstate(all="ignore"):
            window = np.array([self._scales[n].applied(rows[n]) for n in channels], np.float32)
        return without_infinities(window)
