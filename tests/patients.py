"""Simulated patients whose every beat and rhythm is known, and a reader who answers from that."""

from dataclasses import dataclass

import numpy as np

import ecgreview
from ecgreview.simulate import render_beats

FS = 250
WIDTH = 0.55  # of an aberrant beat, from a narrow one to a ventricular one


@dataclass
class Patient:
    recording: ecgreview.Recording
    beats: np.ndarray
    symbols: np.ndarray

    @classmethod
    def of(cls, rr, shapes, symbols=None, name="patient"):
        """`shapes` are what is drawn, and `symbols` what the reader calls them."""
        times = 1 + np.cumsum(rr)
        signal = render_beats(times, shapes, times[-1] + 1, FS, 2, seed=7)
        symbols = np.array(list(shapes if symbols is None else symbols))
        return cls(ecgreview.from_array(signal, FS, name=name), np.rint(times * FS).astype(int), symbols)

    def truth_of(self, samples):
        return self.symbols[np.abs(self.beats - np.asarray(samples)[:, None]).argmin(axis=1)]

    def wrong(self, review):
        said, true = (np.char.replace(own, "A", "S") for own in (review.labels, self.truth_of(review.beats)))
        return int((said != true).sum())

    def answer(self, review, question, rhythms=()):
        ((start, stop),) = question.spans
        seen = review.beats[(review.beats >= start) & (review.beats < stop)]
        return review.answer(question, seen, self.truth_of(seen), rhythms)


def sinus(count, seed=0):
    return 0.8 + 0.02 * np.sin(np.arange(count) * 1.3) + np.random.default_rng(seed).normal(0, 0.006, count)


def with_aberrant_beats(count=400):
    """Early, wide beats that pass for ventricular, but that this reader knows to be atrial."""
    early = np.arange(count) % 8 == 5
    rr = sinus(count) * (1 - 0.3 * early + 0.2 * np.roll(early, 1))
    wide, narrow = (Patient.of(rr, np.where(early, shape, "N"), np.where(early, "S", "N")) for shape in "VA")
    signals = [own.recording.read(0, own.recording.samples) for own in (wide, narrow)]
    wide.recording = ecgreview.from_array(np.average(signals, 0, [WIDTH, 1 - WIDTH]), FS, name="patient")
    return wide


def with_fibrillation(before=90, during=120, after=90):
    """Return the patient, and the episode's samples. Its beats have no P wave."""
    rr = np.concatenate([sinus(before), np.random.default_rng(2).uniform(0.4, 1.05, during), sinus(after, 1)])
    patient = Patient.of(rr, "N" * len(rr))
    signal, beats = patient.recording.read(0, patient.recording.samples), patient.beats
    for beat in beats[before : before + during]:
        first, last = beat - round(0.23 * FS), beat - round(0.08 * FS)
        signal[:, first:last] = np.linspace(signal[:, first], signal[:, last], last - first).T
    patient.recording = ecgreview.from_array(signal, FS, name="fibrillation")
    return patient, (int(beats[before - 1]), int(beats[before + during]))
