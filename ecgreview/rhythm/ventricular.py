"""Finds ventricular flutter and fibrillation, which have no beats to count.

A small network reads measures of each 2 s of signal, and of the seconds around them.
benchmarks/fitting/ventricular.py makes its weights.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgreview.core.arrays import Array, logistic
from ecgreview.core.resources import load_weights
from ecgreview.core.spans import Spans
from ecgreview.detectors import unet
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.dsp.blocks import block_mean
from ecgreview.dsp.filters import bandpass, moving_average

STEP = 4  # working samples in one of the slow signal
HOP, FRAME = 250, 500  # working samples
BANDS_HZ = (0.9, 2.2, 3.2, 5, 7.5, 11, 17, 30)  # edges
CONTEXTS = (1, 4, 12)  # frames on each side
SHORTEST_S, BRIDGE_S, SURE_ONCE = 2.0, 3.0, 0.75
GOES_ON = 0.35  # the probability down to which an episode lasts, once it is sure


def find_ventricular_flutter(leads: Sequence[Lead]) -> tuple[Spans, Array]:
    """Return the episodes, and the probability of one in each HOP."""
    if not leads or len(leads[0].samples) < 2 * FRAME:
        return Spans(), np.zeros(1)
    probability = logistic(log_odds(load_weights("ventricular.npz"), measures_of(leads)))
    return episodes_of(probability, leads[0].fs).clipped(0, len(leads[0].samples)), probability


def episodes_of(probability: Array, fs: float) -> Spans:
    likely, sure = (
        Spans.where(probability > GOES_ON).bridged(round(BRIDGE_S * fs / HOP)),
        Spans.where(probability > SURE_ONCE),
    )
    is_sure = sure.overlaps(likely.starts, likely.stops)
    return Spans(likely.starts[is_sure], likely.stops[is_sure]).scaled(HOP).at_least(SHORTEST_S * fs - 1)


def log_odds(weights: Mapping[str, Array], measures: Array) -> Array:
    inputs = ((measures - weights["mean"]) / weights["scale"]).clip(-4, 4)
    return (
        np.maximum(inputs @ weights["inner"] + weights["inner bias"], 0) @ weights["outer"] + weights["bias"]
    )


def measures_of(leads: Sequence[Lead]) -> Array:
    """Return a row for each HOP: each measure's least and greatest over the leads, and means nearby."""
    each = np.array([_measures(lead) for lead in leads])
    starts = np.arange(each.shape[1]) * HOP
    is_dead = np.array([lead.gaps.overlaps(starts, starts + HOP) for lead in leads])
    each = np.ma.masked_array(each, np.broadcast_to((is_dead & ~is_dead.all(axis=0))[..., None], each.shape))
    own = np.column_stack([each.min(axis=0).data, each.max(axis=0).data, is_dead.all(axis=0)])
    nearby = (
        sliding_window_view(np.pad(own, ((n, n), (0, 0)), "edge"), 2 * n + 1, 0).mean(axis=2)
        for n in CONTEXTS
    )
    return np.hstack([own, *nearby]).astype(np.float32)


def _measures(lead: Lead) -> Array:
    slow = block_mean(bandpass(lead.plain, lead.fs, 1.0, 28), STEP)
    size, count = FRAME // STEP, -(-len(lead.samples) // HOP)
    starts = (np.arange(count) * HOP - (FRAME - HOP) // 2).clip(0, len(lead.samples) - FRAME) // STEP
    frames = sliding_window_view(slow, size)[starts]
    heights = np.sqrt((frames**2).mean(axis=1)) + np.float32(1e-9)
    frames = frames / heights[:, None]
    slopes = np.abs(np.diff(frames))
    power = (
        np.abs(np.fft.rfft(frames * np.hanning(size + 2)[1:-1].astype(np.float32) ** 0.5, 192)) ** 2 + 1e-9
    )
    power /= power.sum(axis=1, keepdims=True)
    hertz, repeats = np.fft.rfftfreq(192, STEP / lead.fs), np.fft.irfft(power)
    repeats /= repeats[:, :1]
    bands = np.add.reduceat(power, np.searchsorted(hertz, BANDS_HZ[:-1]), axis=1)
    # Where the learned detector is decided, there are beats.
    chance = logistic(unet.log_odds_of(lead.with_gaps_filled()))
    beating, decided = (moving_average(block_mean(own, HOP // unet.STEP), 3) for own in (chance, chance**2))
    return np.column_stack(
        [
            np.log(bands + 0.003),
            np.log(hertz[power.argmax(axis=1)] + 0.5),
            (power * np.log(power)).sum(axis=1),
            repeats[:, 8:26].max(axis=1),
            repeats[:, 26:64].max(axis=1),
            repeats[:, 3:16].min(axis=1),
            np.log((frames**4).mean(axis=1) + 0.1),
            np.abs((frames**3).mean(axis=1)) ** 0.5,
            np.log(slopes.max(axis=1) / (slopes.mean(axis=1) + 1e-6) + 0.1),
            (slopes < 0.15 * slopes.max(axis=1, keepdims=True)).mean(axis=1),  # the share that is baseline
            np.log(heights / np.percentile(heights, 80)).clip(-3, 1.5),
            beating,
            decided / (beating + 0.01),
        ]
    )
