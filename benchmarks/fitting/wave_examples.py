"""Draws the batches that the wave network learns from."""

import warnings
from pathlib import Path

import numpy as np
from scoring import Reference, records

from ecgreview.core.spans import Spans
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.unet import peaks_of
from ecgreview.formats import open_recording
from ecgreview.waves.conditioning import conditioned
from ecgreview.waves.network import GAIN, GRID
from ecgreview.waves.table import QRS, P
from fitting.patients.composing_marked import composed, median_beats
from fitting.patients.drawn_hearts import FS, bandpass, log_uniform
from fitting.patients.marked import MARKED, answers_of, held_out_records, marked_records, read_marked
from fitting.patients.spoiling import noise
from fitting.run import Run

# Of the strips. With a larger share, the few patients of qtdb are learned by heart.
SHARES = {"ludb": 0.3, "qtdb": 0.12, "simulated": 0.36, "chapman": 0.1, "cinc2017": 0.12}
LEADS = {
    "ludb": (1, 3, 4, 6, 8, 12, 12),
    "qtdb": (1, 2, 2, 2, 2),
    "simulated": (1, 2, 2, 3, 4),
    "chapman": (1, 2, 2, 4),
    "cinc2017": (1,),
}
# In sinus rhythm without marks, this answer says that the middle of a P wave lies within P_REACH samples.
P_NEARBY, P_REACH, P_BEFORE = 2, 24, 42
COMPOSED, COMPOSED_LENGTH = 3000, 12 * FS
STRIP, BEAT = 48 * GRID, 9 * GRID  # samples of an example; the second is as long as an averaged beat
WIDE, PACED_IF_WIDE, PACED_IF_NARROW = 30, 0.4, 0.06  # samples of a complex, and shares of the strips
_FINER, _SPIKE_AT, _SPIKE_LENGTH = 4, 8, 48  # a spike is drawn at a finer rate; the others are samples
_NOISES = ("em", "em", "ma", "ma", "ma", "bw", "bw", "bw", "band", "bumps", "white", "mains")


def in_rhythm(database: str, rhythm: str, is_held_out: bool) -> list[Path]:
    """Return the strips of chapman or cinc2017 with that label. Every third is held out."""
    found = [r for r in records(database) if f"({rhythm}" in Reference.read(r).annotations.text.values()]
    return [record for number, record in enumerate(found) if (number % 3 == 1) == is_held_out]


