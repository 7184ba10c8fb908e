"""Reads WFDB signal files by frame. Each read opens the file afresh, so threads share no position."""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.errors import FileError, as_file_error
from ecgreview.formats.wfdb.header import Signal
from ecgreview.formats.wfdb.packing import PACKINGS

_DIFFERENCES = 8
_FLAC_BITS = {508: 8, 516: 16, 524: 24}
FORMAT_NUMBERS = frozenset({*PACKINGS, *_FLAC_BITS})

# Long windows are decoded in blocks that fit the processor's cache.
_BLOCK_SAMPLES = 1 << 18


class SignalFile(ABC):
    frames: int  # whole frames on the disk
    invalid: int | None  # the value that marks a missing sample

    def __init__(self, path: Path, signals: Sequence[Signal]) -> None:
        self.path = path
        self.offset = signals[0].offset
        self.width = sum(signal.per_frame for signal in signals)
        self.block_frames = max(_BLOCK_SAMPLES // self.width, 1)

    @abstractmethod
    def read(self, start: int, stop: int) -> Array:
        """Return frames [start, stop) as integers, one row a frame."""


def open_signal_file(path: Path, signals: Sequence[Signal]) -> SignalFile:
    if signals[0].format in _FLAC_BITS:
        return _FlacFile(path, signals)
    return (_DifferenceFile if signals[0].format == _DIFFERENCES else _PackedFile)(path, signals)


class _PackedFile(SignalFile):
    def __init__(self, path: Path, signals: Sequence[Signal]) -> None:
        super().__init__(path, signals)
        self._packing = PACKINGS[signals[0].format]
        self.invalid = -(1 << self._packing.bits - 1)
        with as_file_error(path), path.open("rb") as file:
            size = max(file.seek(0, 2) - self.offset, 0)
        self.frames = self._packing.samples_in(size) // self.width

    def read(self, start: int, stop: int) -> Array:
        group_samples, group_bytes = len(self._packing.needs), self._packing.needs[-1]
        group, lead_in = divmod(start * self.width, group_samples)
        end = lead_in + (stop - start) * self.width
        data = np.zeros(-(-end // group_samples) * group_bytes, np.uint8)
        with as_file_error(self.path), self.path.open("rb") as file:
            file.seek(self.offset + group * group_bytes)
            size = file.readinto(data.data)
        if self._packing.samples_in(size) < end:
            raise FileError(self.path, "has become shorter since it was opened")
        return self._packing.unpack(data)[lead_in:end].reshape(-1, self.width)


class _DifferenceFile(_PackedFile):
    """Reads format 8, which stores first differences. The sums at block starts are kept once known."""

    def __init__(self, path: Path, signals: Sequence[Signal]) -> None:
        super().__init__(path, signals)
        self.invalid = None
        self._columns = np.cumsum([0, *(signal.per_frame for signal in signals)])
        # Threads that race store equal values under equal keys.
        self._levels = {0: np.array([signal.first_value for signal in signals], np.int64)}

    def read(self, start: int, stop: int) -> Array:
        block = start // self.block_frames
        for known in range(len(self._levels) - 1, block):
            summed = self._summed(known, (known + 1) * self.block_frames)
            self._levels[known + 1] = summed[-1, self._columns[1:] - 1]
        return self._summed(block, stop)[start - block * self.block_frames :]

    def _summed(self, block: int, stop: int) -> Array:
        signals = np.split(super().read(block * self.block_frames, stop), self._columns[1:-1], axis=1)
        return np.hstack(
            [
                level + steps.cumsum(dtype=np.int64).reshape(steps.shape)
                for level, steps in zip(self._levels[block], signals, strict=True)
            ]
        )


class _FlacFile(SignalFile):
    def __init__(self, path: Path, signals: Sequence[Signal]) -> None:
        import soundfile  # loads a C library that few records need

        super().__init__(path, signals)
        self._per_frame = signals[0].per_frame
        self.invalid = -(1 << _FLAC_BITS[signals[0].format] - 1)
        try:
            with as_file_error(path), path.open("rb") as file, soundfile.SoundFile(file) as sound:
                kind, subtype, channels, samples = sound.format, sound.subtype, sound.channels, sound.frames
        except soundfile.SoundFileError as error:
            raise FileError(path, "is not the FLAC file that its header announces") from error
        if kind != "FLAC" or [signal.per_frame for signal in signals] != [self._per_frame] * channels:
            raise FileError(path, "does not hold the signals that its header announces")
        self._spare_bits = 32 - {"PCM_S8": 8, "PCM_16": 16}.get(subtype, 24)
        self.frames = max(samples - self.offset, 0) // self._per_frame
        # A stream that was cut short still states its full length.
        if self.frames and self._is_lost(self.frames - 1):
            self.frames = bisect_left(range(self.frames), True, key=self._is_lost)

    def read(self, start: int, stop: int) -> Array:
        import soundfile

        count = (stop - start) * self._per_frame
        try:
            with as_file_error(self.path), self.path.open("rb") as file, soundfile.SoundFile(file) as sound:
                sound.seek(self.offset + start * self._per_frame)
                samples = sound.read(count, dtype="int32", always_2d=True)
        except soundfile.SoundFileError as error:
            raise FileError(self.path, "is damaged: its FLAC stream cannot be decoded") from error
        if len(samples) < count:
            raise FileError(self.path, "is damaged: its FLAC stream ends early")
        by_frame = (samples >> self._spare_bits).reshape(stop - start, self._per_frame, -1)
        return by_frame.transpose(0, 2, 1).reshape(-1, self.width)

    def _is_lost(self, frame: int) -> bool:
        try:
            self.read(frame, frame + 1)
        except FileError:
            return True
        return False
