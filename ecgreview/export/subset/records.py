"""Writes a piece of a recording as a WFDB record that holds no name, date or other free text."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.errors import FileError, as_file_error
from ecgreview.core.recording import Channel, Recording
from ecgreview.formats.channel_kinds import is_lead_name
from ecgreview.formats.wfdb.writer import write_record

_LARGEST_COUNT = 32767
_OTHER_UNITS = ("mmhg", "kpa", "adu", "nu")


def record_name(strip: int) -> str:
    return f"s{strip + 1:05}"


def require_empty(folder: Path, what: str) -> None:
    with as_file_error(folder, "used as a folder"):
        if folder.exists() and any(folder.iterdir()):
            raise FileError(folder, f"is not empty; {what} needs a folder of its own")


def leads_of(recording: Recording) -> tuple[int, ...]:
    return recording.leads or (0,)


def anonymous_channels(recording: Recording, leads: Sequence[int]) -> list[Channel]:
    """Return the channels with only a standard name and unit, as free text there could name a patient."""
    channels = []
    for number, channel in enumerate((recording.channels[lead] for lead in leads), 1):
        name = channel.name if is_lead_name(channel.name) else f"ECG{number}"
        is_known = channel.millivolts or channel.unit.lower() in _OTHER_UNITS
        channels.append(replace(channel, fs=recording.fs, name=name, unit=channel.unit if is_known else ""))
    return channels


def write_strip(header: Path, channels: Sequence[Channel], signal: Array, is_simulated: bool) -> None:
    comments = ["Simulated by ecgreview"] if is_simulated else []
    write_record(header, channels, [_gain(row) for row in signal], [signal], comments)


def _gain(samples: Array) -> float:
    """Return the gain at which to store the samples in 16 bits.

    It is the recorder's own, where the samples show it and it fits; otherwise the finest that fits.
    """
    values = np.unique(samples[np.isfinite(samples)]).astype(float)
    finest = _LARGEST_COUNT / (np.abs(values).max(initial=0) or 1)
    if len(values) < 2:
        return finest
    steps = np.rint(np.diff(values) / np.diff(values).min()).sum()
    recorders_gain = float(f"{steps / np.ptp(values):.6g}")
    return (
        recorders_gain
        if recorders_gain <= finest
        and np.abs(values * recorders_gain - np.rint(values * recorders_gain)).max() < 0.02
        else finest
    )
