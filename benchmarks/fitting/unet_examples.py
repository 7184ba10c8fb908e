"""The learned detector's examples: single leads, real, composed and drawn, then spoiled."""

from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np
from common import HELD_OUT
from scoring import Reference, records

from ecgreview.core import labels
from ecgreview.core.arrays import is_near
from ecgreview.core.spans import Spans
from ecgreview.detectors.conditioning.normalising import normalised
from ecgreview.detectors.unet import STEP, compressed
from ecgreview.dsp.resampling import resample
from ecgreview.formats import open_recording
from ecgreview.review.note import notes_of
from ecgreview.review.rhythms import noted_rhythms
from fitting.consensus_examples import COMPOSED_RHYTHMS, DONORS, MISPLACED, read_example
from fitting.patients.composing import composed, donors, with_fibrillation
from fitting.patients.distorting import beat_heights, distorted, with_spikes
from fitting.patients.drawn_hearts import FS, bandpass, drawn_leads, log_uniform
from fitting.patients.pacemakers import spike_train
from fitting.patients.scripts import Script
from fitting.patients.spoiling import NOISES, noise, on_and_off, with_burst

LENGTH, MARGIN = 2400, 300  # samples of an example, and those cut off each end after it is normalised
WHOLE = LENGTH + 2 * MARGIN
SHARES = {
    "drawn": 0.18,
    "cinc2017": 0.03,
    "composed": 0.25,
    "noise": 0.05,
    "vfdb": 0.015,
    "mitdb": 0.18,
    "svdb": 0.09,
    "cinc2014": 0.085,
    "ludb": 0.07,
    "tele": 0.05,
}
# From a beat, and from a spike: nearer is one, farther is none, and between is not judged.
BEAT_S, SPIKE_S = (0.04, 0.075), (0.012, 0.032)
NOT_ASKED = -1
_TO_COMPLEX_S = 0.06  # mitdb marks a paced beat on its spike


@dataclass
class Strip:
    """One lead at FS. Positions are samples."""

    lead: np.ndarray
    beats: np.ndarray
    spikes: np.ndarray
    unscored: Spans = field(default_factory=Spans)
    may_be_paced: bool = False  # with spikes that nobody has marked
    sources: set[str] = field(default_factory=set)


def example(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, list[bool]]:
    """Return a signal, its answers as steps × (complex, spike), and which folds must leave it out."""
    source = rng.choice(list(SHARES), p=list(SHARES.values()))
    kind, none = rng.choice(list(NOISES), p=list(NOISES.values())), np.zeros(0, int)
    if source == "noise":
        kind = "bw" if kind == "periodic" or rng.random() < 0.2 else kind  # alone, that could be flutter
        strip, level = Strip(np.zeros(WHOLE), none, none), 1.0
    else:
        makers = {"drawn": _drawn, "composed": _composed, "vfdb": _fibrillation, "cinc2017": _unpaced}
        strip = makers[source](rng) if source in makers else _real(source, rng)
        ecg, beats = strip.lead[None], strip.beats
        if source not in makers and not len(strip.spikes) and rng.random() < 0.35:
            ecg = distorted(ecg, beats, FS, rng)
        height = np.percentile(np.abs(bandpass(ecg[0], FS, 1, 30)), 90)
        height = (
            1 if source == "composed" else max(beat_heights(ecg, beats, FS)[0] * bool(len(beats)), height)
        )
        level = height * log_uniform(0.02, 0.5, rng) * (rng.random() < 0.55)
        if source != "composed" and not len(strip.spikes) and rng.random() < 0.16:
            ecg, strip.spikes = with_spikes(ecg, beats, FS, rng)
        if source != "vfdb" and rng.random() < 0.07:
            ecg = with_burst(ecg, np.array([height]), FS, rng)[0]
        hiss = height * log_uniform(0.002, 0.12 if rng.random() < 0.2 else 0.02, rng)
        strip.lead = ecg[0] + rng.normal(0, hiss, WHOLE)
    lead = _spoiled(strip.lead, kind, level, rng)
    lead = compressed(normalised(lead.astype(np.float32), FS, Spans()))[MARGIN:-MARGIN]
    sources = strip.sources | ({"nstdb"} if level and kind == "em" else set())
    return lead.astype(np.float16), _answers(strip), [bool(sources & set(own)) for own in HELD_OUT.values()]


