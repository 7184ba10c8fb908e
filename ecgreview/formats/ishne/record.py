"""Opens ISHNE Holter files as a Source. They hold a fixed header, then interleaved 16-bit samples."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.errors import FileError
from ecgreview.core.recording import Channel, Kind, OpenOptions, Source
from ecgreview.formats.binary import peek, read_at

MAGIC = b"ISHNE1.0"
_MAX_LEADS = 12
# The pad bytes skip the patient's name, number and birth date, and the checksum, which is often wrong.
_HEADER = struct.Struct("<14x i 4x i 112x 3h 6x 3h h 12h 24x 12h 42x H 248x")
_LEAD_NAMES = dict(enumerate(["X", "Y", "Z", "I", "II", "III", "aVR", "aVL", "aVF"], 2))
_LEAD_NAMES |= dict(enumerate(["V1", "V2", "V3", "V4", "V5", "V6", "ES", "AS", "AI"], 11))
_LEAD_FAULT = -32768
_MV_PER_NV = 1e-6
_READ_SAMPLES = 1 << 16


@dataclass(frozen=True)
class Header:
    """The fixed header that begins both the signal file and the annotation file."""

    samples: int  # of one lead in some files, of all in others
    offset: int  # of the data
    start_time: datetime | None
    leads: int
    lead_codes: Sequence[int]
    nanovolts: Sequence[int]  # per count
    fs: float


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        content = file.read(_HEADER.size)
    if len(content) < _HEADER.size:
        raise FileError(path, "is cut short inside its header")
    samples, offset, day, month, year, hour, minute, second, leads, *lists, fs = _HEADER.unpack(content)
    if not _HEADER.size <= offset <= path.stat().st_size:
        raise FileError(path, "is damaged or cut short: its header places the data outside the file")
    try:
        start_time = datetime(year, month, day, hour, minute, second)
    except ValueError:
        start_time = None
    return Header(samples, offset, start_time, leads, lists[:_MAX_LEADS], lists[_MAX_LEADS:], float(fs))


def locate(path: Path) -> Path | None:
    """Return the path if it begins as ISHNE does, or None. The suffix is no help: `.ecg` is also WFDB's."""
    return path if peek(path, len(MAGIC)) == MAGIC else None


def select(files: Sequence[Path]) -> list[Path]:
    return [path for path in files if locate(path)]


class IshneSource(Source):
    def __init__(self, path: Path, options: OpenOptions) -> None:
        self.path, self.files = path, [path]
        self._header = header = read_header(path)
        if not 1 <= header.leads <= _MAX_LEADS:
            raise FileError(path, f"is damaged: it claims {header.leads} leads; ISHNE has 1 to {_MAX_LEADS}")
        fs = header.fs or options.fs
        if not fs:
            raise FileError(path, "is damaged: it states no sampling rate; give --fs")
        self.start_time = header.start_time
        samples = (path.stat().st_size - header.offset) // (2 * header.leads)
        self.channels = [
            Channel(
                _LEAD_NAMES.get(code, f"ECG{lead}"), "mV" if step > 0 else "counts", fs, samples, Kind.ECG
            )
            for lead, code, step in zip(
                range(1, header.leads + 1), header.lead_codes, header.nanovolts, strict=False
            )
        ]
        self._gains = np.array([step * _MV_PER_NV if step > 0 else 1 for step in header.nanovolts])
        if header.samples > samples and header.samples != samples * header.leads:
            lost_s, whole_s = (header.samples - samples) / fs, header.samples / fs
            self.warnings = [
                f"is shorter than its header says: up to {lost_s:g} s of {whole_s:g} s are missing"
            ]

    def read(self, channels: Sequence[int], start: int, stop: int) -> Array:
        leads, chosen, start, stop = self._header.leads, list(channels), int(start), int(stop)
        window = np.empty((len(chosen), stop - start), np.float32)
        with self.path.open("rb") as file:
            for first in range(start, stop, _READ_SAMPLES):
                count = min(_READ_SAMPLES, stop - first)
                stored = read_at(file, self._header.offset + 2 * leads * first, 2 * leads * count)
                counts = np.frombuffer(stored, "<i2").reshape(count, leads).T[chosen]
                part = window[:, first - start : first - start + count]
                part[:] = counts * self._gains[chosen, None]
                part[counts == _LEAD_FAULT] = np.nan
        return window


open_source = IshneSource
