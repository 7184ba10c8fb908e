"""An array of version 7.3 that stays on the disk until a part of it is asked for."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.formats.hdf5.layout import check_chunks
from ecgreview.formats.hdf5.record import opened
from ecgreview.formats.held import check_size
from ecgreview.formats.matlab.checking import MAX_MB

if TYPE_CHECKING:
    import h5py


class StoredArray:
    """Has MATLAB's axes, which HDF5 stores in reverse, without those of length 1. It is read by slices."""

    def __init__(self, path: Path, dataset: h5py.Dataset) -> None:
        self._path, self._lengths = path, dataset.shape[::-1]
        self.dataset: str = dataset.name
        self.dtype: np.dtype[Any] = dataset.dtype
        self.shape: tuple[int, ...] = tuple(length for length in self._lengths if length != 1)
        self.ndim, self.size = len(self.shape), math.prod(self.shape)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: slice | tuple[slice, ...]) -> Array:
        slices = iter(key if isinstance(key, tuple) else (key,))
        index = [0 if length == 1 else next(slices, slice(None)) for length in self._lengths]
        with opened(self._path) as file:
            dataset = file[self.dataset]
            check_chunks(self._path, dataset)
            return np.asarray(dataset[tuple(index[::-1])]).T

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        check_size(self._path, self.size * self.dtype.itemsize, MAX_MB)
        return np.asarray(self[:], dtype)


Numbers = Array | StoredArray
