"""Real P waves and complexes, cut apart, from which patients are composed. All are at 250 Hz."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal.windows import tukey
from scoring import Reference, records

from ecgreview.core import labels
from ecgreview.core.spans import Spans
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.kashif.khamis import detect
from ecgreview.detectors.peak_unification import r_peaks
from ecgreview.dsp.resampling import resample
from ecgreview.formats import open_recording
from fitting.patients.drawn_hearts import FS, bandpass

BEFORE, AFTER = 40, 150  # samples of a complex with its T wave, around its mark
P_HALF = 22
_BLOCKS = ("270492004", "233917008", "195042002", "27885002")  # SNOMED's codes of AV block


class Heart(NamedTuple):
    """One resting ECG's median beat, as leads × samples."""

    p_wave: np.ndarray
    complex: np.ndarray
    rr: float


@cache
def hearts() -> list[Heart]:
    """Return those of chapman's records in sinus rhythm whose P wave lies clear of its neighbours."""
    found = []
    for record in records("chapman"):
        ecg, beats = resting_ecg(record)
        rr, header = np.diff(beats) / FS, record.with_suffix(".hea").read_text()
        is_sinus = "(N" in "".join(Reference.read(record).annotations.text.values())
        if is_sinus and len(rr) > 4 and np.median(rr) > 0.72 and not any(code in header for code in _BLOCKS):
            beats = beats[(beats >= 100) & (beats < ecg.shape[1] - AFTER)]
            median = np.median(_cut(ecg, beats, 100, AFTER), axis=0)
            speed = np.linalg.norm(median[:, 2:] - median[:, :-2], axis=0)
            onset = 100 - 28 + int(np.argmax(speed[100 - 28 :] > 0.1 * speed[70:130].max())) - 2
            atrial = _levelled(median[:, onset - 62 : onset])
            energy = (atrial[:3] ** 2).sum(axis=0) ** 2
            middle = round(energy @ np.arange(62) / energy.sum())
            p_wave = np.pad(atrial, ((0, 0), (P_HALF, P_HALF)))[:, middle : middle + 2 * P_HALF]
            whole = np.pad(_levelled(median[:, onset - 2 :], 0.02), ((0, 0), (onset - 2, 0)))
            found.append(Heart(p_wave * tukey(2 * P_HALF, 0.3), whole[:, 100 - BEFORE :], np.median(rr)))
    return found


@cache
def resting_ecg(record: Path) -> tuple[np.ndarray, np.ndarray]:
    """Return a record of chapman, and the beats that a published detector finds in its largest lead."""
    recording = open_recording(record)
    ecg = np.nan_to_num(recording.read(0, recording.samples, recording.leads))
    ecg = np.array([bandpass(lead, FS, 0.2, 100) for lead in ecg])
    largest = ecg[np.percentile(np.abs(np.diff(ecg)), 99, axis=1).argmax()]
    lead = Lead.prepare(largest, FS, Spans(), "", 0)
    return ecg, r_peaks(lead, detect(lead).beats)


@cache
def ventricular_beats(record: Path) -> np.ndarray:
    """Return some of a record's V beats that no other follows closely, as beats × leads × samples."""
    recording, beats = open_recording(record), Reference.read(record).annotations.beats()
    is_free = (np.diff(beats.sample, append=0) > 0.72 * recording.fs) & (beats.sample > recording.fs)
    chosen = beats.sample[is_free & labels.is_one_of(beats.code, "VE")]
    chosen = np.random.default_rng(0).permutation(chosen)[:40] * FS // round(recording.fs)
    ecg = np.nan_to_num(recording.read(0, recording.samples, recording.leads))
    ecg = np.array([resample(lead, FS, round(recording.fs)) for lead in ecg])
    return _levelled(_cut(ecg, chosen, BEFORE, AFTER), 0.12)


def _cut(ecg: np.ndarray, marks: np.ndarray, before: int, after: int) -> np.ndarray:
    return ecg[:, marks[:, None] + np.arange(-before, after)].transpose(1, 0, 2)


def _levelled(waves: np.ndarray, taper: float = 0.1) -> np.ndarray:
    """Return the waves with both ends at zero."""
    ends = np.linspace(waves[..., :3].mean(axis=-1), waves[..., -3:].mean(axis=-1), waves.shape[-1], axis=-1)
    return (waves - ends) * tukey(waves.shape[-1], taper)