def _answers(strip: Strip) -> np.ndarray:
    middles, columns = MARGIN + np.arange(STEP // 2, LENGTH, STEP), []
    for marks, (on_s, off_s) in ((strip.beats, BEAT_S), (strip.spikes, SPIKE_S)):
        is_on = is_near(middles, marks, on_s * FS)
        columns.append(np.where(is_near(middles, marks, off_s * FS) & ~is_on, NOT_ASKED, is_on))
    complexes, spikes = columns
    # In fibrillation, only the spikes are known to be no beats.
    complexes[strip.unscored.contains(middles) & ~is_near(middles, strip.spikes, BEAT_S[1] * FS)] = NOT_ASKED
    spikes[(spikes == 0) & strip.may_be_paced] = NOT_ASKED
    return np.column_stack(columns).astype(np.int8)


def _spoiled(lead: np.ndarray, kind: str, level: float, rng: np.random.Generator) -> np.ndarray:
    if level:
        when = on_and_off(WHOLE, FS, rng) if rng.random() < 0.45 else 1
        lead = lead + level * noise(kind, WHOLE, FS, rng) * when
    if rng.random() < 0.08:  # a knock that throws the amplifier off
        age_s = (np.arange(WHOLE) - rng.integers(WHOLE)) / FS
        knock = np.exp(-np.maximum(age_s, 0) / log_uniform(0.03, 1, rng))
        knock *= 1 + np.tanh(age_s / log_uniform(0.003, 0.1, rng))
        lead = lead + knock * np.ptp(lead) * rng.normal(0, 2)
    if rng.random() < 0.3:
        lead = bandpass(lead, FS, log_uniform(0.2, 4, rng), log_uniform(14, 60, rng))
    return lead


def _drawn(rng: np.random.Generator) -> Strip:
    ecg, beats = drawn_leads(1, WHOLE / FS, rng)
    return Strip(ecg[0], beats, beats[:0])


def _composed(rng: np.random.Generator) -> Strip:
    script = Script.draw(WHOLE / FS, rng, COMPOSED_RHYTHMS)
    donor = rng.choice(DONORS)
    ecg, inside = composed(script, WHOLE, donors((donor,))), np.zeros(WHOLE, bool)
    beats, spikes = (np.sort([time for time, _ in own]) for own in (script.beats, script.spikes))
    if rng.random() < 0.06:
        ecg, inside, spikes = with_fibrillation(script, ecg)
    beats = np.rint(beats * FS).astype(int)
    return Strip(
        ecg[0], beats[~inside.take(beats, mode="clip")], spikes * FS, Spans.where(inside), sources={donor}
    )


def _unpaced(rng: np.random.Generator) -> Strip:
    """A hand-held strip has no reference beats, but many sharp waves that are no spikes."""
    recording = open_recording(rng.choice(_hand_held()))
    lead = np.nan_to_num(recording.read(0, recording.samples, recording.leads)[0])
    lead = np.pad(resample(lead, FS, round(recording.fs)), (0, WHOLE), "reflect")
    start = rng.integers(len(lead) - 2 * WHOLE) if len(lead) > 2 * WHOLE else 0
    return Strip(lead[start : start + WHOLE], np.zeros(0, int), np.zeros(0, int), Spans.one(0, WHOLE))


@cache
def _hand_held() -> list[Path]:
    return records("cinc2017")


def _fibrillation(rng: np.random.Generator) -> Strip:
    """Recorded ventricular fibrillation has no beats, whatever a pacemaker does."""
    pieces = _fibrillating()
    ecg = pieces[rng.integers(len(pieces))]
    at = np.arange(WHOLE) * log_uniform(0.9, 1.3, rng)
    lead = np.interp(
        at + rng.uniform(0, ecg.shape[1] - at[-1]), np.arange(ecg.shape[1]), rng.normal(size=2) @ ecg
    )
    spikes = np.arange(rng.random(), WHOLE / FS, rng.uniform(0.65, 1.2))[: 99 * (rng.random() < 0.6)]
    lead += spike_train(spikes, WHOLE, FS, rng) * bandpass(lead, FS, 1, 30).std() * log_uniform(1.5, 12, rng)
    return Strip(lead, np.zeros(0, int), spikes * FS)


@cache
def _fibrillating() -> list[np.ndarray]:
    pieces = []
    for record in records("vfdb"):
        whole = read_example(record)
        rhythms = noted_rhythms(notes_of(Reference.read(record).annotations), whole.ecg.shape[1])
        for start, stop in rhythms.named("VF", "VFIB"):
            starts = range(start, stop - 2 * WHOLE, 2 * WHOLE)
            pieces += [np.nan_to_num(whole.ecg[:, at : at + 2 * WHOLE]) for at in starts]
    return pieces


@cache
def _recordings(database: str) -> list[tuple[np.ndarray, Strip]]:
    """Return each record's leads at FS, with a Strip that holds the rest."""
    return [_recording(record) for record in records(database) if record.name not in MISPLACED]


def _recording(record: Path) -> tuple[np.ndarray, Strip]:
    whole, reference = read_example(record), Reference.read(record).annotations.beats()
    ecg = np.array(
        [resample(lead, FS, round(whole.fs)) for lead in np.nan_to_num(whole.ecg - np.nanmedian(whole.ecg))]
    )
    beats, is_paced = whole.beats * FS / whole.fs, labels.is_one_of(reference.code, "/f")
    spikes = _sharpest_bends(ecg, beats[is_paced])
    beats[is_paced] = np.maximum(beats[is_paced], spikes + _TO_COMPLEX_S * FS)
    unscored = np.vstack([whole.unscored * FS / whole.fs, [ecg.shape[1], 1e9]]).clip(0, 1e9)
    header = record.with_suffix(".hea").read_text(encoding="utf-8").lower()
    may_be_paced = record.parent.name == "cinc2014" or "pacing" in header
    return ecg, Strip(ecg[0], beats, spikes, Spans(*unscored.T), may_be_paced, set(whole.sources))


def _sharpest_bends(ecg: np.ndarray, paced: np.ndarray) -> np.ndarray:
    """Return where the spike of each paced beat lies: the first sharp bend of all leads together."""
    around = paced.astype(int)[:, None] + np.arange(-30, 4)
    bends = np.abs(np.diff(ecg, 2, prepend=0, append=0)).sum(axis=0).take(around, mode="clip")
    first = np.argmax(bends > 0.5 * bends.max(axis=1, keepdims=True), axis=1)
    return around[np.arange(len(paced)), first] + 1.0


def _real(database: str, rng: np.random.Generator) -> Strip:
    """Return a lead that is played faster or slower."""
    ecg, whole = _recordings(database)[rng.integers(len(_recordings(database)))]
    beats = whole.beats
    rr = np.median(np.diff(beats)) / FS if len(beats) > 1 else 1
    is_fast = rng.random() < 0.07 and ecg.shape[1] > 50_000 and not len(whole.spikes)
    pace = rr / rng.uniform(0.175, 0.33) if is_fast else log_uniform(0.72, 1.45, rng)
    steps = np.abs(np.diff(np.log(np.diff(beats)))) + 0.04  # irregular stretches are drawn more often
    middle = beats[1 + rng.choice(len(steps), p=steps / steps.sum())] if len(steps) else 0
    start = np.clip(
        middle - rng.uniform(0.2, 0.8) * WHOLE * pace,
        -MARGIN * pace,
        max(ecg.shape[1] - (WHOLE - MARGIN) * pace, -MARGIN * pace),
    )
    first, last = max(int(start) - 1, 0), int(start + WHOLE * pace) + 2
    mix = rng.normal(size=len(ecg)) if rng.random() < 0.3 else np.eye(len(ecg))[rng.integers(len(ecg))]
    lead = mix @ ecg[:, first:last]
    lead = np.interp(
        start + np.arange(WHOLE) * pace - first,
        np.arange(len(lead)),
        bandpass(lead, FS, 0, 110 / pace) if pace > 1.5 else lead,
    )
    beats, spikes = (np.rint((marks - start) / pace).astype(int) for marks in (beats, whole.spikes))
    beats, spikes = (marks[(marks >= 0) & (marks < WHOLE)] for marks in (beats, spikes))
    unscored = Spans((whole.unscored.starts - start) / pace, (whole.unscored.stops - start) / pace)
    return Strip(lead, beats, spikes, unscored, whole.may_be_paced, whole.sources)
