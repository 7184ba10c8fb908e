"""The examples that the label model is fitted on: the experts' beats, seen in many ways.

Each record is measured with all its leads, with each alone, in spoiled copies, with its beats rearranged into
other rhythms, and as the donor of ventricular beats to composed patients. The rhythm is read by the member of
its network that never saw the record, so that the labels do not learn to trust it more than it deserves.
"""

import os
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scoring import Reference, half_of

from ecgreview.core.resources import OTHER_WEIGHTS
from ecgreview.core.spans import Spans
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.spikes import find_spikes
from ecgreview.dsp.filters import bandpass
from ecgreview.formats import open_recording
from ecgreview.labels.classes import NORMAL, PACED, SUPRAVENTRICULAR, VENTRICULAR, class_of
from ecgreview.labels.shapes import Waves, cut_waves
from ecgreview.labels.waveform_features import waveform_features
from ecgreview.quality.noise import find_noise
from ecgreview.rhythm.network import read_rhythm
from fitting.patients import scripts
from fitting.patients.composing import Donors, composed, donors
from fitting.patients.drawn_hearts import FS, log_uniform
from fitting.patients.rearranging import Pieces
from fitting.patients.spoiling import noise
from fitting.patients.waves import ventricular_beats
from fitting.run import Run

CHUNK_S, SPOILED_COPIES, REARRANGED_COPIES = 602, 2, 10
COMPOSED_S, COMPOSED_COPIES = 55, 32
MADE_UP = ("rearranged", "composed")
_RHYTHMS = scripts.RHYTHMS | {scripts.fast_ventricular: 0.45, scripts.paced: 0.3, scripts.exercise: 0.15}


@dataclass
class Example:
    record: str
    view: str
    times_s: np.ndarray
    waves: Waves
    waveform: dict[str, np.ndarray]
    kind: np.ndarray
    rhythm: np.ndarray  # of each beat, such as AFIB; empty where the reference names none

    @property
    def worth(self) -> float:
        """The weight of its beats in a fit."""
        return 2.0 if self.view == "all" else 0.7 if self.view in MADE_UP else 1


def examples_of(record: Path, run: Run) -> list[Example]:
    os.environ[OTHER_WEIGHTS] = str(run.held_out / f"without-{half_of(record)}")
    recording, reference = open_recording(record), Reference.read(record).annotations
    rng, beats = np.random.default_rng(zlib.crc32(record.name.encode())), reference.beats()
    if not len(beats):
        return []
    changes = [row for row in sorted(reference.text) if reference.text[row].startswith("(")]
    names = np.array(["", *(reference.text[row].strip("(\0 ") for row in changes)])
    rhythm = names[np.searchsorted(reference.sample[changes], beats.sample, "right")]
    found, size = [], recording.samples_in(CHUNK_S)
    for start in range(0, recording.samples - size // 2, size):
        ecg = np.nan_to_num(recording.read(start, min(start + size, recording.samples), recording.leads))
        own = (beats.sample >= start) & (beats.sample < start + size)
        views = [("all", ecg, recording.fs)]
        if record.parent.name != "nstdb":
            views += [(f"lead {number}", lead[None], recording.fs) for number, lead in enumerate(ecg)]
            views += [
                ("spoiled", *_spoiled(ecg, recording.fs, rng)) for _ in range(run.scaled(SPOILED_COPIES, 0))
            ]
        for view, signals, fs in views:
            times_s = (beats.sample[own] - start) / fs
            waves = measured(signals, fs, times_s)
            found.append(Example(record.name, view, times_s, *waves, class_of(beats.code[own]), rhythm[own]))
    if record.parent.name != "nstdb":
        ecg = np.nan_to_num(recording.read(0, recording.samples, recording.leads))
        pieces = Pieces(ecg, recording.fs, beats.sample, class_of(beats.code))
        for _ in range(run.scaled(REARRANGED_COPIES) if len(pieces.normal) else 0):
            signals, times_s, kind, in_af = pieces.rearranged(rng)
            signals, fs = _spoiled(signals, recording.fs, rng)
            times_s *= recording.fs / fs
            waves = measured(signals, fs, times_s)
            found.append(
                Example(record.name, "rearranged", times_s, *waves, kind, np.where(in_af, "AFIB", "N"))
            )
        found += [_composed(record, rng) for _ in range(run.scaled(COMPOSED_COPIES))]
    return found


def _composed(record: Path, rng: np.random.Generator) -> Example:
    own, length = ventricular_beats(record), COMPOSED_S * FS
    script = scripts.Script.draw(COMPOSED_S, rng, _RHYTHMS)
    real = Donors([own] * (len(own) > 2), donors((), half_of(record)).cycles)
    ecg = composed(script, length, real, rng.choice([1, 2, 3], p=[0.35, 0.5, 0.15]))
    ecg += [noise("ma", length, FS, rng) * log_uniform(0.003, 0.03, rng) for _ in ecg]
    times_s, origins = np.array([beat for beat in script.beats if 0.1 < beat[0] < COMPOSED_S - 0.1]).T
    kind = np.select(
        [np.isin(origins, scripts.VENTRICULAR), origins == scripts.PACED, np.isin(times_s, script.early)],
        [VENTRICULAR, PACED, SUPRAVENTRICULAR],
        NORMAL,
    )
    starts, _, names = zip(*script.rhythms, strict=True)
    rhythm = np.array(names)[(np.searchsorted(starts, times_s) - 1).clip(0)]
    ecg, fs = _spoiled(ecg, FS, rng) if rng.random() < 0.6 else (ecg, FS)
    times_s = times_s * FS / fs
    return Example(record.name, "composed", times_s, *measured(ecg, fs, times_s), kind, rhythm)


def measured(ecg: np.ndarray, fs: float, times_s: np.ndarray) -> tuple[Waves, dict[str, np.ndarray]]:
    leads = [Lead.prepare(signal, fs, Spans(), "", 0) for signal in ecg]
    places = np.rint(times_s * leads[0].fs).astype(np.int64)
    spikes = find_spikes(leads)
    reading = read_rhythm(leads, places, spikes, len(leads[0].samples))
    noisy = [Spans.union(find_noise(lead, places, False).values()) for lead in leads]
    return cut_waves(leads, noisy, places), waveform_features(reading, spikes, places)


def _spoiled(ecg: np.ndarray, fs: float, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """As other electrodes, other filters and a noisier day would have shown a slightly other heart."""
    ecg = rng.normal(size=(rng.choice([1, 2, 3], p=[0.3, 0.45, 0.25]), len(ecg))) @ ecg
    if rng.random() < 0.5:
        low, high = np.exp(rng.uniform(np.log([0.1, 22]), np.log([1.5, 60])))
        ecg = np.array([bandpass(lead, fs, low, high) for lead in ecg])
    if rng.random() < 0.6:
        kind = rng.choice(["em", "ma", "bw", "band", "periodic"])
        bursts = np.repeat(rng.random(40) < rng.uniform(0.2, 1), ecg.shape[1] // 40 + 1)[: ecg.shape[1]]
        for lead in ecg:
            size = bandpass(lead, fs, 1, 40).std() * np.exp(rng.uniform(np.log(0.05), np.log(0.8)))
            lead += size * bursts * noise(kind, len(lead), fs, rng)
    return ecg, round(fs * np.exp(rng.uniform(-0.15, 0.15)))
