"""Makes a recording of samples that are already in memory."""

import re
from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.errors import EcgReviewError
from ecgreview.core.recording import Channel, Kind, OpenOptions, Recording, Source
from ecgreview.formats.limits import check_limits


class ArraySource(Source):
    def __init__(self, samples: Array, channels: Sequence[Channel], name: str) -> None:
        self._samples, self.channels, self.files = samples, channels, ()
        self.path = Path(f"{name}.array").absolute()  # no such file exists; it gives the name
        self.digest = sha256(repr(samples.shape).encode() + samples.data).hexdigest()[:32]

    def read(self, channels: Sequence[int], start: int, stop: int) -> Array:
        return self._samples[list(channels), start:stop]


def array_recording(samples: Array, fs: float, leads: Sequence[str], name: str) -> Recording:
    """`samples` are float32, and become the recording's own."""
    if not re.fullmatch(r"[^\\/:*?\"<>|\0-\x1f]{1,200}", name) or not name.strip(". "):
        raise EcgReviewError(f"{name!r} cannot name the result files; use letters, digits, - and _")
    rows = np.atleast_2d(samples.ravel() if samples.shape[1:] == (1,) else samples)
    if rows.ndim > 2 or not rows.size:
        raise EcgReviewError(f"{name}: give one lead, or leads × samples, not the shape {samples.shape}")
    if rows.shape[0] > rows.shape[1]:
        raise EcgReviewError(f"{name}: the shape {rows.shape} is not leads × samples; transpose it with .T")
    names = list(leads) or [f"ECG{number + 1}" for number in range(len(rows))]
    if not len(rows) == len(names) == len({lead.lower() for lead in names}):
        raise EcgReviewError(f"{name}: {len(rows)} leads need {len(rows)} different names, not {names}")
    rows[np.isinf(rows)] = np.nan
    channels = [Channel(lead, "mV", float(fs), rows.shape[1], Kind.ECG) for lead in names]
    check_limits(Path(name), channels)
    return Recording(ArraySource(rows, channels, name), channels, OpenOptions())
