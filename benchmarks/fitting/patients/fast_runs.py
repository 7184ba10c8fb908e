"""Ventricular tachycardia so fast that each complex runs into the next, drawn as one unbroken wave.

A cycle is a few harmonics of the beat's phase, which is zero on the cycle's sharpest lobe.
"""

from functools import cache
from pathlib import Path

import numpy as np
from scoring import Reference

from ecgreview.formats import open_recording
from ecgreview.review.note import notes_of
from ecgreview.review.rhythms import noted_rhythms
from fitting.patients.drawn_hearts import FS, bandpass, log_uniform, slow_curve

HARMONICS = np.arange(1, 11)
_WINDOW = 3 * FS
_PERIODS = np.arange(45, 130)  # samples: from 333 to 116 a minute
_PHASES = np.arange(64) / 64


@cache
def recorded_cycles(record: Path) -> list[np.ndarray]:
    """Return mean cycles of the steady VT and flutter in a record of vfdb, each leads × HARMONICS."""
    recording = open_recording(record)
    rhythms = noted_rhythms(notes_of(Reference.read(record).annotations), recording.samples)
    ecg = np.nan_to_num(recording.read(0, recording.samples, recording.leads))
    ecg, cycles = np.array([bandpass(lead, FS, 1, 40) for lead in ecg]), []
    for start, stop in rhythms.named("VT", "VFL"):
        for at in range(start, stop - _WINDOW, _WINDOW):
            piece = ecg[:, at : at + _WINDOW]
            fits = [(piece[:, n:] * piece[:, :-n]).mean() / (piece**2).mean() for n in _PERIODS]
            if max(fits) > 0.8:
                # Twice the period fits as well as the period does.
                period = _PERIODS[np.argmax(np.array(fits) - _PERIODS / 600)]
                mean = piece[:, : 4 * period].reshape(len(piece), 4, period).mean(axis=1)
                cycles.append(_centred(np.fft.rfft(mean)[:, HARMONICS]))
    return cycles


def unbroken_run(
    beats_s: np.ndarray, length: int, patients: list[list[np.ndarray]], rng: np.random.Generator
) -> np.ndarray:
    """Return a run that is about 1 high, of one form, of changing forms, or twisting about the baseline."""
    first, second = (_wave(beats_s, length, cycle) for cycle in _two_views(patients, rng))
    seconds = np.arange(length) / FS
    turn = rng.choice([0.05, 0.2, 0.6]) * slow_curve(length, 0.5, rng)
    turn += (rng.random() < 0.25) * np.pi * (seconds - beats_s[0]) / rng.uniform(1.5, 5)
    size = np.exp(log_uniform(0.02, 0.3, rng) * slow_curve(length, 1, rng))
    return (first * np.cos(turn) + second * np.sin(turn) * rng.uniform(0.4, 1)) * size


def _two_views(patients: list[list[np.ndarray]], rng: np.random.Generator) -> np.ndarray:
    if patients and rng.random() < 0.7:
        cycles = patients[rng.integers(len(patients))]
        leads = cycles[rng.integers(len(cycles))]
        first = _centred(rng.normal(size=(1, len(leads))) @ leads)[0]
        return np.array([first, rng.normal(size=len(leads)) @ leads])
    sizes = rng.uniform(0.2, 0.55) ** HARMONICS * rng.uniform(0.6, 1.4, (2, len(HARMONICS)))
    angles = rng.normal(0, 0.35, sizes.shape) + rng.uniform(-0.9, 0.9, (2, 1))
    return _centred(sizes * np.exp(1j * angles))


def _centred(cycles: np.ndarray) -> np.ndarray:
    """Shift leads × HARMONICS so that the phase is zero where they bend most."""
    bends = (
        cycles * np.minimum(HARMONICS, 4) ** 1.5 @ np.exp(2j * np.pi * np.outer(HARMONICS, _PHASES))
    ).real
    energy = (bends**4).sum(axis=0)
    sharpest = _PHASES[sum(np.roll(energy, step) for step in range(-6, 7)).argmax()]
    return cycles * np.exp(2j * np.pi * HARMONICS * sharpest)


def _wave(beats_s: np.ndarray, length: int, cycle: np.ndarray) -> np.ndarray:
    """The wave leaves the baseline with the first complex, and returns to it with a slow T wave."""
    edges_s = [beats_s[0] - 0.09, *beats_s, beats_s[-1] + 0.42]
    phase = np.interp(np.arange(length) / FS, edges_s, [-0.3, *range(len(beats_s)), len(beats_s) - 0.25])
    shape = (cycle @ np.exp(2j * np.pi * np.outer(HARMONICS, _PHASES))).real
    wave = np.interp(phase, _PHASES, shape / (np.ptp(shape) + 1e-9), period=1)
    return wave * np.interp(phase, [-0.3, -0.1, len(beats_s) - 0.5, len(beats_s) - 0.25], [0, 1, 1, 0])
