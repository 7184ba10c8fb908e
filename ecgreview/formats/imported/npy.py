"""Opens NumPy's `.npy` and `.npz` files. Nothing is unpickled."""

import math
import zipfile
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np
from numpy.lib import format as npy_format

from ecgreview.core.arrays import Array
from ecgreview.core.errors import Ambiguous, FileError
from ecgreview.core.recording import OpenOptions, Source
from ecgreview.formats.hdf5 import attributes
from ecgreview.formats.held import HeldSource, Signal, check_size
from ecgreview.formats.libraries import parsing
from ecgreview.formats.limits import MAX_CHANNELS, check_channel_count
from ecgreview.formats.matlab.signals import open_signal
from ecgreview.formats.matlab.variables import Variables

SUFFIXES = (".npy", ".npz")

MAX_NPZ_MB = 512  # unpacked
_ADVICE = "save the signal as .npy, which is read in parts"
_LONGEST_TEXT = 1 << 20
_MOST_ARRAYS = 10_000
_LONGEST_HEADER = 10_000


def open_source(path: Path, options: OpenOptions) -> Source:
    if path.suffix.lower() == ".npz":  # named arrays, as in a MATLAB file
        return open_signal(path, _load_archive(path), options)
    columns = _columns(path, load_array(path).squeeze())
    if not (fs := options.fs):
        raise Ambiguous(path, "states no sampling rate", "fs")
    signals = [
        Signal(name, "counts" if values.dtype.kind in "iu" else "", fs, values) for name, values in columns
    ]
    return HeldSource(path, signals)


def _columns(path: Path, array: Array) -> list[tuple[str, Array]]:
    """Return the channels, with their names if the array has fields. The longer axis is time."""
    fields = [name for name in array.dtype.names or () if array.dtype[name].kind in "iuf"]
    if fields and array.ndim == 1:
        return [(name, array[name]) for name in fields]
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2):
        kind = "records" if array.dtype.names else array.dtype.name
        raise FileError(path, f"holds {kind} of shape {array.shape}, not numbers in one or two dimensions")
    rows = np.atleast_2d(array.T if len(array) > array.shape[-1] else array)
    check_channel_count(path, len(rows))
    return [("", row) for row in rows]


def _load_archive(path: Path) -> Variables:
    variables: Variables = {}
    check_size(path, path.stat().st_size, MAX_NPZ_MB, _ADVICE)
    with parsing(path, "NumPy"), zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        check_size(path, sum(member.file_size for member in members), MAX_NPZ_MB, _ADVICE)
        if len(members) > _MOST_ARRAYS:
            raise FileError(path, f"holds over {_MOST_ARRAYS:,} arrays; {_ADVICE}")
        for member in members:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("NumPy writes no other, and they unpack without a bound")
            with archive.open(member) as file:
                shape, order, dtype = _header(path, file, member.file_size)
                if dtype.kind in "iufSU" and (size := math.prod(shape) * dtype.itemsize):
                    array = np.frombuffer(file.read(size), dtype).reshape(shape, order=order).squeeze()
                    name = member.filename.removesuffix(".npy")
                    if dtype.kind in "iuf":
                        variables[name] = array
                    elif array.size <= MAX_CHANNELS and size <= _LONGEST_TEXT:
                        variables[name] = attributes.texts({name: array}, [name], array.size) or []
    return variables


def load_array(path: Path) -> Array:
    """Return the array of a `.npy` file, mapped from the disk and read-only."""
    with parsing(path, "NumPy"), path.open("rb") as file:
        shape, order, dtype = _header(path, file, path.stat().st_size)
        if dtype.hasobject:
            raise FileError(path, "holds pickled objects, which are never loaded; save an array of numbers")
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
    declared = 0 if dtype.hasobject else math.prod(shape) * dtype.itemsize  # a pickle has its own length
    if min(shape, default=0) < 0 or declared > size - file.tell():
        raise FileError(path, "is cut short: it holds less than its header declares")
    return shape, "F" if is_fortran else "C", dtype
