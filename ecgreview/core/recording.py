"""A recording: channels on one time axis, read by window."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from functools import cached_property
from hashlib import sha256
from pathlib import Path

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.errors import naming

_MILLIVOLTS = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "µv": 1e-3, "μv": 1e-3, "nv": 1e-6}

# A longer file is known by this many evenly spread blocks, so that a week opens at once.
_FINGERPRINT_BLOCKS, _FINGERPRINT_BLOCK_BYTES = 256, 1 << 16


class Kind(StrEnum):
    ECG = "ecg"
    PRESSURE = "pressure"
    OTHER = "other"


@dataclass(frozen=True)
class Channel:
    name: str
    unit: str
    fs: float
    samples: int
    kind: Kind = Kind.OTHER

    @property
    def millivolts(self) -> float | None:
        """Millivolts per unit, or None where the unit is no voltage."""
        return _MILLIVOLTS.get(self.unit.lower())


class Source(ABC):
    """What a file format gives: each channel at its own rate, with its kind not yet decided."""

    path: Path
    channels: Sequence[Channel]
    files: Sequence[Path]  # those that hold the samples
    start_time: datetime | None = None
    warnings: Sequence[str] = ()  # what was wrong with a file that opened all the same
    simulated: bool = False
    frame_fs: float | None = None  # WFDB's frame rate: the default unit of its annotations

    @abstractmethod
    def read(self, channels: Sequence[int], start: int, stop: int) -> Array:
        """Samples [start, stop) of channels that share one rate, all inside the recording.

        The result is float32 in the channels' units, one row a channel, NaN where invalid.
        """


@dataclass(frozen=True)
class OpenOptions:
    """What a user tells us about a file, beyond what it states."""

    fs: float | None = None
    kinds: tuple[tuple[str, str], ...] = ()  # a channel's name, and its Kind
    dataset: str | None = None  # in an HDF5 file
    encoding: str | None = None  # these four are for text
    separator: str | None = None
    decimal: str | None = None
    time_unit: str | None = None


class Recording:
    """A multichannel recording. Positions are sample numbers at the ECG's rate, `fs`."""

    def __init__(self, source: Source, channels: Sequence[Channel], options: OpenOptions) -> None:
        self.source = source
        self.options = options
        self.channels = tuple(channels)
        self.path = source.path
        self.name = source.path.stem
        self.leads = self.of_kind(Kind.ECG)
        timed_by = self.leads or self.of_kind(Kind.PRESSURE) or range(len(channels))
        fastest = max((self.channels[index] for index in timed_by), key=lambda channel: channel.fs)
        self.fs = fastest.fs
        self.samples = fastest.samples

    def __repr__(self) -> str:
        return f"<Recording {self.name}: {len(self.leads)} leads, {self.fs:g} Hz, {self.duration:.0f} s>"

    @property
    def duration(self) -> float:
        return self.samples / self.fs

    def of_kind(self, kind: Kind) -> tuple[int, ...]:
        return tuple(index for index, channel in enumerate(self.channels) if channel.kind == kind)

    def samples_in(self, seconds: float) -> int:
        return round(seconds * self.fs)

    def read(self, start: int, stop: int, channels: Sequence[int] | None = None) -> Array:
        """Samples [start, stop) of the channels (by default the ECG leads), one float32 row each.

        Channels at another rate are interpolated. Invalid samples, and those beyond either end, are NaN.
        """
        channels = self.leads if channels is None else channels
        groups: dict[tuple[float, int], list[int]] = {}
        for row, index in enumerate(channels):
            groups.setdefault((self.channels[index].fs, self.channels[index].samples), []).append(row)
        if list(groups) == [(self.fs, self.samples)] and 0 <= start < stop <= self.samples:
            return self._read(channels, start, stop)
        window = np.full((len(channels), max(stop - start, 0)), np.nan, np.float32)
        for (fs, samples), rows in groups.items():
            first, last = max(start, 0), min(stop, self.samples, math.ceil(samples * self.fs / fs))
            if first < last:
                indexes = [channels[row] for row in rows]
                window[rows, first - start : last - start] = self._read_aligned(indexes, first, last)
        return window

    @cached_property
    def fingerprint(self) -> str:
        """Names the samples, wherever the files lie. Stored reviews rely on it: never change the recipe."""
        # One file may hold several recordings. The other options change only how one is understood.
        digest = sha256((self.options.dataset or "").strip("/").encode())
        for path in self.source.files:
            with naming(path), path.open("rb") as file:
                size = path.stat().st_size
                digest.update(size.to_bytes(8, "little"))
                step = max(size // _FINGERPRINT_BLOCKS, _FINGERPRINT_BLOCK_BYTES)
                for offset in range(0, size, step):
                    file.seek(offset)
                    digest.update(file.read(_FINGERPRINT_BLOCK_BYTES))
        return digest.hexdigest()[:32]

    def _read(self, channels: Sequence[int], start: int, stop: int) -> Array:
        with naming(self.path):
            return self.source.read(channels, start, stop)

    def _read_aligned(self, channels: list[int], start: int, stop: int) -> Array:
        channel = self.channels[channels[0]]
        if channel.fs == self.fs:
            return self._read(channels, start, stop)
        positions = np.arange(start, stop) * (channel.fs / self.fs)
        first = min(int(positions[0]), channel.samples - 1)
        last = min(int(positions[-1]) + 2, channel.samples)
        native = self._read(channels, first, last)
        return np.array([np.interp(positions, np.arange(first, last), row) for row in native], np.float32)
