"""Moves a reader's click to the nearest peak of the signal."""

import numpy as np

from ecgreview.core.recording import Recording

_REACH_S = 0.06
_BASELINE_S = 0.2


def snap_to_peak(recording: Recording, sample: int, channel: int) -> int:
    """Return the sample of the channel's largest deflection, up or down, near `sample`."""
    reach, margin = recording.samples_in(_REACH_S), recording.samples_in(_BASELINE_S)
    around = recording.read(sample - margin, sample + margin + 1, [channel])[0]
    near = around[margin - reach : margin + reach + 1]
    if np.isnan(near).all():
        return sample
    deflection = np.abs(near - np.nanmedian(around))
    return sample - reach + int(np.nanargmax(deflection)) if np.nanmax(deflection) > 0 else sample
