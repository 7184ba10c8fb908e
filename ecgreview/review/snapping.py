"""Moves a reader's click to the nearest peak of the signal, or to the nearest spike."""

import numpy as np

from ecgreview.core.recording import Recording

_REACH_S = 0.06
_BASELINE_S = 0.2
_SPIKE_REACH_S = 0.04


def snap_to_peak(recording: Recording, sample: int, channel: int) -> int:
    """Return the sample of the channel's largest deflection, up or down, near `sample`."""
    reach, margin = recording.samples_in(_REACH_S), recording.samples_in(_BASELINE_S)
    around = recording.read(sample - margin, sample + margin + 1, [channel])[0]
    near = around[margin - reach : margin + reach + 1]
    if np.isnan(near).all():
        return sample
    deflection = np.abs(near - np.nanmedian(around))
    return sample - reach + int(np.nanargmax(deflection)) if np.nanmax(deflection) > 0 else sample


def snap_to_spike(recording: Recording, sample: int, channel: int) -> int:
    """Return the sample of the channel's sharpest bend near `sample`."""
    reach = recording.samples_in(_SPIKE_REACH_S)
    bends = np.nan_to_num(
        np.abs(np.diff(recording.read(sample - reach - 1, sample + reach + 2, [channel])[0], 2))
    )
    return sample - reach + int(bends.argmax()) if bends.any() else sample
