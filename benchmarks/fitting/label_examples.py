"""The examples that the label model is fitted on: the experts' beats, seen in many ways.

Each record is measured with all its leads, with each alone, in spoiled copies, and with its
beats rearranged into other rhythms.
"""

import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scoring import Reference

from ecgreview.core.spans import Spans
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.dsp.filters import bandpass
from ecgreview.formats import open_recording
from ecgreview.labels.classes import class_of
from ecgreview.labels.shapes import Waves, cut_waves
from ecgreview.quality.noise import find_noise
from fitting.patients.rearranging import Pieces
from fitting.patients.spoiling import noise

CHUNK_S, SPOILED_COPIES, REARRANGED_COPIES = 602, 2, 12


@dataclass
class Example:
    record: str
    view: str
    times_s: np.ndarray
    waves: Waves
    kind: np.ndarray
    rhythm: np.ndarray  # of each beat, such as AFIB; empty where the reference names none

    @property
    def worth(self) -> float:
        """The weight of its beats in a fit."""
        return {"all": 2.0, "rearranged": 0.5}.get(self.view, 1)


def examples_of(record: Path) -> list[Example]:
    recording, reference = open_recording(record), Reference.read(record).annotations
    rng, beats = np.random.default_rng(zlib.crc32(record.name.encode())), reference.beats()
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
            views += [("spoiled", *_spoiled(ecg, recording.fs, rng)) for _ in range(SPOILED_COPIES)]
        for view, signals, fs in views:
            times_s = (beats.sample[own] - start) / fs
            waves = measured(signals, fs, times_s)
            found.append(Example(record.name, view, times_s, waves, class_of(beats.code[own]), rhythm[own]))
    if record.parent.name != "nstdb":
        ecg = np.nan_to_num(recording.read(0, recording.samples, recording.leads))
        pieces = Pieces(ecg, recording.fs, beats.sample, class_of(beats.code))
        for _ in range(REARRANGED_COPIES if len(pieces.normal) else 0):
            signals, times_s, kind, in_af = pieces.rearranged(rng)
            signals, fs = _spoiled(signals, recording.fs, rng)
            times_s *= recording.fs / fs
            waves = measured(signals, fs, times_s)
            found.append(
                Example(record.name, "rearranged", times_s, waves, kind, np.where(in_af, "AFIB", "N"))
            )
    return found


def measured(ecg: np.ndarray, fs: float, times_s: np.ndarray) -> Waves:
    leads = [Lead.prepare(signal, fs, Spans(), "", 0) for signal in ecg]
    places = np.rint(times_s * leads[0].fs).astype(np.int64)
    return cut_waves(leads, [Spans.union(find_noise(lead, places, False).values()) for lead in leads], places)


def _spoiled(ecg: np.ndarray, fs: float, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """As other electrodes, other filters and a noisier day would have shown a slightly other heart."""
    ecg = rng.normal(size=(rng.choice([1, 2, 3], p=[0.3, 0.45, 0.25]), len(ecg))) @ ecg
    if rng.random() < 0.5:
        low, high = np.exp(rng.uniform(np.log([0.1, 22]), np.log([1.5, 60])))
        ecg = np.array([bandpass(lead, fs, low, high) for lead in ecg])
    if rng.random() < 0.6:
        kind = rng.choice(["em", "ma", "bw", "band"])
        bursts = np.repeat(rng.random(40) < rng.uniform(0.2, 1), ecg.shape[1] // 40 + 1)[: ecg.shape[1]]
        for lead in ecg:
            size = bandpass(lead, fs, 1, 40).std() * np.exp(rng.uniform(np.log(0.05), np.log(0.6)))
            lead += size * bursts * noise(kind, len(lead), fs, rng)
    return ecg, round(fs * np.exp(rng.uniform(-0.15, 0.15)))
