"""Ways to give a real ECG another patient's difficulties: tiny complexes, tall T waves, pacing spikes."""

import numpy as np

from ecgreview.dsp.filters import bandpass
from fitting.patients.drawn_hearts import FS, TIMES, log_uniform, placed, st_segment
from fitting.patients.pacemakers import spike_train


def distorted(ecg: np.ndarray, beats: np.ndarray, fs: float, rng: np.random.Generator) -> np.ndarray:
    """Return leads × samples with one wave of every beat, or some whole beats, made larger or smaller."""
    if len(beats) < 2:
        return ecg
    ecg, length = np.array([bandpass(lead, fs, 0.5, fs) for lead in ecg]), ecg.shape[1]
    rr, kind = (
        np.median(np.diff(beats)) / fs,
        rng.choice(["QRS", "T", "P", "ST", "beats"], p=[0.3, 0.2, 0.1, 0.12, 0.28]),
    )
    qt = min(0.29 * rr**0.5, 0.45)

    def window(start_s: float, stop_s: float, at: np.ndarray = beats) -> np.ndarray:
        edge = 0.012 if kind == "QRS" else 0.025
        return _placed(
            (np.tanh((TIMES - start_s) / edge) - np.tanh((TIMES - stop_s) / edge)) / 2, at, length, fs
        ).clip(0, 1)

    if kind == "QRS":
        between = 1 - window(-0.07, 0.075)
        for lead in ecg:
            level = (
                np.interp(np.arange(length), *(own[between > 0.9] for own in (np.arange(length), lead)))
                if (between > 0.9).any()
                else 0
            )
            lead -= (lead - level) * (1 - between) * (1 - log_uniform(0.04, 0.5, rng))
    elif kind == "ST":
        ecg += np.outer(
            beat_heights(ecg, beats, fs) * rng.normal(0, 1, len(ecg)),
            _placed(st_segment(0.04, qt + 0.05, rng), beats, length, fs),
        )
    elif kind == "beats":
        likeness = ecg[
            :, np.clip(beats[:, None] + np.arange(-round(0.08 * fs), round(0.08 * fs)), 0, length - 1)
        ]
        odd = ((likeness - np.median(likeness, axis=1, keepdims=True)) ** 2).sum(axis=(0, 2))
        chosen = odd > 8 * np.median(odd)  # the ectopic ones, if there are any
        chosen = chosen if chosen.any() else np.arange(len(beats)) // rng.integers(2, 30) % 2 == 0
        ecg *= 1 + (log_uniform(2, 12, rng) - 1) * window(-0.11, min(qt + 0.12, 0.7 * rr), beats[chosen])
    else:
        swollen = window(0.11, qt + 0.13) if kind == "T" else window(-0.26, -0.085)
        swollen *= 1 - window(-0.075, 0.09)
        ecg += (
            swollen
            * np.array([bandpass(lead * swollen, fs, 0.01, 14) for lead in ecg])
            * log_uniform(1, 6, rng, (len(ecg), 1))
        )
    return ecg


def with_spikes(ecg: np.ndarray, beats: np.ndarray, fs: float, rng: np.random.Generator) -> tuple:
    """Add atrial spikes, ventricular ones or both. Return the leads, and the spikes' samples."""
    if len(beats) < 2:
        return ecg, beats[:0]
    length, rr, every = ecg.shape[1], np.median(np.diff(beats)) / fs, []
    heights, share = beat_heights(ecg, beats, fs), rng.choice([1, 1, 1, 0.9, 0.5])
    leads_s = [rng.uniform(0.14, max(min(0.42, 0.6 * rr), 0.15)), rng.uniform(0.035, 0.09)]
    for lead_s in [leads_s[:1], leads_s[:1], leads_s[1:], leads_s][rng.integers(4)]:
        times_s = beats[rng.random(len(beats)) < share] / fs - lead_s
        if rng.random() < 0.06:  # a pacemaker that neither senses nor captures
            times_s = np.arange(0, length / fs, rng.uniform(0.6, 1.1))
        sizes = heights * log_uniform(0.25, 7, rng, len(ecg)) * rng.choice([-1, 1], len(ecg))
        ecg = ecg + np.outer(sizes, spike_train(times_s, length, fs, rng))
        every.append(times_s * fs)
    return ecg, np.sort(np.concatenate(every))


def beat_heights(ecg: np.ndarray, beats: np.ndarray, fs: float) -> np.ndarray:
    """Return each lead's usual height of a complex."""
    if not len(beats):
        return np.ones(len(ecg))
    around = np.clip(beats[:60, None] + np.arange(-round(0.06 * fs), round(0.06 * fs)), 0, ecg.shape[1] - 1)
    return np.median(np.ptp(ecg[:, around], axis=2), axis=1)


def _placed(wave: np.ndarray, beats: np.ndarray, length: int, fs: float) -> np.ndarray:
    drawn = placed(wave, np.rint(beats * FS / fs).astype(int), 1, round(length * FS / fs) + 2)
    return np.interp(np.arange(length) * FS / fs, np.arange(len(drawn)), drawn)