class Examples:
    """A patient is an array of leads × (the signal, and the answers for P, QRS and T) × samples."""

    def __init__(self, with_held_out: bool, rng: np.random.Generator, run: Run) -> None:
        self.rng, self.patients, beats = rng, {}, []
        for database in MARKED:
            left_out = [] if with_held_out else held_out_records(database)
            marked = [read_marked(record) for record in marked_records(database) if record not in left_out]
            self.patients[database] = [np.hstack([own.ecg[:, None], answers_of(own)]) for own in marked]
            with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # medians of no marks
                beats += [beat for own in marked for beat in median_beats(own)]
        self.patients["simulated"] = [
            composed(beats, 4, COMPOSED_LENGTH, rng) for _ in range(run.scaled(COMPOSED))
        ]
        for database in "chapman", "cinc2017":
            sinus, in_af = (
                [
                    _unmarked(r, rhythm)
                    for part in {False, with_held_out}
                    for r in in_rhythm(database, rhythm, part)
                ]
                for rhythm in ("N", "AFIB")
            )
            self.patients[database] = sinus + in_af * max(round(len(sinus) / len(in_af)), 1)
        self.middles = {name: [_middles(own) for own in group] for name, group in self.patients.items()}
        self.noises = np.array([_noise(kind, 40_000, rng) for kind in _NOISES * 8], np.float32)
        self.spikes = np.array([_spike(rng) for _ in range(500)])

    def batch(self, rows: int, length: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return so many leads, their answers (NaN where none is asked), and each one's strip."""
        strips = []
        while (left := rows - sum(map(len, strips))) > 0:
            strips.append(self._strip(length)[:left])
        every = np.concatenate(strips)
        numbers = np.repeat(np.arange(len(strips)), [len(strip) for strip in strips])
        return np.arcsinh(GAIN * every[:, 0]), every[:, 1:], numbers

    def _strip(self, length: int) -> np.ndarray:
        rng = self.rng
        source = list(SHARES)[np.searchsorted(np.cumsum(list(SHARES.values())), rng.random())]
        number = rng.integers(len(self.patients[source]))
        patient, middles = self.patients[source][number], self.middles[source][number]
        leads = rng.permutation(len(patient))[: LEADS[source][rng.integers(len(LEADS[source]))]]
        # Time runs unevenly, so that no patient's intervals can be learned by heart.
        knots = np.arange(0, length + 60, 60)
        pace = np.exp(
            rng.normal(0, 0.1) + np.interp(np.arange(length), knots, rng.normal(0, 0.05, len(knots)))
        )
        at = np.cumsum(pace)
        at += middles[rng.integers(len(middles))] - at[int(length * rng.uniform(0.33, 0.47))]
        if length > BEAT:
            at += max(-at[0], 0) - max(at[-1] - patient.shape[2], 0)
        at = at.clip(0, patient.shape[2] - 1.001)
        whole, first = at.astype(int), int(at[0])
        part = patient[leads, :, first : whole[-1] + 2]
        early, late = part.take(whole - first, axis=2), part.take(whole - first + 1, axis=2)
        strip = early + (late - early) * (at - whole).astype(np.float32)
        if source == "qtdb":  # each wave gets another size
            sizes = rng.normal(0, 0.25, (len(strip), len(knots)))
            strip[:, 0] *= np.exp([np.interp(np.arange(length), knots, own) for own in sizes])
        if source in ("ludb", "simulated"):
            self._add_spikes(strip)
        strip[:, 0] = self._spoiled(strip[:, 0], is_mixed=source != "ludb")  # a mix would move its marks
        if length > BEAT and rng.random() < 0.12:  # the signal begins or ends
            edge = rng.integers(length // 3)
            gap = slice(edge) if rng.random() < 0.5 else slice(length - edge, None)
            strip[:, 0, gap], strip[:, 1:, gap] = 0, np.nan
        return strip

    def _add_spikes(self, strip: np.ndarray) -> None:
        """Put a pacemaker's spike before some strips' complexes, which begin after it, as LUDB marks them."""
        rng, (leads, _, length) = self.rng, strip.shape
        chance, complexes = rng.random(), Spans.where((strip[:, 1 + QRS] > 0.5).mean(axis=0) >= 0.5)
        is_wide = complexes.stops - complexes.starts >= WIDE
        onsets = complexes.starts[chance < np.where(is_wide, PACED_IF_WIDE, PACED_IF_NARROW)]
        if not len(onsets):
            return
        shape, latency = self.spikes[rng.integers(len(self.spikes))], rng.uniform(3, 10)
        spikes = np.zeros(length)
        for at in onsets - latency + rng.uniform(-0.5, 0.5, len(onsets)):
            times = at - _SPIKE_AT + np.arange(len(shape)) / _FINER
            spikes += rng.normal(1, 0.1) * np.interp(np.arange(length), times, shape, 0, 0)
        sizes = log_uniform(0.12, 3, rng) * rng.normal(0, 1, (leads, 1))
        strip[:, 0] = (strip[:, 0] + sizes * spikes) / np.abs(sizes).clip(1)  # as conditioning scales it

    def _spoiled(self, ecg: np.ndarray, is_mixed: bool) -> np.ndarray:
        rng, (leads, length) = self.rng, ecg.shape
        if is_mixed and rng.random() < 0.7:
            mix = np.eye(leads) + rng.normal(0, 0.25 / max(leads - 1, 1) ** 0.5, (leads, leads))
            mixed = mix @ ecg
            ecg = mixed * (np.abs(ecg).max(axis=1) / (np.abs(mixed).max(axis=1) + 1e-6)).clip(0, 2)[:, None]
        if rng.random() < 0.15:
            high_hz = log_uniform(25, 70, rng)
            ecg = np.array([bandpass(lead, FS, 0, high_hz) for lead in ecg])
        for share, least, most in (0.45, 0.003, 0.025), (0.2, 0.01, 0.12):
            if rng.random() < share:
                level = log_uniform(least, most, rng)
                for lead in ecg:
                    noises = self.noises[rng.integers(len(self.noises))]
                    lead += (
                        level * rng.lognormal(0, 0.6) * noises[rng.integers(len(noises) - length) :][:length]
                    )
        if leads > 1 and rng.random() < 0.04:  # a loose electrode
            ecg[0] = 0.1 * ecg[0] + 0.25 * self.noises[rng.integers(len(self.noises)), :length]
        gains = (
            rng.choice([-1, 1], (leads, 1)) * rng.lognormal(0, 0.2, (leads, 1)) * rng.lognormal(-0.05, 0.2)
        )
        return (ecg + rng.normal(0, 0.02, (leads, 1))) * gains


def _unmarked(record: Path, rhythm: str) -> np.ndarray:
    """Return a patient of whom it is only known whether there are P waves."""
    recording = open_recording(record)
    ecg = np.array([conditioned(lead, recording.fs)[0] for lead in recording.read(0, recording.samples)])
    patient = np.full((len(ecg), 4, ecg.shape[1]), np.nan, np.float32)
    patient[:, 0] = ecg
    if rhythm == "AFIB":
        patient[:, 1 + P] = 0
    elif len(beats := peaks_of(Lead.prepare(ecg[-1], FS, Spans(), "", 0), 0.5)) > 2:
        on_time = beats[1:][np.abs(np.diff(beats) / np.median(np.diff(beats)) - 1) < 0.1]
        patient[:, 1 + P, on_time[:, None] - P_BEFORE + np.arange(-2, 3)] = P_NEARBY
    return patient


def _middles(patient: np.ndarray) -> np.ndarray:
    """Return the samples that a strip may lie around: those of the marked complexes, or else the steepest."""
    marked = np.flatnonzero(patient[0, 1 + QRS] > 0.5)
    return marked if len(marked) else np.argsort(np.abs(np.diff(patient[:, 0])).sum(axis=0))[-100:]


def _spike(rng: np.random.Generator) -> np.ndarray:
    """Return a spike that is 1 high. It rises at once and decays, and may swing back or leave a slow tail."""
    ms = (np.arange(_SPIKE_LENGTH * _FINER) / _FINER - _SPIKE_AT) * 1000 / FS

    def decay(start_ms: float, least_ms: float, most_ms: float) -> np.ndarray:
        return (ms >= start_ms) * np.exp(-np.abs(ms - start_ms) / log_uniform(least_ms, most_ms, rng))

    spike = decay(0, 1.5, 8) + rng.normal(0, 0.04) * decay(0, 8, 35)
    if rng.random() < 0.25:
        spike -= rng.uniform(0.2, 1) * decay(rng.uniform(2, 6), 1.5, 5)
    spike = bandpass(spike, FS * _FINER, 0, rng.uniform(90, 150))
    return spike / np.abs(spike).max()


def _noise(kind: str, length: int, rng: np.random.Generator) -> np.ndarray:
    if kind == "white":
        return rng.normal(0, 0.7, length)
    if kind == "mains":
        return np.sin(2 * np.pi * rng.choice([50, 60]) * rng.normal(1, 0.01) * np.arange(length) / FS)
    return bandpass(noise(kind, length, FS, rng), FS, 0.5, FS) * (2 if kind == "bw" else 1)
