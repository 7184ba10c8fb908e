"""What the networks that read the waveform say of each candidate: its spike, its P wave and its rhythm."""

import numpy as np

from ecgreview.core.arrays import Samples, Values, logit
from ecgreview.detectors.conditioning.lead import WORKING_HZ
from ecgreview.detectors.spikes import Spikes
from ecgreview.rhythm.episodes import ATRIAL, SVT
from ecgreview.rhythm.network import Reading
from ecgreview.rhythm.network_inputs import STEP
from ecgreview.rhythm.timeline import CLASSES, FLUTTERING, FRAME, NOISY, WIDE

PACING_S = (0.17, 0.04)  # before a mark and after it: where the spike lies that paced its complex
ATRIAL_PACING_S = 0.4
_P_ROWS = np.arange(2, 10)  # before a mark: from 80 to 360 ms
_WIDEST_ODDS = 8.0
_RHYTHMS = {
    "wide rhythm": [WIDE, FLUTTERING],
    "SVT": [CLASSES.index(SVT)],
    "AF": [CLASSES.index(name) for name in ATRIAL if name in CLASSES],
    "noise": [NOISY],
}


def waveform_features(reading: Reading, spikes: Spikes, samples: Samples) -> dict[str, Values]:
    """Return a column for each feature. `samples` are at the working rate."""
    rows, frames = samples // STEP, reading.chances.take(samples // FRAME, axis=0, mode="clip")
    odds = {"V": reading.ventricular.take(rows, mode="clip"), "S": reading.early.take(rows, mode="clip")}
    odds |= {name: logit(frames[:, own].sum(axis=1).clip(1e-4, 1 - 1e-4)) for name, own in _RHYTHMS.items()}
    p_wave = reading.p_wave.take(rows[:, None] - _P_ROWS, mode="clip")
    lags = (p_wave**2 @ _P_ROWS + 0.01 * _P_ROWS.mean()) / ((p_wave**2).sum(axis=1) + 0.01)
    before, after = (seconds * WORKING_HZ for seconds in PACING_S)
    return {
        **{f"waveform says {name}": own.clip(-_WIDEST_ODDS, _WIDEST_ODDS) for name, own in odds.items()},
        "P wave": p_wave.max(axis=1),
        "PR": (lags * STEP + samples % STEP) / WORKING_HZ,
        "spike": spikes.surest_within(samples, before, after),
        "earlier spike": spikes.surest_within(samples, ATRIAL_PACING_S * WORKING_HZ, -before),
    }
