"""The examples that the rhythm network is fitted on: composed patients, and real labelled strips.

An example's answer for a frame is a set of classes, since a database may only say what a rhythm is not.
"""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from common import data_folder
from scipy.signal import lfilter
from scoring import Reference, half_of, records

from ecgreview.analysis.pipeline.stretch import Stretch
from ecgreview.analysis.pipeline.voting import fuse, raters_of, run_voters
from ecgreview.analysis.settings import Settings
from ecgreview.core import labels
from ecgreview.core.arrays import is_near
from ecgreview.core.spans import Spans
from ecgreview.detectors.conditioning.lead import Lead
from ecgreview.detectors.unet import peaks_of
from ecgreview.dsp.blocks import running_median
from ecgreview.dsp.resampling import resample
from ecgreview.formats import open_recording
from ecgreview.review.note import notes_of
from ecgreview.review.rhythms import noted_rhythms
from ecgreview.rhythm.network_inputs import STEP, timing_columns, wave_columns
from ecgreview.rhythm.timeline import CLASSES, FRAME
from fitting.patients import scripts
from fitting.patients.composing import composed, ventricular_flutter
from fitting.patients.drawn_hearts import FS, bandpass, log_uniform
from fitting.patients.spoiling import NOISES, noise, on_and_off
from fitting.patients.waves import resting_ecg, ventricular_beats

FRAMES = 32
LENGTH = FRAMES * FRAME
SHARES = {
    "composed": 0.62,
    "cinc2017": 0.12,
    "chapman": 0.05,
    "mitdb": 0.085,
    "svdb": 0.015,
    "svdb2": 0.03,
    "vfdb": 0.055,
    "cinc2015": 0.025,
}
UNREADABLE, READABLE = 0.3, 0.17  # the size of noise, where a complex is 1 high; between them either will do
STEADY = 0.03  # the usual change from one RR interval to the next, below which it is no fibrillation
NOT_ASKED = -1


def any_of(*names: str) -> int:
    return sum(1 << CLASSES.index(name) for name in names)


ANY = any_of(*CLASSES)
MEANINGS = {
    **{name: any_of(name) for name in CLASSES},
    **dict.fromkeys(("NSR", "SBR", "B", "T", "AB", "PREX", "BI"), any_of("N")),
    **dict.fromkeys(("VF", "VFIB"), any_of("VFL")),
    "IVR": any_of("VT"),
    "P": any_of("N", "AFIB", "B3"),
    "OTHER": ANY - any_of("AFIB", "VFL", "NOISE"),
    "ASYS": any_of("N", "B3", "NOISE"),
}
# vfdb names few rhythms but the malignant ones, and its noise often lies over fibrillation that goes on.
IN_VFDB = {
    "VT": any_of("VT", "VFL"),
    "NOISE": ANY,
    "N": ANY - any_of("VFL", "VT"),
    "SVTA": any_of("SVTA", "AFIB", "AFL"),
}


@dataclass
class Strip:
    """Leads × samples at FS, with a set of classes for each STEP."""

    ecg: np.ndarray
    beats: np.ndarray
    answers: np.ndarray
    ventricular: np.ndarray | None = None  # of the beats, where their labels are known
    p_waves: np.ndarray | None = None


