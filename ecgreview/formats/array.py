"""Makes a recording of samples that are already in memory."""

import math
import re
from collections.abc import Sequence
from hashlib import sha256
from numbers import Real
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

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


def array_recording(samples: ArrayLike, fs: float, leads: Sequence[str] | None, name: str) -> Recording:
    """The samples are copied, so that a later change of the array cannot change the recording."""
    if not re.fullmatch(r"[^\\/:*?\"<>|\0-\x1f]{1,200}", name) or not name.strip(". "):
        raise EcgReviewError(f"{name!r} cannot name the result files; use letters, digits, - and _")
    try:
        rows = np.atleast_2d(np.array(samples, np.float32, order="C"))
    except (TypeError, ValueError) as error:
        raise EcgReviewError(f"{name}: the samples are no array of numbers: {error}") from None
    if rows.ndim > 2 or not rows.size:
        raise EcgReviewError(f"{name}: give one lead, or leads × samples, not the shape {np.shape(samples)}")
    if rows.shape[0] > rows.shape[1]:
        raise EcgReviewError(f"{name}: the shape {rows.shape} is not leads × samples; transpose it with .T")
    if not (isinstance(fs, Real) and math.isfinite(fs) and float(fs) > 0):
        raise EcgReviewError(f"{name}: fs must be a rate in hertz, not {fs!r}")
    names = [leads] if isinstance(leads, str) else list(map(str, () if leads is None else leads))
    names = names or [f"ECG{number + 1}" for number in range(len(rows))]
    if not len(rows) == len(names) == len({own.lower() for own in names}):
        raise EcgReviewError(f"{name}: {len(rows)} leads need {len(rows)} different names, not {names}")
    rows[np.isinf(rows)] = np.nan
    channels = [Channel(lead, "mV", float(fs), rows.shape[1], Kind.ECG) for lead in names]
    check_limits(Path(name), channels)
    return Recording(ArraySource(rows, channels, name), channels, OpenOptions())
