"""Chooses the gain and each lead's baseline for a printed strip, so that no peak is cut off."""

from typing import NamedTuple

import numpy as np

from ecgreview.core.arrays import Array
from ecgreview.core.recording import Recording
from ecgreview.gui.model.display import Display

_GAINS = (10.0, 5.0, 2.5)  # mm/mV
_MM_A_LEAD, _LEAST_MM, _MOST_MM = 45, 70, 225
_CLEARANCE_MM, _LEAST_BELOW_MM, _UNCALIBRATED_MM, _SQUARE_MM = 1.5, 4, 10, 5
_OVERLAP = 1.4  # as on any 12-lead print, neighbours may reach into each other


class Fit(NamedTuple):
    channels: list[int]
    gain: float
    zeros: Array  # in each channel's unit
    scales: Array  # millimetres a unit
    baselines: Array  # millimetres below the paper's top
    height: float


def fit(
    recording: Recording,
    span: tuple[int, int],
    channels: list[int],
    gain: float | None = None,
    display: Display | None = None,
) -> Fit:
    """Place the leads. Without a `gain`, use the standard one, or less if they would not fit."""
    valid = (own[np.isfinite(own)] for own in (display or Display()).read(recording, *span, channels))
    low, zeros, high = np.array([np.percentile(v, (0, 50, 100)) if len(v) else np.zeros(3) for v in valid]).T
    millivolts = np.array(
        [(recording.channels[c].millivolts or 0) if c in recording.leads else 0 for c in channels]
    )
    fitted = _UNCALIBRATED_MM / np.where(high > low, np.maximum(high - zeros, zeros - low), 1)
    room = max(min(_MM_A_LEAD * len(channels), _MOST_MM), _LEAST_MM) * max((gain or 0) / _GAINS[0], 1)
    for tried in (gain,) if gain else _GAINS:
        scales = np.where(millivolts, tried * millivolts, fitted)
        above = np.maximum((high - zeros) * scales, tried) + _CLEARANCE_MM  # the pulse needs room too
        below = np.maximum((zeros - low) * scales, _LEAST_BELOW_MM) + _CLEARANCE_MM
        if (above + below).sum() <= room * (_OVERLAP if room >= _MOST_MM else 1):
            break
    else:  # only an artefact that fits at no gain runs off the paper
        most = room / min(len(channels) + 1, 3)
        above, below = np.minimum(above, most), np.minimum(below, most)
    steps = below[:-1] + above[1:]
    steps *= min((room - above[0] - below[-1]) / (steps.sum() or 1), 1)
    baselines = np.append(0, np.cumsum(steps))
    baselines = np.ceil(baselines + (above - baselines).max())
    height = _SQUARE_MM * float(np.ceil(min((baselines + below).max(), room + _SQUARE_MM) / _SQUARE_MM))
    return Fit(channels, tried, zeros, scales, baselines, height)