def example(half: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the inputs, each frame's set of classes, and for each row: a P wave? A ventricular complex?"""
    source = rng.choice(list(SHARES), p=list(SHARES.values()))
    strip = _composed_strip(half, rng) if source == "composed" else _real_strip(source, half, rng)
    lead, answers = strip.ecg[0], strip.answers
    if source == "composed" or (source != "cinc2017" and rng.random() < 0.4):
        lead, answers = _spoiled(lead / _height(lead) if source != "composed" else lead, answers, rng)
    prepared, beats = Lead.prepare(lead.astype(np.float32), FS, Spans(), "", 0), strip.beats
    is_unclear = np.isin(answers, [any_of("NOISE"), any_of("VFL")]).any()
    if rng.random() < (0.85 if is_unclear else 0.15 * (source == "composed")):  # marks with real mistakes
        beats = peaks_of(prepared, rng.uniform(0.2, 0.6))
    rows = len(lead) // STEP
    inputs = np.hstack([wave_columns(prepared.samples, beats, rows), timing_columns(beats, rows)])
    middles, waves = np.arange(rows) * STEP + STEP // 2, np.full((rows, 2), NOT_ASKED)
    if strip.p_waves is not None:
        is_p = is_near(middles, strip.p_waves, 7)
        waves[:, 0] = np.where(is_near(middles, strip.p_waves, 14) & ~is_p, NOT_ASKED, is_p)
    if strip.ventricular is not None:
        is_ventricular = is_near(middles, strip.beats[strip.ventricular], STEP)
        waves[:, 1] = np.where(is_near(middles, strip.beats, STEP), is_ventricular, NOT_ASKED)
    waves[answers[:rows] & any_of("NOISE", "VFL") > 0] = NOT_ASKED
    spare = (0, LENGTH // STEP - rows)
    return (
        np.pad(inputs, (spare, (0, 0))).astype(np.float16),
        np.pad(answers[:rows], spare, constant_values=ANY)[FRAME // STEP // 2 :: FRAME // STEP].astype(
            np.int16
        ),
        np.pad(waves, (spare, (0, 0)), constant_values=NOT_ASKED).astype(np.int8),
    )


def _composed_strip(half: int, rng: np.random.Generator) -> Strip:
    script, seconds = scripts.Script.draw(LENGTH / FS, rng), np.arange(LENGTH // STEP) * STEP / FS
    lead, answers = composed(script, LENGTH, _foci(half)), np.full(len(seconds), ANY)
    for start, stop, name in script.rhythms:
        answers[(seconds >= start) & (seconds < stop)] = any_of(name)
    times, origins = np.array([beat for beat in script.beats if 0 < beat[0] < LENGTH / FS - 0.05]).T
    beats = np.rint(times * FS + rng.uniform(-4, 4, 5)[origins.astype(int)]).astype(int).clip(0, LENGTH - 1)
    if rng.random() < 0.025:
        inside = (np.arange(LENGTH) - rng.integers(LENGTH // 2)) % (2 * LENGTH) < log_uniform(3, 30, rng) * FS
        lead, answers[inside[::STEP]] = (
            np.where(inside, ventricular_flutter(LENGTH, rng), lead),
            any_of("VFL"),
        )
    p_waves = np.sort(np.rint([FS * time for time, _ in script.p_waves]))
    return Strip(lead[None], beats, answers, np.isin(origins, (scripts.FOCUS, scripts.OTHER_FOCUS)), p_waves)


def _spoiled(
    lead: np.ndarray, answers: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Add recorded noise, and a recorder's filters. Where the noise drowns the beats, it is the answer."""
    length, answers = len(lead), answers.copy()
    lead = lead + noise("ma", length, FS, rng) * log_uniform(0.002, 0.025, rng)
    lead += noise("bw", length, FS, rng) * log_uniform(0.001, 0.02, rng)
    if rng.random() < 0.36:
        kind, size = rng.choice(list(NOISES), p=list(NOISES.values())), log_uniform(0.02, 0.15, rng)
        size = log_uniform(0.2, 2.5, rng) if rng.random() < 0.3 and kind not in ("bw", "knocks") else size
        when = on_and_off(length, FS, rng) if rng.random() < 0.6 else np.ones(length)
        lead = lead + size * when * noise(kind, length, FS, rng)
        level = (size * when)[::STEP][: len(answers)]
        answers[level > READABLE] |= any_of("NOISE")
        answers[level > UNREADABLE] = any_of("NOISE")
    if rng.random() < 0.4:  # one pole, forward only, which bends the ST segment
        lead = lfilter([1, -1], [1, -np.exp(-2 * np.pi * log_uniform(0.1, 1.5, rng) / FS)], lead - lead[0])
    return bandpass(lead, FS, 0, log_uniform(22, 80, rng)), answers


def _height(lead: np.ndarray) -> float:
    return 1.3 * np.percentile(np.abs(bandpass(lead, FS, 2, 40)), 99.3) + 1e-6


def _real_strip(database: str, half: int, rng: np.random.Generator) -> Strip:
    """Return one lead of a piece of a record, played a little faster or slower."""
    strips, limits, places = _pieces(database, half)
    number, middle = places[np.searchsorted(limits, rng.random() * limits[-1])]
    whole, pace = strips[number], log_uniform(0.87, 1.15, rng)
    length = min(LENGTH, int((whole.ecg.shape[1] - STEP) / pace) // STEP * STEP)
    start = np.clip(middle - rng.uniform(0.1, 0.9) * length * pace, 0, whole.ecg.shape[1] - length * pace - 2)
    count, at = len(whole.ecg), start + np.arange(length) * pace
    view = np.eye(count)[rng.integers(count) if rng.random() < 0.6 else int(count > 3)] + rng.normal(
        0, 0.25, count
    ) * (rng.random() < 0.4)
    piece = view @ whole.ecg[:, int(start) : int(at[-1]) + 2]
    beats = np.rint((whole.beats - start) / pace).astype(int)
    inside = (beats >= 0) & (beats < length)
    return Strip(
        np.interp(at - int(start), np.arange(len(piece)), piece)[None],
        beats[inside],
        whole.answers.take((at[::STEP] / STEP).astype(int), mode="clip"),
        None if whole.ventricular is None else whole.ventricular[inside],
    )


@cache
def _foci(half: int) -> list[np.ndarray]:
    every = (
        record for name in ("mitdb", "svdb", "svdb2") for record in records(name) if half_of(record) == half
    )
    return [beats for beats in map(ventricular_beats, every) if len(beats) > 2]


@cache
def _pieces(database: str, half: int) -> tuple[list[Strip], np.ndarray, list[tuple[int, int]]]:
    """Return the records, and places in them with their cumulated chances. Rare rhythms come more often."""
    every = sorted(path.with_suffix("") for path in (data_folder() / database).glob("*.hea"))
    strips = [_whole(record) for record in every if database == "chapman" or half_of(record) == half]
    places = [(n, at) for n, strip in enumerate(strips) for at in range(5 * FS, strip.ecg.shape[1], 5 * FS)]
    answers = np.array([strips[number].answers.take(at // STEP, mode="clip") for number, at in places])
    _, group, size = np.unique(answers, return_inverse=True, return_counts=True)
    return (
        strips,
        np.cumsum((answers != ANY) * size[group] ** (-0.1 if database == "cinc2017" else -0.45)),
        places,
    )


def _whole(record: Path) -> Strip:
    recording, database = open_recording(record), record.parent.name
    ecg = np.nan_to_num(recording.read(0, recording.samples, recording.leads))
    ecg = np.array([resample(lead - lead[0], FS, round(recording.fs)) for lead in ecg])
    at = np.arange(ecg.shape[1] // STEP) * STEP * recording.fs / FS
    answers = np.full(len(at), ANY)
    if database == "cinc2015":
        answers[at > recording.samples - 12 * recording.fs] = _alarms()[record.name]
        return Strip(ecg, _consensus(record), answers)
    reference = Reference.read(record).annotations
    for start, stop, name in noted_rhythms(notes_of(reference), recording.samples):
        answers[(at >= start) & (at < stop)] = (MEANINGS | (IN_VFDB if database == "vfdb" else {})).get(
            name, ANY
        )
    if database == "chapman":
        answers[answers == any_of("AFL")] |= any_of("AFIB")  # many are fibrillation with coarse waves
        return Strip(ecg, resting_ecg(record)[1], answers)
    if database == "cinc2017":  # the first seconds, while the hands settle, are often noise
        answers[at < 4 * recording.fs] |= any_of("NOISE")
    if not len(beats := reference.beats()):
        return Strip(ecg, _consensus(record), answers)
    if database != "mitdb":  # svdb names no rhythms, but its runs of S beats are known
        runs = Spans.where(labels.is_one_of(beats.code, "SAaJ")).at_least(3)
        runs = Spans(beats.sample[runs.starts], beats.sample[runs.stops - 1])
        unrest = running_median(np.abs(np.diff(np.log(np.diff(beats.sample)))), 15)
        is_steady = np.interp(at, beats.sample[1:-1], unrest) < STEADY
        answers[:] = np.where(is_steady, any_of("N", "NOD"), any_of("N", "AFIB", "AFL"))
        answers[runs.padded(round(2 * recording.fs)).contains(at)] |= any_of("SVTA")
        answers[runs.at_least(2 * recording.fs).contains(at)] = any_of("SVTA", "AFIB", "AFL")
        wide = Spans.where(labels.is_one_of(beats.code, "VEF")).at_least(3)
        answers[Spans(beats.sample[wide.starts], beats.sample[wide.stops - 1]).contains(at)] = any_of("VT")
    return Strip(ecg, np.rint(beats.sample * FS / recording.fs), answers, labels.is_one_of(beats.code, "VE"))


@cache
def _alarms() -> dict[str, int]:
    """A false alarm says what the rhythm was not. When a true one's began is not known."""
    denied = {"asystole": any_of("VFL"), "VT": any_of("VFL"), "VF": any_of("VFL", "VT")}
    with (data_folder() / "cinc2015" / "alarms.tsv").open(newline="") as file:
        rows = csv.DictReader(file, delimiter="\t")
        return {row["record"]: ANY - denied[row["alarm"]] * (row["true"] == "0") for row in rows}


def _consensus(record: Path) -> np.ndarray:
    recording = open_recording(record)
    voters, stretch = (
        Settings().voters_for(recording),
        Stretch.read(recording, recording.leads, 0, recording.samples),
    )
    raters = raters_of(stretch.channels, run_voters(recording, stretch, voters).marks, voters)
    candidates = fuse(stretch.channels, raters, "local")[0]
    return candidates["sample"][candidates["beat"]]
