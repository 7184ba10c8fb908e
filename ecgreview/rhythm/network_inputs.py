"""What the rhythm network reads: one lead, the same averaged over like beats, and the beats' timing."""

import numpy as np

from ecgreview.core.arrays import Array, between
from ecgreview.detectors.conditioning.lead import WORKING_HZ
from ecgreview.detectors.spikes import Spikes
from ecgreview.dsp.blocks import running_median
from ecgreview.dsp.compiled import as_float32, vectorised
from ecgreview.dsp.layers import compressed
from ecgreview.rhythm import rate_history
from ecgreview.rhythm.rr_network import judge_intervals

STEP = 10  # working samples in one row of the inputs
# A row holds both signals at half the working rate.
WAVE_COLUMNS = (*(f"{wave} {at}" for wave in ("lead", "averaged") for at in range(STEP // 2)), "unlikeness")
TIMING_COLUMNS = (
    *("beat", "log RR", "change of RR", "change over two RR", "RR over the median"),
    *("rr says S", "rr says AF", *rate_history.COLUMNS, "pacing spike"),
)
_OTHER_BEATS = 5  # on each side
_COMPLEX, _LONGEST_BEFORE = 25, 110  # working samples: half of a complex, and 0.44 s
_UNLIKE = 0.12  # the squared distance of two complexes, over their energy, at which one weighs 1/e


def timing_columns(beats: Array, spikes: Spikes, rows: int) -> Array:
    """Return rows × TIMING_COLUMNS: the beats, each row's RR interval against the others, and the spikes.

    The beats may go on beyond both ends of the rows.
    """
    columns = np.zeros((rows, len(TIMING_COLUMNS)), np.float32)
    whole, part = np.divmod(beats[between(beats, 0, rows * STEP)], STEP)
    columns[:, 0] = (np.bincount(whole, STEP - part, rows + 1) + np.bincount(whole + 1, part, rows + 1))[
        :rows
    ] / 4
    if len(beats) > 2:
        rr = np.log((np.diff(beats) / WORKING_HZ).clip(0.15, 4))
        verdict = judge_intervals(beats / WORKING_HZ, None)
        by_interval = [
            1.5 * (rr + 0.25),
            np.tanh(8 * np.diff(rr, prepend=rr[0])),
            np.tanh(8 * (rr - np.append(rr[:2], rr[:-2]))),
            np.tanh(3 * (rr - running_median(rr, 12))),
            np.tanh(verdict.supraventricular[1:] / 4),
            np.tanh(verdict.fibrillation[1:] / 4),
            rate_history.rate_history(np.exp(rr)),
        ]
        interval = np.searchsorted(beats, np.arange(rows) * STEP) - 1
        columns[:, 1:-1] = np.column_stack(by_interval)[interval.clip(0, len(rr) - 1)]
    columns[(spikes.places // STEP).astype(np.int64).clip(0, rows - 1), -1] = 2 * spikes.probability
    return columns


def wave_columns(samples: Array, beats: Array, rows: int) -> Array:
    """Return rows × WAVE_COLUMNS of a normalised lead.

    Averaging brings out a small P wave that keeps its place, and cancels one that wanders.
    """
    signal = as_float32(np.pad(samples, (0, rows * STEP - len(samples))))
    averaged, unlikeness = signal.copy(), np.zeros(len(signal), np.float32)
    _average(signal, beats.astype(np.int64), averaged, unlikeness)
    # Shrink what is large, so that a P wave still shows beside its complex.
    waves = [compressed(3 * (wave[::2] + wave[1::2])).reshape(rows, -1) for wave in (signal, averaged)]
    return np.column_stack([*waves, unlikeness[::STEP]])


@vectorised
def _average(signal: Array, beats: Array, averaged: Array, unlikeness: Array) -> None:
    """Around each beat, write the mean of the like beats nearby, and how unlike the others it is."""
    edges = np.zeros(len(beats) + 1, np.int64)
    for number in range(len(beats)):
        gap = beats[number] - (beats[number - 1] if number else 0)
        edges[number] = beats[number] - min(gap // 2, _LONGEST_BEFORE)
    edges[-1] = len(signal)
    for number in range(len(beats)):
        at, first, last = (
            beats[number],
            edges[number],
            min(edges[number + 1], beats[number] + 2 * _LONGEST_BEFORE),
        )
        before, after = max(at - first, _COMPLEX), max(last - at, _COMPLEX)
        if at < _COMPLEX or at + _COMPLEX > len(signal):
            continue
        total, compared, mean = 1.0, 1.0, averaged[first:last]
        for other in beats[max(number - _OTHER_BEATS, 0) : number + _OTHER_BEATS + 1]:
            if other == at or other < before or other + after > len(signal):
                continue
            ours, theirs = signal[at - _COMPLEX : at + _COMPLEX], signal[other - _COMPLEX : other + _COMPLEX]
            apart, energy = 0.0, 1e-6
            for step in range(len(ours)):
                apart += (ours[step] - theirs[step]) ** 2
                energy += ours[step] ** 2 + theirs[step] ** 2
            weight = np.float32(np.exp(-((apart / energy / _UNLIKE) ** 2)))
            shifted = signal[first + other - at : last + other - at]
            for step in range(len(mean)):
                mean[step] += weight * shifted[step]
            total, compared = total + float(weight), compared + 1
        mean /= np.float32(total)
        unlikeness[first:last] = 2 * (1 - total / compared)
