"""Opens NumPy's `.npy` and `.npz` files. Nothing is unpickled."""

import math
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np
from numpy.lib import format as npy_format

from ecgreview.core.arrays import Array
from ecgreview.core.errors import FileError
from ecgreview.formats.libraries import parsing


def load_array(path: Path) -> Array:
    """Return the array of a `.npy` file, mapped from the disk and read-only."""
    with parsing(path, "NumPy"), path.open("rb") as file:
        shape, order, dtype = _header(path, file, path.stat().st_size)
        if not math.prod(shape) * dtype.itemsize:
            return np.empty(0, dtype)
        return np.asarray(np.memmap(file, dtype, "r", file.tell(), shape, order))


def _header(
    path: Path, file: IO[bytes], size: int
) -> tuple[tuple[int, ...], Literal["C", "F"], np.dtype[Any]]:
    """Read the shape, order and type of an array that has `size` bytes, its header included."""
    is_first_version = npy_format.read_magic(file) == (1, 0)
    start = file.tell()
    if int.from_bytes(file.read(2 if is_first_version else 4), "little") > _LONGEST_HEADER:
        raise ValueError("NumPy would read the header before it refused its length")
    file.seek(start)
    read = npy_format.read_array_header_1_0 if is_first_version else npy_format.read_array_header_2_0
    shape, is_fortran, dtype = read(file)
    if dtype.hasobject:
        raise FileError(
            path, "holds pickled Python objects, which are never loaded; save an array of numbers"
        )
    if min(shape, default=0) < 0 or math.prod(shape) * dtype.itemsize > size - file.tell():
        raise FileError(path, "is cut short: it holds less than its header declares")
    return shape, "F" if is_fortran else "C", dtype


_LONGEST_HEADER = 10_000
