"""The class Lead: one channel, resampled and normalised once for all detectors.

The working rate, at which every detector runs, is within rounding of WORKING_HZ.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from math import gcd
from typing import Any

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.spans import Spans
from ecgreview.detectors.conditioning.gap_filling import bridged, filled, long_gaps
from ecgreview.detectors.conditioning.normalising import normalised
from ecgreview.dsp.filters import bandpass
from ecgreview.dsp.resampling import resample

WORKING_HZ = 250.0
GRID = 1000  # working samples; every block size and decimation step divides it


def chunk_grid(fs: float) -> int:
    """Return the number of source samples in GRID working samples.

    Chunks that start at multiples of it divide into the same blocks, and so agree where they overlap.
    """
    return max(round(GRID * fs / WORKING_HZ), 1)


@dataclass(frozen=True, eq=False)
class Lead:
    """A stretch of one channel at the working rate, with straight lines across its gaps.

    An ECG lies around zero, with its usual QRS complex upright and about 1 high. A pressure keeps its unit.
    Arrays are shared between detectors: do not write to them.
    """

    samples: Array
    fs: float
    name: str
    channel: int
    gaps: Spans
    source_fs: float
    source_length: int
    source: Array  # as recorded, but for the lines across the gaps
    plain: Array  # at the working rate, with its scale and polarity as recorded
    cache: dict[Any, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def prepare(
        cls, raw: Array, fs: float, dropouts: Spans, name: str, channel: int, pressure: bool = False
    ) -> Lead:
        """Make a Lead of raw samples at `fs`: bridge the dropouts, resample, and normalise an ECG."""
        grid = chunk_grid(fs)
        up, down = GRID // gcd(GRID, grid), grid // gcd(GRID, grid)
        rate = fs * up / down
        finite = np.isfinite(raw)
        dropouts = dropouts.clipped(0, len(raw)) | (Spans() if finite.all() else Spans.where(~finite))
        source = bridged(raw if raw.dtype.kind == "f" else raw.astype(np.float64), dropouts)
        # The offset goes first, while the samples still have all their digits.
        samples = plain = resample(source if pressure else source - source[:1], up, down)
        gaps = dropouts.scaled(up / down).clipped(0, len(samples))
        if len(samples) and not pressure:
            samples = normalised(samples, rate, gaps)
        return cls(samples, rate, name, channel, gaps, fs, len(raw), source, plain)

    def samples_in(self, seconds: float) -> int:
        """Return a duration as a number of working samples, at least 1."""
        return max(round(seconds * self.fs), 1)

    @cached_property
    def is_blank(self) -> bool:
        return not self.samples.any()

    def band(self, low_hz: float, high_hz: float) -> Array:
        """Return the samples through a zero-phase Butterworth band-pass, computed once for each band."""
        key = ("band", low_hz, high_hz)
        if key not in self.cache:
            self.cache[key] = bandpass(self.samples, self.fs, low_hz, high_hz)
        return self.cache[key]

    def with_gaps_filled(self) -> Lead:
        """Return this lead with copies of the neighbouring signal in its long gaps, to keep thresholds up."""
        return self._filled if len(long_gaps(self.gaps, self.fs)) else self

    @cached_property
    def _filled(self) -> Lead:
        return replace(self, samples=filled(self.samples, self.gaps, self.fs), cache={})

    @cached_property
    def unconditioned(self) -> Lead:
        """This lead with its own scale and polarity, for the detectors as they were published."""
        return replace(self, samples=self.plain, cache={})

    def to_source(self, marks: Array) -> Array:
        """Convert working positions to sample numbers of the raw stretch."""
        return _rescaled(marks, chunk_grid(self.source_fs), GRID, self.source_length)

    def from_source(self, samples: Array) -> Array:
        """Convert sample numbers of the raw stretch to working positions."""
        return _rescaled(samples, GRID, chunk_grid(self.source_fs), len(self.samples))


def _rescaled(positions: Array, times: int, over: int, length: int) -> Array:
    # Halves always round up, so that the result does not depend on where the chunk starts.
    exact = np.asarray(positions, np.float64) * times / over
    return np.clip(np.floor(exact + 0.5), 0, max(length - 1, 0)).astype(np.int64)
