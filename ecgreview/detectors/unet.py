"""A learned detector: a small one-dimensional U-Net that reads the waveform of one lead.

It follows no paper on ECG; the architecture is after Ronneberger et al. 2015. Every 20 ms it gives the odds
that a QRS complex is there, and that a pacing spike is, from about 5 s of signal to each side. The other
detectors look for steep slopes, and so share their mistakes. This one was shown pacing spikes, tall T waves
and tiny complexes. benchmarks/fitting/unet.py makes its weights.

Weaknesses: it sees one lead at a time, and believes motion that looks like a ventricular beat.
"""

from functools import partial

import numpy as np

from ecgreview.core.arrays import Array, logistic
from ecgreview.core.models import ModelSpec, Weights, load_model
from ecgreview.detectors.base import Detection
from ecgreview.detectors.conditioning.lead import WORKING_HZ, Lead
from ecgreview.detectors.conditioning.mains import without_mains
from ecgreview.dsp import layers
from ecgreview.dsp.extremes import local_maxima, moving_max
from ecgreview.dsp.filters import moving_average

STEP = 5  # working samples in one of its answers
LEVELS, DILATIONS = 3, (1, 2, 4, 7)  # each level halves the rate; the last has these layers
GRID = STEP << LEVELS
CLOSEST_S = 0.12  # the waves of ventricular flutter come every 0.16 s
_BLOCK, _OVERLAP = 2100 * GRID, 40 * GRID  # working samples; two blocks hold a chunk
MODEL = ModelSpec("unet.npz", {"unet": ("compressed lead",)}, ("QRS complex", "pacing spike"), WORKING_HZ)


def detect(lead: Lead) -> Detection:
    def feature() -> Array:
        return np.repeat(logistic(log_odds_of(lead)), STEP)[: len(lead.samples)]

    return Detection(peaks_of(lead, 0.5), feature, lambda: np.full(len(lead.samples), 0.5, np.float32))


def peaks_of(lead: Lead, least: float) -> Array:
    """Return the middles of the stretches in which a complex has at least that probability."""
    probability = logistic(log_odds_of(lead))
    smooth = moving_average(moving_average(probability, 5), 3)
    peaks = local_maxima(smooth, round(CLOSEST_S * lead.fs / STEP), least / 4)
    peaks = peaks[moving_max(probability, 3)[peaks] > least]
    steps = np.arange(-3, 4)
    around = probability.take(peaks[:, None] + steps, mode="clip")
    middles = np.rint((peaks + around @ steps / around.sum(axis=1)) * STEP + STEP // 2).astype(np.int64)
    return middles.clip(0, len(lead.samples) - 1)


def log_odds_of(lead: Lead) -> Array:
    """Return the log-odds of a complex for every STEP samples."""
    return _outputs(lead)[0]


def spike_odds_of(lead: Lead) -> Array:
    """Return the log-odds of a pacing spike for every STEP samples."""
    return _outputs(lead)[1]


def _outputs(lead: Lead) -> Array:
    if "unet" not in lead.cache:
        weights, length = load_model(MODEL).weights, len(lead.samples)
        signal, parts = np.pad(compressed(without_mains(lead)), (0, -length % GRID)), []
        for start in range(0, length, _BLOCK):
            first = max(start - _OVERLAP, 0)
            block = run_network(weights, signal[first : start + _BLOCK + _OVERLAP])
            parts.append(block[(start - first) // STEP :][: _BLOCK // STEP])
        lead.cache["unet"] = np.concatenate([np.zeros((0, 2), np.float32), *parts])[
            : -(-length // STEP)
        ].T.copy()
    return lead.cache["unet"]


def compressed(samples: Array) -> Array:
    """Shrink what is large, so that a tiny complex still shows beside a huge one."""
    return layers.compressed(3 * samples)


def run_network(weights: Weights, signal: Array) -> Array:
    """`signal` is a whole number of GRID long. Values are time × channels; lowering the rate is a reshape."""

    layer = partial(layers.convolved, weights)
    skips = [layer("same0", layer("first", signal.reshape(-1, STEP)))]
    for level in range(1, LEVELS + 1):
        values = layer(f"down{level}", skips[-1].reshape(len(skips[-1]) // 2, -1))
        skips.append(values + layer(f"same{level}", values))
    values = skips.pop()
    for dilation in DILATIONS:
        values += layer(f"wide{dilation}", values, dilation)
    for level in reversed(range(LEVELS)):
        skip = skips.pop()
        values = layer(f"merge{level}", skip + layer(f"up{level}", values).reshape(skip.shape))
    return layers.dense(values, weights["last"], weights["last bias"])
