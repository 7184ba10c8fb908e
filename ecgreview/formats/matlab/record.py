"""Opens MATLAB's files up to version 7 as a Source. Version 7.3 is HDF5, and is read as such.

These files cannot be read in parts, so the signal is held in memory.
"""

import math
import re
import struct
import warnings
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.errors import Ambiguous, FileError
from ecgreview.core.recording import Channel, OpenOptions, Source
from ecgreview.formats.hdf5 import attributes
from ecgreview.formats.limits import MAX_CHANNELS
from ecgreview.formats.wfdb import record as wfdb_record

MAX_BYTES = 1 << 29  # unpacked
_FEWEST_SAMPLES = 50
_HEADER_BYTES = 128
_MATRIX, _COMPRESSED, _NUMBERS = 14, 15, {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_DEEPEST = 20


def locate(path: Path) -> Path | None:
    return path if path.suffix.lower() == ".mat" and path.is_file() else None


def select(files: Sequence[Path]) -> list[Path]:
    """Return the .mat files, except those that are the signal file of a WFDB header."""
    return [path for path in files if locate(path) and not wfdb_record.locate(path)]


class MatlabSource(Source):
    def __init__(self, path: Path, options: OpenOptions) -> None:
        self.path, self.files = path, [path]
        variables = dict(_flattened(_load(path)))
        name = _choose(path, variables, options.dataset)
        stored = np.atleast_2d(variables[name])
        self._rows = stored.T if stored.shape[0] > stored.shape[1] else stored
        if len(self._rows) > MAX_CHANNELS:
            raise FileError(path, f"has {len(self._rows)} channels in {name}; the limit is {MAX_CHANNELS}")
        # What stands in the signal's own structure comes last, and so wins.
        nearest = sorted(variables, key=lambda other: other.rpartition(".")[0] == name.rpartition(".")[0])
        facts = {attributes.normalised(other.rpartition(".")[2]): variables[other] for other in nearest}
        count, samples = self._rows.shape
        if not (fs := _stated_rate(facts) or options.fs or _rate_of_times(facts, samples)):
            raise Ambiguous(path, f"states no sampling rate for {name}", "fs")
        own = name.rpartition(".")[2]
        names = attributes.texts(facts, attributes.NAMES, count) or [
            f"{own} {n + 1}" if count > 1 else own for n in range(count)
        ]
        units = (
            attributes.texts(facts, attributes.UNIT, count)
            or (attributes.texts(facts, attributes.UNIT, 1) or []) * count
        )
        units = units or ["counts" if stored.dtype.kind in "iu" else ""] * count
        self._gains = attributes.per_channel(path, facts, attributes.SCALE, count, 1.0)
        self._zeros = attributes.per_channel(path, facts, attributes.OFFSET[:1], count, 0.0)
        self.channels = [Channel(lead, unit, fs, samples) for lead, unit in zip(names, units, strict=True)]

    def read(self, channels: Sequence[int], start: int, stop: int) -> Array:
        with np.errstate(all="ignore"):
            rows = [self._rows[n, start:stop] * np.float64(self._gains[n]) + self._zeros[n] for n in channels]
            window = np.array(rows, np.float32)
        return np.where(np.isinf(window), np.float32(np.nan), window)


def _load(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat  # slow to load, and most recordings do without

    if not 0 < path.stat().st_size <= MAX_BYTES:
        raise _too_large(path) if path.stat().st_size else FileError(path, "is empty")
    try:
        content = path.read_bytes()
        if 0 not in content[:4]:  # else it is of version 4, which SciPy reads in Python
            order = "<" if content[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
            _check_elements(path, memoryview(content)[_HEADER_BYTES:], order, [MAX_BYTES])
        del content
        with warnings.catch_warnings(action="ignore"):
            return loadmat(path, simplify_cells=True)
    except FileError:
        raise
    except Exception as error:  # SciPy meets damage with errors of every kind
        raise FileError(path, "is not a MATLAB file, or is damaged or cut short") from error


def _check_elements(path: Path, content: memoryview, order: str, room: list[int], depth: int = 0) -> None:
    """Walk the file's elements, since SciPy crashes on one of an unknown type, and unpacks any size."""
    at = 0
    while at + 8 <= len(content):
        kind, size = struct.unpack_from(f"{order}II", content, at)
        kind, size = (kind & 0xFFFF, 0) if kind >> 16 else (kind, size)  # a small element lies in its tag
        body = content[at + 8 : at + 8 + size]
        if len(body) < size or depth > _DEEPEST or kind not in {_MATRIX, _COMPRESSED, *_NUMBERS}:
            raise ValueError("a bad element")
        if kind == _COMPRESSED:
            body = memoryview(zlib.decompressobj().decompress(body, room[0] + 1))
            room[0] -= len(body)
            if room[0] < 0:
                raise _too_large(path)
        if kind in (_MATRIX, _COMPRESSED):
            _check_elements(path, body, order, room, depth + 1)
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _too_large(path: Path) -> FileError:
    return FileError(path, f"holds over {MAX_BYTES >> 20} MB; save it with -v7.3, which is read in parts")


def _flattened(variables: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the variables, and the fields of structures as `name.field`."""
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif not name.startswith("__"):
            yield prefix + name, value


def _choose(path: Path, variables: dict[str, Any], wanted: str | None) -> str:
    arrays = {name: own for name, own in variables.items() if isinstance(own, np.ndarray) and own.ndim <= 2}
    signals = [
        name for name, own in arrays.items() if own.dtype.kind in "iuf" and own.size >= _FEWEST_SAMPLES
    ]
    if wanted and (name := wanted.strip("/").replace("/", ".")) in signals:
        return name
    waves = [name for name in signals if not _rises(arrays[name])]  # not times, nor peaks
    named = [name for name in waves if re.search("e[ck]g", name.rpartition(".")[2].lower())]
    if not wanted and len(named or waves) == 1:
        return (named or waves)[0]
    if not waves:
        raise FileError(path, "holds no array of numbers that could be a signal")
    cause = f"holds no signal {wanted!r}" if wanted else f"holds {len(waves)} signals"
    raise Ambiguous(
        path, cause, "dataset", waves, "\n".join(f"{name}: {arrays[name].shape}" for name in waves[:12])
    )


def _rises(values: Array) -> bool:
    return values.ndim == 1 and bool((values[1:] > values[:-1]).all())


def _stated_rate(facts: dict[str, Any]) -> float | None:
    rates = (attributes.as_number(facts[name]) for name in attributes.RATE_WORDS if name in facts)
    if rate := next(filter(None, rates), None):
        return rate
    # BIOPAC gives the interval between samples.
    interval, unit = attributes.as_number(facts.get("isi", 0)), attributes.texts(facts, ["isiunits"], 1)
    return (1000 if unit == ["ms"] else 1) / interval if interval and unit in (["ms"], ["s"]) else None


def _rate_of_times(facts: dict[str, Any], samples: int) -> float | None:
    """Return the rate from an evenly rising vector of times, if as seconds they give an ECG's rate."""
    for times in (np.asarray(facts[name]) for name in ("t", "tm", "time", "times") if name in facts):
        if times.shape == (samples,) and times.dtype.kind == "f" and _rises(times):
            step = float(times[-1] - times[0]) / (samples - 1)
            if math.isfinite(step) and 2e-4 <= step <= 0.04 and np.diff(times).max() < 1.5 * step:
                return float(f"{1 / step:.6g}")
    return None


open_source = MatlabSource
