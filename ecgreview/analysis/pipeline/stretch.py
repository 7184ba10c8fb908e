"""Reads a stretch of a recording with margins, and prepares its channels for the detectors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecgreview.core.arrays import Array, between
from ecgreview.core.recording import Kind, Recording
from ecgreview.core.spans import Spans
from ecgreview.detectors.base import ChannelSet
from ecgreview.detectors.conditioning.lead import Lead, chunk_grid
from ecgreview.quality.dropouts import find_dropouts

MARGIN_S = 32.0  # on each side, so that thresholds have settled where the stretch itself begins


@dataclass(frozen=True, eq=False)
class Stretch:
    """The prepared channels of part of a recording, with conversions to and from the working rate."""

    offset: int  # the recording's sample at which the stretch and its margin begin
    channels: ChannelSet
    dropouts: dict[int, dict[str, Spans]]  # by channel and cause, in samples from `offset`

    @classmethod
    def read(
        cls, recording: Recording, leads: Sequence[int], start: int, stop: int, slowing: float = 1
    ) -> Stretch:
        """With `slowing`, the channels seem to be sampled that many times slower than they were."""
        fs = recording.fs / slowing
        margin, grid = round(MARGIN_S * fs), chunk_grid(fs)
        first = max(start - margin, 0) // grid * grid
        pressures = [channel for channel in recording.of_kind(Kind.PRESSURE) if channel not in leads]
        channels, dropouts = ChannelSet([], [], fs), {}
        for numbers, prepared in ((leads, channels.leads), (pressures, channels.pressures)):
            rows = recording.read(first, min(stop + margin, recording.samples), numbers)
            for channel, raw in zip(numbers, rows, strict=True):
                dropouts[channel] = find_dropouts(raw, fs)
                raw *= recording.channels[channel].millivolts or 1
                gaps, name = Spans.union(dropouts[channel].values()), recording.channels[channel].name
                prepared.append(Lead.prepare(raw, fs, gaps, name, channel, channel in pressures))
        return cls(first, channels, dropouts)

    def to_recording(self, marks: Array) -> Array:
        """Convert positions at the working rate to the recording's sample numbers."""
        return self.channels.first.to_source(marks) + self.offset

    def spans_in_recording(self, spans: Spans) -> Spans:
        return spans.scaled(self.channels.source_fs / self.channels.first.fs).shifted(self.offset)

    def from_recording(self, samples: Array) -> Array:
        """Convert the recording's sorted sample numbers to the working rate, dropping those outside."""
        inside = between(samples, self.offset, self.offset + self.channels.first.source_length)
        return np.unique(self.channels.first.from_source(samples[inside] - self.offset))
