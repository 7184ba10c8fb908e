"""Brings strips to one rate, one choice of leads and one unit."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.errors import FileError
from ecgreview.core.recording import Channel, Recording
from ecgreview.export.subset.records import anonymous_channels, leads_of

_MARGIN_S = 1.0  # that is read on each side, for the filter to settle


@dataclass(frozen=True)
class Form:
    """What is not given stays as each recording has it."""

    fs: float | None = None
    leads: tuple[str, ...] = ()  # by name, or by number from 1
    millivolts: bool = False

    def leads_in(self, recording: Recording) -> tuple[int, ...]:
        own = leads_of(recording)
        known = {str(number): lead for number, lead in enumerate(own, 1)}
        known |= {recording.channels[lead].name.casefold(): lead for lead in own}
        if lacking := [name for name in self.leads if name.casefold() not in known]:
            names = ", ".join(recording.channels[lead].name for lead in own)
            raise FileError(
                recording.path, f"has no lead {lacking[0]}, but {names}. Leads can also be numbered from 1"
            )
        return tuple(known[name.casefold()] for name in self.leads) or own

    def channels_in(self, recording: Recording) -> list[Channel]:
        channels = anonymous_channels(recording, self.leads_in(recording))
        if self.millivolts and not all(channel.millivolts for channel in channels):
            raise FileError(
                recording.path, "does not state its leads in a voltage, so they cannot be given in mV"
            )
        return [replace(c, fs=self.fs or c.fs, unit="mV" if self.millivolts else c.unit) for c in channels]

    def signal_of(self, recording: Recording, start: int, stop: int) -> Array:
        leads = self.leads_in(recording)
        if self.fs and self.fs != recording.fs:
            signal = _resampled(recording, leads, start, stop, self.fs)
        else:
            signal = recording.read(start, stop, leads)
        scales = [(self.millivolts and recording.channels[lead].millivolts) or 1 for lead in leads]
        return signal * np.array(scales, np.float32)[:, None]


def _resampled(recording: Recording, leads: tuple[int, ...], start: int, stop: int, fs: float) -> Array:
    """A sample that was invalid leaves its neighbours invalid."""
    from scipy.signal import resample_poly

    up, down = Fraction(fs / recording.fs).limit_denominator(1000).as_integer_ratio()
    margin = -(-recording.samples_in(_MARGIN_S) // down) * down
    first, last = max(start - margin, 0), min(stop + margin, recording.samples)
    padding = (0, 0), (first - start + margin, stop + margin - last)
    signal = np.pad(recording.read(first, last, leads), padding, "edge")
    length = round((stop - start) * fs / recording.fs)
    return resample_poly(signal, up, down, axis=1, padtype="edge")[:, margin * up // down :][
        :, :length
    ].astype(np.float32)
